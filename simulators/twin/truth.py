"""A rig's `simulation:` section: what is true of the twin and hidden from the controller."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from daq.errors import InputError
from daq.rig.channels import Degree, Filter
from daq.rig.rig import Rig
from daq.schema import (
    Delay,
    Distance,
    Duration,
    Fraction,
    Frequency,
    Length,
    Number,
    Offset,
    Section,
    Text,
    Volume,
    Whole,
    parse,
    unknown,
)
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
    """What it reads in addition to the truth."""
    drift: str | float = 0.0
    """How fast that offset grows, in the channel's unit each second."""
    noise: str | float = 0.0
    """The rms of its random noise."""
    hum: str | float = 0.0
    """The amplitude of the mains hum on it."""
    filter: Filter | None = None
    """A low-pass filter in its electronics."""
    delay: Annotated[Delay, Field(le=2)] | None = None
    """Left out, it is the channel's stated delay, or none beside a filter."""
    at: Offset | None = None
    """Where a moment bridge really is."""
    value: str | float = 0.0
    """A steady part of what it measures, such as a temperature or a line's pretension."""

    def in_si(self, unit: str) -> dict[str, float]:
        """Return value, offset, drift, noise and hum in the channel's SI unit."""
        found = {}
        for key, wanted in (dict.fromkeys(("value", "offset", "noise", "hum"), unit) | {"drift": f"{unit}/s"}).items():
            try:
                found[key] = to_si(getattr(self, key), wanted)
            except InputError as error:
                raise error.inside(key) from None
        return found


class DeviceTruth(Section):
    """A device's imperfections."""

    bits: Annotated[Whole, Field(ge=4, le=32)] | None = None
    """The resolution of its converter."""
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
    """The Keulegan-Carpenter number at the surface."""
    frequency: Frequency | None = None
    """Of the waves."""
    cm: Number
    """The inertia coefficient there."""
    cd: Number
    """The drag coefficient there."""


class ModelTruth(Section):
    """How the water loads a model."""

    cm: Number = 2.0
    """Morison's inertia coefficient. One that is given holds at every size, unless `diffracts` is true."""
    cd: Number = 1.2
    """Morison's drag coefficient."""
    cm_vertical: Number | None = None
    """That of a horizontal cylinder's vertical load, if it differs from `cm`."""
    cd_vertical: Number | None = None
    """That of a horizontal cylinder's vertical load, if it differs from `cd`."""
    table: Annotated[list[Measured], Field(max_length=500)] = Field(default_factory=list)
    """Takes the place of `cm` and `cd` in waves."""
    diffracts: bool | None = None
    """Whether potential flow gives the inertia load where D/L is large. Left out, it does if no Cm is given."""
    lift: Number = 0.0
    """The peak lift coefficient once vortices are shed."""
    support_diameter: Distance = 0.0
    """The rig loads the gauges like a rod of this size, with or without the model."""
    end_fixity: Fraction = 0.0
    """From pinned (0) to built-in (1) ends, which bend the influence lines of two transducers."""

    @property
    def is_diffracting(self) -> bool:
        """`diffracts`, or what it is when left out."""
        is_given = "cm" in self.model_fields_set or self.cm_vertical is not None or bool(self.table)
        return not is_given if self.diffracts is None else self.diffracts

    @model_validator(mode="after")
    def _counts_diffraction_once(self) -> Self:
        if self.diffracts and self.table:
            raise InputError("a table of measured coefficients already holds any diffraction.", ("diffracts",))
        return self


class StructureTruth(Section):
    """Something across the flume. Its lee side absorbs the beach's echo."""

    x: Length
    """Where its face stands."""
    reflection: Annotated[Curve, _curve(1.0)] = Curve()
    """Kr as its arrays would measure it: a number, or a table by frequency. 1 makes it a full wall."""
    transmission: Annotated[Curve, _curve(1.0)] = Curve()
    """Kt, in the same way. Both include the friction on the way to the probes."""
    runup: Annotated[Number, Field(gt=0, le=10)] = 2.0
    """The run-up over the incident elevation."""
    crest: Length | None = None
    """Its height above the bed at the paddle; a tenth of its depth above the water if left out."""
    box_capacity: Volume | None = None
    """An overtopping box is pumped out once it holds so much."""

    @model_validator(mode="after")
    def _makes_no_energy(self) -> Self:
        frequency = np.array([*self.reflection.frequency, *self.transmission.frequency])
        if np.any(np.hypot(self.reflection.at(frequency), self.transmission.at(frequency)) > 1 + 1e-9):
            raise InputError("reflection² + transmission² cannot be more than 1.", ("transmission",))
        return self


class MotionTruth(Section):
    """One degree of freedom, as a linear oscillator."""

    natural_period: Annotated[Duration, Field(ge=0.1)]
    """Without damping."""
    damping: Annotated[Number, Field(gt=0, lt=1)]
    """As a share of critical."""
    gain: Number = 1.0
    """How much of the water's own motion it has in very long waves."""
    lines: dict[str, Number] = Field(default_factory=dict)
    """The load in SI that it puts on each force channel, per m or rad."""


class Resolution(Section):
    """How finely nonlinear water is solved."""

    shortest_wave: Annotated[Length, Field(ge=0.02)] | None = None
    """The length of the last mode; 0.16 m times the root of the depth in m, if left out."""
    order: Annotated[Whole, Field(ge=3, le=8)] = 5
    """Of the spectral method's expansion."""
    steps: Annotated[Whole, Field(ge=1, le=8)] = 1
    """In each fiftieth of a second."""


class OutsideTruth(Section):
    """Another maker's controller. It plays the run's path or, in a run with no wave, this sine."""

    wait: Annotated[Delay, Field(ge=0.1)] = 2.0
    """From when flumelab is ready to when it raises the trigger and starts."""
    amplitude: Distance = 0.0
    """Of the paddle."""
    period: Annotated[Duration, Field(ge=0.2)] = 1.5
    """Of the sine."""
    duration: Annotated[Duration, Field(le=86_400)] = 60.0
    """How long the sine lasts."""


FaultKind = Literal[
    "overrun", "underflow", "garbled_frame", "lost_frame", "late_reply", "pulled_cable", "limit_switch",
    "emergency_stop", "stuck_paddle", "late_samples", "dead_sensor", "reversed_sensor", "drifting_sensor",
    "clipped_sensor", "clear",
]  # fmt: skip


class Fault(Section):
    """Something that goes wrong. `clear` mends everything."""

    kind: FaultKind
    """What happens. The faults of a sensor need `channel`."""
    device: Text | None = None
    """Left out, it strikes the first device that it can."""
    channel: Text | None = None
    """The one whose sensor fails."""
    after: Delay | None = None
    """Counted from when the paddle or a track next starts to move; at once if left out."""

    @model_validator(mode="after")
    def _names_its_sensor(self) -> Self:
        if self.kind.endswith("_sensor") != (self.channel is not None):
            raise InputError("give a channel with the fault of a sensor, and with no other.", ("channel",))
        return self

    def check(self, rig: Rig) -> None:
        """Refuse a fault of something that a rig does not have."""
        for what, name, known in (("device", self.device, rig.devices), ("channel", self.channel, rig.channels)):
            if name is not None and name not in known:
                raise InputError(unknown(what, name, known), (what,))


class Truth(Section):
    """The whole section. What is left out is ideal."""

    water: Literal["linear", "nonlinear"] = "linear"
    """`nonlinear` solves the flow, and is far slower."""
    resolution: Resolution = Resolution()
    """How finely nonlinear water is solved."""
    efficiency: Annotated[Curve, _curve(5.0)] = Curve(value=(1.0,))
    """The paddle's waves as a share of what theory gives. A number, or a table by frequency."""
    beach_reflection: Annotated[Curve, _curve(1.0)] = Curve()
    """Kr in the middle of the probes: a number, or a table by frequency. 1 makes the end a full wall."""
    free_harmonic: Annotated[Curve, _curve(100.0)] | None = None
    """a₂₂ h / a_I² by the wave's frequency; from theory, or Ellix's wedge, if left out."""
    seed: Annotated[Whole, Field(ge=0)] = 0
    """Of the sensors' noise."""
    mains: Frequency = 50.0
    """The frequency of the hum."""
    operator: Literal["simulated", "prompted"] = "simulated"
    """`simulated` answers each prompt itself. `prompted` waits for a person to confirm it, as for training."""
    servo: ServoTruth = ServoTruth()
    """How the paddle follows its command."""
    tracks: dict[str, TrackTruth] = Field(default_factory=dict)
    """The `traverse` and the `carriage`."""
    sensors: dict[str, SensorTruth] = Field(default_factory=dict)
    """Each sensor's imperfections, by its channel."""
    devices: dict[str, DeviceTruth] = Field(default_factory=dict)
    """Each device's imperfections, by its name."""
    models: dict[str, ModelTruth] = Field(default_factory=dict)
    """How the water loads each model, by its name."""
    structure: StructureTruth | None = None
    """A breakwater or a wall across the flume."""
    bodies: dict[str, dict[Degree, MotionTruth]] = Field(default_factory=dict)
    """How each body moves, by its name and then by degree of freedom."""
    outside: OutsideTruth = OutsideTruth()
    """What another maker's controller does."""
    faults: list[Fault] = Field(default_factory=list)
    """What goes wrong."""

    def wall(self, length: float) -> float | None:
        """Return the x in m of an end or a structure that reflects everything, in a tank so many m long."""
        x, echo = (self.structure.x, self.structure.reflection) if self.structure else (length, self.beach_reflection)
        return x if set(echo.value) == {1.0} else None


def read_truth(rig: Rig, section: Any) -> Truth:
    """Validate the section against its rig."""
    truth = parse(Truth, {} if section is None else section)
    for key in ("sensors", "devices", "models", "tracks", "bodies"):
        known = rig.channels if key == "sensors" else getattr(rig, key) or {}
        for name in getattr(truth, key):
            if name not in known:
                raise InputError(unknown("body" if key == "bodies" else key[:-1], name, known), (key, name))
    if truth.water == "nonlinear":
        _check_nonlinear(rig, truth)
    if truth.structure and truth.structure.x > rig.tank.length:
        raise InputError("the structure is beyond the end of the tank.", ("structure", "x"))
    loads = [name for name, one in rig.channels.items() if one.kind in ("force", "moment") and not one.models]
    for body, degrees in truth.bodies.items():
        for degree, name in ((degree, name) for degree, one in degrees.items() for name in one.lines):
            if name not in loads:
                raise InputError(unknown("load without a model", name, loads), ("bodies", body, degree, "lines", name))
    for name, sensor in truth.sensors.items():
        try:
            sensor.in_si(rig.channels[name].unit)
        except InputError as error:
            raise error.inside("sensors", name) from None
    for number, fault in enumerate(truth.faults):
        try:
            fault.check(rig)
        except InputError as error:
            raise error.inside("faults", number) from None
    return truth


def _check_nonlinear(rig: Rig, truth: Truth) -> None:
    wall = truth.wall(rig.tank.length)
    places = [one.x or 0.0 for one in rig.channels.values()] + [one.x for one in rig.models.values()]
    unmodelled = {
        "a wedge": rig.wavemaker is not None and rig.wavemaker.kind == "wedge",
        "a bed that is not level": len(set((rig.tank.bed or {}).values())) > 1,
        "a structure other than a full wall": truth.structure is not None and wall is None,
        "anything behind a wall": wall is not None and any(x > wall for x in places),
        "an efficiency that varies with frequency": len(set(truth.efficiency.value)) > 1,
        "a given free_harmonic, since it makes its own": truth.free_harmonic is not None,
    }
    for what in (what for what, is_there in unmodelled.items() if is_there):
        raise InputError(f"nonlinear water does not model {what}. Use water: linear.", ("water",))
