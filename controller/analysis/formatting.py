"""Results in words, the same in the terminal and in reports."""

import math
from typing import Any


def is_quantity(value: object) -> bool:
    """Say whether a result is a measured quantity."""
    return isinstance(value, dict) and "value" in value and "unit" in value


def written(value: Any) -> str:
    """Write a result: a quantity to the figures that its uncertainty allows, small lengths in mm."""
    if isinstance(value, list):
        return ", ".join(map(written, value)) or "none"
    if not is_quantity(value):
        return f"{value:.6g}" if isinstance(value, float) else "-" if value is None else str(value)
    number, unit, u95 = value["value"], value["unit"], value["u95"]
    if number is None:
        return "not determined"
    if unit == "m" and abs(number) < 1:
        number, u95, unit = number * 1000, u95 and u95 * 1000, "mm"
    unit = "" if unit == "1" else f" {unit.replace('*', '·').replace('^2', '²')}"
    if not u95:
        return f"{number:.0f}{unit}" if 1e4 <= abs(number) < 1e9 else f"{number:.4g}{unit}"
    finest = 4 - math.floor(math.log10(abs(number))) if number else 6
    places = max(min(1 - math.floor(math.log10(u95)), finest, 9), 0)
    return f"{number:.{places}f} ± {max(u95, 10.0**-places):.{places}f}{unit}"
