"""Measuring channels, and the gains between a device's signal and SI."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from daq.errors import InputError
from daq.schema import (
    Delay,
    Distance,
    Duration,
    Fraction,
    Frequency,
    Offset,
    Positive,
    Resistance,
    Section,
    Text,
    Voltage,
    Whole,
)
from daq.units import conversion, si_unit, split_quantity, to_si

Signal = Literal["V", "V/V", "count"]
"""What a device reads or writes: volts, a bridge's ratio, or encoder counts."""

Kind = Literal["elevation", "paddle_position", "force", "moment", "voltage"]
UNITS: dict[Kind, str] = {"elevation": "m", "paddle_position": "m", "force": "N", "moment": "N*m", "voltage": "V"}
Direction = Literal["inline", "transverse", "vertical"]
Mount = Literal["tank", "traverse", "carriage"]

_PER_RATIO = re.compile(r"(.+?)\s*(?:/|\sper\s)\s*\(?\s*([mµu]?V\s*/\s*V)\s*\)?")
_PER_COUNT = re.compile(r"(.+?)\s*(?:/|\sper\s)\s*counts?")
_PER_VOLT = re.compile(r"(.+?)\s*(?:/|\sper\s)\s*(m?V|volt)")


@dataclass(frozen=True)
class Gain:
    """SI units per unit of signal. A bare number names neither, and takes the device's usual signal."""

    value: float
    unit: str | None = None
    per: Signal | None = None

    def __str__(self) -> str:
        per = "(V/V)" if self.per == "V/V" else self.per
        return f"{self.value!r} {self.unit}/{per}" if per else repr(self.value)

    def require(self, unit: str) -> None:
        """Refuse a gain that does not give the unit."""
        if self.unit not in (None, unit):
            raise InputError(f"gain: '{self}' has the wrong unit: it must be in {unit} per unit of signal.", ("gain",))


def _read_gain(written: object) -> Gain:
    if isinstance(written, Gain):
        return written
    number, unit = split_quantity(written)
    if not 1e-15 < abs(number) < 1e15:
        raise InputError("a gain cannot be zero, or beyond any instrument.")
    if not unit:
        return Gain(number)
    forms: tuple[tuple[re.Pattern[str], Signal], ...] = ((_PER_RATIO, "V/V"), (_PER_COUNT, "count"), (_PER_VOLT, "V"))
    for pattern, signal in forms:
        if (match := pattern.fullmatch(unit)) and (measured := si_unit(match[1])):
            per = 1.0 if signal == "count" else conversion(match[2], signal)[0]
            return Gain(to_si(f"{number!r} {match[1]}", measured) / per, measured, signal)
    raise InputError(
        f"'{unit}' is the wrong unit for a gain. Write what is measured per unit of signal: "
        "'0.02 m/V', '25 N/(mV/V)' or '0.01 mm/count'."
    )


WrittenGain = Annotated[
    Gain, PlainValidator(_read_gain, json_schema_input_type=str | float), PlainSerializer(str, return_type=str)
]


class Filter(Section):
    """An analog Butterworth low-pass filter."""

    order: Annotated[Whole, Field(ge=1, le=8)]
    cutoff: Annotated[Frequency, Field(ge=0.1, le=100_000)]


class Bridge(Section):
    """A full strain-gauge bridge."""

    resistance: Resistance = 350.0
    excitation: Voltage = 2.5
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
    delay: Delay | None = None


class Channel(Section):
    """One sensor, and the device input that it is wired to."""

    kind: Kind
    device: Text
    input: Text
    gain: WrittenGain
    """Nominal, until a stored calibration replaces it."""
    range: Annotated[float, Field(gt=0)] | None = None
    """The input range to ask of the device (±), in V or mV/V; 10 V, or a bridge's widest, if left out."""
    bridge: Bridge | None = None
    delay: Annotated[Delay, Field(le=2)] = 0.0
    """How late the sensor's own electronics make the signal."""
    uncertainty: Uncertainty | None = None
    overload: float | None = None
    """A reading beyond this (±) ends the run."""
    valid_for: Annotated[Duration, Field(le=1e9)] | None = None
    """How long a calibration stays fresh: a day for a wave probe, and 30 days otherwise, if left out."""
    x: Distance | None = None
    mount: Mount = "tank"
    model: Text | Annotated[list[Text], Field(min_length=1)] | None = None
    """The model that it measures, or several that take turns on it."""
    direction: Direction | None = None
    at: Offset | None = None
    """Where along the model a transducer holds it or a bridge is glued: for a vertical one, above the bed."""

    @property
    def unit(self) -> str:
        """The SI unit of its calibrated values."""
        return UNITS[self.kind]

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
        return self.kind in ("elevation", "force", "moment")

    @model_validator(mode="before")
    @classmethod
    def _read_overload_and_range(cls, data: object) -> object:
        """Read the two quantities whose unit depends on the other keys."""
        if not isinstance(data, dict):
            return data
        signal = "1" if re.search(r"V\s*/\s*V", f"{data.get('gain')} {data.get('range')}") else "V"
        measured = UNITS.get(data["kind"]) if isinstance(data.get("kind"), str) else None
        for key, unit in (("overload", measured), ("range", signal)):
            if data.get(key) is not None and unit is not None:
                try:
                    data = {**data, key: abs(to_si(data[key], unit))}
                except InputError as error:
                    raise error.inside(key) from None
        return data

    @model_validator(mode="after")
    def _check_keys_for_kind(self) -> Self:
        self.gain.require(self.unit)
        on_model = self.kind in ("force", "moment")
        needed = {"x": self.kind == "elevation", "model": on_model, "direction": on_model}
        for key, is_needed in needed.items():
            if is_needed and getattr(self, key) is None:
                raise InputError(f"a channel of kind {self.kind} needs '{key}'.")
            if not is_needed and getattr(self, key) is not None:
                raise InputError(f"'{key}' has no meaning for a channel of kind {self.kind}.", (key,))
        if self.mount != "tank" and self.kind != "elevation":
            raise InputError("only a wave probe takes 'mount'; a force channel moves with its model.", ("mount",))
        return self
