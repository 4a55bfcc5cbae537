"""Every device's samples during one run: started together, put on one time axis, and journaled."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from controller.engine.acquisition.alignment import Alignment, Estimate
from controller.engine.acquisition.inputs import Inputs
from controller.engine.acquisition.reader import Arrival, StreamReader
from controller.engine.acquisition.recorder import Recorder
from controller.engine.equipment import Equipment
from controller.rig.wiring import inputs_by_device, stream_rate
from daq.records.metadata import Conversion
from daq.records.record import COMMAND, CORRECTION, PLANNED
from drivers.capabilities import Block, GradedStream, OutputStream

_TRIGGER, _OUTPUT = "start trigger", "output"


class Acquisition(Inputs):
    """A run's input streams. Its time is in s from the reference device's first sample."""

    def __init__(self, equipment: Equipment, journal: Recorder, conversions: dict[str, Conversion]) -> None:
        super().__init__(conversions)
        self.largest: dict[str, float] = {}
        """The greatest size that each channel has had since it was zeroed, in SI."""
        self.output_start = 0.0
        """When the command's first sample went out."""
        self.is_pinned = False
        """Whether `output_start` is final, as it must be once time zero has been placed by it."""
        self._equipment, self._journal = equipment, journal
        self._clock = equipment.bench.clock
        self._starters: dict[str, str] = {}
        """What starts each stream. Streams with the same starter begin together."""
        self._fired: dict[str, tuple[float, float]] = {}
        """The host times between which each starter fired."""
        self._held_command: float | None = None
        self._reference: Estimate

    @property
    def time(self) -> float:
        """The time now."""
        newest = self.readers[0].newest
        return newest.time + self._clock.now() - newest.heard

    def time_at(self, host_time: float) -> float:
        """Return the time at one of the host's. Unlike `time`, this does not lag by however late the last block was."""
        return self._reference.device_time(host_time)

    def declare_command(self, rate: float, *, in_parts: bool = False) -> None:
        """Declare the journal's stream of the paddle's command, perhaps with its planned part and its correction."""
        names = [COMMAND, PLANNED, CORRECTION] if in_parts else [COMMAND]
        delays = dict.fromkeys(names, 0)
        self._journal.declare(COMMAND, names, role="command", rate=rate, units=["m"] * len(names), delays=delays)

    def start(self, scan_interval: float, output: OutputStream | None) -> None:
        """Arm what waits for a trigger, then start what fires one. Nothing is read until `listen`."""
        equipment, rig = self._equipment, self._equipment.rig
        paddle_device = rig.paddle_device or ""
        if output is not None:
            self._starters[COMMAND] = _TRIGGER if rig.trigger_of(paddle_device) else _OUTPUT
        for device, inputs in inputs_by_device(rig).items():
            trigger = rig.trigger_of(device)
            self._starters[device] = _TRIGGER if trigger else f"{device} input"
            if output is not None and output.trigger and device == paddle_device:
                trigger, self._starters[device] = output.trigger, self._starters[COMMAND]
            rate = stream_rate(rig, device, scan_interval)
            opening = partial(equipment.devices[device].open_input, list(inputs.values()), rate=rate, trigger=trigger)
            reader = StreamReader(equipment.tasks, device, list(inputs), equipment.calls.make(device, opening))
            self.readers.append(reader)
            delays = dict(zip(inputs, reader.stream.delays, strict=True))
            columns = {name: one.signal for name, one in inputs.items()} | _other_columns(reader)
            self._journal.declare(
                device, [*columns], role="input", rate=reader.stream.rate, delays=delays, units=[*columns.values()]
            )
        for reader in self.readers:
            self._start_timed(f"{reader.device} input", reader.device, reader.stream.start)
        if output is not None:
            self._start_timed(_OUTPUT, paddle_device, output.start)
        if equipment.trigger is not None and rig.start_trigger is not None:
            self._start_timed(_TRIGGER, rig.start_trigger.device, partial(equipment.trigger.set, True))
        for reader in self.readers:
            earliest, latest = self._fired[self._starters[reader.device]]
            reader.alignment = Alignment(earliest=earliest, latest=latest + reader.stream.start_jitter)
        if output is None and rig.drives_paddle and rig.eccentric is None:
            self._held_command = equipment.paddle_memory.last_command
            self.declare_command(self.readers[0].stream.rate)
        self.align()

    def listen(self, watch: Callable[[StreamReader, Arrival], None]) -> None:
        """Begin to read. Each block is journaled and then given to `watch`, in its device's own task."""

        def deliver(reader: StreamReader, arrival: Arrival) -> None:
            self._record(reader, arrival.block)
            watch(reader, arrival)

        for reader in self.readers:
            reader.listen(deliver)

    def _record(self, reader: StreamReader, block: Block) -> None:
        values, others = block.values, [one for one in (block.times, block.poor, block.grades) if one is not None]
        self._journal.append(reader.device, np.vstack([values, *others]) if others else values)
        if self._held_command is not None and reader is self.readers[0]:
            self._journal.append(COMMAND, np.full((1, values.shape[1]), self._held_command))
        extremes = np.array([np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)])
        for name, pair in zip(reader.names, extremes.T, strict=True):
            self.largest[name] = max(self.largest.get(name, 0.0), *map(abs, self.in_si(name, pair).tolist()))

    def align(self) -> None:
        """Journal where each stream lies on the time axis, as well as that is known by now."""
        estimates = {reader.device: reader.alignment.estimate() for reader in self.readers if reader.alignment}
        if not estimates:
            return
        lead = self.readers[0].device
        self._reference = reference = estimates[lead]
        for reader in (one for one in self.readers if one.device != lead or one.on_arrival):
            own = estimates[reader.device]
            together = self._starters[reader.device] == self._starters[lead]
            reader.start = 0.0 if together else own.start - reference.start
            doubts = [reader.stream.start_jitter if together else max(own.u95, reference.u95)]
            doubts += [own.drift_u95 * reader.reached, reference.drift_u95 * reader.reached]
            doubts += [reader.on_arrival.timing_u95] if reader.on_arrival else []
            stretch = (1 + own.drift) / (1 + reference.drift)
            self._journal.note(
                "clock", name=reader.device, start=reader.start, rate=reader.mean_rate / stretch,
                timing="arrival" if reader.on_arrival else "trigger" if together else "host",
                timing_u95=math.hypot(*doubts), stretch=stretch,
            )  # fmt: skip
        if (starter := self._starters.get(COMMAND)) is not None and not self.is_pinned:
            earliest, latest = self._fired[starter]
            together = starter == self._starters[lead]
            self.output_start = 0.0 if together else (earliest + latest) / 2 - reference.start
            self._journal.note(
                "clock", name=COMMAND, start=self.output_start, timing="trigger" if together else "host",
                timing_u95=0.0 if together else (latest - earliest) / 2 + reference.u95,
            )  # fmt: skip

    def _start_timed(self, starter: str, device: str, start: Callable[[], None]) -> None:
        def timed() -> tuple[float, float]:
            before = self._clock.now()
            start()
            return before, self._clock.now()

        self._fired[starter] = self._equipment.calls.make(device, timed)


def _other_columns(reader: StreamReader) -> dict[str, str]:
    """Return the unit of each row that a stream's blocks have beside their values, in the order of Block's fields."""
    stream = reader.stream
    columns = {f"{name}@time": "s" for name in reader.names if stream.is_stamped}
    if isinstance(stream, GradedStream):
        columns |= {f"{name}@poor": "1" for name in reader.names}
        columns |= {f"{reader.device}@{name}": unit for name, unit in stream.grades.items()}
    return columns
