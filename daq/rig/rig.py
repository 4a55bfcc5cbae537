"""The rig file as a whole, with its devices, tracks and bodies."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from daq.errors import InputError
from daq.rig.channels import Channel
from daq.rig.gains import WrittenGain
from daq.rig.geometry import check_geometry
from daq.rig.lines import CameraLine, Line, StartTrigger
from daq.rig.models import Model
from daq.rig.tank import Tank
from daq.rig.wavemaker import Absorption, AnyWavemaker, Eccentric, OutsideWavemaker, Wavemaker
from daq.schema import (
    Acceleration,
    Distance,
    Duration,
    Frequency,
    Length,
    Section,
    Speed,
    Text,
    Whole,
    parse,
    unknown,
)
from daq.units import show
from hydro.paddle import Paddle

_NAME = re.compile(r"[^\W\d][\w.-]{0,39}")
_RESERVED = ("time", "command", "raw", "overview", "tracks", "window")


class Device(Section):
    """An instrument, and how to reach it."""

    driver: Text
    """The name of an installed driver, such as `nidaqmx`."""
    address: Text
    """Where the driver finds it, such as `Dev1` or `COM3`."""
    rate: Frequency | None = None
    """The lowest rate at which to sample, or that of a device which sets its own; the driver's choice if left out."""
    trigger: Text | None = None
    """Its terminal that the rig's `start_trigger` line is wired to."""
    tolerated_loss: Annotated[Whole, Field(ge=0)] = 0
    """How many samples it may lose in a run, each flagged, before the run is ended."""
    options: dict[str, Any] = Field(default_factory=dict)
    """Settings that belong to this driver."""


class Track(Section):
    """A probe traverse or a towing carriage. What it carries has the `x` given for it when it is at `home`."""

    device: Text
    """The motion controller that moves it."""
    axis: Text
    """Its axis on that controller, such as `B`."""
    gain: WrittenGain
    """Its travel for each count, such as `0.01 mm/count`."""
    start: Distance
    """The x at which its travel begins."""
    end: Distance
    """The x at which its travel ends."""
    home: Distance | None = None
    """Where the axis reads zero and parks; `start` if left out."""
    speed: Speed
    """Its highest speed."""
    acceleration: Acceleration
    """Its highest acceleration, at which it also brakes."""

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


class Body(Section):
    """A floating or moored thing whose motions are measured."""

    x: Distance
    """Where it lies at rest."""


class Rig(Section):
    """A rig file without its `simulation` section."""

    name: Text
    """What the console, the records and the reports call this tank."""
    tank: Tank
    """The tank, its bed and its water."""
    devices: Annotated[dict[str, Device], Field(min_length=1, max_length=32)]
    """The instruments, each under a name of your own."""
    wavemaker: AnyWavemaker | None = None
    """Without a `device` it has a controller of its own. Left out, the rig only records."""
    traverse: Track | None = None
    """A track that moves a probe along the flume. It needs a level bed beneath what it carries."""
    carriage: Track | None = None
    """A track that tows a model. It needs a level bed beneath what it carries."""
    emergency_stop: Line | None = None
    """High while the hard-wired circuit is closed, so that a broken wire stops the tank too."""
    start_trigger: StartTrigger | None = None
    """Goes high to start every device that has a `trigger`, or is raised from outside to start a scan."""
    camera: CameraLine | None = None
    """Pulses a camera or a lamp at known samples, so that a video can be aligned with the record."""
    calm: Calm = Calm()
    """When the water is still enough for a run to start."""
    models: Annotated[dict[str, Model], Field(max_length=32)] = Field(default_factory=dict)
    """The cylinders whose loads are measured, each under a name of your own."""
    channels: Annotated[dict[str, Channel], Field(min_length=1, max_length=256)]
    """The sensors, each under a name of your own."""
    arrays: Annotated[dict[str, Annotated[list[Text], Field(min_length=1)]], Field(max_length=32)] | None = None
    """Probes that separate waves together. Tuning and `kr` use the first, and `kt` is the last over the first."""
    bodies: Annotated[dict[str, Body], Field(max_length=32)] | None = None
    """Floating or moored things, each under a name of your own. A body needs a motion channel."""

    @property
    def maker(self) -> OutsideWavemaker:
        """The wavemaker, whoever drives it. A rig that has none refuses."""
        if self.wavemaker is None:
            raise InputError(f"the rig '{self.name}' has no wavemaker, and only records.", ("wave",))
        return self.wavemaker

    @property
    def drives_paddle(self) -> bool:
        """Whether flumelab commands a wavemaker."""
        return isinstance(self.wavemaker, Wavemaker)

    @property
    def paddle_drive(self) -> Wavemaker:
        """The wavemaker that flumelab commands. Any other rig refuses."""
        if not isinstance(self.maker, Wavemaker):
            raise InputError("this rig's wavemaker has a controller of its own, so flumelab cannot move it.")
        return self.maker

    @property
    def paddle_device(self) -> str | None:
        """The device that commands the paddle."""
        return self.paddle_drive.device if self.drives_paddle else None

    @property
    def eccentric(self) -> Eccentric | None:
        """The crank that drives the paddle."""
        return self.paddle_drive.eccentric if self.drives_paddle else None

    @property
    def absorption(self) -> Absorption | None:
        """The paddle's active absorption."""
        return self.paddle_drive.absorption if self.drives_paddle else None

    @property
    def enable(self) -> Line | None:
        """The line that enables the paddle's drive."""
        return self.paddle_drive.enable if self.drives_paddle else None

    @property
    def trigger_input(self) -> Line | None:
        """The start trigger, if it is driven from outside."""
        line = self.start_trigger
        return line if line and (line.source == "outside" if line.source else not self.drives_paddle) else None

    @property
    def trigger_output(self) -> Line | None:
        """The start trigger, if flumelab drives it."""
        return None if self.trigger_input else self.start_trigger

    def trigger_of(self, device: str) -> str | None:
        """Return the terminal at which a device waits. None waits for an outside trigger, since zeros come first."""
        return self.devices[device].trigger if self.trigger_output else None

    @property
    def paddle(self) -> Paddle:
        """The wavemaker's geometry, for the functions of `hydro`."""
        maker = self.maker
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
        return {name: one.x or 0.0 for name, one in self.channels.items() if one.kind == "elevation"}

    @property
    def probe_arrays(self) -> dict[str, dict[str, float]]:
        """Each named array's probes, with their x."""
        probes = self.probes
        return {name: {probe: probes[probe] for probe in names} for name, names in (self.arrays or {}).items()}

    @property
    def main_array(self) -> dict[str, float]:
        """The first array. If none is named, it is the probes from the paddle as far as the bed lets them be one.

        The probes of active absorption are left out of that, if there are two others.
        """
        if self.arrays:
            return next(iter(self.probe_arrays.values()))
        absorbing = self.absorption.probes if self.absorption else []
        others = {name: x for name, x in self.probes.items() if name not in absorbing}
        probes = others if len(others) > 1 else self.probes
        return {name: x for name, x in probes.items() if self.tank.is_mild(min(probes.values()), x)}

    def probes_beside(self, x: float) -> dict[str, float]:
        """Return the probes that see the waves of a place at its own depth: the nearest such array, or else all."""
        level = {name: place for name, place in self.probes.items() if self.tank.is_level(place, x)}
        arrays = [one for one in self.probe_arrays.values() if one.keys() <= level.keys()]
        # What stands at x may shelter the probes beyond it.
        return min(arrays, key=lambda one: (min(one.values()) > x, abs(middle(one) - x)), default=level)

    def body_of(self, channel: str) -> str | None:
        """Return the body that a channel names, or else the rig's only one."""
        bodies = list(self.bodies or ())
        return self.channels[channel].body or (bodies[0] if len(bodies) == 1 else None)

    @property
    def paddle_channel(self) -> str | None:
        """The channel that measures the paddle."""
        return next((name for name, channel in self.channels.items() if channel.kind == "paddle_position"), None)

    def at_depth(self, depth: float) -> "Rig":
        """Return the rig with another depth in m at the paddle, or refuse one that its set-up cannot have."""
        try:
            return parse(Rig, dict(self) | {"tank": self.tank.model_copy(update={"depth": depth})})
        except InputError as error:
            raise InputError(f"at a depth of {show(depth, 'm')}, {error.message}", ("depth",)) from None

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
        self._check_arrays()
        self._check_bodies()
        self._check_absorption()
        check_geometry(self)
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
        for section in ("devices", "models", "channels", "arrays", "bodies"):
            for name in getattr(self, section) or ():
                if not _NAME.fullmatch(name) or name in _RESERVED:
                    raise InputError(
                        f"'{name}' cannot be a name. Start with a letter, use at most 40 letters, digits, '_', '-' "
                        f"or '.', and avoid {', '.join(_RESERVED)}.",
                        (section, name),
                    )

    def _check_arrays(self) -> None:
        for name, probes in (self.arrays or {}).items():
            for place, probe in enumerate(probes):
                if probe not in self.probes:
                    message = f"the array '{name}' has an {unknown('wave probe', probe, self.probes)}"
                    raise InputError(message, ("arrays", name, place))
                if probe in probes[:place]:
                    raise InputError(f"the array '{name}' has {probe} twice.", ("arrays", name, place))

    def _check_absorption(self) -> None:
        for place, name in enumerate(self.absorption.probes if self.absorption else ()):
            if name not in self.probes:
                problem = unknown("wave probe", name, self.probes)
            elif (probe := self.channels[name]).mount != "tank":
                problem = f"{name} is on the {probe.mount}, and absorption needs probes that stay where they are."
            elif probe.device != self.paddle_device:
                problem = (
                    f"{name} is sampled by '{probe.device}', so it is not on the clock of the paddle's command, which "
                    f"comes from '{self.paddle_device}'. Absorption counts its delay in samples of one device."
                )
            else:
                continue
            raise InputError(problem, ("wavemaker", "absorption", "probes", place))

    def _check_bodies(self) -> None:
        moving = set()
        for name, channel in self.channels.items():
            if channel.body is not None and channel.body not in (self.bodies or {}):
                raise InputError(unknown("body", channel.body, self.bodies or ()), ("channels", name, "body"))
            if channel.kind == "motion":
                if (body := self.body_of(name)) is None:
                    message = (
                        f"say which 'body' moves: this rig's `bodies` has {', '.join(self.bodies or ()) or 'none'}."
                    )
                    raise InputError(message, ("channels", name))
                moving.add(body)
        for body in (one for one in self.bodies or () if one not in moving):
            raise InputError(f"the body '{body}' has no motion channel. Give it one, or remove it.", ("bodies", body))


def middle(probes: Mapping[str, float]) -> float:
    """Return the x in m halfway along some probes."""
    return (min(probes.values()) + max(probes.values())) / 2
