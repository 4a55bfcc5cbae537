"""The wavemaker: its paddle and limits, and the drive if flumelab commands it."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from daq.errors import InputError
from daq.rig.gains import WrittenGain
from daq.rig.lines import Line
from daq.schema import (
    Acceleration,
    Distance,
    Duration,
    Fraction,
    Frequency,
    Length,
    Number,
    Positive,
    Section,
    Speed,
    Text,
    exactly_one,
)

LEAST_WRITE_AHEAD = 0.35
"""In s."""
_BandEdge = Annotated[Frequency, Field(ge=0.01, le=3)]


class Limits(Section):
    """What the paddle may do; each is ±."""

    position: Length
    """The furthest that it may go from rest."""
    speed: Speed
    """Its highest speed."""
    acceleration: Acceleration
    """Its highest acceleration, at which Halt also brakes it."""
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


class Absorption(Section):
    """Active absorption: the paddle adds to its path the motion that swallows the waves which come back to it."""

    probes: Annotated[list[Text], Field(max_length=5)]
    """Three are usual. They stand a few depths from the paddle, on the device that commands it."""
    band: tuple[_BandEdge, _BandEdge] | None = None
    """The lowest and highest frequency to absorb. Left out, they follow from the depth."""
    reserve: Annotated[Number, Field(ge=0, le=2)] = 0.45
    """The stroke that a run must leave free for the correction, as a share of what it plans to use."""
    on_cut_out: Literal["continue", "stop"] = "continue"
    """Whether a run goes on, flagged, when absorption has to cut out."""

    @model_validator(mode="after")
    def _can_be_designed(self) -> Self:
        if len(set(self.probes)) < max(len(self.probes), 2):
            raise InputError(
                "give two or more different probes: one alone is blind wherever the echo has a node.", ("probes",)
            )
        if self.band and not 1.5 <= self.band[1] / self.band[0] <= 10:
            raise InputError("give the lowest frequency first, and a highest of 1.5 to 10 times that.", ("band",))
        return self


class OutsideWavemaker(Section):
    """A paddle that its maker's own controller drives. flumelab can write paths for it, and never moves it."""

    kind: Literal["piston", "flap", "wedge"]
    """How the paddle moves."""
    hinge_height: Distance | None = None
    """Of a flap's hinge, above the bed."""
    draft: Length | None = None
    """How far a wedge reaches below still water."""
    width: Length | None = None
    """Of a wedge, along the flume at the waterline."""
    limits: Limits
    """No path may pass these."""

    @model_validator(mode="after")
    def _check_keys_for_kind(self) -> Self:
        for key, kind in (("hinge_height", "flap"), ("draft", "wedge"), ("width", "wedge")):
            if self.kind != kind and getattr(self, key) is not None:
                raise InputError(f"'{key}' belongs to a {kind}, not a {self.kind}.", (key,))
            if self.kind == kind == "wedge" and getattr(self, key) is None:
                raise InputError(f"a wedge needs '{key}'.")
        return self


class Wavemaker(OutsideWavemaker):
    """A paddle that flumelab drives."""

    device: Text
    """The device that commands it."""
    output: Text
    """That device's terminal, such as `ao0`."""
    gain: WrittenGain | None = None
    """Its travel for each unit of command, such as `0.05 m/V`; a flap's at still water. Give this or `eccentric`."""
    eccentric: Eccentric | None = None
    """A crank that drives it. Give this or `gain`."""
    write_ahead: Annotated[Duration, Field(ge=0.2, le=3)] | None = None
    """How much command the device holds: the stall that a run survives, and the wait before a stop begins.

    Left out, it is 0.35 s, and grows to 1.5 s at most while the computer is slow.
    """
    enable: Line | None = None
    """High while the drive may move."""
    absorption: Absorption | None = None
    """Makes it absorb the waves that come back to it."""

    @model_validator(mode="before")
    @classmethod
    def _absorbs_only_if_driven(cls, data: object) -> object:
        if isinstance(data, dict) and data.get("absorption") and not data.keys() & {"device", "output"}:
            raise InputError(
                "a wavemaker with a controller of its own cannot absorb, since flumelab does not command it.",
                ("absorption",),
            )
        return data

    @model_validator(mode="after")
    def _check_drive(self) -> Self:
        exactly_one(self, "gain", "eccentric")
        if self.gain is not None:
            self.gain.require("m")
        if self.eccentric and self.absorption:
            raise InputError("an eccentric cannot follow a path, so it cannot absorb waves.", ("absorption",))
        return self


def _who_drives(given: object) -> str:
    keys = given if isinstance(given, dict) else getattr(type(given), "model_fields", {})
    return "by another" if keys.keys() <= OutsideWavemaker.model_fields.keys() else "by flumelab"


AnyWavemaker = Annotated[
    Annotated[Wavemaker, Tag("by flumelab")] | Annotated[OutsideWavemaker, Tag("by another")],
    Discriminator(_who_drives),
]
