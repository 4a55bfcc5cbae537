"""Checks that a run's results must pass, and published values to set beside them."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from daq.errors import InputError
from daq.schema import Described, Section
from daq.units import split_quantity, to_si


def _quantity(written: object) -> object:
    split_quantity(written)
    return written


Written = Annotated[str | float, BeforeValidator(_quantity)]
"""A quantity whose unit can be checked only against a result."""


class Bounds(Section):
    """The range in which a result must lie."""

    min: Written | None = None
    """The lowest value that is accepted."""
    max: Written | None = None
    """The highest value that is accepted."""


def look_up(results: dict[str, Any], path: str) -> dict[str, Any] | None:
    """Return the quantity at a dotted path, such as `channels.wp1.height` or `amplitudes.1`."""
    found: Any = results
    for key in path.split("."):
        if isinstance(found, list) and key.isdecimal() and 0 < int(key) <= len(found):
            found = found[int(key) - 1]
        else:
            found = found.get(key) if isinstance(found, dict) else None
    if isinstance(found, int | float) and not isinstance(found, bool):
        return {"value": found, "unit": "1", "u95": None}
    return found if isinstance(found, dict) and found.get("value") is not None else None


class Checks(Described):
    """The `accept` key of a run's spec."""

    accept: dict[str, Bounds] = {}

    def judge(self, results: dict[str, Any]) -> tuple[list[str], bool]:
        """Return a sentence for each check that fails, and whether doing the run again could help."""
        failures, is_fair = [], True
        for path, bounds in self.accept.items():
            found = look_up(results, path)
            try:
                if found is None:
                    raise InputError("the run has no such result.")
                value, unit = found["value"], found["unit"]
                low, high = (None if one is None else to_si(one, unit) for one in (bounds.min, bounds.max))
            except InputError as error:
                failures.append(f"Not accepted: {path} cannot be checked: {error.message}")
                is_fair = False
                continue
            is_low = low is not None and value < low
            if is_low or (high is not None and value > high):
                limit = f"below {bounds.min}" if is_low else f"above {bounds.max}"
                failures.append(f"Not accepted: {path} is {value:.4g}{'' if unit == '1' else ' ' + unit}, {limit}.")
        return failures, is_fair
