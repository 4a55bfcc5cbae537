"""The gain between a device's signal and SI, as a rig file writes it."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import PlainSerializer, PlainValidator

from daq.errors import InputError
from daq.units import conversion, si_unit, split_quantity

Signal = Literal["V", "V/V", "count", "m/s", "1", "dB"]
"""What a device reads or writes: volts, a bridge's ratio, counts, or what an instrument has measured itself."""

_DEGREES = (("degC", "K"),)
"""A step of one is a step of the other."""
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


def read_gain(written: object, own_unit: str | None = None) -> Gain:
    """Read a gain into SI, or into a channel's own unit such as degC or ppm."""
    if isinstance(written, Gain):
        return written
    number, unit = split_quantity(written)
    if not 1e-15 < abs(number) < 1e15:
        raise InputError("a gain cannot be zero, or beyond any instrument.")
    if not unit:
        return Gain(number)
    forms: tuple[tuple[re.Pattern[str], Signal], ...] = ((_PER_RATIO, "V/V"), (_PER_COUNT, "count"), (_PER_VOLT, "V"))
    for pattern, signal in forms:
        if match := pattern.fullmatch(unit):
            own = own_unit if match[1] in (own_unit, f"({own_unit})") else None
            if measured := own or si_unit(match[1]):
                factor = 1.0 if own else conversion(match[1], measured)[0]
                size = number if factor == 1 else float(f"{number * factor:.15g}")
                per = 1.0 if signal == "count" else conversion(match[2], signal)[0]
                return Gain(size / per, own_unit if (own_unit, measured) in _DEGREES else measured, signal)
    raise InputError(
        f"'{unit}' is the wrong unit for a gain. Write what is measured per unit of signal: "
        "'0.02 m/V', '25 N/(mV/V)' or '0.01 mm/count'."
    )


WrittenGain = Annotated[
    Gain,
    PlainValidator(lambda written: read_gain(written), json_schema_input_type=str | float),
    PlainSerializer(str, return_type=str),
]
