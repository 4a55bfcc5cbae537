"""The pulses of the camera line, and where each fell among the samples."""

import math

from controller.engine.acquisition.reader import StreamReader
from controller.engine.acquisition.recorder import Recorder
from controller.engine.tasks import Tasks
from daq.rig.lines import CameraLine
from drivers.capabilities import Switch

_POLL_INTERVAL = 0.004
_EARLY = 1e-6
"""Virtual time is rounded, so it may stop this far short of a moment that it was to reach."""
_CRYSTAL_DRIFT = 1e-4
"""How far two clocks are taken to differ, in a run too short to measure that."""


class Pulser:
    """Sets the line from a task of its own, which reads the latch for itself. Its times are the host's."""

    def __init__(self, tasks: Tasks, line: CameraLine, switch: Switch, *, first: float) -> None:
        self.rises: list[tuple[float, float]] = []
        """The times between which each pulse began."""
        self.is_low = True
        self._tasks, self._clock, self._line, self._switch = tasks, tasks.clock, line, switch
        self._first, self._falls, self._rested = first, -math.inf, -math.inf
        self._end = math.inf
        self._task = tasks.start(line.device, self._step, _POLL_INTERVAL)

    @property
    def is_done(self) -> bool:
        """Whether its last pulse is over."""
        return self._end < math.inf and self._next_rise() == math.inf and self.is_low

    @property
    def until_edge(self) -> float:
        """How long in s virtual time may pass before the line has to change."""
        left = (self._next_rise() if self.is_low else self._falls) - self._clock.now()
        return max(left, _POLL_INTERVAL / 10) if self._clock.is_shared and not self._tasks.latch.level else math.inf

    def finish(self) -> None:
        """Give the closing pulse, if the rig has one, and no more after it."""
        self._end = min(self._end, self._clock.now())

    def close(self) -> None:
        """End the task, and take the line low if it may not be."""
        self._tasks.close(self._task)
        if not self.is_low:
            self._lower()

    def _next_rise(self) -> float:
        line = self._line
        if not self.rises:
            return self._first
        last = self.rises[-1][0]
        if self._end < math.inf:
            is_given = len(self.rises) > 1 and last >= self._end
            return max(self._end, self._rested) if line.at_end and not is_given else math.inf
        if line.every is None:
            return math.inf
        beats = math.floor((last + _EARLY - self._first) / line.every) + 1
        return max(self._first + beats * line.every, self._rested)

    def _step(self) -> None:
        now, is_stopping = self._clock.now(), bool(self._tasks.latch.level)
        if not self.is_low:
            if is_stopping or now + _EARLY >= self._falls:
                self._lower()
        elif not is_stopping and now + _EARLY >= self._next_rise():
            self.is_low = False  # a call that fails may have taken effect
            self._switch.set(True)
            after = self._clock.now()
            self._falls = after + self._line.width
            self.rises.append((now, after))

    def _lower(self) -> None:
        self._switch.set(False)
        self._rested, self.is_low = self._clock.now() + self._line.width, True


class Camera:
    """A run's pulses, placed on the clock of the device that the others are aligned to."""

    def __init__(
        self, tasks: Tasks, line: CameraLine, switch: Switch, reference: StreamReader, journal: Recorder, origin: float
    ) -> None:
        """Begin to pulse at `origin`, in s from the reference's first sample."""
        assert reference.alignment is not None
        self._reference, self._alignment, self._journal = reference, reference.alignment, journal
        self._least_drift = 0.0 if tasks.clock.is_shared or reference.on_arrival else _CRYSTAL_DRIFT
        self._nearby: list[tuple[int, float]] = []
        """For each pulse, the number and the time of a sample near it, since a board's samples may come unevenly."""
        clock = self._alignment.estimate()
        self.pulser = Pulser(tasks, line, switch, first=clock.start + origin * (1 + clock.drift))

    def note_new(self) -> None:
        """Journal the pulses that have come since the last call, so that a crash keeps them."""
        if len(self.pulser.rises) > len(self._nearby):
            self._note(len(self._nearby))

    def note_all(self) -> None:
        """Journal every pulse again, now that the whole run has shown how the device's clock goes."""
        self._note(0)

    def _note(self, first: int) -> None:
        rises, clock, placed = list(self.pulser.rises), self._alignment.estimate(), []
        newest = self._reference.newest
        self._nearby += [(max(newest.samples - 1, 0), newest.time)] * (len(rises) - len(self._nearby))
        for (before, after), (sample, taken) in zip(rises[first:], self._nearby[first:], strict=True):
            time = clock.device_time((before + after) / 2)
            # The edge may lie anywhere in its call, and the first sample anywhere in its own span, so these add.
            u95 = (after - before) / 2 + clock.u95 + (clock.drift_u95 or self._least_drift) * time
            placed.append((time, sample + round((time - taken) * self._reference.mean_rate), u95))
        self._journal.note("pulses", first=first, placed=placed)
