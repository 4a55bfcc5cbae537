"""The JSON Schema of a section's keys as people write them, which is looser than pydantic's and says more."""

import json
import re
from collections.abc import Iterable
from typing import Any

from pydantic.json_schema import models_json_schema

from daq.schema import Section
from daq.units import si_unit, split_quantity

Schema = dict[str, Any]

QUANTITY: Schema = {
    "type": ["number", "string"],
    "pattern": r"^\s*[-+−]?[.,]?\d",
    "patternErrorMessage": "Give a number, with its unit if it has one.",
}
_WHOLE: Schema = {
    "type": ["integer", "string"],
    "pattern": r"^\s*[-+]?[\d_]+(\.0*)?\s*$",
    "patternErrorMessage": "Give a whole number.",
}
_YES_OR_NO = "|".join(("true", "false", "yes", "no", "on", "off", "t", "f", "y", "n", "0", "1"))
_BOOLEAN: Schema = {
    "type": ["boolean", "string", "integer"],
    "pattern": "^({})$".format(re.sub("[a-z]", lambda letter: f"[{letter[0].upper()}{letter[0]}]", _YES_OR_NO)),
    "patternErrorMessage": "Give true or false.",
    "minimum": 0,
    "maximum": 1,
}
_AFTER_A_COMMA = {r"^\d": {"type": "null"}}
"""An editor reads `{period: 1,2 s}` as having a key `2 s` with no value, where flumelab reads one number."""
_BOUNDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}
_OF_PYDANTIC = ("title", "discriminator", "propertyNames")
_UNIT_HINT = "With its unit, as in"


def definitions(models: Iterable[type[Section]], *, prefix: str = "") -> dict[str, Schema]:
    """Return the schema of some sections, and of those inside them, by name."""
    _, whole = models_json_schema([(one, "validation") for one in models], ref_template=f"#/$defs/{prefix}{{model}}")
    return {prefix + name: _as_written(schema) for name, schema in whole["$defs"].items()}


def reference(name: str) -> Schema:
    """Return a schema that stands for a definition."""
    return {"$ref": f"#/$defs/{name}"}


def referred_to(schema: Schema) -> list[str]:
    """Return the names of the definitions that a key may hold."""
    return [one["$ref"].rpartition("/")[2] for one in schema.get("anyOf", [schema]) if "$ref" in one]


def with_forms(schema: Schema, *forms: Schema) -> Schema:
    """Return a key that keeps its description and default, and may be written in any of some forms."""
    kept = {key: one for key, one in schema.items() if key in ("description", "default", "x-unit")}
    return kept | (forms[0] if len(forms) == 1 else {"anyOf": list(forms)})


def when(key: str, values: list[str], then: Schema) -> Schema:
    """Return a condition on one key. An editor then names the wrong key, where `anyOf` would only refuse the whole."""
    return {"if": {"properties": {key: {"enum": values}}, "required": [key]}, "then": then}


def explain_keys(sections: dict[str, Schema]) -> None:
    """Add each key's unit and default to its description, which is all that an editor shows of it."""
    for section in sections.values():
        for key in section.get("properties", {}).values():
            inner = [sections[name] for name in referred_to(key)]
            meaning = key.get("description") or (inner[0].get("description") if len(inner) == 1 else None)
            if words := " ".join(filter(None, (meaning, _unit_in_words(key), _default_in_words(key)))):
                key["description"] = words


def with_markdown(schema: Any) -> Any:
    """Return a schema with each description also as Markdown, without which an editor shows the backticks."""
    if isinstance(schema, list):
        return [with_markdown(one) for one in schema]
    if not isinstance(schema, dict):
        return schema
    words = schema.get("description")
    marked = {"markdownDescription": words} if isinstance(words, str) and "`" in words else {}
    return {key: with_markdown(one) for key, one in schema.items()} | marked


def _unit_in_words(key: Schema) -> str | None:
    return None if key.get("x-unit", "1") == "1" else f"In {key['x-unit']}, unless another unit is given."


def _default_in_words(key: Schema) -> str | None:
    if "default" not in key:
        return None
    return "Default: `{}`.".format(json.dumps(key["default"], ensure_ascii=False).replace('"', ""))


def _as_written(given: Schema) -> Schema:
    schema = {_BOUNDS.get(key, key): one for key, one in given.items() if key not in _OF_PYDANTIC}
    if schema.get("description", "").startswith(_UNIT_HINT):
        del schema["description"]
    if "properties" in schema:
        keys = {key: _as_written(one) for key, one in schema["properties"].items()}
        return schema | {"properties": keys, "patternProperties": _AFTER_A_COMMA}
    if choices := schema.pop("anyOf", None) or schema.pop("oneOf", None):
        schema = _either(choices, schema.pop("examples", None)) | schema
    elif schema.get("type") == "array":
        items = _as_written(schema.pop("prefixItems", [schema.get("items", {})])[0])
        schema |= {"items": items} | ({"x-unit": items["x-unit"]} if "x-unit" in items else {})
    elif schema.get("type") == "object":
        schema = _table(schema, given.get("propertyNames", {}).get("enum"))
    elif "const" in schema or "enum" in schema:
        schema["enum"] = schema.get("enum") or [schema.pop("const")]
    elif schema.get("type") == "string" and schema.pop("pattern", None):
        schema["type"] = ["string", "number"]  # YAML reads a name such as 101 as a number
    else:
        schema |= {"boolean": _BOOLEAN, "integer": _WHOLE}.get(schema.get("type", ""), {})
    default = schema.pop("default", None)
    if default in (None, "") or (isinstance(default, dict) and referred_to(schema)):  # a section shows its own
        return schema
    return schema | {"default": _with_unit(default, schema.get("x-unit", "1"))}


def _either(choices: list[Schema], examples: list[str] | None) -> Schema:
    """Return the schema of a union: a quantity, whose example tells its unit; what may be null; or several forms."""
    others = [one for one in choices if one.get("type") != "null"]
    if sorted(one.get("type", "") for one in others) == ["number", "string"]:
        unit = split_quantity(examples[0])[1] or "1" if examples else None
        forms = [QUANTITY | ({"x-unit": si_unit(unit) or unit} if unit else {})]
    else:
        forms = [_as_written(one) for one in others]
    if len(others) == len(choices):
        return forms[0] if len(forms) == 1 else {"anyOf": forms}
    if len(forms) > 1 or "type" not in forms[0]:
        return {"anyOf": [*(form for one in forms for form in one.get("anyOf", [one])), {"type": "null"}]}
    form, kinds = forms[0], forms[0]["type"]
    form = form | {"type": [*([kinds] if isinstance(kinds, str) else kinds), "null"]}
    return form | ({"enum": [*form["enum"], None]} if "enum" in form else {})


def _table(schema: Schema, names: list[str] | None) -> Schema:
    """Return the schema of a set of keys that the user names, or picks from some."""
    values = next(iter(schema.pop("patternProperties", {}).values()), schema.get("additionalProperties", True))
    values = _as_written(values) if isinstance(values, dict) else values
    if names:
        return schema | {"properties": dict.fromkeys(names, values), "additionalProperties": False}
    return schema | {"additionalProperties": values}


def _with_unit(value: Any, unit: str) -> Any:
    if isinstance(value, list):
        return [_with_unit(one, unit) for one in value]
    return f"{value:g} {unit}" if unit != "1" and isinstance(value, float) else value
