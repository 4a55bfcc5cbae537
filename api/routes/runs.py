"""Runs."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Query, Response
from pydantic import Field

from api.dependencies import TOTAL, Actor, Id, Key, Lab, Page
from api.schemas import PreviewView, RunView
from controller.analysis.labels import Labelled, labelled
from controller.engine.states import Status
from controller.procedures import result_models
from daq.schema import Section, Text
from store.runs import Search

router = APIRouter(prefix="/runs", tags=["runs"])

Entry = Annotated[dict[str, Any], Body(description="An entry of a campaign's `runs:`.")]
Number = Annotated[int | None, Query(ge=1, le=2**31 - 1)]
Words = Annotated[str | None, Query(max_length=200, pattern=r"^[^\x00]*$")]


class Remarks(Section):
    """What people write about a run."""

    notes: Annotated[str, Field(max_length=20_000, pattern=r"^[^\x00]*$")] | None = None
    tags: Annotated[list[Text], Field(max_length=50)] | None = None


@router.post("", status_code=202)
def submit_run(lab: Lab, actor: Actor, entry: Entry, key: Key = None) -> RunView:
    """Queue a run. With `sweep` or `repeat` it becomes an experiment, and the first run is returned."""
    run = lab.submit(entry, key=key)
    lab.audit(actor, "submit", f"run {run.id}: {run.name}")
    return RunView.of(run)


@router.post("/preview")
def preview_run(lab: Lab, entry: Entry) -> PreviewView:
    """Plan a run: its paddle path, margins and duration. Nothing moves."""
    planned, plan = lab.preview(entry)
    return PreviewView(
        **dict(planned.summary), spec=planned.spec.written(), path=plan.path(), warnings=planned.warnings
    )


@router.get("")
def list_runs(
    lab: Lab,
    page: Page,
    response: Response,
    experiment: Number = None,
    parent: Number = None,
    status: Status | None = None,
    tag: Words = None,
    search: Words = None,
) -> list[RunView]:
    """List runs, newest first. `X-Total-Count` says how many match."""
    wanted = Search(experiment, parent, status, tag, search)
    response.headers[TOTAL] = str(lab.store.runs.count(wanted))
    return [RunView.of(run) for run in lab.store.runs.find(wanted, limit=page.limit, offset=page.offset)]


@router.get("/{number}")
def get_run(lab: Lab, number: Id) -> RunView:
    """Return a run with its results."""
    return RunView.of(lab.run(number))


@router.get("/{number}/results")
def get_results(lab: Lab, number: Id) -> list[Labelled]:
    """Return each of a run's quantities and single values, with its dotted key, its label and its meaning."""
    run = RunView.of(lab.run(number))
    return labelled(result_models(run.spec.get("procedure")), run.results)


@router.post("/{number}/cancel")
def cancel_run(lab: Lab, actor: Actor, number: Id) -> RunView:
    """Take a run out of the queue."""
    run = lab.cancel(number)
    lab.audit(actor, "cancel", f"run {number}")
    return RunView.of(run)


@router.patch("/{number}")
def annotate_run(lab: Lab, actor: Actor, number: Id, remarks: Remarks) -> RunView:
    """Change a run's notes, its tags, or both."""
    tags = (
        None if remarks.tags is None else "\n".join(dict.fromkeys(tag.strip() for tag in remarks.tags if tag.strip()))
    )
    changes: dict[str, Any] = {key: one for key, one in (("notes", remarks.notes), ("tags", tags)) if one is not None}
    lab.store.runs.change(lab.run(number).id, **changes)
    lab.audit(actor, "annotate", f"run {number}")
    return RunView.of(lab.run(number))


@router.post("/{number}/repeat", status_code=202)
def repeat_run(lab: Lab, actor: Actor, number: Id, key: Key = None) -> RunView:
    """Queue a run's spec again, with the same seed."""
    run = lab.repeat(number, key=key)
    lab.audit(actor, "submit", f"run {run.id}: a repeat of run {number}")
    return RunView.of(run)
