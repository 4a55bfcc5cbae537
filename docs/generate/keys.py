"""The keys of a rig file or a campaign as tables, with the values that each takes."""

from collections.abc import Iterator, Mapping
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, WithJsonSchema
from pydantic.fields import FieldInfo

from daq.errors import InputError
from daq.rig.gains import Gain
from daq.schema import Section
from daq.units import si_unit, split_quantity
from docs.generate.markdown import codes, link, sentence, table
from simulators.twin.truth import Curve

_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
_PLAIN = {bool: "true or false", str: "text", int: "whole number", float: "number", Gain: "gain"}
_QUANTITIES = {
    "m": "length", "s": "time", "Hz": "frequency", "m/s": "speed", "m/s^2": "acceleration", "V": "voltage",
    "N": "force", "rad": "angle", "m^3": "volume", "1": "number", "N*m^2": "stiffness", "kg/m": "mass per length",
    "ohm": "resistance", "kg/m^3": "density", "m^2/s": "viscosity", "m^2/Hz": "spectral density",
}  # fmt: skip


def section(
    heading: str,
    model: type[Section],
    *,
    path: str = "",
    without: tuple[str, ...] = (),
    elsewhere: Mapping[str, str] | None = None,
    level: int = 2,
) -> Iterator[str]:
    """Yield a model's heading and table, and then those of the models within it.

    The keys `without` are left out, and `elsewhere` has the link for each key whose own keys have another page.
    """
    fields = {key: one for key, one in model.model_fields.items() if key not in without}
    elsewhere, inside, rows = elsewhere or {}, {}, []
    for key, field in fields.items():
        takes = elsewhere.get(key) or _takes(field.annotation, field.metadata)
        if key not in elsewhere and (held := _held(field.annotation, f"{path}.{key}".lstrip("."))):
            inside[held[0]], takes = held[1], link(f"`{held[0]}`")
        meaning = sentence(field.description)
        rows.append((f"`{key}`", takes, "`record`" if key == "procedure" else _default(field), meaning))
    yield f"{'#' * level} {heading}" if heading else ""
    yield sentence(model.__doc__) if heading else ""
    yield table(("Key", "Takes", "Default", "Meaning"), rows)
    for name, inner in inside.items():
        yield from section(f"`{name}`", inner, path=name, elsewhere=elsewhere, level=3 if heading else level)


def _held(kind: Any, path: str) -> tuple[str, type[Section]] | None:
    """Return the path and the model of the keys within a key. Of several models, the first has all of them."""
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return path, kind
    path += ".NAME" if get_origin(kind) is dict else ""
    return next(filter(None, (_held(inner, path) for inner in get_args(kind))), None)


def _flat(metadata: list[Any]) -> list[Any]:
    return [inner for one in metadata for inner in (one.metadata if isinstance(one, FieldInfo) else [one])]


def _unit(kind: Any, metadata: list[Any]) -> str | None:
    """Return the SI unit of a quantity, which the example in its schema shows."""
    for one in metadata:
        if isinstance(one, WithJsonSchema) and (examples := (one.json_schema or {}).get("examples")):
            try:
                written = split_quantity(examples[0])[1] or "1"
            except InputError:
                return None
            return written if written in _QUANTITIES else si_unit(written)
    if get_origin(kind) is Annotated:
        return _unit(get_args(kind)[0], list(kind.__metadata__))
    return next(filter(None, (_unit(inner, []) for inner in get_args(kind))), None)


def _takes(kind: Any, metadata: list[Any]) -> str:
    origin, inner = get_origin(kind), [one for one in get_args(kind) if one is not NoneType]
    if origin is Annotated:
        return _takes(inner[0], [*kind.__metadata__, *metadata])
    if origin in (Union, UnionType):
        return "quantity" if set(inner) == {str, float} else ", or ".join(_takes(one, metadata) for one in inner)
    if origin is Literal:
        return codes(inner)
    if origin in (list, tuple):
        return f"{'list' if origin is list else 'pair'} of {_takes(inner[0], [])}"
    if origin is dict:
        return f"{_takes(inner[1], [])} for each {_takes(inner[0], []).replace('text', 'name')}"
    if kind is Curve:
        return "number, or table by frequency"
    unit = _unit(kind, metadata)
    name = _QUANTITIES.get(unit or "", "quantity") if kind is float else _PLAIN.get(kind, "value")
    return name + (_range(_flat(metadata), unit) if kind in (int, float) else "")


def _range(metadata: list[Any], unit: str | None) -> str:
    """Return the bounds that mean something to a person, and not those that only keep a number finite."""
    found = {key: getattr(one, key) for one in metadata for key in _BOUNDS if hasattr(one, key)}
    found = {key: bound for key, bound in found.items() if bound == 0 or 1e-9 < abs(bound) < 1e9}
    found = found if any(found.values()) else {}
    if found.keys() == {"ge", "le"}:
        return f" ({_shown(found['ge'], None)} to {_shown(found['le'], unit)})"
    return f" ({', '.join(f'{_BOUNDS[key]} {_shown(one, unit)}' for key, one in found.items())})" if found else ""


def _shown(value: Any, unit: str | None) -> str:
    if isinstance(value, bool | str):
        return f"`{str(value).lower() if isinstance(value, bool) else value}`"
    if isinstance(value, Curve):
        return _shown(value.value[0], None)
    if isinstance(value, list | tuple):
        return ", ".join(_shown(one, unit) for one in value)
    return f"{value:.10g}" + ("" if unit in (None, "1") else f" {unit}".replace("^2", "²").replace("^3", "³"))


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "**needed**"
    if field.default_factory or field.default in (None, "") or isinstance(field.default, BaseModel):
        return ""
    return _shown(field.default, _unit(field.annotation, field.metadata))
