"""The rig file: the tank, its wavemaker, tracks, models, devices and channels."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from daq.errors import InputError
from daq.rig.channels import Channel, WrittenGain
from daq.rig.models import Model
from daq.schema import (
    Acceleration,
    Density,
    Distance,
    Duration,
    Fraction,
    Frequency,
    Length,
    Positive,
    Section,
    Speed,
    Text,
    Viscosity,
    Whole,
    exactly_one,
    unknown,
)
from daq.units import show
from hydro.arrays import FloatArray
from hydro.dispersion import DENSITY, VISCOSITY, wavenumber
from hydro.kinematics import attenuation
from hydro.paddle import Paddle

_NAME = re.compile(r"[^\W\d][\w.-]{0,39}")
_RESERVED = ("time", "command", "raw", "overview", "tracks", "window")


class Tank(Section):
    """The tank and its water. Its length runs from the paddle's rest position to the beach."""

    length: Annotated[Length, Field(ge=0.5, le=1500)]
    width: Annotated[Length, Field(ge=0.01, le=200)]
    depth: Annotated[Length, Field(ge=0.01, le=50)]
    density: Density = DENSITY
    viscosity: Viscosity = VISCOSITY

    def decay(self, frequency: FloatArray) -> FloatArray:
        """Return the attenuation in 1/m that its walls and bed should give at frequencies in Hz."""
        k = wavenumber(frequency=frequency, depth=self.depth)
        return attenuation(
            frequency=frequency, wavenumber=k, depth=self.depth, width=self.width, viscosity=self.viscosity
        )


class Device(Section):
    """An instrument, and how to reach it."""

    driver: Text
    address: Text
    rate: Frequency | None = None
    """The lowest rate at which to sample; the driver's choice if left out."""
    trigger: Text | None = None
    """Its terminal that the rig's `start_trigger` line is wired to."""
    tolerated_loss: Annotated[Whole, Field(ge=0)] = 0
    """How many samples it may lose in a run, each flagged, before the run is ended."""
    options: dict[str, Any] = Field(default_factory=dict)
    """Settings that belong to this driver."""


class Line(Section):
    """A digital line on a device."""

    device: Text
    line: Text


class Limits(Section):
    """What the paddle may do; each is ±."""

    position: Length
    speed: Speed
    acceleration: Acceleration
    following_error: Length | None = None
    """How far the paddle may stray from its command; 5 % of `position` if left out."""
    breaking_margin: Annotated[Fraction, Field(le=0.9)] = 0.1
    """How far below the breaking height waves must stay."""


class Eccentric(Section):
    """A crank between a motor and the paddle. The operator sets its stroke; it makes regular waves only."""

    gear_ratio: Positive
    """Motor turns per wave."""
    ramp: Duration = 5.0
    """The longest that the drive takes to reach its speed, or to stop."""


class Wavemaker(Section):
    """The paddle and its drive."""

    kind: Literal["piston", "flap", "wedge"]
    hinge_height: Distance | None = None
    draft: Length | None = None
    width: Length | None = None
    device: Text
    output: Text
    gain: WrittenGain | None = None
    eccentric: Eccentric | None = None
    limits: Limits
    write_ahead: Annotated[Duration, Field(ge=0.2, le=3)] | None = None
    """How much command the device holds: the stall that a run survives, and the wait before a stop begins.

    Left out, it is 0.35 s, and grows to 1.5 s at most while the computer is slow.
    """
    enable: Line | None = None
    """High while the drive may move."""

    @model_validator(mode="after")
    def _check_keys_for_kind(self) -> Self:
        exactly_one(self, "gain", "eccentric")
        if self.gain is not None:
            self.gain.require("m")
        for key, kind in (("hinge_height", "flap"), ("draft", "wedge"), ("width", "wedge")):
            if self.kind != kind and getattr(self, key) is not None:
                raise InputError(f"'{key}' belongs to a {kind}, not a {self.kind}.", (key,))
            if self.kind == kind == "wedge" and getattr(self, key) is None:
                raise InputError(f"a wedge needs '{key}'.")
        return self


class Track(Section):
    """A probe traverse or a towing carriage. What it carries has the `x` given for it when it is at `home`."""

    device: Text
    axis: Text
    gain: WrittenGain
    start: Distance
    end: Distance
    home: Distance | None = None
    """Where the axis reads zero and parks; `start` if left out."""
    speed: Speed
    acceleration: Acceleration

    @property
    def parked(self) -> float:
        """The home position in m."""
        return self.start if self.home is None else self.home

    @model_validator(mode="after")
    def _check_travel(self) -> Self:
        self.gain.require("m")
        if not self.start < self.end:
            raise InputError("a track's end must be further from the paddle than its start.", ("end",))
        if not self.start <= self.parked <= self.end:
            raise InputError("home must lie between the track's start and end.", ("home",))
        return self


class Calm(Section):
    """When the water counts as still."""

    level: Length = 0.0003
    """The rms elevation that every probe must be under."""
    timeout: Duration = 600.0
    """How long to wait before going on with a warning."""


class Rig(Section):
    """A rig file without its `simulation` section."""

    name: Text
    tank: Tank
    devices: Annotated[dict[str, Device], Field(min_length=1, max_length=32)]
    wavemaker: Wavemaker
    traverse: Track | None = None
    carriage: Track | None = None
    emergency_stop: Line | None = None
    """High while the hard-wired circuit is closed, so that a broken wire stops the tank too."""
    start_trigger: Line | None = None
    """Goes high to start every device that has a `trigger`."""
    calm: Calm = Calm()
    models: Annotated[dict[str, Model], Field(max_length=32)] = Field(default_factory=dict)
    channels: Annotated[dict[str, Channel], Field(min_length=1, max_length=256)]

    @property
    def paddle(self) -> Paddle:
        """The wavemaker's geometry, for the functions of `hydro`."""
        maker = self.wavemaker
        return Paddle(
            kind=maker.kind,
            depth=self.tank.depth,
            hinge_height=maker.hinge_height or 0.0,
            draft=maker.draft or 0.0,
            width=maker.width or 0.0,
        )

    @property
    def tracks(self) -> dict[str, Track]:
        """The traverse and the carriage, where the rig has them."""
        return {name: track for name, track in (("traverse", self.traverse), ("carriage", self.carriage)) if track}

    @property
    def probes(self) -> dict[str, float]:
        """Each wave probe's x in m, with the tracks at home."""
        return {name: channel.x for name, channel in self.channels.items() if channel.x is not None}

    @property
    def paddle_channel(self) -> str | None:
        """The channel that measures the paddle."""
        return next((name for name, channel in self.channels.items() if channel.kind == "paddle_position"), None)

    def pick_model(self, name: str | None) -> str:
        """Return the model that a run names, or the only one."""
        if name is None and len(self.models) == 1:
            return next(iter(self.models))
        if name is None:
            raise InputError(f"say which model: this rig has {', '.join(self.models) or 'none'}.", ("model",))
        if name not in self.models:
            raise InputError(unknown("model", name, self.models), ("model",))
        return name

    def load_channels(self, model: str, direction: str) -> list[str]:
        """Return the channels that measure a model in one direction."""
        return [name for name, one in self.channels.items() if model in one.models and one.direction == direction]

    def rivals(self, model: str) -> list[str]:
        """Return the other models that share a transducer with one, and so cannot be in the water with it."""
        shared = (name for one in self.channels.values() if model in one.models for name in one.models)
        return [name for name in dict.fromkeys(shared) if name != model]

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        self._check_names()
        self._check_geometry()
        wired: dict[tuple[str, str], str] = {}
        for name, channel in self.channels.items():
            other = wired.setdefault((channel.device, channel.input), name)
            if other != name:
                raise InputError(f"input {channel.input} is already used by '{other}'.", ("channels", name, "input"))
            for model in channel.models:
                if model not in self.models:
                    raise InputError(unknown("model", model, self.models), ("channels", name, "model"))
                self._check_sharing(name, model)
        return self

    def _check_sharing(self, name: str, model: str) -> None:
        channel = self.channels[name]
        together = self.load_channels(model, channel.direction or "")
        places = [self.channels[other].at for other in together if self.channels[other].kind == "force"]
        is_pair = len(places) == 2 and None not in places and places[0] != places[1]
        if channel.kind == "force" and len(places) > 1 and not is_pair:
            raise InputError(
                "a load is measured by one cell, or shared by two transducers that each have their own 'at'.",
                ("channels", name),
            )

    def _check_names(self) -> None:
        for section in ("devices", "models", "channels"):
            for name in getattr(self, section):
                if not _NAME.fullmatch(name) or name in _RESERVED:
                    raise InputError(
                        f"'{name}' cannot be a name. Start with a letter, use at most 40 letters, digits, '_', '-' "
                        f"or '.', and avoid {', '.join(_RESERVED)}.",
                        (section, name),
                    )

    def _check_geometry(self) -> None:
        tank, maker = self.tank, self.wavemaker
        for key in ("hinge_height", "draft"):
            if (getattr(maker, key) or 0) >= tank.depth:
                raise InputError(f"{key} must be less than the depth, {show(tank.depth, 'm')}.", ("wavemaker", key))
        for name, model in self.models.items():
            try:
                model.check_fit(depth=tank.depth, width=tank.width)
            except InputError as error:
                raise error.inside("models", name) from None
        placed = [(("channels", name), self.channels[name].mount, x) for name, x in self.probes.items()]
        placed += [(("models", name), model.mount, model.x) for name, model in self.models.items()]
        for where, mount, x in placed:
            track = self.tracks.get(mount)
            if mount != "tank" and track is None:
                raise InputError(f"'{where[1]}' is mounted on a {mount}, but the rig has none.", (*where, "mount"))
            nearest, furthest = (x + track.start - track.parked, x + track.end - track.parked) if track else (x, x)
            if nearest < 0 or furthest > tank.length:
                reach = show(nearest if nearest < 0 else furthest, "m")
                message = f"'{where[1]}' reaches x = {reach}, outside the {show(tank.length, 'm')} tank."
                raise InputError(message, (*where, "x"))
