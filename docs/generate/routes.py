"""The page on the REST routes, from the OpenAPI description."""

from collections.abc import Iterator
from typing import Any
from unittest.mock import MagicMock

from api.access import PREFIX
from api.app import create_app
from docs.generate.markdown import codes, link, sentence, table

_DESCRIBED = {"RunEntry": "[a run](campaign.md#every-run)", "Campaign": "[a campaign](campaign.md)"}


def _name(schema: dict[str, Any]) -> str:
    """Return the name of the model that a schema holds, alone or in a list."""
    inner = schema.get("items") or schema.get("additionalProperties") or (schema.get("anyOf") or [None])[0]
    return _name(inner) if isinstance(inner, dict) else schema.get("$ref", "").rpartition("/")[2]


def _row(name: str, place: str, schema: dict[str, Any], is_needed: bool) -> tuple[str, str, str, str]:
    choices = [choice for one in schema.get("anyOf", [schema]) for choice in one.get("enum", ())]
    default = "" if schema.get("default") in (None, "", []) else f"`{str(schema['default']).lower()}`"
    meaning = sentence(schema.get("description")) + (f" One of {codes(choices)}." if choices else "")
    return f"`{name}`", place, "**needed**" if is_needed else default, meaning.strip()


def _route(operation: dict[str, Any], schemas: dict[str, Any], replies: set[str]) -> Iterator[str]:
    said = [sentence(operation.get("description") or operation["summary"])]
    given = [one for one in operation.get("parameters", ()) if one["in"] != "path"]
    rows = [_row(one["name"], one["in"], one["schema"], one.get("required", False)) for one in given]
    for kind, content in operation.get("requestBody", {}).get("content", {}).items():
        if (name := _name(content["schema"])) in _DESCRIBED:
            said.append(f"Its body is {_DESCRIBED[name]}.")
        elif name:
            place, needed = "body" if "json" in kind else "form", schemas[name].get("required", ())
            rows += [_row(key, place, one, key in needed) for key, one in schemas[name]["properties"].items()]
    for status, response in operation["responses"].items():
        schema = response.get("content", {}).get("application/json", {}).get("schema", {})
        if status.startswith("2") and "properties" in schemas.get(name := _name(schema), {}):
            replies.add(name)
            said.append(f"It returns {'a list of ' if 'items' in schema else ''}{link(name)}.")
    yield " ".join(said)
    if any(row[3] for row in rows):
        yield table(("Takes", "In", "Default", "Meaning"), rows)
    else:
        yield table(("Takes", "In", "Default"), (row[:3] for row in rows))


def _replies(names: set[str], schemas: dict[str, Any]) -> Iterator[str]:
    """Yield the keys of what the routes return, and of what that holds. Results have a page of their own."""
    waiting, done = sorted(names), set()
    while waiting:
        if (name := waiting.pop(0)) in done:
            continue
        done.add(name)
        rows, plain = [], []
        for key, one in schemas[name]["properties"].items():
            meaning = sentence(one.get("description"))
            if "x-results" in one:
                meaning += " See [Results](results.md)."
            elif "properties" in schemas.get(inner := _name(one), {}):
                waiting.append(inner)
                meaning += f" See {link(inner)}."
            rows.append((f"`{key}`", meaning.strip())) if meaning else plain.append(key)
        more = ", and these" if rows else ""
        yield f"### {name}"
        yield sentence(schemas[name].get("description")) + (f" It has {codes(plain)}{more}." if plain else "")
        yield table(("Key", "Meaning"), rows)


def routes() -> Iterator[str]:
    """Yield every route, with what it takes and returns."""
    described = create_app(MagicMock(), MagicMock()).openapi()  # describing the routes needs no running service
    groups: dict[str, list[str]] = {}
    schemas, replies = described["components"]["schemas"], set[str]()
    for path, methods in described["paths"].items():
        for method, operation in methods.items():
            group = groups.setdefault(operation.get("tags", ["other"])[0], [])
            group.append(f"### `{method.upper()} {path.removeprefix(PREFIX)}`")
            group += _route(operation, schemas, replies)
    for name, group in groups.items():
        yield f"## {name.capitalize()}"
        yield from group
    yield "## Replies"
    yield from _replies(replies, schemas)
