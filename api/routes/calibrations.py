"""Stored calibrations, and applying them to old runs."""

from datetime import datetime
from typing import Any

from fastapi import APIRouter, Response

from api.dependencies import TOTAL, Actor, Id, Lab, Page
from api.schemas import Results, RunView, View
from controller.queue.errors import ConflictError
from controller.queue.finishing import analysis_row
from controller.queue.reanalysis import reanalyse
from controller.rig.calibrations import BASIS, expiry, review
from store.models import now

router = APIRouter(tags=["calibrations"])


class CalibrationView(View):
    """What a run measured about a channel, or about the wavemaker."""

    id: int
    run: int
    subject: str
    kind: str
    """gain, shunt, filter, transfer, or the response that absorption rests on."""
    values: dict[str, Any]
    created: datetime
    expires: datetime | None
    stale: bool
    in_force: bool
    """Whether the next run could use it."""
    set_aside: str | None
    """Why it no longer holds. Null if it does, or if a later one has merely replaced it."""


class Reanalysis(View):
    """Which calibrations to apply."""

    calibrations: list[int] | None = None
    """By id. Null takes those in force; an empty list keeps the record's own."""


class AnalysisView(View):
    """One of a run's sets of results."""

    software: str
    created: datetime
    results: Results
    warnings: list[str]


@router.get("/calibrations")
def list_calibrations(lab: Lab, page: Page, response: Response) -> list[CalibrationView]:
    """List this rig's calibrations, newest first. Those of the twin and of the hardware are kept apart."""
    stored = lab.calibrations()
    found = review(lab.rig, stored, lab.store.archive.folder)
    in_force = found.in_force
    response.headers[TOTAL] = str(len(stored))
    return [
        CalibrationView(
            id=one.id, run=one.run_id, subject=one.subject, kind=one.kind, created=one.created,
            values={key: value for key, value in one.values.items() if key != BASIS},
            expires=(limit := expiry(lab.rig, one)), stale=one.id in found.stale or bool(limit and limit < now()),
            in_force=one.id in in_force, set_aside=found.set_aside.get(one.id),
        )
        for one in stored[::-1][page.offset : page.offset + page.limit]
    ]  # fmt: skip


@router.post("/runs/{number}/reanalyse")
def reanalyse_run(lab: Lab, actor: Actor, number: Id, body: Reanalysis | None = None) -> RunView:
    """Analyse a run's raw samples again. Its earlier results are kept, and its record is not changed."""
    if lab.run(number).role == "import":
        raise ConflictError(f"Run {number} was imported, so it has no raw samples. Use `flumelab analyse` on it.")
    with lab.record(number) as record:
        found = reanalyse(record.path, lab.calibrations(lab.run(number)), body.calibrations if body else None)
    lab.store.runs.change(number, analysis=analysis_row(found))
    lab.audit(actor, "reanalyse", f"run {number}")
    return RunView.of(lab.run(number))


@router.get("/runs/{number}/analyses")
def list_analyses(lab: Lab, number: Id) -> list[AnalysisView]:
    """List every set of results that a run has had, oldest first."""
    rows = lab.store.runs.analyses(lab.run(number).id)
    return [
        AnalysisView(software=one.software, created=one.created, results=one.values, warnings=one.warnings)
        for one in rows
    ]
