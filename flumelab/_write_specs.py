"""Writes `flumelab/specs.py` from the service's models, which the client must not import. `make specs` runs it."""

import json
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import get_args

from controller.campaigns.campaign import Campaign
from controller.campaigns.json_schema import spec_sections
from controller.campaigns.json_schema_keys import Schema, referred_to
from controller.planning.waves import AnyWave
from controller.procedures import procedures

MODULE = Path(__file__).with_name("specs.py")

_HEAD = '''"""Typed run specs, which an editor completes and mypy checks. A dictionary may stand for any of them.

    lab.run(Record(wave=Regular(height="50 mm", period=1.2), scan=Scan(waves=20)))

A quantity is a number in SI, or text with its unit. A key that is left out takes the service's default.
A `sweep` or a `matrix` replaces the values that it names, so a required key that is swept may be given any of them.
"""

# `make specs` writes this file from the service's models. Change those, and not this.

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from flumelab._spec import Spec as _Spec
'''
_TAGS = ("procedure", "kind")
_PLAIN = {"boolean": "bool", "integer": "int", "string": "str", "number": "float | str"}
_ENTRIES = {"type": "array", "items": {"$ref": "#/$defs/Procedure"}}


def source() -> str:
    """Return the module's text, before it is formatted."""
    parts = spec_sections()
    multiples = parts.pop("Multiples")["properties"]
    parts[Campaign.__name__]["properties"]["runs"] |= _ENTRIES
    families = {
        "Wave": ("Any kind of wave.", [one.__name__ for one in get_args(get_args(AnyWave)[0])]),
        "Procedure": ("Any kind of run.", [one.__name__ for one in procedures().values()]),
    }
    for name in families["Procedure"][1]:
        parts[name]["properties"] |= multiples
    classes = {}
    for base, (meaning, members) in families.items():
        sections = [parts.pop(name) for name in members]
        shared = {
            name: key
            for name, key in sections[0]["properties"].items()
            if all(one["properties"].get(name) == key for one in sections)
        }
        classes[base] = _class(base, "_Spec", {"description": meaning, "properties": shared})
        for section in sections:
            own = {name: key for name, key in section["properties"].items() if name not in shared}
            tag = next(tag for tag in _TAGS if tag in own)
            value = own.pop(tag)["enum"][0]
            name = value.title().replace("_", "")
            classes[name] = _class(name, base, section | {"properties": own}, {tag: value})
    classes |= {name: _class(name, "_Spec", section) for name, section in parts.items()}
    return "\n\n".join([f"{_HEAD}\n__all__ = {json.dumps(sorted(classes))}\n", *classes.values()])


def _class(name: str, base: str, section: Schema, implied: dict[str, str] | None = None) -> str:
    lines = [
        "@dataclass(frozen=True, kw_only=True, eq=False, repr=False)",
        f"class {name}({base}):",
        _docstring(section["description"]),
        "",
        *([f"    _implied = {json.dumps(implied)}", ""] if implied else []),
    ]
    required = section.get("required", ())
    for key, schema in sorted(section["properties"].items(), key=lambda item: item[0] not in required):
        lines.append(f"    {key}: {_annotation(schema)}{'' if key in required else ' | None = None'}")
        lines += [_docstring(schema["description"])] if "description" in schema else []
    return "\n".join(lines) + "\n"


def _docstring(text: str) -> str:
    lines = textwrap.wrap(" ".join(text.split()).replace("\\", "\\\\").replace('"', "'"), 110, break_on_hyphens=False)
    return '    """' + "\n    ".join(lines) + ('"""' if len(lines) == 1 else '\n    """')


def _annotation(schema: Schema) -> str:
    return " | ".join(dict.fromkeys(_forms(schema))) or "Any"


def _forms(schema: Schema) -> Iterator[str]:
    """Yield the Python types of a key, without None. Of the JSON types that it may have, the first is the plain one."""
    kinds = schema.get("type", "null")
    kind = kinds if isinstance(kinds, str) else kinds[0]
    if sections := referred_to(schema):
        # Not Mapping, which any spec is, so that a scan cannot pass for a wave.
        yield from (sections[0] if len(sections) == 1 else "Wave", "dict[str, Any]")
    elif "anyOf" in schema:
        yield from (form for one in schema["anyOf"] for form in _forms(one))
    elif "enum" in schema:
        yield f"Literal{json.dumps([one for one in schema['enum'] if one is not None])}"
    elif kind == "array":
        yield f"Collection[{_annotation(schema['items'])}]"
    elif kind == "object":
        values = next(iter(schema.get("properties", {}).values()), schema["additionalProperties"])
        yield f"Mapping[str, {_annotation(values) if isinstance(values, dict) else 'Any'}]"
    elif kind != "null":
        yield from _PLAIN[kind].split(" | ")


if __name__ == "__main__":
    MODULE.write_text(source(), encoding="utf-8")
