"""Results in words, the same in the terminal and in reports."""

import math
from collections.abc import Iterable
from typing import Any

_NOMINAL_GAIN = 0.01
"""No gain that was never calibrated can be trusted more closely than this."""


def is_quantity(value: object) -> bool:
    """Say whether a result is a measured quantity."""
    return isinstance(value, dict) and "value" in value and "unit" in value


def written(value: Any, unknown: Iterable[str] = ()) -> str:
    """Write a result: a quantity to the figures that its uncertainty allows, small lengths in mm, volumes in L.

    If a calibration is among the `unknown` sources, it says so, and claims no interval that a gain would swamp. If
    the scatter is among them, what is left of the interval would mislead, and is left out.
    """
    unknown = list(unknown)
    if is_quantity(value) and "scatter" in unknown:
        value = value | {"u95": None}
    if is_quantity(value) and any(source.startswith("calibration") for source in unknown):
        is_swamped = (value["u95"] or 0.0) < _NOMINAL_GAIN * abs(value["value"] or 0.0)
        return f"{written(value | {'u95': None} if is_swamped else value)} (uncalibrated)"
    if isinstance(value, list):
        return ", ".join(map(written, value)) or "none"
    if not is_quantity(value):
        return f"{value:.6g}" if isinstance(value, float) else "-" if value is None else str(value)
    number, unit, u95 = value["value"], value["unit"], value["u95"]
    if number is None:
        return "not determined"
    if unit == "m" and abs(number) < 1:
        number, u95, unit = number * 1000, u95 and u95 * 1000, "mm"
    if unit.startswith("m^3"):
        number, u95, unit = number * 1000, u95 and u95 * 1000, unit.replace("m^3", "L", 1)
    unit = "" if unit == "1" else f" {unit.replace('*', '·').replace('^2', '²')}"
    if not u95:
        return f"{number:.0f}{unit}" if 1e4 <= abs(number) < 1e9 else f"{number:.4g}{unit}"
    finest = 4 - math.floor(math.log10(abs(number))) if number else 6
    places = max(min(1 - math.floor(math.log10(u95)), finest, 9), 0)
    return f"{number:.{places}f} ± {max(u95, 10.0**-places):.{places}f}{unit}"
