"""From a closed journal to a stored run: seal, analyse, and record the outcome. Safe to repeat after a crash."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from pathlib import Path

from controller.analysis.result import Measurement
from controller.analysis.run import RunResults
from controller.engine.states import Status, leading_to
from controller.procedures import analyse_record
from controller.rig.basis import Basis, setting
from controller.rig.calibrations import BASIS
from daq.errors import InputError
from daq.records.metadata import SOFTWARE, Conversion, Damage, RecordMetadata
from daq.records.record import Record
from daq.records.sealing import DamagedJournalError
from daq.rig.rig import Rig
from store.models import Analysis, Calibration, now
from store.store import Store

_JOURNAL_GONE = "Its journal was removed from the data folder while it ran, so its samples are lost."
_CUT_SHORT = "The service or its engine ended during this run."

_log = logging.getLogger(__name__)


def finish(
    store: Store, run: int, status: Status | None = None, error: str | None = None, ending: str | None = None
) -> tuple[Status, RunResults]:
    """Store a run that is over. Without a status, take the one in its journal: interrupted, if it has none.

    Damage to the journal is told in the run's error, and a run that lost anything to it is not completed.
    """
    found, checksum, calibrations = RunResults(), None, list[Calibration]()
    damage, is_journal_spent = None, False
    try:
        checksum = store.archive.seal(run, was_closed=status in (Status.COMPLETED, Status.STOPPED))
        is_journal_spent = checksum is None
        if is_journal_spent and status is Status.COMPLETED:
            status, error = Status.FAILED, _JOURNAL_GONE
    except DamagedJournalError as problem:
        damage = Damage(text=problem.message, lost=True)
        found.warnings.append(problem.message)
    except (OSError, RuntimeError) as problem:  # HDF5 reports a full disk as either
        found.warnings.append(
            f"The record could not be sealed ({str(problem)[:200]}). Its samples are safe in the journal, "
            "and will be sealed when the service next starts."
        )
    store.archive.free_reserve()
    if checksum is not None:
        found, metadata, calibrations = _analyse(store.archive.record(run))
        if metadata is not None:
            damage, is_journal_spent = metadata.damage, True
            ending = ending or metadata.outcome.ending
            status, error = (status, error) if status else (Status(metadata.outcome.status), metadata.outcome.error)
    status, error = _ending(status or Status.INTERRUPTED, error, damage)
    if status is Status.COMPLETED and calibrations:
        store.calibrations.add(calibrations)
    analysis, outcome = analysis_row(found), {"status": status, "error": error, "ending": ending, "finished": now()}
    if not store.runs.change(run, only_from=leading_to(status), analysis=analysis, checksum=checksum, **outcome):
        stored = store.runs.get(run)  # it ended earlier, when it could not be sealed
        if stored is not None and stored.checksum is None and (checksum is not None or damage):
            store.runs.change(run, analysis=analysis, checksum=checksum, error=_with_damage(stored.error, damage))
    _log.info("run %d is %s. %s", run, status, error or "", extra={"run": run, "status": status})
    if damage:
        _log.warning("run %d: %s", run, damage.text, extra={"run": run})
        with suppress(OSError):  # the journal stays all the same, and the next start tries again
            store.archive.keep_damaged_journal(run, damage.text)
    elif is_journal_spent:
        store.archive.discard_journal(run)
    return status, found


def _ending(status: Status, error: str | None, damage: Damage | None) -> tuple[Status, str | None]:
    error = error or (_CUT_SHORT if status is Status.INTERRUPTED else None)
    is_spoilt = status is Status.COMPLETED and damage is not None and damage.lost
    return Status.FAILED if is_spoilt else status, _with_damage(error, damage)


def _with_damage(error: str | None, damage: Damage | None) -> str | None:
    if damage is None or damage.text in (error or ""):
        return error
    return "\n".join(filter(None, [error, f"{damage.text} The journal is kept. Check the disk."]))


def _analyse(path: Path) -> tuple[RunResults, RecordMetadata | None, list[Calibration]]:
    """Return a record's results, its metadata if it can be read, and what it measured of the rig."""
    metadata = None
    try:
        with Record(path) as record:
            metadata = record.metadata
            found, made = analyse_record(record), datetime.fromisoformat(metadata.started)
        rows = [
            calibration_row(one, metadata.rig, metadata.conversions, run=metadata.run, mode=metadata.mode, created=made)
            for one in found.measurements
        ]
        return found, metadata, rows
    except InputError as error:
        problem = f"No results: {error}"
    except Exception as error:
        _log.exception("the analysis of %s failed", path.name)
        problem = f"No results, but the record is kept: {type(error).__name__}: {error}"
    return RunResults(warnings=[*(metadata.warnings if metadata else ()), problem]), metadata, []


def analysis_row(found: RunResults) -> Analysis:
    """Return results as they are stored."""
    return Analysis(software=SOFTWARE, values=found.written(), warnings=found.warnings)


def calibration_row(
    measured: Measurement, rig: Rig, conversions: Mapping[str, Conversion], *, run: int, mode: str, created: datetime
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
