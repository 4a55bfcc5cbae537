"""What a whole campaign would do, so that a person can agree to it first."""

from typing import Annotated, Any

from fastapi import APIRouter, Body

from api.dependencies import Lab
from controller.campaigns.campaign import plan_campaign
from daq.records.metadata import PlanSummary

router = APIRouter(tags=["experiments"])


class PlannedView(PlanSummary):
    """What one run of a campaign would do."""

    warnings: list[str]


@router.post("/experiments/preview")
def preview_campaign(
    lab: Lab, campaign: Annotated[dict[str, Any], Body(description="A campaign.")]
) -> list[PlannedView]:
    """Plan every run of a campaign: its wave, its moves and its margins. Nothing is queued, and nothing moves."""
    _, runs = plan_campaign(campaign, lab.context())
    return [PlannedView(**dict(run.summary), warnings=run.warnings) for run in runs]
