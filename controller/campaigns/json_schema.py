"""JSON Schemas of the rig file and the campaign file, for editors. `flumelab check` has the last word.

They keep to what draft 7 and later drafts have in common, since every YAML editor knows draft 7.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import entry_points
from typing import Literal, get_args, get_type_hints

from controller.campaigns.campaign import Campaign, Multiples
from controller.campaigns.json_schema_keys import (
    QUANTITY,
    Schema,
    definitions,
    explain_keys,
    reference,
    referred_to,
    when,
    with_forms,
    with_markdown,
)
from controller.planning.waves import AnyWave
from controller.procedures import procedures
from controller.rig.loading import examples
from daq.records.scan import Start
from daq.rig.rig import Rig
from drivers.bench import mode
from drivers.datasheet import datasheet

_DIALECT = "http://json-schema.org/draft-07/schema#"
_NULL = {"type": "null"}
_TEXT = {"type": ["string", "number"]}
_CURVE = (
    QUANTITY,
    {"type": "object", "additionalProperties": {"anyOf": [QUANTITY, {"type": "array", "items": QUANTITY}]}},
    {"type": "array", "items": {"type": "array", "items": QUANTITY, "minItems": 2, "maxItems": 2}},
)
_GIVEN_BY_A_FILE = {
    "paddle": ("interval", "positions"),
    "elevation": ("interval", "elevations"),
    "spectrum": ("frequencies", "densities"),
}
_FILE_KEYS: dict[str, Schema] = {
    "file": _TEXT | {"description": "A file, in the campaign's folder or below it, that holds the values."},
    "channel": {"type": ["string", "number", "null"], "description": "The file's column, if it has several."},
    "rate": QUANTITY | {"description": "The file's sampling rate, if it has no times.", "x-unit": "Hz"},
    "unit": {"type": ["string", "number", "null"], "description": "The unit of the file's values, if it does not say."},
}


@cache
def schema_text(kind: Literal["rig", "campaign"]) -> str:
    """Return a schema as the text of a JSON file."""
    return json.dumps(rig_schema() if kind == "rig" else campaign_schema(), indent=2) + "\n"


def rig_schema() -> Schema:
    """Return the rig file's schema, with the options of each driver that is installed."""
    truth = get_type_hints(mode("simulated").check)["return"]
    parts = definitions([Rig, truth])
    _allow_curves(parts)
    unit = parts["Channel"]["properties"]["unit"]
    unit["type"] = ["string", "number", "null"]
    device, drivers = parts["Device"], sorted(entry_points(group="flumelab.drivers").names)
    device["properties"]["driver"] = with_forms(device["properties"]["driver"], {"type": "string", "enum": drivers})
    for driver in drivers:
        with suppress(ImportError):  # a laboratory's broken driver must not take the schema from rigs without it
            options = datasheet(driver).options
            parts |= definitions([options], prefix=f"{driver}.")
            its_options = {"properties": {"options": reference(f"{driver}.{options.__name__}")}}
            device.setdefault("allOf", []).append(when("driver", [driver], its_options))
    parts["Rig"]["description"] = "One tank: its size, devices, wavemaker and channels."
    parts["Rig"]["properties"]["simulation"] = {
        "description": "What is true of the simulated twin, and hidden from the controller. What is left out is ideal.",
        "anyOf": [reference(truth.__name__), _NULL],
    }
    explain_keys(parts)
    return _document("flumelab rig", parts.pop("Rig"), parts)


def _document(title: str, root: Schema, parts: dict[str, Schema]) -> Schema:
    return dict(with_markdown({"$schema": _DIALECT, "title": title, **root, "$defs": parts}))


def _allow_curves(parts: dict[str, Schema]) -> None:
    """Give their forms to the twin's values that vary with frequency, the only keys that pydantic knows nothing of."""
    parts.pop("Curve", None)
    for keys in (part["properties"] for part in parts.values()):
        for name, key in keys.items():
            forms = key.get("anyOf", [key])
            if not forms[0].keys() & {"type", "$ref"}:
                keys[name] = with_forms(key, *_CURVE, *forms[1:]) | {"examples": [{"0.5 Hz": 0.8, "1 Hz": 0.9}]}
                keys[name] |= {"default": key["default"]["value"][0]} if "default" in key else {}


def spec_sections() -> dict[str, Schema]:
    """Return the schema of the campaign, of each procedure and of what they hold, by the name of its model."""
    parts = definitions([Campaign, Multiples, *procedures().values()])
    words = {"type": "string", "enum": list(get_args(get_args(Start)[0]))}
    parts["Scan"]["properties"]["start"] = with_forms(parts["Scan"]["properties"]["start"], words, QUANTITY)
    parts["Scan"]["properties"]["start"]["x-unit"] = "s"
    for wave in get_args(get_args(AnyWave)[0]):
        keys = parts[wave.__name__]["properties"]
        if "tune" in keys:
            goal = {"type": "string", "enum": list(wave.goals)}
            keys["tune"] = with_forms(keys["tune"], goal, {"type": "array", "items": goal})
    explain_keys(parts)
    return parts


def campaign_schema() -> Schema:
    """Return the campaign's schema."""
    parts = spec_sections()
    campaign, multiples = parts.pop("Campaign"), parts.pop("Multiples")["properties"]
    runs = {name: one.__name__ for name, one in procedures().items()}
    waves = {name: parts[name]["properties"]["kind"]["enum"] for name in referred_to(_wave_of(parts, runs["record"]))}
    for name in (one for one in runs.values() if "wave" in parts[one]["properties"]):
        parts[name]["properties"]["wave"] = with_forms(_wave_of(parts, name), reference("Wave"))
    parts["Wave"] = _wave(waves, parts)
    settings = _settings(parts, list(runs.values()), list(waves))
    parts["Sweep"], parts["MatrixRow"] = _sweep(settings), _dotted(settings, {})
    multiples["sweep"] = with_forms(multiples["sweep"], reference("Sweep"))
    rows = {"type": "array", "items": reference("MatrixRow"), "minItems": 1}
    multiples["matrix"] = with_forms(multiples["matrix"], rows, {"type": "string"}, _NULL)
    for name in runs.values():
        parts[name]["properties"] |= multiples
    for name in (name for name, kinds in waves.items() if kinds[0] in _GIVEN_BY_A_FILE):
        parts[name]["properties"] |= _FILE_KEYS
        parts[name]["dependencies"] = {key: ["file"] for key in _FILE_KEYS if key != "file"}
    parts["Run"] = _run(runs, waves, parts)
    campaign["properties"]["runs"]["items"] = reference("Run")
    campaign["properties"]["rig"]["examples"] = list(examples("rig"))
    return _document("flumelab campaign", campaign, parts)


def _wave_of(parts: dict[str, Schema], procedure: str) -> Schema:
    return dict(parts[procedure]["properties"]["wave"])


def _choice(description: str, sections: dict[str, str], parts: dict[str, Schema]) -> Schema:
    """Return the key that picks a section, with what an editor shows beside each of its values."""
    meanings = [parts[name].get("description", "") for name in sections.values()]
    return {"description": description, "type": "string", "enum": list(sections), "enumDescriptions": meanings}


def _wave(waves: dict[str, list[str]], parts: dict[str, Schema]) -> Schema:
    sections = {kind: name for name, kinds in waves.items() for kind in kinds}
    unnamed = {"if": {"required": ["kind"]}, "else": {"anyOf": [reference(name) for name in waves]}}
    return {
        "type": "object",
        "properties": {"kind": _choice("The kind of wave.", sections, parts)},
        "allOf": [*(when("kind", kinds, reference(name)) for name, kinds in waves.items()), unnamed],
    }


def _run(runs: dict[str, str], waves: dict[str, list[str]], parts: dict[str, Schema]) -> Schema:
    """Return an entry of `runs`. A sweep or a matrix may give any of its keys, so only without them is one required."""
    needs = {name: parts[name].pop("required", []) for name in (*runs.values(), *waves)}
    of_waves = []
    for name, kinds in waves.items():
        in_file = _GIVEN_BY_A_FILE.get(kinds[0], ())
        needed: Schema = {"required": [key for key in needs[name] if key not in in_file]}
        needed |= {"if": {"required": ["file"]}, "else": {"required": list(in_file)}} if in_file else {}
        of_waves.append(when("kind", kinds, needed))
    complete = {
        # As a pattern, so that an editor does not offer `wave` to a procedure that has none.
        "patternProperties": {"^wave$": {"required": ["kind"], "allOf": of_waves}},
        "allOf": [when("procedure", [key], {"required": needs[name]}) for key, name in runs.items() if needs[name]],
    }
    procedure = _choice("The kind of run. Default: `record`.", runs, parts) | {"default": "record"}
    return {
        "type": "object",
        "properties": {"procedure": procedure},
        "allOf": [
            *(when("procedure", [key], reference(name)) for key, name in runs.items()),
            {"if": {"required": ["procedure"]}, "else": reference(runs["record"])},
            {"if": {"anyOf": [{"required": ["matrix"]}, {"required": ["sweep"]}]}, "else": complete},
        ],
    }


def _settings(parts: dict[str, Schema], runs: list[str], waves: list[str]) -> dict[str, Schema]:
    """Return every dotted key that a sweep or a matrix may set, with the values that it takes in any run."""

    def walk(section: Schema, prefix: str) -> Iterator[tuple[str, Schema]]:
        for name, key in section.get("properties", {}).items():
            yield prefix + name, key
            inside = waves if referred_to(key) == ["Wave"] else referred_to(key)
            for inner in (key, *(parts[one] for one in inside)):
                yield from walk(inner, f"{prefix}{name}.")

    forms: dict[str, list[Schema]] = {}
    meanings: dict[str, list[str]] = {}
    for dotted, key in (found for name in runs for found in walk(parts[name], "")):
        form = {word: one for word, one in key.items() if word not in ("description", "default")}
        if form not in forms.setdefault(dotted, []):
            forms[dotted].append(form)
        meanings.setdefault(dotted, []).append(key.get("description", ""))
    usual = {dotted: max(said, key=said.count) for dotted, said in meanings.items()}
    return {dotted: with_forms({"description": usual[dotted]}, *forms[dotted]) for dotted in forms}


def _dotted(keys: dict[str, Schema], of_results: Schema) -> Schema:
    """Return a set of dotted keys. Those under `accept` and `published` name results, which are the rig's to have."""
    others = {r"^(accept|published)\.": of_results}
    return {"type": "object", "properties": keys, "patternProperties": others, "additionalProperties": False}


def _sweep(settings: dict[str, Schema]) -> Schema:
    values = {"type": "array", "minItems": 1}
    lists = {name: values | {"description": key["description"], "items": key} for name, key in settings.items()}
    return _dotted(lists, values)
