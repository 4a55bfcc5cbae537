"""Keeps the planned path and the correction together within the paddle's limits, and never clips.

It always holds a way out: knots that fade the correction to nothing, and that have been checked with the planned path.
A new knot is taken only together with a new way out. So a cut-out, a late block and a limit all end on a safe path.
"""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import BSpline

from controller.planning.absorption import USABLE
from controller.planning.limits import Peaks
from daq.rig.wavemaker import Limits
from hydro.arrays import FloatArray, floats
from hydro.motion import smoothstep

FADE_TIME = 5.0
OVERLAP = 3
"""How many earlier knots still count where a new one begins."""
_AIMED = 0.92
"""The share of each limit at which the correction begins to be scaled down."""
_GRID = 0.01
_EASING, _RECOVERY = 0.3, 20.0
"""In s: how quickly the scale follows, and how long it takes to come back from nothing."""


class Limiter:
    """Gives the correction's knots, one a step. `planned` returns the planned path in m at times in s."""

    def __init__(self, step: float, limits: Limits, peaks: Peaks, planned: Callable[[FloatArray], FloatArray]) -> None:
        self.horizon = round(FADE_TIME / step) + OVERLAP
        self.scale = 1.0
        """The share of the wanted correction that the last knot had."""
        self._step, self._planned = step, planned
        self._limits = np.array([limits.position, limits.speed, limits.acceleration])
        self._room = _AIMED - floats(list(peaks.shares(limits).values()))
        self._fade = 1 - smoothstep(np.arange(self.horizon) / (self.horizon - OVERLAP))
        self._knots, self._wanted = np.zeros((2, OVERLAP + self.horizon))
        """The last knots that were given and the way out after them; and the same as they were wanted."""
        self._scales = [1.0, 1.0, 1.0]
        self._times = np.arange(-1, round(self.horizon * step / _GRID) + 1) * _GRID
        basis = BSpline(step * np.arange(-OVERLAP, self.horizon + OVERLAP + 1), np.eye(self._knots.size), 3)
        self._shares = np.vstack([basis(self._times[1:-1], order) / limit for order, limit in enumerate(self._limits)])

    @property
    def is_at_rest(self) -> bool:
        """Whether the correction is nothing from the last knot's end on."""
        return not self._knots[OVERLAP:].any()

    @property
    def suits_any_path(self) -> bool:
        """Whether the way out keeps the limits wherever the planned path may be."""
        return not self._knots.any() or self._fits(self._knots)

    def next(self, time: float, forecast: FloatArray | None) -> float:
        """Return the knot that begins at a time in s. Without a forecast of those wanted, it takes the way out."""
        knots, wanted = self._knots, self._wanted
        knots[:-1], wanted[:-1] = knots[1:], wanted[1:]
        knots[-1] = wanted[-1] = 0.0
        if forecast is None or not np.isfinite(forecast).all():
            return float(knots[OVERLAP])
        wanted[OVERLAP:] = forecast * self._fade
        planned = None if self._fits(wanted) else self._planned_shares(time)
        most = 1.0 if planned is None else _most(planned, self._shares @ wanted, _AIMED)
        scales = self._scales
        scales[0] = min(most, scales[0] + self._step / _RECOVERY)
        for place in (1, 2):
            scales[place] += (scales[place - 1] - scales[place]) * min(self._step / _EASING, 0.5)
        change, share = np.concatenate([np.zeros(OVERLAP), (scales[2] * wanted - knots)[OVERLAP:]]), 1.0
        if not self._fits(knots + change):
            planned = self._planned_shares(time) if planned is None else planned
            share = _most(planned + self._shares @ knots, self._shares @ change, USABLE)
        knots += share * change
        self.scale = min(scales[2], share)
        return float(knots[OVERLAP])

    def _fits(self, knots: FloatArray) -> bool:
        """A B-spline and its derivatives are no larger than its knots and their differences."""
        return bool((floats(list(vars(Peaks.of(knots, 1 / self._step)).values())) <= self._room * self._limits).all())

    def _planned_shares(self, time: float) -> FloatArray:
        path = self._planned(time + self._times)
        rates = path[1:-1], (path[2:] - path[:-2]) / (2 * _GRID), np.diff(path, 2) / _GRID**2
        return floats(np.array(rates) / self._limits[:, None]).ravel()


def _most(base: FloatArray, added: FloatArray, bound: float) -> float:
    """Return the largest share, from 0 to 1, of `added` that takes no point of `base` beyond ±bound or further out."""
    room, size = np.maximum(bound - base * np.sign(added), 0.0), np.abs(added)
    binds = size > room + 1e-9
    return float((room[binds] / size[binds]).min(initial=1.0))
