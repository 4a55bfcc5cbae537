"""Stored results by their dotted keys, with the labels and meanings that their models give them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo

from controller.analysis.formatting import is_quantity
from controller.analysis.result import INLINE, Result
from daq.schema import Described

Models = tuple[type[Described], ...]
_NOT_IN_TABLES = ("budget", "unknown", "plots", "terms", "fits", "points", "tuning")


def flattened(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield every quantity and single value by its dotted key. A list of quantities is numbered from 1."""
    for key, value in values.items():
        if isinstance(value, list) and value and is_quantity(value[0]):
            yield from ((f"{prefix}{key}.{order}", one) for order, one in enumerate(value, start=1))
        elif is_quantity(value) or not isinstance(value, dict | list):
            yield f"{prefix}{key}", value
        elif isinstance(value, dict) and key not in _NOT_IN_TABLES:
            yield from flattened(value, f"{prefix}{key}.")


@dataclass(frozen=True)
class Labelled:
    """One result, as it is shown to a person."""

    key: str
    label: str
    meaning: str
    value: Any
    covers: tuple[str, ...] = ()
    """The sources of uncertainty that its u95 covers."""
    unknown: tuple[str, ...] = ()
    """Those that it leaves out, since their size is not known."""


def models_in(annotation: Any) -> Models:
    """Return the models that a field may hold, by themselves or in a list or mapping."""
    if isinstance(annotation, type) and issubclass(annotation, Described):
        return tuple(annotation.kinds()) if issubclass(annotation, Result) else (annotation,)
    return tuple(model for inner in get_args(annotation) for model in models_in(inner))


@cache
def fields_of(models: Models) -> dict[str, FieldInfo]:
    """Return the fields of some models by the keys that they are stored under."""
    found: dict[str, FieldInfo] = {}
    for name, field in (item for model in models for item in model.model_fields.items()):
        if INLINE in field.metadata:
            found |= fields_of(models_in(field.annotation))
        elif not field.exclude:
            found[name] = field
    return found


def labelled(models: Models, values: dict[str, Any]) -> list[Labelled]:
    """Return every quantity and single value of some stored results."""
    return [with_sources(label(models, key, value), values) for key, value in flattened(values)]


def label(models: Models, key: str, value: Any = None) -> Labelled:
    """Describe the result at a dotted key. The names of channels, and any key that no model has, stand as they are."""
    words, meaning, is_name, before = list[str | None](), "", False, ""
    for part in key.split("."):
        field = None if is_name else fields_of(models).get(part)
        if part == "prototype" and not words and not (field and models_in(field.annotation)):
            words.append("Prototype")  # it has the keys of the results around it
            continue
        words.append(field.title if field else part.replace("_", " ") if before == "methods" else part)
        before = part
        is_name = field is not None and dict in map(get_origin, (field.annotation, *get_args(field.annotation)))
        if field is not None:
            models, meaning = models_in(field.annotation), field.description or ""
    return Labelled(key, " ".join(filter(None, words)), meaning, value)


def table_row(values: dict[str, Any]) -> dict[str, Any]:
    """Return stored results as one row of a table, in SI, with the unit in each heading."""
    row = {}
    for key, value in flattened(values):
        if not is_quantity(value):
            row[key] = value
            continue
        unit = "" if value["unit"] == "1" else f" [{value['unit']}]"
        row[f"{key}{unit}"] = value["value"]
        row |= {} if value["u95"] is None else {f"{key}.u95{unit}": value["u95"]}
    sources = dict.fromkeys(source for names in values.get("unknown", {}).values() for source in names)
    return row | ({"unknown": ", ".join(sources)} if sources else {})


def with_sources(result: Labelled, values: dict[str, Any]) -> Labelled:
    """Add the sources of a result's uncertainty, which are listed beside it among some stored results."""
    *owners, key = result.key.split(".")
    key = f"{owners.pop()}.{key}" if key.isdecimal() and owners else key
    for owner in owners:
        values = values.get(owner, {})
    covers, unknown = (tuple(values.get(kind, {}).get(key, ())) for kind in ("budget", "unknown"))
    return replace(result, covers=covers, unknown=unknown)


def headlines(models: Models, values: dict[str, Any]) -> list[Labelled]:
    """Return the few results that sum a run up: its own, or else one for each channel."""

    def marked(fields: dict[str, FieldInfo], found: dict[str, Any]) -> list[str]:
        extras = {key: field.json_schema_extra for key, field in fields.items() if key in found}
        return [key for key, extra in extras.items() if isinstance(extra, dict) and extra.get("headline")]

    fields = fields_of(models)
    if keys := marked(fields, values):  # beside a load's coefficients, the waves' harmonics are detail
        keys = [key for key in keys if not (key.startswith("a_") and "cm" in values)]
        return [with_sources(label(models, key, values[key]), values) for key in keys]
    of_channel = fields_of(models_in(fields["channels"].annotation)) if "channels" in fields else {}
    return [
        with_sources(label(models, f"channels.{name}.{key}", found[key]), values)
        for name, found in values.get("channels", {}).items()
        for key in marked(of_channel, found)[:1]
    ]
