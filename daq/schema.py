"""The base of every section of a rig or campaign, and its errors in plain words."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, WithJsonSchema, model_validator
from pydantic_core import ErrorDetails

from daq.errors import InputError, Where
from daq.units import describe, reader

_LARGEST = 1e15


def _written(example: str) -> WithJsonSchema:
    schema = {"anyOf": [{"type": "number"}, {"type": "string"}], "examples": [example]}
    return WithJsonSchema({**schema, "description": f"With its unit, as in '{example}'. A bare number is SI."})


def _in(unit: str) -> BeforeValidator:
    return BeforeValidator(reader(unit))


def _as_text(value: object) -> object:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _whole(value: object) -> object:
    if isinstance(value, bool):
        raise InputError(f"expected a whole number, not {value}.")
    return value


_ANY = Field(gt=-_LARGEST, lt=_LARGEST)
_POSITIVE = Field(ge=1e-12, lt=_LARGEST)
_NOT_NEGATIVE = Field(ge=0, lt=_LARGEST)

Number = Annotated[float, _ANY, _in("1"), _written("0.8")]
Positive = Annotated[float, _POSITIVE, _in("1"), _written("1.2")]
Fraction = Annotated[float, Field(ge=0, le=1), _in("1"), _written("5 %")]
Whole = Annotated[int, BeforeValidator(_whole)]
Offset = Annotated[float, _ANY, _in("m"), _written("-20 mm")]
Distance = Annotated[float, _NOT_NEGATIVE, _in("m"), _written("10 m")]
Length = Annotated[float, _POSITIVE, _in("m"), _written("50 mm")]
Delay = Annotated[float, _NOT_NEGATIVE, _in("s"), _written("42 ms")]
Time = Annotated[float, _ANY, _in("s"), _written("-20 ms")]
Duration = Annotated[float, _POSITIVE, _in("s"), _written("1.4 s")]
Frequency = Annotated[float, _POSITIVE, _in("Hz"), _written("0.586 Hz")]
Speed = Annotated[float, _POSITIVE, _in("m/s"), _written("0.8 m/s")]
Acceleration = Annotated[float, _POSITIVE, _in("m/s^2"), _written("5 m/s^2")]
Voltage = Annotated[float, _POSITIVE, _in("V"), _written("10 V")]
Force = Annotated[float, _ANY, _in("N"), _written("2 N")]
Stiffness = Annotated[float, _POSITIVE, _in("N*m^2"), _written("800 N*m^2")]
MassPerLength = Annotated[float, _POSITIVE, _in("kg/m"), _written("1.2 kg/m")]
Angle = Annotated[float, _ANY, _in("rad"), _written("90 deg")]
SpectralDensity = Annotated[float, _NOT_NEGATIVE, _in("m^2/Hz"), _written("2e-4 m^2/Hz")]
FrequencyFromZero = Annotated[float, _NOT_NEGATIVE, _in("Hz"), _written("0.5 Hz")]
Level = Annotated[float, _ANY, _in("V"), _written("-10 V")]
Resistance = Annotated[float, _POSITIVE, _in("ohm"), _written("350 ohm")]
Volume = Annotated[float, _POSITIVE, _in("m^3"), _written("20 L")]
Density = Annotated[float, _POSITIVE, _in("kg/m^3"), _written("1000 kg/m^3")]
Viscosity = Annotated[float, _NOT_NEGATIVE, _in("m^2/s"), _written("1e-6 m^2/s")]
Text = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f\x7f]*$"), BeforeValidator(_as_text)]


class Section(BaseModel):
    """A frozen group of keys that refuses any it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: object) -> object:
        if isinstance(data, Mapping):
            for key in data:
                if key not in cls.model_fields:
                    raise InputError(unknown("key", key, cls.model_fields), (str(key),))
        return data

    def written(self) -> dict[str, Any]:
        """Return the section as JSON in SI, which reads back to the same section."""
        return self.model_dump(mode="json", exclude_none=True)


SectionT = TypeVar("SectionT", bound=Section)


class Described(BaseModel):
    """Data that flumelab writes, such as results. Each field says what it is through `about`."""

    model_config = ConfigDict(defer_build=True, extra="ignore")

    def written(self) -> dict[str, Any]:
        """Return the fields that were given, as they are stored."""
        return self.model_dump(mode="json", exclude_unset=True)


def about(label: str, meaning: str, unit: str | None = None, *, headline: bool = False) -> Any:
    """Annotate a field with its label, meaning and SI unit. A headline is shown wherever runs are listed."""
    extra: dict[str, Any] = {key: value for key, value in (("unit", unit), ("headline", headline)) if value}
    return Field(title=label, description=meaning, json_schema_extra=extra)


def unknown(what: str, given: object, known: Iterable[str]) -> str:
    """Say that a name is not known, with the nearest that is."""
    names = list(known)
    if not names:
        return f"unknown {what} {describe(given)}: there is none to choose from."
    nearest = difflib.get_close_matches(str(given).lower()[:100], names, n=1, cutoff=0.5)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return f"unknown {what} {describe(given)}.{hint} Choose from: {', '.join(names)}."


def exactly_one(section: Section, *keys: str) -> None:
    """Refuse a section unless exactly one of some keys is given."""
    given = [key for key in keys if getattr(section, key) is not None]
    if len(given) != 1:
        problem = f"not {' and '.join(given)} together" if given else "one is needed"
        raise InputError(f"give {' or '.join(keys)}: {problem}.", tuple(given[-1:]))


def parse(kind: type[SectionT], data: object) -> SectionT:
    """Validate a document, or raise InputError for its first fault."""
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        raise explain(error.errors()[0], data) from None


def explain(error: ErrorDetails, data: object) -> InputError:
    """Turn one of pydantic's errors into a sentence, with the path to it in the document."""
    where = _without_tags(error["loc"], data, keep_last=error["type"] == "missing")
    context = error.get("ctx", {})
    cause = context.get("error")
    key = next((part for part in reversed(where) if isinstance(part, str)), "")
    if isinstance(cause, InputError):
        named = f"{key}: " if key and not cause.where and not isinstance(error["input"], Mapping) else ""
        return InputError(named + cause.message, (*where, *cause.where))
    given = describe(error["input"])
    match error["type"]:
        case "missing":
            message = f"'{key}' is missing."
        case "union_tag_not_found":
            message = f"{key} needs the key {context['discriminator']}."
        case "union_tag_invalid":
            choices = [tag.strip(" '") for tag in context["expected_tags"].split(",")]
            message, where = unknown(f"kind of {key}", context["tag"], choices), (*where, "kind")
        case "model_type" | "dict_type" | "model_attributes_type":
            message = f"{key or 'the document'} must be a set of keys, not {given}."
        case "greater_than_equal" if 0 < context["ge"] < 1e-6:
            message = f"{key} must be above zero, not {given}."
        case _:
            said = error["msg"].replace("Input should", "it should").replace(" after validation", "")
            message = f"{key}: {said}{'' if error['type'] in ('too_short', 'too_long') else f', not {given}'}."
    return InputError(message, where)


def _without_tags(location: Where, data: Any, *, keep_last: bool) -> Where:
    """Drop the names that pydantic adds for union members, which are not in the document."""
    path: list[str | int] = []
    for depth, part in enumerate(location):
        is_key = isinstance(data, Mapping) and part in data and part != data.get("kind")
        if is_key or (isinstance(data, list) and isinstance(part, int) and part < len(data)):
            data = data[part]
        elif not (keep_last and depth == len(location) - 1):
            continue
        path.append(part)
    return tuple(path)
