"""What every block of samples is watched for: loss, clipping and overload. It is done in the task that read it."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from controller.engine.acquisition.reader import Arrival, StreamReader
from controller.engine.acquisition.recorder import Recorder
from controller.engine.acquisition.streams import Acquisition
from controller.engine.safety.guards.following import FollowingGuard
from controller.engine.safety.latch import GuardError
from controller.engine.tasks import Tasks
from daq.rig.rig import Rig
from daq.units import show
from hydro.arrays import FloatArray


class Guards:
    """Flags what it finds in the journal, and trips the latch for what must end the run."""

    def __init__(
        self, rig: Rig, tasks: Tasks, journal: Recorder, acquisition: Acquisition, last_zeros: Mapping[str, float]
    ) -> None:
        """Take the zeros of the last run, which serve the overload guard until this one has its own."""
        self.raised: dict[str, None] = {}
        """A few words for each thing that has been flagged."""
        self.following: FollowingGuard | None = None
        self._rig, self._calls, self._latch = rig, tasks.calls, tasks.latch
        self._journal, self._acquisition = journal, acquisition
        self._last_zeros = dict(last_zeros)
        self._first_levels: dict[str, float] = {}
        self._lost: Counter[str] = Counter()

    def watch(self, reader: StreamReader, arrival: Arrival) -> None:
        """Look at a block."""
        values, times = arrival.block.values, arrival.times
        problems = [self._loss(reader, arrival)]
        clipped = np.abs(values) >= np.array(reader.stream.full_scale)[:, None] * (1 - 1e-9)
        if arrival.block.clipped is not None:
            clipped |= arrival.block.clipped
        for row in np.flatnonzero(clipped.any(axis=1)).tolist():
            self._flag("clipped", [reader.names[row]], times, clipped[row])
        for row, name in enumerate(reader.names):
            if (limit := self._rig.channels[name].overload) is not None:
                problems.append(self._overload(name, limit, values[row], times, clipped[row]))
            if self.following is not None and name == self.following.channel:
                problems.append(self.following.watch(reader, values[row], times, clipped[row]))
        for problem in problems:
            if problem is not None:
                self._latch.trip(problem)

    def _loss(self, reader: StreamReader, arrival: Arrival) -> GuardError | None:
        block = arrival.block
        missing = np.isnan(block.values.sum(axis=0))
        if not missing.any():
            return None
        self._flag("gap", reader.names, arrival.times, missing, earlier=block.doubt)
        self._lost[reader.device] += int(missing.sum())
        if self._lost[reader.device] <= self._rig.devices[reader.device].tolerated_loss:
            return None
        count = self._lost[reader.device]
        cause = block.loss or "it gave readings that are not numbers"
        return self._calls.error_from(
            reader.device, f"{cause}, and {count} sample{'s were' if count > 1 else ' was'} lost."
        )

    def _overload(
        self, name: str, limit: float, signal: FloatArray, times: FloatArray, clipped: NDArray[np.bool_]
    ) -> GuardError | None:
        channel, values = self._rig.channels[name], self._acquisition.in_si(name, signal)
        size, allowed = np.abs(values), show(limit, channel.unit)
        if channel.is_zeroed and name not in self._acquisition.zeros and np.isfinite(signal).any():
            # Old waves may spoil the first samples, and the last zero may have shifted. Both must show the overload.
            first = self._first_levels.setdefault(name, float(np.nanmean(signal)))
            zeros = self._acquisition.in_si(name, np.array([first, self._last_zeros.get(name, first)]))
            size = np.abs(values - zeros[:, None]).min(axis=0)
        if (size > limit).any():
            self._flag("overload", [name], times, size > limit)
            reached = show(float(np.nanmax(size)), channel.unit)
            return GuardError(f"{name} is overloaded: it reached {reached}, and its limit is {allowed}.")
        if clipped.any():
            return GuardError(
                f"{name} is beyond its input's range, so an overload of {allowed} could not be seen. Widen its range."
            )
        return None

    def _flag(
        self, what: str, names: list[str], times: FloatArray, at: NDArray[np.bool_], earlier: float = 0.0
    ) -> None:
        hit = times[at]
        self._journal.note(
            "flag", what=what, channels=names, start=float(hit[0]) - earlier, end=float(hit[-1]), samples=hit.size
        )
        self.raised[f"{', '.join(names)}: {what}"] = None
