"""JSON Schemas of the rig file and the campaign file, for editors. `flumelab check` has the last word."""

from typing import Any

from pydantic.json_schema import models_json_schema

from controller.campaigns.campaign import Campaign, Multiples
from controller.procedures import procedures
from controller.rig.loading import WholeRigFile
from daq.schema import Section

_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
_FROM_A_FILE = {key: {"type": ["string", "number"]} for key in ("file", "channel", "rate", "unit")}


def rig_schema() -> dict[str, Any]:
    """Return the rig file's schema."""
    return _DIALECT | dict(_as_written(WholeRigFile.model_json_schema()))


def campaign_schema() -> dict[str, Any]:
    """Return the campaign's schema. A sweep or a matrix may give any key of a run, so none is required there."""
    models: list[type[Section]] = [Campaign, Multiples, *procedures().values()]
    _, whole = models_json_schema([(one, "validation") for one in models])
    parts = whole["$defs"]
    campaign, multiples = parts.pop("Campaign"), parts.pop("Multiples")["properties"]
    multiples["matrix"]["anyOf"].append({"type": "string"})
    for part in parts.values():
        part.pop("required", None)
        keys = part.get("properties", {})
        keys |= _FROM_A_FILE if keys.keys() & {"positions", "elevations", "densities"} and "kind" in keys else {}
        if "tune" in keys:
            keys["tune"] = {"anyOf": [keys["tune"], keys["tune"]["items"]]}
    for name, procedure in procedures().items():
        part = parts[procedure.__name__]
        part["properties"] |= multiples
        part["required"] = ["procedure"] * (name != "record")
    campaign["properties"]["runs"]["items"] = {
        "anyOf": [{"$ref": f"#/$defs/{one.__name__}"} for one in procedures().values()]
    }
    return _DIALECT | dict(_as_written(campaign | {"$defs": parts}))


def _as_written(schema: Any) -> Any:
    """Let a name be a number, as YAML may read it, and let any one of several kinds match."""
    if isinstance(schema, list):
        return [_as_written(one) for one in schema]
    if not isinstance(schema, dict):
        return schema
    loose = {
        "anyOf" if key == "oneOf" else key: _as_written(one) for key, one in schema.items() if key != "discriminator"
    }
    return loose | {"type": ["string", "number"]} if loose.get("type") == "string" and "pattern" in loose else loose
