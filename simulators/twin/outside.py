"""Another maker's controller, which raises the start trigger and plays a path on its own paddle."""

import numpy as np

from hydro.arrays import FloatArray
from simulators.twin.propagation import fade
from simulators.twin.truth import OutsideTruth

_RATE = 200.0
_PULSE = 1.5
_RAMP_PERIODS = 3


class OutsideController:
    """One start, from a time in s. It serves as the servo's demand."""

    def __init__(self, truth: OutsideTruth, now: float, path: FloatArray, interval: float) -> None:
        if not path.any():
            time, ramp = np.arange(0, truth.duration + interval, interval), _RAMP_PERIODS * truth.period
            size = truth.amplitude * fade(1 - time / ramp) * fade(1 - (truth.duration - time) / ramp)
            path = size * np.sin(2 * np.pi * time / truth.period)
        self.start = now + truth.wait
        self._times, self._path, self._count = self.start + np.arange(path.size) * interval, path, int(now * _RATE)

    def is_high(self, now: float) -> bool:
        """Say whether the trigger is high."""
        return self.start <= now < self.start + _PULSE

    def __call__(self, until: float) -> tuple[FloatArray, FloatArray]:
        """Return the paddle's positions up to a time."""
        times = np.arange(self._count + 1, int(until * _RATE) + 2) / _RATE
        self._count += times.size
        return times, np.interp(times, self._times, self._path)
