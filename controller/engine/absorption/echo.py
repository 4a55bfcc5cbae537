"""The echo at the probes: their recent steps less the paddle's own wave, and the correction that it calls for."""

import numpy as np
from scipy import linalg

from hydro.absorption.filters import Filters, level_weight
from hydro.arrays import FloatArray, floats

_RUN_OUT = 2.5
"""In steps: how quickly an input is taken to come to rest, for want of its future."""


class Echo:
    """Keeps as many steps as the filters have taps, newest first."""

    def __init__(self, filters: Filters, horizon: int) -> None:
        self.count = 0
        self.is_settled = False
        """Until it is, the level is the mean of what is kept. After that it follows slowly."""
        probes, taps = filters.correction.shape
        self.level = np.zeros(probes)
        self.own, self.left = np.zeros((2, probes, taps))
        """The paddle's own wave at each probe, and what is left beside it, in m."""
        self._filters, self._motion = filters, np.zeros(taps)
        self._follows = level_weight(filters.step)
        self._ahead = np.hstack([_forecast_matrix(row, horizon) for row in filters.correction])

    def take(self, elevations: FloatArray, motion: float) -> None:
        """Take the next step of each probe and of the paddle, in m."""
        self._motion[1:] = self._motion[:-1] if self.count else motion
        self._motion[0] = motion
        own = self._filters.own @ self._motion
        for kept, newest in ((self.own, own), (self.left, elevations - own)):
            kept[:, 1:], kept[:, 0] = kept[:, :-1], newest
        self.count += 1
        if self.is_settled:
            self.level = self.level + self._follows * (self.left[:, 0] - self.level)
        else:
            known = self.left[:, : self.count]
            self.level = np.average(known, axis=1, weights=np.hanning(known.shape[1] + 2)[1:-1])

    @property
    def waves(self) -> FloatArray:
        """What is left, less its level. Before the first step there were none."""
        waves = self.left - self.level[:, None]
        waves[:, self.count :] = 0.0
        return waves

    def forecast(self) -> FloatArray:
        """Return the next knot of the correction in m, and those that would follow if no more waves came."""
        return floats(self._ahead @ self.waves.ravel())


def _forecast_matrix(taps: FloatArray, horizon: int) -> FloatArray:
    matrix = linalg.hankel(taps[:horizon], np.concatenate([taps[horizon - 1 :], np.zeros(horizon - 1)]))
    after = np.arange(horizon)
    decay = np.exp(-((after / _RUN_OUT) ** 2) / 2) * (after > 0)
    value, slope = (np.convolve(taps[:horizon], shape)[:horizon] for shape in (decay, after * decay))
    matrix[:, :2] += np.column_stack([value + slope, -slope])
    return floats(matrix)
