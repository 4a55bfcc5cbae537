"""Results for the prototype: each quantity times the power of the Froude scale that its unit gives it."""

from collections.abc import Collection
from typing import Any

from controller.analysis.result import OWN_UNIT, Quantity, Result, unit_of
from daq.units import dimensions

SEA_WATER = 1025.0
"""In kg/m³."""
_POWERS = {"length": 1.0, "time": 0.5, "mass": 3.0}
_OF_THE_RECORD = ("stretch", "plots")


def at_full_scale(found: Result, *, scale: float, density_ratio: float, but: Collection[str] = ()) -> dict[str, Any]:
    """Return results under their own keys, without the channels named in `but`."""

    def factor(unit: str) -> float:
        powers = dimensions(unit or "1")
        if powers is None or powers.keys() - _POWERS.keys():  # such as volts, which Froude's law says nothing of
            return float("nan")
        return float(
            scale ** sum(_POWERS[name] * powers[name] for name in powers) * density_ratio ** powers.get("mass", 0)
        )

    def scaled(value: Any, unit: str) -> Any:
        if isinstance(value, Quantity):
            return value.scaled(factor(value.unit))
        if isinstance(value, Result):
            units = {name: unit_of(field) for name, field in type(value).model_fields.items() if not field.exclude}
            own = {name: value.own_unit if unit == OWN_UNIT else unit for name, unit in units.items()}
            return value.model_copy(
                update={
                    name: None if name in _OF_THE_RECORD else scaled(getattr(value, name), own[name]) for name in own
                }
            )
        if isinstance(value, dict):
            return {name: scaled(one, unit) for name, one in value.items() if name not in but}
        if isinstance(value, list):
            return [scaled(one, unit) for one in value]
        return _finite(value * factor(unit)) if isinstance(value, float) and unit else value

    return {"scale": scale, **scaled(found, "").written()}


def _finite(value: float) -> float | None:
    return value if value == value else None
