"""Quantities with units at the edges, and plain SI floats everywhere else."""

import math
import re
from collections.abc import Callable
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from daq.errors import InputError

if TYPE_CHECKING:
    import pint

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_WITH_COMMA = re.compile(r"\s*([-+]?\d*),(\d+)(?![\d.,])(.*)", re.DOTALL)
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}")
# pint evaluates arithmetic, so only names with small whole powers ever reach it.
_FACTOR = r"\(*(?:[^\W\d²³]+|%|°[CF]?|1)\)*(?:(?:\^|\*\*)-?\d|[²³])?\)*"
_UNIT = re.compile(rf"{_FACTOR}(?:(?:\s*[*/·]\s*|\s+){_FACTOR}){{0,5}}")
_SPELLINGS = {
    "Nm": "N*m", "kNm": "kN*m", "mNm": "mN*m", "Nmm": "N*mm", "-": "1", "°": "deg", "Volts": "V", "Volt": "V",
    "Newtons": "N", "Newton": "N", "Meters": "m", "Metres": "m", "Seconds": "s", "hz": "Hz", "HZ": "Hz",
    "microstrain": "um/m", "µε": "um/m", "με": "um/m", "strain": "m/m", "g": "standard_gravity", "Ω": "ohm",
    "Sec": "s", "SEC": "s", "Deg": "deg", "Degrees": "deg", "Meter": "m", "Metre": "m",
    # Headings in the wrong case. No tank has megavolts or megametres.
    "MV": "mV", "Mv": "mV", "mv": "mV", "v": "V", "MM": "mm", "Mm": "mm", "CM": "cm", "M": "m", "S": "s", "KN": "kN",
}  # fmt: skip
_NAMES = {
    "m": "a length", "s": "a time", "Hz": "a frequency", "m/s": "a speed", "m/s^2": "an acceleration",
    "N": "a force", "N*m": "a moment", "V": "a voltage", "1": "a plain number",
}  # fmt: skip
_COHERENT = ("m", "s", "Hz", "m/s", "m/s^2", "N", "N*m", "N/m", "Pa", "V", "A", "kg", "W", "K", "m^3", "m^2/Hz")
_ANGULAR = ("rad", "rad/s", "rad/s^2")


@cache
def _registry() -> "pint.UnitRegistry[Any]":
    import pint  # slow to import, and many commands never need it

    return pint.UnitRegistry()


@lru_cache(maxsize=512)
def _parse(unit: str) -> Any:
    spelled = re.sub(r"[^\s/*^·()]+", lambda word: _SPELLINGS.get(word[0], word[0]), unit.strip())
    spelled = re.sub(r"(?<=[a-z])([23])\b", r"^\1", spelled)
    if len(spelled) <= 60 and _UNIT.fullmatch(spelled):
        try:
            return _registry().parse_units(spelled)
        except Exception:
            pass
    raise InputError(f"'{unit}' is not a unit that flumelab knows.")


def _is_angular(unit: str) -> bool:
    return "radian" in str(_registry().get_root_units(_parse(unit))[1])


@lru_cache(maxsize=512)
def conversion(unit: str, to: str) -> tuple[float, float]:
    """Return the factor and offset that take a value in one unit to another."""
    if unit == to:
        return 1.0, 0.0
    source, target = _parse(unit), _parse(to)
    # pint holds an angle to be a plain number, and would take 1 rad/s for 1 Hz.
    if source.dimensionality != target.dimensionality or _is_angular(unit) != _is_angular(to):
        raise InputError(f"'{unit}' is the wrong unit here: {_NAMES.get(to, 'a quantity')} is needed, such as {to}.")
    zero, one, two = (float(_registry().Quantity(value, source).to(target).magnitude) for value in (0.0, 1.0, 2.0))
    if not math.isclose(two - one, one - zero, rel_tol=1e-6):
        raise InputError(f"'{unit}' is a logarithmic unit, which no factor takes to {to}.")
    return float(f"{one - zero:.15g}"), zero


def si_unit(unit: str) -> str | None:
    """Return the SI unit of the same kind, or None for a unit that is not understood."""
    for candidate in (*_COHERENT, "1", *_ANGULAR):
        try:
            conversion(unit, candidate)
        except InputError:
            continue
        return candidate
    return None


def dimensions(unit: str) -> dict[str, float] | None:
    """Return the powers of length, time, mass and so on in a unit, or None for one that is not understood."""
    try:
        return {name.strip("[]"): float(power) for name, power in _parse(unit).dimensionality.items()}
    except InputError:
        return None


def split_quantity(written: object) -> tuple[float, str]:
    """Return the number and the unit of `50 mm`. A bare number has an empty unit."""
    if isinstance(written, bool) or not isinstance(written, int | float | str):
        raise InputError(f"expected a number with its unit, such as '50 mm', not {describe(written)}.")
    if isinstance(written, str):
        match = _QUANTITY.fullmatch(_with_point(written.replace("−", "-"))) if len(written) < 100 else None
        if match is None:
            raise InputError(f"{describe(written)} is not a finite number with a unit, such as '50 mm'.")
        if match[2].startswith(","):
            raise InputError(f"'{written}' has more than one mark in its number. Leave out any thousands mark.")
        number, unit = float(match[1]), match[2]
    else:
        number, unit = float(written) if abs(written) < 1e300 else math.nan, ""
    if not math.isfinite(number):
        raise InputError(f"{str(written)[:40]} is not a finite number.")
    return number, unit


def _with_point(written: str) -> str:
    """Return a quantity with its decimal comma as a point, or refuse a comma that may mark thousands."""
    if (match := _WITH_COMMA.fullmatch(written)) is None:
        return written
    whole, part, rest = match.groups()
    if len(part) == 3 and _MAY_BE_THOUSANDS.fullmatch(whole):
        raise InputError(
            f"'{written}' may mean {whole}.{part}{rest} or {whole}{part}{rest}. Write the one that you mean."
        )
    return f"{whole}.{part}{rest}"


def to_si(written: object, unit: str) -> float:
    """Return `50 mm` or a bare SI number as a float in the given SI unit."""
    number, given = split_quantity(written)
    factor, offset = conversion(given or unit, unit)
    return number if factor == 1 and offset == 0 else float(f"{number * factor + offset:.15g}")


def reader(unit: str) -> Callable[[object], float]:
    """Return a function that reads quantities into one SI unit."""
    return lambda written: to_si(written, unit)


def describe(value: object) -> str:
    """Name a value from a document briefly, for an error."""
    if isinstance(value, dict | list):
        return "a list" if isinstance(value, list) else "a set of keys"
    return "nothing" if value is None else repr(value)[:60]


def show(value: float, unit: str, *, round_down: bool = False) -> str:
    """Write an SI value to three figures as a technician would: `381 mm`, `0.8 m/s`."""
    if unit == "m" and 0 < abs(value) < 1:
        value, unit = value * 1000, "mm"
    if round_down and value > 0:
        step = 10.0 ** (math.floor(math.log10(value)) - 2)
        value = math.floor(value / step * (1 - 1e-9)) * step
    return f"{float(f'{value:.3g}') + 0.0:g} {unit.replace('^2', '²')}"
