"""The OpenAPI description, with the schemas of the specs that routes take as plain JSON and check themselves."""

from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from api.access import PREFIX
from controller.campaigns.campaign import Campaign, Multiples
from controller.procedures import procedures

_REF = "#/components/schemas/{model}"
_BOUNDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}


def complete(app: FastAPI) -> dict[str, Any]:
    """Return the description."""
    if app.openapi_schema:
        return app.openapi_schema
    whole = FastAPI.openapi(app)
    specs: list[type[BaseModel]] = [procedure.spec for procedure in procedures().values()]
    models: list[type[BaseModel]] = [*specs, Campaign, Multiples]
    _, found = models_json_schema([(model, "validation") for model in models], ref_template=_REF)
    schemas = _with_standard_bounds(found["$defs"])
    for spec in specs:
        schemas[spec.__name__]["properties"] |= schemas["Multiples"]["properties"]
    schemas["RunEntry"] = {"anyOf": [{"$ref": _REF.format(model=spec.__name__)} for spec in specs]}
    schemas["Campaign"]["properties"]["runs"]["items"] = {"$ref": _REF.format(model="RunEntry")}
    whole["components"]["schemas"] = schemas | whole["components"]["schemas"]
    wave = {"wave": {"kind": "regular", "height": "40 mm", "period": "1.2 s"}, "scan": {"rate": 50, "duration": 10}}
    for path, model, example in (
        ("runs", "RunEntry", wave),
        ("runs/preview", "RunEntry", wave),
        ("experiments", "Campaign", {"name": "first-waves", "runs": [wave]}),
    ):
        content = {"schema": {"$ref": _REF.format(model=model)}, "example": example}
        whole["paths"][f"{PREFIX}/{path}"]["post"]["requestBody"]["content"] = {"application/json": content}
    whole["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    whole["security"] = [{"token": []}, {}]
    return whole


def _with_standard_bounds(schema: Any) -> Any:
    """Rename the bounds that pydantic leaves under its own names when a validator wraps a number."""
    if isinstance(schema, dict):
        return {_BOUNDS.get(key, key): _with_standard_bounds(value) for key, value in schema.items()}
    return [_with_standard_bounds(one) for one in schema] if isinstance(schema, list) else schema
