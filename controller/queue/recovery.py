"""At start: finish what the last service left, and put back the runs that a lost database has forgotten."""

import logging
from datetime import datetime

from controller.engine.states import Status
from controller.queue.finishing import finish
from daq.errors import InputError
from daq.records.imported import Imported, ImportMetadata
from daq.records.metadata import RecordMetadata
from daq.records.record import Record, is_record
from store.models import Analysis, Experiment, Run
from store.runs import Search
from store.store import Store

_REBUILT = "The database had lost this run, so it was rebuilt from its record, without its notes and tags."
_log = logging.getLogger(__name__)


def recover(store: Store) -> None:
    """Bring the database and the data folder to agree."""
    journals, known = store.archive.numbers("journals"), store.runs.numbers()
    forgotten = sorted({*journals, *store.archive.numbers("records")} - known)
    if forgotten:
        _log.warning("The database lacks %d runs that the data folder holds. Rebuilding them.", len(forgotten))
    for number in forgotten:
        _rebuild(store, number)
    unfinished = [number for number in journals if store.archive.noted_damage(number) is None]
    for number in sorted({*(run.id for run in store.runs.find(Search(status=Status.RUNNING))), *unfinished}):
        finish(store, number)


def imported_row(metadata: ImportMetadata) -> Run:
    """Return the run of an imported record."""
    moment = datetime.fromisoformat(metadata.started)
    return Run(
        status=Status.COMPLETED, role="import", rig="", mode="imported", name=metadata.name, spec=metadata.spec,
        plan={}, created=moment, started=moment, finished=moment,
        newest=Analysis(software=metadata.software, values=metadata.results, warnings=metadata.warnings),
    )  # fmt: skip


def _rebuild(store: Store, number: int) -> None:
    path, experiment = store.archive.record(number), None
    try:
        checksum = store.archive.seal(number)
        if is_record(path):
            with Record(path) as record:
                run = _row(record.metadata)
                if (named := record.metadata.experiment) and store.runs.experiment(named.id) is None:
                    experiment = Experiment(id=named.id, name=named.name, campaign={}, created=run.created)
        else:
            with Imported(path) as imported:
                run = imported_row(imported.metadata)
                run.checksum = checksum
    except (InputError, OSError) as error:  # it keeps its number all the same, so that no new run takes its file
        run = Run(status=Status.FAILED, rig="", mode="unknown", spec={}, plan={}, error=str(error))
    run.id = number
    store.runs.add([run], experiment)


def _row(metadata: RecordMetadata) -> Run:
    """Return a run as it stood before it was finished, so that finishing it finds its results and calibrations."""
    started = datetime.fromisoformat(metadata.started)
    return Run(
        status=Status.RUNNING, rig=metadata.rig.name, mode=metadata.mode, name=metadata.name, role=metadata.role,
        spec=metadata.spec, plan=metadata.plan.written(), warnings=[*metadata.plan_warnings, _REBUILT], created=started,
        started=started, parent_id=metadata.parent, experiment_id=metadata.experiment and metadata.experiment.id,
    )  # fmt: skip
