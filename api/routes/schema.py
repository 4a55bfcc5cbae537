"""The JSON Schemas with which an editor completes and checks rig and campaign files."""

from fastapi import APIRouter, Response

from controller.campaigns.json_schema import schema_text

router = APIRouter(prefix="/schema", tags=["schema"])


@router.get("/rig", response_model=dict[str, object])
def rig_schema() -> Response:
    """Return the JSON Schema of a rig file, with the options of the drivers that this service has."""
    return Response(schema_text("rig"), media_type="application/json")


@router.get("/campaign", response_model=dict[str, object])
def campaign_schema() -> Response:
    """Return the JSON Schema of a campaign file."""
    return Response(schema_text("campaign"), media_type="application/json")
