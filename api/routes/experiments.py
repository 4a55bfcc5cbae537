"""Experiments: campaigns that have been submitted."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Response

from api.needs import TOTAL, Actor, Id, Key, Lab, Page
from api.views import ExperimentSummary, ExperimentView, RunView
from controller.service import Service
from store.models import Experiment
from store.runs import Search

router = APIRouter(prefix="/experiments", tags=["experiments"])


def describe(lab: Service, experiment: Experiment, *, with_runs: bool = True) -> ExperimentView:
    """Return an experiment with its runs in order. Tuning trials are found through their own run."""
    summary = ExperimentSummary.of(experiment, lab.store.runs.tally([experiment.id])[experiment.id])
    runs = lab.store.runs.find(Search(experiment=experiment.id), newest_first=False) if with_runs else []
    shown = [RunView.of(run) for run in runs if run.role != "trial"]
    return ExperimentView(**summary.model_dump(), campaign=experiment.campaign if with_runs else {}, runs=shown)


@router.post("", status_code=202)
def submit_campaign(
    lab: Lab, actor: Actor, campaign: Annotated[dict[str, Any], Body(description="A campaign.")], key: Key = None
) -> ExperimentView:
    """Queue every run of a campaign, or none."""
    experiment = lab.submit_campaign(campaign, key=key)
    lab.audit(actor, "submit", f"experiment {experiment.id}: {experiment.name}")
    return describe(lab, experiment)


@router.get("")
def list_experiments(lab: Lab, page: Page, response: Response) -> list[ExperimentSummary]:
    """List experiments, newest first. `X-Total-Count` says how many there are."""
    experiments, total = lab.store.runs.experiments(limit=page.limit, offset=page.offset)
    counts = lab.store.runs.tally([experiment.id for experiment in experiments])
    response.headers[TOTAL] = str(total)
    return [ExperimentSummary.of(experiment, counts[experiment.id]) for experiment in experiments]


@router.get("/{number}")
def get_experiment(lab: Lab, number: Id, runs: bool = True) -> ExperimentView:
    """Return a campaign and its runs; with `runs=false`, only how it stands."""
    return describe(lab, lab.experiment(number), with_runs=runs)


@router.post("/{number}/cancel")
def cancel_experiment(lab: Lab, actor: Actor, number: Id) -> ExperimentView:
    """Take an experiment's waiting runs out of the queue. One that is running goes on."""
    lab.cancel_experiment(number)
    lab.audit(actor, "cancel", f"experiment {number}")
    return describe(lab, lab.experiment(number))
