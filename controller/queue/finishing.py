"""From a closed journal to a stored run: seal, analyse, and record the outcome. Safe to repeat after a crash."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

from controller.analysis.result import Findings, Measurement
from controller.analysis.run import analyse_record
from controller.engine.states import Status, leading_to
from controller.rig.basis import Basis, setting
from controller.rig.calibrations import BASIS
from daq.errors import InputError
from daq.records.metadata import SOFTWARE, Conversion
from daq.records.record import Record
from daq.records.sealing import DamagedJournalError
from daq.rig.rig import Rig
from store.models import Analysis, Calibration, now
from store.store import Store

_JOURNAL_GONE = "Its journal was removed from the data folder while it ran, so its samples are lost."
_CUT_SHORT = "The service or its engine ended during this run."

_log = logging.getLogger(__name__)


def finish(store: Store, run: int, status: Status | None = None, error: str | None = None) -> Status:
    """Store a run that is over. Without a status, take the one in its journal: interrupted, if it has none.

    Damage to the journal is told in the run's error, and a run that lost anything to it is not completed.
    """
    found, checksum, calibrations = Findings(), None, list[Calibration]()
    facts: dict[str, Any] = {}
    is_journal_spent = False
    try:
        checksum = store.archive.seal(run, was_closed=status in (Status.COMPLETED, Status.STOPPED))
        is_journal_spent = checksum is None
        if is_journal_spent and status is Status.COMPLETED:
            status, error = Status.FAILED, _JOURNAL_GONE
    except DamagedJournalError as problem:
        facts["damage"] = {"text": problem.message, "lost": True}
        found.warnings.append(problem.message)
    except (OSError, RuntimeError) as problem:  # HDF5 reports a full disk as either
        found.warnings.append(
            f"The record could not be sealed ({str(problem)[:200]}). Its samples are safe in the journal, "
            "and will be sealed when the service next starts."
        )
    store.archive.free_reserve()
    if checksum is not None:
        found, facts, calibrations = _analyse(store.archive.record(run))
        is_journal_spent = bool(facts)
    status, error = _ending(facts, status, error)
    if status is Status.COMPLETED and calibrations:
        store.calibrations.add(calibrations)
    analysis = Analysis(software=SOFTWARE, values=found.values, warnings=found.warnings)
    ending = {"status": status, "error": error, "finished": now()}
    if not store.runs.change(run, only_from=leading_to(status), analysis=analysis, checksum=checksum, **ending):
        stored = store.runs.get(run)  # it ended earlier, when it could not be sealed
        if stored is not None and stored.checksum is None and (checksum is not None or "damage" in facts):
            store.runs.change(run, analysis=analysis, checksum=checksum, error=_with_damage(stored.error, facts))
    _log.info("run %d is %s. %s", run, status, error or "", extra={"run": run, "status": status})
    if "damage" in facts:
        _log.warning("run %d: %s", run, facts["damage"]["text"], extra={"run": run})
        with suppress(OSError):  # the journal stays all the same, and the next start tries again
            store.archive.keep_damaged_journal(run, facts["damage"]["text"])
    elif is_journal_spent:
        store.archive.discard_journal(run)
    return status


def _ending(facts: dict[str, Any], status: Status | None, error: str | None) -> tuple[Status, str | None]:
    if status is None and "outcome" in facts:
        status, error = Status(facts["outcome"]["status"]), facts["outcome"]["error"]
    status = status or Status.INTERRUPTED
    error = error or (_CUT_SHORT if status is Status.INTERRUPTED else None)
    if status is Status.COMPLETED and "damage" in facts and facts["damage"]["lost"]:
        status = Status.FAILED
    return status, _with_damage(error, facts)


def _with_damage(error: str | None, facts: dict[str, Any]) -> str | None:
    if "damage" not in facts or facts["damage"]["text"] in (error or ""):
        return error
    return "\n".join(filter(None, [error, f"{facts['damage']['text']} The journal is kept. Check the disk."]))


def _analyse(path: Path) -> tuple[Findings, dict[str, Any], list[Calibration]]:
    """Return a record's results, its facts if it can be read, and what it measured of the rig."""
    facts: dict[str, Any] = {}
    try:
        with Record(path) as record:
            facts = record.facts
            found = analyse_record(record)
            made: dict[str, Any] = {key: record.facts[key] for key in ("run", "mode")} | {
                "created": datetime.fromisoformat(record.facts["started"])
            }
            rows = [calibration_row(one, record.rig, record.samples.conversions, **made) for one in found.measurements]
            return found, facts, rows
    except InputError as error:
        problem = f"No results: {error}"
    except Exception as error:
        _log.exception("the analysis of %s failed", path.name)
        problem = f"No results, but the record is kept: {type(error).__name__}: {error}"
    return Findings(warnings=[*facts.get("warnings", ()), problem]), facts, []


def calibration_row(
    measured: Measurement,
    rig: Rig,
    conversions: Mapping[str, Conversion],
    *,
    run: int,
    mode: str,
    created: datetime,
) -> Calibration:
    """Return a measurement as it is stored, with what it rests on in the rig and the conversions that made it."""
    return Calibration(
        run_id=run,
        rig=rig.name,
        real=mode == "hardware",
        subject=measured.subject,
        kind=measured.kind,
        setting=setting(rig, measured.subject),
        values=measured.values | {BASIS: asdict(Basis.of(rig, conversions, measured.subject, measured.kind))},
        created=created,
    )
