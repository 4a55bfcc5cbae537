"""From a closed journal to a stored run: seal, analyse, and record the outcome. Safe to repeat after a crash."""

import logging
from collections.abc import Mapping
from dataclasses import asdict
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from controller.results.findings import Findings, Measurement
from controller.results.runs import analyse_record
from controller.rig.basis import Basis, setting
from controller.rig.calibrations import BASIS
from controller.states import Status, leading_to
from daq.errors import InputError
from daq.layout import Layout
from daq.record import Conversion, Record
from store.models import Analysis, Calibration, now
from store.store import Store

SOFTWARE = f"flumelab {version('flumelab')}"
_CUT_SHORT = "The service or its engine ended during this run."

_log = logging.getLogger(__name__)


def finish(store: Store, run: int, status: Status | None = None, error: str | None = None) -> Status:
    """Store a run that is over. Without a status, take the one in its journal: interrupted, if it has none."""
    found, checksum, sealed = Findings(), None, True
    try:
        checksum = store.archive.seal(run)
    except (OSError, RuntimeError) as problem:  # HDF5 reports a full disk as either
        sealed = False
        found.warnings.append(
            f"The record could not be sealed ({str(problem)[:200]}). Its samples are safe in the journal, "
            "and will be sealed when the service next starts."
        )
    store.archive.free_reserve()
    if checksum is not None:
        found, outcome, calibrations = _analyse(store.archive.record(run))
        if status is None and outcome:
            status, error = Status(outcome["status"]), outcome["error"]
        if status is Status.COMPLETED and calibrations:
            store.calibrations.add(calibrations)
    status = status or Status.INTERRUPTED
    error = error or (_CUT_SHORT if status is Status.INTERRUPTED else None)
    analysis = Analysis(software=SOFTWARE, values=found.values, warnings=found.warnings)
    ending = {"status": status, "error": error, "finished": now()}
    if not store.runs.change(run, only_from=leading_to(status), analysis=analysis, checksum=checksum, **ending):
        stored = store.runs.get(run)
        if stored is not None and stored.checksum is None and checksum is not None:
            store.runs.change(run, analysis=analysis, checksum=checksum)
    _log.info("run %d is %s. %s", run, status, error or "", extra={"run": run, "status": status})
    if sealed:
        store.archive.discard_journal(run)
    return status


def _analyse(path: Path) -> tuple[Findings, dict[str, str] | None, list[Calibration]]:
    outcome = None
    try:
        with Record(path) as record:
            outcome = record.facts["outcome"]
            found = analyse_record(record)
            made: dict[str, Any] = {key: record.facts[key] for key in ("run", "mode")} | {
                "created": datetime.fromisoformat(record.facts["started"])
            }
            rows = [calibration_row(one, record.rig, record.samples.conversions, **made) for one in found.measurements]
            return found, outcome, rows
    except InputError as error:
        return Findings(warnings=[f"No results: {error}"]), outcome, []
    except Exception as error:
        _log.exception("the analysis of %s failed", path.name)
        return Findings(warnings=[f"No results, but the record is kept: {type(error).__name__}: {error}"]), outcome, []


def calibration_row(
    measured: Measurement,
    layout: Layout,
    conversions: Mapping[str, Conversion],
    *,
    run: int,
    mode: str,
    created: datetime,
) -> Calibration:
    """Return a measurement as it is stored, with what it rests on in the rig and the conversions that made it."""
    return Calibration(
        run_id=run,
        rig=layout.name,
        real=mode == "hardware",
        subject=measured.subject,
        kind=measured.kind,
        setting=setting(layout, measured.subject),
        values=measured.values | {BASIS: asdict(Basis.of(layout, conversions, measured.subject, measured.kind))},
        created=created,
    )
