"""The in-process twin of any device: every capability, with none of a real instrument's quirks."""

from collections.abc import Callable, Sequence

import numpy as np

from daq.channels import Signal
from drivers.capabilities import Block, DeviceError, Finding, Input
from drivers.datasheet import datasheet
from hydro.arrays import FloatArray
from simulators.twin.mover import Mover
from simulators.twin.playback import Playback
from simulators.twin.sensors import convert
from simulators.twin.servo import Crank
from simulators.twin.tank import Twin

_OUTPUT_TRIGGER = "output"
_USUAL_REACH: dict[Signal, float] = {"V": 10.0, "V/V": 0.025, "count": 2.0**31}


class VirtualDevice:
    """Stands in for the device of one name in the twin's rig."""

    def __init__(self, twin: Twin, name: str) -> None:
        sheet = datasheet(twin.layout.devices[name].driver)
        self.identity = f"in-process twin of {sheet.title}"
        self.twin, self.name = twin, name
        self.reach = _USUAL_REACH | dict(sheet.input_reach or {})
        self.nulls: dict[str, float] = {}
        self.with_output: list[Callable[[float], None]] = []
        self._has_encoders = "axis" in sheet.terminals
        self.check_link()

    def check_link(self) -> None:
        """Fail as a device does whose cable is out, or whose reply is late."""
        if self.twin.faults.holds("pulled_cable", self.name):
            raise DeviceError("the link is lost. Check its cable and power.")
        if self.twin.faults.strikes("late_reply", self.name):
            raise DeviceError("no reply came in time.")

    def when(self, trigger: str | None, key: str, start: Callable[[float], None]) -> None:
        """Start something now, or when a trigger comes."""
        if trigger is None:
            start(self.twin.now)
        elif trigger == _OUTPUT_TRIGGER:
            self.with_output.append(start)
        else:
            self.twin.on_trigger[f"{self.name} {key}"] = start

    def examine(self, terminals: Sequence[str]) -> list[Finding]:
        """Find nothing wrong."""
        self.check_link()
        return []

    def close(self) -> None:
        """Hold nothing, so release nothing."""

    def open_input(self, inputs: Sequence[Input], *, rate: float, trigger: str | None = None) -> "_Input":
        """Prepare to sample at exactly the rate."""
        self.check_link()
        return _Input(self, inputs, rate, trigger)

    def held_output(self, terminal: str) -> float | None:
        """Return the encoder's reading; like a real card, an analog output cannot tell."""
        gain = self.twin.layout.wavemaker.gain
        position = float(self.twin.servo.position(np.array([self.twin.now]))[0])
        return position / gain.value if gain and self._has_encoders else None

    def open_output(self, terminal: str, *, rate: float, reach: float, trigger: str | None = None) -> "_Output":
        """Prepare to play at exactly the rate."""
        self.check_link()
        return _Output(self, terminal, rate, trigger)

    def open_axis(self, terminal: str, *, lowest: float, highest: float) -> "_Axis":
        """Prepare an axis."""
        self.check_link()
        return _Axis(self, *(self.twin.mover(self.name, terminal) or (Mover(), 1.0)), limits=(lowest, highest))

    def open_motor(self, terminal: str) -> "_Motor":
        """Prepare the eccentric's motor."""
        self.check_link()
        return _Motor(self, self.twin.crank or Crank(1.0, 0.0))

    def read_line(self, terminal: str) -> bool:
        """Say whether a line is high."""
        self.check_link()
        return self.twin.read_line(self.name, terminal)

    def open_switch(self, terminal: str, *, guarded: bool = False) -> "_Switch":
        """Take an output line, low."""
        switch = _Switch(self, terminal)
        switch.set(False)
        return switch

    def null_bridge(self, bridge: Input) -> None:
        """Take a bridge's present signal as its zero."""
        recent = self.twin.now - np.arange(40) / 400
        self.nulls[bridge.terminal] = float(self.twin.signal(self.name, bridge.terminal, recent).mean())


class _Input:
    start_jitter = 0.0
    is_stamped = False

    def __init__(self, device: VirtualDevice, inputs: Sequence[Input], rate: float, trigger: str | None) -> None:
        self.rate = rate
        self.delays = tuple(0.0 for _ in inputs)
        self.full_scale = tuple(one.range or device.reach[one.signal] for one in inputs)
        self._device, self._inputs, self._trigger = device, inputs, trigger
        self._start: float | None = None
        self._count = 0

    def start(self) -> None:
        self._device.when(self._trigger, "input", lambda time: setattr(self, "_start", time))

    def read(self) -> Block:
        device, twin = self._device, self._device.twin
        device.check_link()
        if self._start is None:
            return Block(np.empty((len(self._inputs), 0)))
        if twin.faults.strikes("overrun", device.name):
            raise DeviceError("its input buffer overran, and samples were lost.")
        due = int((twin.now - self._start) * self.rate + 1e-6) + 1
        times = self._start + np.arange(self._count, due) / self.rate
        self._count = due
        values = np.empty((len(self._inputs), times.size))
        for row, one, full_scale in zip(values, self._inputs, self.full_scale, strict=True):
            signal = twin.signal(device.name, one.terminal, times) - device.nulls.get(one.terminal, 0.0)
            row[:] = convert(signal, full_scale=full_scale, bits=twin.device(device.name).bits)
        for kind in ("garbled_frame", "lost_frame"):
            if times.size and twin.faults.strikes(kind, device.name):
                values[:, 0] = np.nan
                return Block(values, loss=f"a frame was {kind.removesuffix('_frame')}")
        return Block(values)

    def close(self) -> None:
        self._start = None


class _Output:
    trigger: str | None = _OUTPUT_TRIGGER

    def __init__(self, device: VirtualDevice, terminal: str, rate: float, waits_for: str | None) -> None:
        self.rate = rate
        self._device, self._waits_for = device, waits_for
        self._playback = Playback(device.twin, device.name, terminal, rate)

    def write(self, values: FloatArray) -> None:
        self.played()
        self._playback.write(values)

    def start(self) -> None:
        if not self._playback.written:
            raise DeviceError("the output was started with nothing to play.")
        self._device.when(self._waits_for, "output", self._begin)

    def played(self) -> int:
        self._device.check_link()
        count = self._playback.played()
        if self._playback.starved:
            raise DeviceError("the command ran out (underflow), and the output stopped where it was.")
        return count

    def close(self) -> None:
        self._playback.stop()

    def _begin(self, time: float) -> None:
        self._playback.start(time)
        while self._device.with_output:
            self._device.with_output.pop()(time)


class _Axis:
    def __init__(self, device: VirtualDevice, mover: Mover, gain: float, limits: tuple[float, float]) -> None:
        self._device, self._twin, self._mover, self._gain, self._limits = device, device.twin, mover, gain, limits

    def position(self) -> float:
        self._device.check_link()
        return self._mover.position(self._twin.now) / self._gain

    def move(self, target: float, *, speed: float, acceleration: float) -> None:
        self._device.check_link()
        if not self._limits[0] - 1 <= target <= self._limits[1] + 1:
            raise DeviceError(f"the target of {target:.0f} counts is outside the axis's travel.")
        scale = abs(self._gain)
        self._mover.move(self._twin.now, target * self._gain, speed=speed * scale, acceleration=acceleration * scale)

    def is_moving(self) -> bool:
        self._device.check_link()
        moving = self._mover.is_moving(self._twin.now)
        if moving and self._twin.faults.strikes("limit_switch", self._device.name):
            self.stop()
            raise DeviceError("the axis ran onto a limit switch.")
        return moving

    def stop(self) -> None:
        self._device.check_link()
        self._mover.stop(self._twin.now)


class _Motor:
    def __init__(self, device: VirtualDevice, crank: Crank) -> None:
        eccentric = device.twin.layout.wavemaker.eccentric
        self._device, self._crank = device, crank
        self._ramp_time = eccentric.ramp if eccentric else 1.0

    def turn(self, speed: float) -> None:
        self._device.check_link()
        self._crank.target, self._crank.ramp = speed, max(speed, self._crank.speed) / self._ramp_time

    def is_turning(self) -> bool:
        if self._device.twin.faults.holds("pulled_cable", self._device.name):
            self._crank.target = 0.0  # a drive that is set up rightly trips
        self._device.check_link()
        return self._crank.speed > 0 or self._crank.target > 0

    def stop(self, *, emergency: bool = False) -> None:
        self._crank.target = 0.0
        self._crank.ramp *= 3 if emergency else 1
        self._device.check_link()


class _Switch:
    def __init__(self, device: VirtualDevice, terminal: str) -> None:
        self._device, self._terminal = device, terminal

    def set(self, high: bool) -> None:
        self._device.check_link()
        self._device.twin.write_line(self._device.name, self._terminal, high)
