"""The clocks, buffers and triggers of a simulated NI card. They are a model made from NI's documentation.

A module with a bridge on it is an NI 9237. Any other is a multiplexed X Series card of 1 MS/s.
Assumed, not documented: regeneration is allowed by default, and an underflow surfaces from every later call.
"""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from hydro.arrays import FloatArray
from simulators.twin.playback import Playback
from simulators.twin.sensors import convert
from simulators.twin.tank import Twin

_TIMEBASE = 100e6
_FASTEST_CONVERSION = 1e-6
_SETTLING = 10e-6
_MULTIPLEXED_LIMIT = 1e6


class DaqmxError(Exception):
    """One of NI's numbered errors."""

    def __init__(self, code: int, text: str, **counts: int) -> None:
        super().__init__(text)
        self.code, self.counts = code, counts


@dataclass
class Line:
    """A channel of a task."""

    name: str
    terminal: str
    """As the rig file names it."""
    lowest: float = 0.0
    highest: float = 0.0
    is_bridge: bool = False
    null: float = 0.0
    gain_adjust: float = 1.0


@dataclass
class Task:
    """One task, of kind ai, ao, di, do or watchdog."""

    twin: Twin
    device: str
    kind: str = ""
    lines: list[Line] = field(default_factory=list)
    rate: float = 0.0
    trigger: str | None = None
    buffer_size: int = 0
    regenerates: bool = True
    running: bool = False
    started: float | None = None
    error: DaqmxError | None = None
    playback: Playback | None = None
    timeout: float = 0.0
    """Of a watchdog."""
    sampled: float = 0.0
    """When the input buffer was last brought up to date."""
    _waiting: deque[FloatArray] = field(default_factory=deque)
    _taken: int = 0
    _read: int = 0

    @property
    def has_bridges(self) -> bool:
        """Whether an NI 9237 sets its clock."""
        return any(line.is_bridge for line in self.lines)

    @property
    def conversion_spacing(self) -> float:
        """The time in s from one multiplexed channel to the next."""
        return min(_FASTEST_CONVERSION + _SETTLING, 1 / (self.rate * len(self.lines)))

    @property
    def available(self) -> int:
        """Samples that wait in the input buffer."""
        return self._taken - self._read

    def set_clock(self, rate: float, samples: int) -> None:
        """Round a rate, silently, to one that the timebase can be divided into."""
        if self.has_bridges:
            self.rate = 50_000 / min(max(math.floor(50_000 / rate + 1e-9), 1), 31)
        else:
            self.rate = _TIMEBASE / math.floor(_TIMEBASE / rate + 1e-9)
        if rate > 50_000 * self.has_bridges > 0 or (
            not self.has_bridges and rate * len(self.lines) > _MULTIPLEXED_LIMIT
        ):
            raise DaqmxError(-200077, "Requested value is not a supported value for this property: the sample rate.")
        if self.kind == "ai":
            self.buffer_size = max(samples, 1000 if rate <= 100 else 10_000 if rate <= 10_000 else 100_000)

    def begin(self, time: float) -> None:
        """Take or play the first sample at a time."""
        if self.running and self.started is None:
            self.started, self._taken, self._read = time, 0, 0
            if self.playback is not None:
                self.playback.start(time)

    def stop(self) -> None:
        """Stop. An output keeps its last value."""
        self.running, self.started = False, None
        self._waiting.clear()
        self._taken = self._read = 0
        if self.playback is not None:
            self.playback.stop()
            self.playback = None

    def acquire(self) -> None:
        """Convert whatever is due into the input buffer."""
        self.sampled = self.twin.now
        if self.started is None or self.kind != "ai" or self.error:
            return
        twin, truth = self.twin, self.twin.device(self.device)
        rate = self.rate * (1 + truth.clock_error)
        spacing = 0.0 if self.has_bridges else self.conversion_spacing
        due = int((twin.now - self.started - spacing * len(self.lines)) * rate + 1)
        if due - self._read > self.buffer_size or twin.faults.strikes("overrun", self.device):
            self.error = DaqmxError(-200279, "The application is not able to keep up with the hardware acquisition.")
        elif due > self._taken:
            times = self.started + np.arange(self._taken, due) / rate
            rows = []
            for place, line in enumerate(self.lines):
                late = (40 + 5 / 512) / self.rate + 4.5e-6 if line.is_bridge else -place * spacing
                signal = twin.signal(self.device, line.terminal, times - late)
                bits = 24 if line.is_bridge else truth.bits or 16
                rows.append((convert(signal, full_scale=line.highest, bits=bits) - line.null) * line.gain_adjust)
            self._waiting.append(np.array(rows))
            self._taken = due

    def read(self, count: int) -> FloatArray:
        """Take up to so many samples out of the input buffer."""
        self.check()
        waiting = np.concatenate(self._waiting, axis=1) if self._waiting else np.empty((len(self.lines), 0))
        self._waiting = deque([waiting[:, count:]])
        self._read += min(count, waiting.shape[1])
        return waiting[:, :count]

    def write(self, values: FloatArray) -> None:
        """Put samples in the output buffer."""
        (line,) = self.lines
        if values.size and not line.lowest <= values.min() <= values.max() <= line.highest:
            raise DaqmxError(-200561, "Attempted writing analog data that is too large or too small.")
        rate = self.rate * (1 + self.twin.device(self.device).clock_error)
        self.playback = self.playback or Playback(self.twin, self.device, line.terminal, rate)
        self.buffer_size = self.buffer_size or values.size
        room = self.generated() + self.buffer_size - self.playback.written
        self.playback.write(values[:room] - (line.lowest + line.highest) / 2)
        if values.size > room:
            raise DaqmxError(
                -200292, "Some or all of the samples could not be written to the buffer yet.", written=room
            )

    def generated(self) -> int:
        """Return how many samples the output has played."""
        count = self.playback.played() if self.playback else 0
        if self.playback and self.playback.starved and not self.regenerates:
            self.error = DaqmxError(-200290, "The generation has stopped to prevent the regeneration of old samples.")
        self.check()
        return count

    def check(self) -> None:
        """Raise the error that has stopped the task."""
        if self.error is not None:
            raise self.error
