"""The guard against a reading beyond its channel's `overload`."""

import numpy as np

from controller.engine.safety.guards.base import Guard, GuardContext, Samples
from controller.engine.safety.latch import GuardError
from controller.rig.wiring import is_zeroed
from daq.units import show
from hydro.arrays import FloatArray


class OverloadGuard(Guard):
    """Stops the run when a channel passes its limit, or clips so that an overload could not be seen."""

    def __init__(self, context: GuardContext) -> None:
        super().__init__(context)
        self._first_levels: dict[str, float] = {}

    def check(self, samples: Samples) -> None:
        """Check each channel that has a limit."""
        channels = self.context.rig.channels
        for row, name in enumerate(samples.names):
            if (limit := channels[name].overload) is None:
                continue
            size, unit = self._size(name, samples.values[row]), channels[name].unit
            if (size > limit).any():
                samples.flag("overload", [name], size > limit)
                reached = show(float(np.nanmax(size)), unit)
                message = f"{name} is overloaded: it reached {reached}, and its limit is {show(limit, unit)}."
                samples.trip(GuardError(message), row)
            elif samples.clipped[row].any():
                unseen = f"an overload of {show(limit, unit)} could not be seen"
                samples.trip(GuardError(f"{name} is beyond its input's range, so {unseen}. Widen its range."), row)

    def _size(self, name: str, signal: FloatArray) -> FloatArray:
        """Return how far each sample is from the channel's zero, in SI. Until the run has a zero, it is estimated."""
        acquisition = self.context.acquisition
        values = acquisition.in_si(name, signal)
        if is_zeroed(self.context.rig, name) and name not in acquisition.zeros and np.isfinite(signal).any():
            # Old waves may spoil the first samples, and the last zero may have shifted. Both must show the overload.
            first = self._first_levels.setdefault(name, float(np.nanmean(signal)))
            zeros = acquisition.in_si(name, np.array([first, self.context.last_zeros.get(name, first)]))
            return np.asarray(np.abs(values - zeros[:, None]).min(axis=0))
        return np.abs(values)
