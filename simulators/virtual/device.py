"""The in-process twin of any device: every capability, with none of a real instrument's quirks."""

from collections.abc import Sequence

import numpy as np

from daq.rig.gains import Signal
from drivers.capabilities import Block, DeviceError, Finding, Input
from drivers.datasheet import datasheet
from simulators.twin.sensors import convert
from simulators.twin.servo import Crank
from simulators.twin.tank import Twin
from simulators.virtual.axes import HomeSearch, Motor, TrackAxis, power_paddle
from simulators.virtual.link import Link
from simulators.virtual.outputs import CardOutput, ControllerOutput, Output

_USUAL_REACH: dict[Signal, float] = {"V": 10.0, "V/V": 0.025, "count": 2.0**31}
_HOLD_UP = 1.2
"""For how long in s late samples are held back."""


class VirtualDevice(Link):
    """One of the rig's devices, wired to the twin."""

    def __init__(self, twin: Twin, name: str) -> None:
        super().__init__(twin, name)
        sheet = datasheet(twin.rig.devices[name].driver)
        self.identity = f"in-process twin of {sheet.title}"
        self.reach = _USUAL_REACH | dict(sheet.input_reach or {})
        self.nulls: dict[str, float] = {}
        self._has_encoders = "axis" in sheet.terminals
        self.check_link()

    def examine(self, terminals: Sequence[str]) -> list[Finding]:
        """Check the link. An in-process device has no other fault to find."""
        self.check_link()
        return []

    def close(self) -> None:
        """Do nothing, since there is nothing to release."""

    def open_input(self, inputs: Sequence[Input], *, rate: float, trigger: str | None = None) -> "_Input":
        """Prepare to sample at exactly the rate."""
        self.check_link()
        return _Input(self, inputs, rate, trigger)

    def held_output(self, terminal: str) -> float | None:
        """Return the encoder's reading; like a real card, an analog output cannot tell."""
        self.check_link()
        gain = self.twin.paddle_gain
        return self.twin.paddle_position / gain if gain and self._has_encoders else None

    def open_output(self, terminal: str, *, rate: float, reach: float, trigger: str | None = None) -> Output:
        """Prepare to play at exactly the rate. A motion controller takes hold of the paddle where it stands."""
        self.check_link()
        if not self._has_encoders:
            return CardOutput(self, terminal, rate, trigger)
        power_paddle(self.twin)
        return ControllerOutput(self, terminal, rate, trigger)

    def open_axis(self, terminal: str, *, lowest: float, highest: float) -> TrackAxis:
        """Prepare an axis."""
        self.check_link()
        return TrackAxis(self, terminal, limits=(lowest, highest))

    def is_homed(self, terminal: str) -> bool:
        """Say whether an axis has its zero, which it has unless the twin says otherwise."""
        self.check_link()
        needs_homing = self._has_encoders and self.twin.device(self.name).homed is False
        return not needs_homing or (self.name, terminal) in self.twin.homed

    def open_homing(self, terminal: str) -> HomeSearch:
        """Prepare to take an axis to its home switch."""
        self.check_link()
        return HomeSearch(self, terminal)

    def switch_off(self, terminal: str) -> None:
        """Take the torque from an axis of a motion controller."""
        self.check_link()
        if track := self.twin.mover(self.name, terminal):
            track[0].powered = False
        elif self._has_encoders:
            self.twin.servo.powered = False

    def open_motor(self, terminal: str) -> Motor:
        """Prepare the eccentric's motor."""
        self.check_link()
        return Motor(self, self.twin.crank or Crank(1.0, 0.0))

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
        self.full_scale = tuple(one.range or device.reach.get(one.signal, np.inf) for one in inputs)
        self._device, self._inputs, self._trigger = device, inputs, trigger
        self._bits = device.twin.device(device.name).bits
        self._start: float | None = None
        self._count, self._held_until = 0, 0.0

    def start(self) -> None:
        self._device.when(self._trigger, "input", lambda time: setattr(self, "_start", time))

    def read(self) -> Block:
        device, twin = self._device, self._device.twin
        device.check_link()
        if self._start is None:
            return Block(np.empty((len(self._inputs), 0)))
        if twin.faults.strikes("late_samples", device.name):
            self._held_until = twin.now + _HOLD_UP
        if twin.now < self._held_until:
            return Block(np.empty((len(self._inputs), 0)))
        if twin.faults.strikes("overrun", device.name):
            raise DeviceError("its input buffer overran, and samples were lost.")
        due = int((twin.now - self._start) * self.rate + 1e-6) + 1
        times = self._start + np.arange(self._count, due, dtype=float) / self.rate
        self._count = due
        values = np.empty((len(self._inputs), times.size))
        for row, one, full_scale in zip(values, self._inputs, self.full_scale, strict=True):
            signal = twin.signal(device.name, one.terminal, times, self.rate)
            if one.terminal in device.nulls:
                signal -= device.nulls[one.terminal]
            row[:] = convert(signal, full_scale=full_scale, bits=self._bits)
        for kind in ("garbled_frame", "lost_frame"):
            if times.size and twin.faults.strikes(kind, device.name):
                values[:, 0] = np.nan
                return Block(values, loss=f"a frame was {kind.removesuffix('_frame')}")
        return Block(values)

    def close(self) -> None:
        self._start = None


class _Switch:
    def __init__(self, device: VirtualDevice, terminal: str) -> None:
        self._device, self._terminal = device, terminal

    def set(self, high: bool) -> None:
        self._device.check_link()
        self._device.twin.write_line(self._device.name, self._terminal, high)
