"""The wavemaker: its paddle and limits, and the drive if flumelab commands it."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from daq.errors import InputError
from daq.rig.gains import WrittenGain
from daq.rig.lines import Line
from daq.schema import Acceleration, Distance, Duration, Fraction, Length, Positive, Section, Speed, Text, exactly_one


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


class OutsideWavemaker(Section):
    """A paddle that its maker's own controller drives. flumelab can write paths for it, and never moves it."""

    kind: Literal["piston", "flap", "wedge"]
    hinge_height: Distance | None = None
    draft: Length | None = None
    width: Length | None = None
    limits: Limits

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
    output: Text
    gain: WrittenGain | None = None
    eccentric: Eccentric | None = None
    write_ahead: Annotated[Duration, Field(ge=0.2, le=3)] | None = None
    """How much command the device holds: the stall that a run survives, and the wait before a stop begins.

    Left out, it is 0.35 s, and grows to 1.5 s at most while the computer is slow.
    """
    enable: Line | None = None
    """High while the drive may move."""

    @model_validator(mode="after")
    def _check_drive(self) -> Self:
        exactly_one(self, "gain", "eccentric")
        if self.gain is not None:
            self.gain.require("m")
        return self


def _who_drives(given: object) -> str:
    keys = given if isinstance(given, dict) else getattr(type(given), "model_fields", {})
    return "by another" if keys.keys() <= OutsideWavemaker.model_fields.keys() else "by flumelab"


AnyWavemaker = Annotated[
    Annotated[Wavemaker, Tag("by flumelab")] | Annotated[OutsideWavemaker, Tag("by another")],
    Discriminator(_who_drives),
]
