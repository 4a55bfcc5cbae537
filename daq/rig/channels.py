"""Measuring channels: what each kind measures, and the keys that it takes."""

import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    WithJsonSchema,
    model_serializer,
    model_validator,
)

from daq.errors import InputError
from daq.rig.gains import WrittenGain, read_gain
from daq.schema import (
    Delay,
    Distance,
    Duration,
    Fraction,
    Frequency,
    Length,
    Offset,
    Positive,
    Resistance,
    Section,
    Text,
    Voltage,
    Whole,
)
from daq.units import conversion, describe, si_unit, to_si

Kind = Literal[
    "elevation", "paddle_position", "force", "moment", "voltage", "pressure", "runup", "overtopping", "motion",
    "acceleration", "velocity", "other",
]  # fmt: skip
Degree = Literal["surge", "sway", "heave", "roll", "pitch", "yaw"]
ROTATIONS = ("roll", "pitch", "yaw")
Direction = Literal["inline", "transverse", "vertical"]
Mount = Literal["tank", "traverse", "carriage"]


class _Keys(NamedTuple):
    unit: str | None
    needed: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    is_zeroed: bool = True


_KINDS: dict[str, _Keys] = {
    "elevation": _Keys("m", ("x",)),
    "paddle_position": _Keys("m", is_zeroed=False),
    "force": _Keys("N", (), ("model", "direction", "body", "zeroed")),
    "moment": _Keys("N*m", (), ("model", "direction", "body", "zeroed")),
    "voltage": _Keys("V", (), ("zeroed",), is_zeroed=False),
    "pressure": _Keys("Pa", (), ("x", "z", "zeroed")),
    "runup": _Keys("m", (), ("x", "zeroed")),
    "overtopping": _Keys("m^3", ("width",), ("x",), is_zeroed=False),
    "motion": _Keys("m", ("degree",), ("body", "zeroed")),
    "acceleration": _Keys("m/s^2", (), ("body", "direction", "zeroed")),
    "velocity": _Keys("m/s", (), ("x", "z", "direction", "zeroed")),
    "other": _Keys(None, (), ("x", "z", "body", "zeroed"), is_zeroed=False),
}
_ANY_UNIT = WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string"}]})
_OF_SOME_KINDS = ("x", "z", "model", "direction", "body", "degree", "width", "zeroed")


def _unit_of(data: dict[str, Any], usual: str | None) -> str:
    """Return the unit of a channel's values: SI where its `unit` is understood, degC for a temperature."""
    stated = data.get("unit")
    usual = "rad" if data["kind"] == "motion" and data.get("degree") in ROTATIONS else usual
    if stated is None:
        if usual is None:
            raise InputError("a channel of kind other needs 'unit'.")
        return usual
    stated = "1" if stated == 1 else stated
    if not isinstance(stated, str) or not re.fullmatch(r"[^\x00-\x1f\[\]]{1,30}", stated):
        raise InputError(f"unit: {describe(stated)} is not the name of a unit.", ("unit",))
    known = si_unit(stated)
    if usual not in (None, known):
        raise InputError(f"unit: a channel of kind {data['kind']} is in {usual}, not '{stated}'.", ("unit",))
    return "degC" if known == "K" and conversion(stated, "K")[1] else known or stated


class Filter(Section):
    """An analog Butterworth low-pass filter."""

    order: Annotated[Whole, Field(ge=1, le=8)]
    """Its number of poles."""
    cutoff: Annotated[Frequency, Field(ge=0.1, le=100_000)]
    """Where it passes half the power."""


class Bridge(Section):
    """A full strain-gauge bridge."""

    resistance: Resistance = 350.0
    """Of each arm."""
    excitation: Voltage = 2.5
    """The voltage across it."""
    shunt: Resistance = 100_000.0
    """The calibration resistor."""
    amplifier_gain: Positive | None = None
    """Volts out per volt in, where an amplifier stands between the bridge and a voltage input."""

    @property
    def shunt_ratio(self) -> float:
        """The size in V/V of the step that the shunt makes across one arm."""
        return self.resistance / (4 * self.shunt + 2 * self.resistance)


class Uncertainty(Section):
    """The 95 % uncertainty of a channel's nominal values, until a calibration replaces them."""

    gain: Fraction | None = None
    """As a share of the gain."""
    delay: Delay | None = None
    """Of the channel's `delay`."""


class Channel(Section):
    """One sensor, and the device input that it is wired to."""

    kind: Kind
    """What it measures, which sets its unit, its other keys and its results."""
    device: Text
    """The device that samples it."""
    input: Text
    """That device's terminal, such as `ai1`."""
    gain: WrittenGain
    """What it measures for each unit of signal, such as `0.02 m/V`. A stored calibration replaces it."""
    unit: str = ""
    """What a channel of kind `other` measures in. Every other kind has its SI unit."""
    offset: Annotated[float, _ANY_UNIT] | None = None
    """What it measures at no signal. A zero in still water replaces it."""
    zeroed: bool | None = None
    """False keeps a steady part, like a line's pretension. Left out, voltage, other and a Vectrino's are not zeroed."""
    range: Annotated[float, Field(gt=0), _ANY_UNIT] | None = None
    """The input range to ask of the device (±), in V or mV/V; 10 V, or a bridge's widest, if left out."""
    bridge: Bridge | None = None
    """Its strain-gauge bridge, if it is one."""
    delay: Annotated[Delay, Field(le=2)] = 0.0
    """How late the sensor's own electronics make the signal."""
    uncertainty: Uncertainty | None = None
    """How well its nominal gain and delay are known."""
    overload: Annotated[float, _ANY_UNIT] | None = None
    """A reading beyond this (±) ends the run."""
    valid_for: Annotated[Duration, Field(le=1e9)] | None = None
    """How long a calibration stays fresh: a day for a wave probe, and 30 days otherwise, if left out."""
    x: Distance | None = None
    """Where it stands."""
    z: Offset | None = None
    """Its height, up from still water."""
    width: Length | None = None
    """Of the crest from which an overtopping box collects."""
    body: Text | None = None
    """The body that it is on. A motion needs this only if the rig has several."""
    degree: Degree | None = None
    """The degree of freedom that a motion channel measures."""
    mount: Mount = "tank"
    """What carries a wave probe."""
    model: Text | Annotated[list[Text], Field(min_length=1)] | None = None
    """The model that it measures, or several that take turns on it."""
    direction: Direction | None = None
    """The direction in which it measures. A load on a model needs one."""
    at: Offset | None = None
    """Where along the model a transducer holds it or a bridge is glued: for a vertical one, above the bed."""

    @property
    def shunt_signal(self) -> float:
        """The step in its signal that the bridge's calibration resistor should make."""
        bridge = self.bridge or Bridge()
        return bridge.shunt_ratio * (bridge.excitation * bridge.amplifier_gain if bridge.amplifier_gain else 1.0)

    @property
    def models(self) -> list[str]:
        """The models that it can measure."""
        return [self.model] if isinstance(self.model, str) else self.model or []

    @property
    def lifetime(self) -> float:
        """How long in s a calibration stays fresh."""
        return self.valid_for or 86_400.0 * (1 if self.kind == "elevation" else 30)

    @property
    def is_zeroed(self) -> bool:
        """Whether still water defines its zero."""
        return _KINDS[self.kind].is_zeroed if self.zeroed is None else self.zeroed

    @model_validator(mode="before")
    @classmethod
    def _read_in_own_unit(cls, data: object) -> object:
        """Read the quantities whose unit depends on the other keys."""
        if not isinstance(data, dict) or not isinstance(data.get("kind"), str) or data["kind"] not in _KINDS:
            return data
        unit = _unit_of(data, _KINDS[data["kind"]].unit)
        signal = "1" if re.search(r"V\s*/\s*V", f"{data.get('gain')} {data.get('range')}") else "V"
        readers: dict[str, Callable[[object], object]] = {
            "gain": lambda written: read_gain(written, unit),
            "offset": lambda written: to_si(written, unit),
            "overload": lambda written: abs(to_si(written, unit)),
            "range": lambda written: abs(to_si(written, signal)),
        }
        read = data | {"unit": unit}
        for key in (key for key in readers if data.get(key) is not None):
            try:
                read[key] = readers[key](data[key])
            except InputError as error:
                raise InputError(f"{key}: {error.message}", (key,)) from None
        return read

    @model_validator(mode="after")
    def _check_keys_for_kind(self) -> Self:
        keys = _KINDS[self.kind]
        for key in _OF_SOME_KINDS:
            if key in keys.needed and getattr(self, key) is None:
                raise InputError(f"a channel of kind {self.kind} needs '{key}'.")
            if key not in keys.needed + keys.optional and getattr(self, key) is not None:
                raise InputError(f"'{key}' has no meaning for a channel of kind {self.kind}.", (key,))
        self.gain.require(self.unit)
        if self.models and self.direction is None:
            raise InputError(f"a channel of kind {self.kind} on a model needs 'direction'.")
        if self.models and self.zeroed is False:
            raise InputError("a model's load is always zeroed in still water.", ("zeroed",))
        if self.mount != "tank" and self.kind != "elevation":
            raise InputError("only a wave probe takes 'mount'; a force channel moves with its model.", ("mount",))
        return self

    @model_serializer(mode="wrap")
    def _without_implied_unit(self, write: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # A return type would replace the channel's schema.
        return {key: one for key, one in write(self).items() if key != "unit" or self.kind == "other"}
