"""The OpenAPI description, with the schemas of the specs and the results, which routes pass as plain JSON."""

from types import UnionType
from typing import Any, Union, get_args, get_origin

from fastapi import FastAPI
from pydantic import BaseModel, TypeAdapter
from pydantic.json_schema import models_json_schema

from api.access import PREFIX
from controller.analysis.labels import Models, fields_of, models_in
from controller.analysis.result import Quantity, unit_of
from controller.campaigns.campaign import Campaign, Multiples
from controller.procedures import procedures, result_models
from daq.schema import Described
from store.videos.alignment import Aligning

_REF = "#/components/schemas/{model}"
_SOURCES = {
    "budget": {"type": "object", "title": "Budget", "description": "The sources that each u95 covers, by its key."},
    "unknown": {"type": "object", "title": "Unknown", "description": "The sources that each u95 leaves out."},
}
_BOUNDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}


def complete(app: FastAPI) -> dict[str, Any]:
    """Return the description."""
    if app.openapi_schema:
        return app.openapi_schema
    whole = FastAPI.openapi(app)
    specs: list[type[BaseModel]] = list(procedures().values())
    models: list[type[BaseModel]] = [*specs, Campaign, Multiples, Aligning]
    _, found = models_json_schema([(model, "validation") for model in models], ref_template=_REF)
    schemas = _with_standard_bounds(found["$defs"])
    for spec in specs:
        schemas[spec.__name__]["properties"] |= schemas["Multiples"]["properties"]
    schemas["RunEntry"] = {"anyOf": [{"$ref": _REF.format(model=spec.__name__)} for spec in specs]}
    schemas["Campaign"]["properties"]["runs"]["items"] = {"$ref": _REF.format(model="RunEntry")}
    whole["components"]["schemas"] = schemas | whole["components"]["schemas"]
    _describe_results(whole["components"]["schemas"])
    wave = {"wave": {"kind": "regular", "height": "40 mm", "period": "1.2 s"}, "scan": {"rate": 50, "duration": 10}}
    for method, path, model, example in (
        ("post", "runs", "RunEntry", wave),
        ("post", "runs/preview", "RunEntry", wave),
        ("post", "experiments", "Campaign", {"name": "first-waves", "runs": [wave]}),
        ("put", "runs/{number}/videos/{video}/alignment", "Aligning", {"marks": [{"pulse": 1, "at": "2.4 s"}]}),
    ):
        content = {"schema": {"$ref": _REF.format(model=model)}, "example": example}
        whole["paths"][f"{PREFIX}/{path}"][method]["requestBody"]["content"] = {"application/json": content}
    whole["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    whole["security"] = [{"token": []}, {}]
    return whole


def _describe_results(schemas: dict[str, Any]) -> None:
    """Add the results of each procedure, and point every field that holds results at them."""

    def of_models(models: Models) -> dict[str, Any]:
        properties: dict[str, dict[str, Any]] = {}
        for key, field in fields_of(models).items():
            unit = {"x-unit": unit_of(field)} if unit_of(field) else {}
            properties[key] = of(field.annotation) | {"title": field.title or key, "description": field.description}
            properties[key] |= unit
        properties |= _SOURCES
        schemas[models[0].__name__] = {"type": "object", "description": models[0].__doc__, "properties": properties}
        return {"$ref": _REF.format(model=models[0].__name__)}

    def of(kind: Any) -> dict[str, Any]:
        inner = get_args(kind)
        if kind is Quantity:
            return {"$ref": _REF.format(model="Quantity")}
        if isinstance(kind, type) and issubclass(kind, Described):
            return of_models(models_in(kind))
        if get_origin(kind) is dict:
            return {"type": "object", "additionalProperties": of(inner[1])}
        if get_origin(kind) is list:
            return {"type": "array", "items": of(inner[0])}
        return (
            {"anyOf": list(map(of, inner))}
            if get_origin(kind) in (Union, UnionType)
            else TypeAdapter(kind).json_schema()
        )

    holders = [
        one for schema in schemas.values() for one in schema.get("properties", {}).values() if "x-results" in one
    ]
    schemas["Quantity"] = Quantity.model_json_schema(mode="serialization")
    kinds = [of_models(result_models(name)) for name in (*procedures(), None)]
    for holder in holders:
        holder["anyOf"] = [kind for place, kind in enumerate(kinds) if kind not in kinds[:place]]


def _with_standard_bounds(schema: Any) -> Any:
    """Rename the bounds that pydantic leaves under its own names when a validator wraps a number."""
    if isinstance(schema, dict):
        return {_BOUNDS.get(key, key): _with_standard_bounds(value) for key, value in schema.items()}
    return [_with_standard_bounds(one) for one in schema] if isinstance(schema, list) else schema
