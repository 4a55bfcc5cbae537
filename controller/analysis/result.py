"""The base of every result, and the form in which results are stored and sent."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, SkipValidation, model_validator
from pydantic.fields import FieldInfo

from controller.analysis.panels import Panel
from daq.schema import Described
from hydro.arrays import FloatArray
from hydro.uncertainty import Estimate

INLINE = object()
"""Marks a field that holds other results, whose keys are stored as if they were this one's own."""
OWN_UNIT = "as measured"
"""The unit of a field that depends on what the channel measures."""


def _finite(number: float | None) -> float | None:
    return float(number) if number is not None and math.isfinite(number) else None


class Quantity(BaseModel):
    """A measured value in SI with its 95 % uncertainty. Either is null if it is not known."""

    value: Annotated[float, BeforeValidator(lambda one: math.nan if one is None else one), PlainSerializer(_finite)]
    unit: str = ""
    u95: Annotated[float | None, PlainSerializer(_finite)] = None
    budget: dict[str, float] = Field(default={}, exclude=True)

    @model_validator(mode="before")
    @classmethod
    def _from_numbers(cls, given: Any) -> Any:
        if isinstance(given, Estimate):
            return {"value": given.value, "u95": given.u95, "budget": given.budget}
        if isinstance(given, tuple):
            return {"value": given[0], "u95": given[1], "budget": {} if given[1] is None else {"scatter": given[1]}}
        return given if isinstance(given, dict | Quantity) else {"value": given}

    def scaled(self, factor: float, unit: str | None = None) -> "Quantity":
        """Return the quantity times an exact factor, with its uncertainty."""
        budget = {source: size * abs(factor) for source, size in self.budget.items()}
        u95 = self.u95 and self.u95 * abs(factor)
        return Quantity(value=self.value * factor, unit=unit or self.unit, u95=u95, budget=budget)


@dataclass(frozen=True)
class Measurement:
    """Something about the rig itself, to be stored as a calibration."""

    subject: str
    kind: str
    values: dict[str, Any]


class Result(Described):
    """Fields with labels, units and meanings. One that is left at a default of None is not stored.

    A Quantity may be given as a number, as a number and its scatter, or as an Estimate, and takes its field's unit.
    A result takes over the warnings and measurements of those inside it.
    """

    model_config = ConfigDict(validate_assignment=True, arbitrary_types_allowed=True)

    own_unit: str = Field(default="", exclude=True)
    warnings: list[str] = Field(default=[], exclude=True)
    measurements: list[Measurement] = Field(default=[], exclude=True)
    panels: SkipValidation[list[Panel]] = Field(default=[], exclude=True)

    @classmethod
    def kinds(cls) -> "list[type[Result]]":
        """Return the classes that a field of this type may hold."""
        return [cls]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for name, field in type(self).model_fields.items():
            for one in _members(getattr(self, name)):
                if isinstance(one, Quantity) and not one.unit:
                    one.unit = self.own_unit if unit_of(field) == OWN_UNIT else unit_of(field)
                elif isinstance(one, Result):
                    self.warnings.extend(text for text in one.warnings if text not in self.warnings)
                    self.measurements.extend(one.measurements)
                    one.warnings.clear()
                    one.measurements.clear()
        return self

    def by_key(self) -> dict[str, Any]:
        """Return the values under the keys that they are stored by. Of two with one key, the later stays."""
        values: dict[str, Any] = {}
        for name, field in type(self).model_fields.items():
            value = getattr(self, name)
            if INLINE in field.metadata:
                values |= {key: one for part in _members(value) if part for key, one in part.by_key().items()}
            elif not field.exclude and (value is not None or field.is_required()):
                values[name] = value
        return values

    def written(self) -> dict[str, Any]:
        """Return the results as JSON. Each uncertainty has its sources under `budget`, or else under `unknown`."""
        values, budget, unknown = self.by_key(), {}, {}
        for key, value in values.items():
            for order, one in enumerate(value if isinstance(value, list) else [value], start=1):
                name, sizes = f"{key}.{order}" if isinstance(value, list) else key, getattr(one, "budget", {})
                if known := {source: size for source, size in sizes.items() if math.isfinite(size)}:
                    budget[name] = known
                if len(known) < len(sizes):
                    unknown[name] = [source for source in sizes if source not in known]
        sources = {kind: found for kind, found in (("budget", budget), ("unknown", unknown)) if found}
        return {key: _written(one) for key, one in values.items()} | sources


def unit_of(field: FieldInfo) -> str:
    """Return the unit that a field was described with, if any."""
    return str(field.json_schema_extra.get("unit", "")) if isinstance(field.json_schema_extra, dict) else ""


def _members(value: Any) -> list[Any]:
    return list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else [value]


def _written(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _written(one) for key, one in value.items()}
    if isinstance(value, list):
        return [_written(one) for one in value]
    if isinstance(value, Described):
        return value.written()
    return value.model_dump() if isinstance(value, Quantity) else value


def plain(values: FloatArray) -> list[float | None]:
    """Return samples for JSON, to seven figures, with null for a gap."""
    return [float(f"{value:.7g}") if math.isfinite(value) else None for value in values.tolist()]


def without_plots(values: dict[str, Any]) -> dict[str, Any]:
    """Return stored results without the samples that are kept only to draw them."""
    return {key: without_plots(one) if isinstance(one, dict) else one for key, one in values.items() if key != "plots"}
