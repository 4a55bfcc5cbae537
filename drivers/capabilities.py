"""What a device can do, as small Protocols. A driver implements those that its device has.

Values are in the device's own signal (V, V/V or counts). Methods may be called from several threads,
and raise DeviceError for anything that the device or its link does wrong.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from daq.rig.channels import Bridge
from daq.rig.gains import Signal
from hydro.arrays import FloatArray


class DeviceError(Exception):
    """A device failed. The message gives the cause and, where known, the remedy."""


@dataclass(frozen=True)
class Input:
    """One input to sample."""

    terminal: str
    signal: Signal = "V"
    range: float | None = None
    bridge: Bridge = field(default_factory=Bridge)


@dataclass(frozen=True)
class Block:
    """Consecutive samples, of shape (inputs, samples). A lost sample holds its place as NaN."""

    values: FloatArray
    times: FloatArray | None = None
    """When each was read, in s from the start, from a device that stamps its readings."""
    clipped: NDArray[np.bool_] | None = None
    """Readings that the device itself marks as out of range."""
    loss: str | None = None
    """Why samples were lost, if any were."""
    doubt: float = 0.0
    """How many seconds before its NaN the loss may really lie."""
    poor: NDArray[np.bool_] | None = None
    """Readings that the device's own measures of quality cast doubt on."""
    grades: FloatArray | None = None
    """Those measures, with a row for each of the stream's `grades`."""


class InputStream(Protocol):
    """Clocked sampling, prepared but not yet started."""

    rate: float
    """In Hz, as the device reports it back."""
    delays: tuple[float, ...]
    """For each input: sample n shows the signal as it was at n / rate − delay."""
    full_scale: tuple[float, ...]
    """For each input: a reading of this size, or more, is clipped."""
    start_jitter: float
    """How long in s after its start or trigger the first sample may come."""
    is_stamped: bool
    """Whether its blocks carry the time of each reading."""

    def start(self) -> None:
        """Start, or wait for the trigger."""

    def read(self) -> Block:
        """Return what has arrived since the last read, without waiting for more."""

    def close(self) -> None:
        """Stop sampling."""


@runtime_checkable
class TimedOnArrival(Protocol):
    """An input stream whose stamps, if it has any, are on the host's clock. Its rate is only about right."""

    @property
    def timing_u95(self) -> float:
        """The 95 % uncertainty of each stamp so far, in s."""


@runtime_checkable
class GradedStream(Protocol):
    """An input stream whose blocks have `poor` and `grades`, which are kept in the record."""

    grades: Mapping[str, str]
    """The unit of each measure of quality, by its name."""


class OutputStream(Protocol):
    """A clocked command. Write before starting, and keep ahead of it: it never repeats old values."""

    rate: float
    trigger: str | None
    """The trigger with which inputs of the same device start on its first sample."""

    def write(self, values: FloatArray) -> None:
        """Queue more of the command."""

    def start(self) -> None:
        """Start, or wait for the trigger."""

    def played(self) -> int:
        """Return how many samples have gone out."""

    def close(self) -> None:
        """Stop, holding the last value."""


@runtime_checkable
class CountingOutput(Protocol):
    """An output stream that can say how much of the command it holds, so that a failed write can be made good."""

    def accepted(self) -> int:
        """Ask the device how many samples it has taken in all, played or not. This does not wait for a write."""


@runtime_checkable
class BrakingOutput(Protocol):
    """An output stream whose device brakes by itself when the stream is closed in mid-path."""

    def set_braking(self, deceleration: float) -> None:
        """Set how hard `close` may brake, in signal per s². This is called before `start`."""


class Axis(Protocol):
    """A motor that goes to a position by itself. Opening one, and reading its position, switch nothing on."""

    def position(self) -> float:
        """Return the present position."""

    def move(self, target: float, *, speed: float, acceleration: float) -> None:
        """Begin a move with a trapezoidal speed."""

    def is_moving(self) -> bool:
        """Say whether the move goes on; raise if it was cut short, as by a limit switch."""

    def stop(self) -> None:
        """Begin to brake at the move's acceleration."""


class HomeSearch(Protocol):
    """The move that finds an axis's zero."""

    def start(self, *, speed: float, acceleration: float) -> None:
        """Begin to search for the home switch."""

    def is_moving(self) -> bool:
        """Say whether the search goes on. Raise if it ended without the zero, unless `stop` ended it."""

    def stop(self) -> None:
        """Begin to brake, and leave the axis without a zero."""


class Motor(Protocol):
    """A motor that turns at a set speed. It must be polled while it runs."""

    def turn(self, speed: float) -> None:
        """Start, or change speed, in revolutions per second."""

    def is_turning(self) -> bool:
        """Say whether it turns; raise if the drive has tripped."""

    def stop(self, *, emergency: bool = False) -> None:
        """Begin to ramp down."""


class Switch(Protocol):
    """A digital output."""

    def set(self, high: bool) -> None:
        """Set the level. A line with a watchdog falls unless this is repeated."""


@dataclass(frozen=True)
class Finding:
    """Something wrong with a device's set-up, and how to mend it."""

    problem: str
    remedy: str


@dataclass(frozen=True)
class Attached:
    """Something on this computer that a rig file could name."""

    address: str
    description: str


@runtime_checkable
class Connection(Protocol):
    """An open device. Opening one moves nothing."""

    identity: str

    def examine(self, terminals: Sequence[str]) -> list[Finding]:
        """Look for what would spoil a run on these terminals, changing nothing."""

    def close(self) -> None:
        """Close the connection."""


@runtime_checkable
class Sampler(Protocol):
    """A device with analog inputs."""

    def open_input(self, inputs: Sequence[Input], *, rate: float, trigger: str | None = None) -> InputStream:
        """Prepare to sample at about a rate in Hz."""


@runtime_checkable
class PathFollower(Protocol):
    """A device that plays a streamed command."""

    def held_output(self, terminal: str) -> float | None:
        """Return the value that the output holds, or None if the device cannot tell."""

    def open_output(self, terminal: str, *, rate: float, reach: float, trigger: str | None = None) -> OutputStream:
        """Prepare to play values within ±reach at about a rate in Hz."""


@runtime_checkable
class Positioner(Protocol):
    """A device with axes."""

    def open_axis(self, terminal: str, *, lowest: float, highest: float) -> Axis:
        """Prepare an axis that must stay between two positions."""


@runtime_checkable
class Homing(Protocol):
    """A device whose axes count from wherever they stood at power-up, until they are homed."""

    def is_homed(self, terminal: str) -> bool:
        """Say whether an axis's zero has been found since the device was switched on."""

    def open_homing(self, terminal: str) -> HomeSearch:
        """Prepare to home an axis. Nothing moves until the search is started."""


@runtime_checkable
class NeedsHeartbeat(Protocol):
    """A positioner that trips when it hears nothing. While its axis moves, asking whether it does is the heartbeat."""

    def keep_alive(self) -> None:
        """Give the heartbeat of an axis at rest. Raise if the motor has let go of the axis by itself."""


@runtime_checkable
class MotorSwitch(Protocol):
    """A device that can switch an axis's motor off. The next move or path switches it on where it then stands."""

    def switch_off(self, terminal: str) -> None:
        """Switch off the motor of an axis that is at rest."""


@runtime_checkable
class MotorDrive(Protocol):
    """A device that turns a motor."""

    def open_motor(self, terminal: str) -> Motor:
        """Prepare the motor, refusing a drive that would run on if the link were lost."""


@runtime_checkable
class DigitalLines(Protocol):
    """A device with digital lines."""

    def read_line(self, terminal: str) -> bool:
        """Say whether an input is high."""

    def open_switch(self, terminal: str, *, guarded: bool = False) -> Switch:
        """Reserve an output and set it low. A guarded one gets the device's watchdog, where it has one."""


@runtime_checkable
class BridgeAmplifier(Protocol):
    """A device that can balance its bridges."""

    def null_bridge(self, bridge: Input) -> None:
        """Take the unloaded bridge's offset out of later readings."""


@runtime_checkable
class ShuntCalibrator(Protocol):
    """A device with a calibration resistor of its own."""

    def shunt_factor(self, bridge: Input) -> float:
        """Return what readings must be multiplied by for the shunt's step to come out right."""


@dataclass(frozen=True, kw_only=True)
class Wiring:
    """What a rig has on the terminals of one device."""

    inputs: tuple[Input, ...] = ()
    rate: float | None = None
    """What the rig takes a preset device's rate to be, in Hz."""
    output: str | None = None
    """The paddle's command."""
    trigger: str | None = None
    """Where the rig's start trigger comes in."""
    emergency_stop: str | None = None
    enable: str | None = None
    start_trigger: str | None = None
    """The line that fires the rig's start trigger."""
    outside_trigger: str | None = None
    """The input on which another controller says that it has started."""
    camera: str | None = None
    """The output that pulses a camera or a lamp."""


@runtime_checkable
class WiringExaminer(Protocol):
    """A device whose limits depend on what each terminal is used for."""

    def examine_wiring(self, wiring: Wiring) -> list[Finding]:
        """Find all that `examine` does, and whatever else would spoil a run with this wiring, changing nothing."""

    def advise(self, wiring: Wiring) -> list[str]:
        """Return sentences on what would work, but could be better."""


@runtime_checkable
class NeedsWiring(Protocol):
    """A device that must know all of its lines before any of them is used."""

    def set_wiring(self, wiring: Wiring) -> None:
        """Reserve the lines, outputs low, and refuse wiring that cannot work. This is a connection's first call."""
