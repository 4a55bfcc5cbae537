"""The clocks, buffers and triggers of a simulated NI card. They are a model made from NI's documentation.

Assumed, not documented: regeneration is allowed by default, and an underflow surfaces from every later call.
"""

import math
import re
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from hydro.arrays import FloatArray
from simulators.twin.playback import Playback
from simulators.twin.sensors import convert
from simulators.twin.tank import Twin
from simulators.wire.daqmx.models import Model

_TIMEBASE = 100e6
_FASTEST_CONVERSION = 1e-6
_SETTLING = 10e-6


class DaqmxError(Exception):
    """One of NI's numbered errors."""

    def __init__(self, code: int, text: str, details: dict[str, object] | None = None, **counts: int) -> None:
        super().__init__("\n".join([text, *(f"{label}: {value}" for label, value in (details or {}).items())]))
        self.code, self.counts = code, counts


def invalid_value(name: str, requested: object, possible: object) -> DaqmxError:
    """Return the error for a property's value. Its first line is the same for all of them."""
    details = {"Property": f"DAQmx_{name}", "Requested Value": requested, "Possible Values": possible}
    return DaqmxError(-200077, "Requested value is not a supported value for this property.", details)


@dataclass
class Channel:
    """A channel of a task."""

    name: str
    terminal: str
    """As the rig file names it."""
    module: str
    model: Model
    minus: str | None = None
    """The terminal whose signal a differential input subtracts."""
    lowest: float = 0.0
    highest: float = 0.0
    is_bridge: bool = False
    null: float = 0.0
    gain_adjust: float = 1.0

    @property
    def number(self) -> int:
        """The number that its name ends in."""
        return int(re.findall(r"\d+", self.name)[-1])


@dataclass
class Task:
    """One task, of kind ai, ao, di, do or watchdog."""

    twin: Twin
    device: str
    kind: str = ""
    lines: list[Channel] = field(default_factory=list)
    rate: float = 0.0
    trigger: str | None = None
    buffer_size: int = 0
    regenerates: bool = True
    reserved: bool = False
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
    position: int = 0
    """How many samples have been read."""

    @property
    def is_multiplexed(self) -> bool:
        """Whether one converter takes its channels in turn."""
        return all(line.model.pair for line in self.lines)

    @property
    def conversion_spacing(self) -> float:
        """The time in s from one multiplexed channel to the next."""
        return min(_FASTEST_CONVERSION + _SETTLING, 1 / (self.rate * len(self.lines)))

    @property
    def available(self) -> int:
        """Samples that wait in the input buffer."""
        return self._taken - self.position

    def clashes_with(self, other: "Task") -> bool:
        """Say whether its lines cannot be given their direction while another task holds its own."""
        return any(
            other.running or (self.kind != other.kind and mine.number // size == theirs.number // size)
            for mine in self.lines
            for theirs in other.lines
            if (size := mine.model.line_group) and mine.module == theirs.module
        )

    def set_clock(self, rate: float, samples: int) -> None:
        """Round a rate, silently, to one that the timebase can be divided into."""
        if self.kind == "ao" and not all(line.model.clocks_output for line in self.lines):
            raise invalid_value("SampTimingType", "DAQmx_Val_SampClk", "DAQmx_Val_OnDemand")
        shared = len(self.lines) if self.is_multiplexed else 1
        highest = min((line.model.top_rate for line in self.lines), default=_TIMEBASE) / max(shared, 1)
        if rate > highest:
            raise invalid_value("SampClk_Rate", rate, f"up to {highest:g}")
        # A delta-sigma module sets the clock of its whole task.
        if top := next((line.model.top_rate for line in self.lines if line.model.filter), None):
            self.rate = top / min(math.floor(top / rate + 1e-9), 31)
        else:
            self.rate = _TIMEBASE / math.floor(_TIMEBASE / rate + 1e-9)
        if self.kind == "ai":
            self.buffer_size = max(samples, 1000 if rate <= 100 else 10_000 if rate <= 10_000 else 100_000)

    def begin(self, time: float) -> None:
        """Take or play the first sample at a time."""
        if self.running and self.started is None:
            self.started, self._taken, self.position = time, 0, 0
            if self.playback is not None:
                self.playback.start(time)

    def stop(self) -> None:
        """Stop. An output keeps its last value."""
        self.running, self.started = False, None
        self._waiting.clear()
        self._taken = self.position = 0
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
        spacing = self.conversion_spacing if self.is_multiplexed else 0.0
        due = int((twin.now - self.started - spacing * len(self.lines)) * rate + 1)
        if due - self.position > self.buffer_size or twin.faults.strikes("overrun", self.device):
            self.error = DaqmxError(-200279, "The application is not able to keep up with the hardware acquisition.")
        elif due > self._taken:
            times = self.started + np.arange(self._taken, due) / rate
            rows = []
            for place, line in enumerate(self.lines):
                sigma = line.model.filter
                late = sigma[0] / self.rate + sigma[1] if sigma else -place * spacing
                signal = twin.signal(self.device, line.terminal, times - late)
                if line.minus is not None:
                    signal = signal - twin.signal(self.device, line.minus, times - late)
                bits = 24 if sigma or line.is_bridge else truth.bits or 16
                rows.append((convert(signal, full_scale=line.highest, bits=bits) - line.null) * line.gain_adjust)
            self._waiting.append(np.array(rows))
            self._taken = due

    def read(self, count: int) -> FloatArray:
        """Take up to so many samples out of the input buffer."""
        self.check()
        waiting = np.concatenate(self._waiting, axis=1) if self._waiting else np.empty((len(self.lines), 0))
        self._waiting = deque([waiting[:, count:]])
        self.position += min(count, waiting.shape[1])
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
            text = "Some or all of the samples could not be written to the buffer yet."
            raise DaqmxError(-200292, text, written=room)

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
