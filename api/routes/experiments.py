"""Experiments: campaigns that have been submitted."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Response
from fastapi.responses import HTMLResponse, JSONResponse

from api.dependencies import TOTAL, Actor, Id, Key, Lab, Page, attachment
from api.reports.report import Report
from api.schemas import ExperimentSummary, ExperimentView, RunView
from controller.campaigns.table import result_rows
from controller.service import Service
from daq.writers.csv import csv_table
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
    lab: Lab,
    actor: Actor,
    campaign: Annotated[dict[str, Any], Body(description="A campaign.")],
    key: Key = None,
    resume: bool = False,
) -> ExperimentView:
    """Queue every run of a campaign, or none. With `resume`, queue only what its last experiment left undone."""
    experiment = lab.submit_campaign(campaign, key=key, resume=resume)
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


@router.post("/{number}/resume", status_code=202)
def resume_experiment(lab: Lab, actor: Actor, number: Id) -> ExperimentView:
    """Queue again each run that was stopped, failed, interrupted or cancelled. Completed runs are not redone."""
    experiment = lab.resume_experiment(number)
    lab.audit(actor, "submit", f"experiment {number}, resumed")
    return describe(lab, experiment)


@router.get("/{number}/results", response_model=list[dict[str, Any]], responses={200: {"content": {"text/csv": {}}}})
def get_results(lab: Lab, number: Id, format: Literal["json", "csv"] = "json") -> Response:  # noqa: A002
    """Return a flat row for each run, in SI, with units in the headings."""
    runs = lab.store.runs.find(Search(experiment=lab.experiment(number).id), newest_first=False)
    rows = result_rows([run for run in runs if run.role == "run"])
    if format == "json":
        return JSONResponse(rows)
    return Response(csv_table(rows), media_type="text/csv", headers=attachment(f"experiment-{number}-results.csv"))


@router.get("/{number}/report", response_class=HTMLResponse)
def get_report(lab: Lab, number: Id) -> HTMLResponse:
    """Return the self-contained report."""
    # Sandboxed, so that even a fault in its escaping could not act as the console.
    policy = "sandbox allow-scripts allow-downloads; default-src data: blob: 'unsafe-inline' 'unsafe-eval'"
    return HTMLResponse(Report(lab, lab.experiment(number)).html(), headers={"Content-Security-Policy": policy})


@router.get("/{number}/report.zip", response_class=Response, responses={200: {"content": {"application/zip": {}}}})
def get_bundle(lab: Lab, number: Id, figures: bool = False) -> Response:
    """Return the report with its CSV tables. `figures` adds each as SVG, PDF and CSV, which takes much longer."""
    content = Report(lab, lab.experiment(number)).bundle(figures=figures)
    return Response(content, media_type="application/zip", headers=attachment(f"experiment-{number}-report.zip"))
