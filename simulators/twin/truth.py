"""A rig's `simulation:` section: what is true of the twin and hidden from the controller."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PlainValidator

from daq.errors import InputError
from daq.rig.channels import Filter
from daq.rig.rig import Rig
from daq.schema import Delay, Distance, Fraction, Frequency, Number, Offset, Section, Text, Whole, parse, unknown
from daq.units import to_si
from hydro.arrays import FloatArray


@dataclass(frozen=True)
class Curve:
    """A value that varies with frequency: straight between its points, level beyond them."""

    frequency: tuple[float, ...] = (1.0,)
    value: tuple[float, ...] = (0.0,)

    def at(self, frequency: FloatArray) -> FloatArray:
        """Return the value at frequencies in Hz."""
        return np.interp(frequency, self.frequency, self.value)


def _curve(highest: float) -> PlainValidator:
    def read(written: Any) -> Curve:
        if isinstance(written, dict) and isinstance(written.get("frequency"), list) and len(written) == 2:
            values = next(value for key, value in written.items() if key != "frequency")
            rows = list(zip(written["frequency"], values, strict=True)) if isinstance(values, list) else []
        elif isinstance(written, dict):
            rows = list(written.items())
        else:
            rows = written if isinstance(written, list) else [(1.0, written)]
        if not rows or not all(isinstance(row, list | tuple) and len(row) == 2 for row in rows):
            raise InputError("give a number, or a table such as {0.5 Hz: 0.8, 1 Hz: 0.9}.")
        points = sorted((to_si(frequency, "Hz"), to_si(value, "1")) for frequency, value in rows)
        if not all(0 <= value <= highest for _, value in points):
            raise InputError(f"every value must lie between 0 and {highest:g}.")
        return Curve(*zip(*points, strict=True))

    return PlainValidator(read)


class ServoTruth(Section):
    """How the paddle follows its command."""

    lag: Delay = 0.0
    """The time constant."""
    position: Offset = 0.0
    """Where the paddle stands at first."""
    stroke: Distance = 0.0
    """The amplitude to which an eccentric is set at first."""
    slip: Annotated[Fraction, Field(lt=0.5)] = 0.0
    """How far an eccentric's motor falls behind its drive."""


class TrackTruth(Section):
    """A traverse or a carriage."""

    position: Distance | None = None
    """The x at which it stands at first; its home if left out."""


class SensorTruth(Section):
    """A sensor's faults. Offset, noise (rms) and hum (amplitude) are in the channel's unit."""

    gain_error: Number = 0.0
    """0.02 reads 2 % high; −1 is dead and −2 reversed."""
    offset: str | float = 0.0
    drift: str | float = 0.0
    noise: str | float = 0.0
    hum: str | float = 0.0
    filter: Filter | None = None
    delay: Annotated[Delay, Field(le=2)] | None = None
    """Left out, it is the channel's stated delay, or none beside a filter."""
    at: Offset | None = None
    """Where a moment bridge really is."""

    def in_si(self, unit: str) -> dict[str, float]:
        """Return offset, drift, noise and hum in the channel's SI unit."""
        found = {}
        for key, wanted in (("offset", unit), ("drift", f"{unit}/s"), ("noise", unit), ("hum", unit)):
            try:
                found[key] = to_si(getattr(self, key), wanted)
            except InputError as error:
                raise error.inside(key) from None
        return found


class DeviceTruth(Section):
    """A device's imperfections."""

    bits: Annotated[Whole, Field(ge=4, le=32)] | None = None
    clock_error: Annotated[Number, Field(ge=-0.03, le=0.03)] = 0.0
    """The share by which its clock runs fast, in wire mode."""
    homed: bool | None = None
    """Whether its axes know their zeros at first. Left out, they do in simulated mode and do not in wire mode."""
    model: Text | None = None
    """The product that an NI device is in wire mode. Left out, it is one that has what the rig uses."""
    modules: dict[str, Text] = Field(default_factory=dict)
    """The product that each module of a chassis is, by the module's name."""
    firmware: Annotated[Number, Field(ge=1, lt=100)] | None = None
    """The version that a GSV-8 has in wire mode."""


class Measured(Section):
    """Morison coefficients at one surface KC, and at one frequency if that matters."""

    kc: Annotated[Number, Field(gt=0)]
    frequency: Frequency | None = None
    cm: Number
    cd: Number


class ModelTruth(Section):
    """How the water loads a model."""

    cm: Number = 2.0
    cd: Number = 1.2
    cm_vertical: Number | None = None
    cd_vertical: Number | None = None
    table: Annotated[list[Measured], Field(max_length=500)] = Field(default_factory=list)
    """Takes the place of `cm` and `cd` in waves."""
    lift: Number = 0.0
    """The peak lift coefficient once vortices are shed."""
    support_diameter: Distance = 0.0
    """The rig loads the gauges like a rod of this size, with or without the model."""
    end_fixity: Fraction = 0.0
    """From pinned (0) to built-in (1) ends, which bend the influence lines of two transducers."""


FaultKind = Literal[
    "overrun", "underflow", "garbled_frame", "lost_frame", "late_reply", "pulled_cable", "limit_switch",
    "emergency_stop", "stuck_paddle", "clear",
]  # fmt: skip


class Fault(Section):
    """Something that goes wrong. `clear` mends everything."""

    kind: FaultKind
    device: Text | None = None
    """Left out, it strikes the first device that it can."""
    after: Delay | None = None
    """Counted from when the paddle or a track next starts to move; at once if left out."""


class Truth(Section):
    """The whole section. What is left out is ideal."""

    efficiency: Annotated[Curve, _curve(5.0)] = Curve(value=(1.0,))
    beach_reflection: Annotated[Curve, _curve(1.0)] = Curve()
    """As a lab would quote it: measured in the middle of its probes."""
    free_harmonic: Annotated[Curve, _curve(100.0)] | None = None
    """a₂₂ h / a_I² by the wave's frequency; from theory, or Ellix's wedge, if left out."""
    seed: Annotated[Whole, Field(ge=0)] = 0
    mains: Frequency = 50.0
    operator: Literal["simulated", "prompted"] = "simulated"
    """A prompted operator does the step on the twin, but waits for a person to confirm it."""
    servo: ServoTruth = ServoTruth()
    tracks: dict[str, TrackTruth] = Field(default_factory=dict)
    sensors: dict[str, SensorTruth] = Field(default_factory=dict)
    devices: dict[str, DeviceTruth] = Field(default_factory=dict)
    models: dict[str, ModelTruth] = Field(default_factory=dict)
    faults: list[Fault] = Field(default_factory=list)


def read_truth(rig: Rig, section: Any) -> Truth:
    """Validate the section against its rig."""
    truth = parse(Truth, {} if section is None else section)
    for key in ("sensors", "devices", "models", "tracks"):
        known = rig.channels if key == "sensors" else getattr(rig, key)
        for name in getattr(truth, key):
            if name not in known:
                raise InputError(unknown(key[:-1], name, known), (key, name))
    for name, sensor in truth.sensors.items():
        try:
            sensor.in_si(rig.channels[name].unit)
        except InputError as error:
            raise error.inside("sensors", name) from None
    for number, fault in enumerate(truth.faults):
        if fault.device is not None and fault.device not in rig.devices:
            raise InputError(unknown("device", fault.device, rig.devices), ("faults", number, "device"))
    return truth
