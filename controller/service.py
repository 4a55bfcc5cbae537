"""One rig's service: what the API can ask of the laboratory."""

import logging
import math
import threading
from collections.abc import Mapping
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from controller.analysis.results import analyses
from controller.campaigns.campaign import Planned, plan_campaign, plan_entry
from controller.engine.messages import Setup
from controller.engine.states import Status, leading_to
from controller.planning.plan import Plan
from controller.planning.planner import plan_run
from controller.queue.control import Control
from controller.queue.errors import ConflictError, NotFoundError
from controller.queue.recovery import recover
from controller.queue.runner import Runner
from controller.rig.calibrations import apply_calibrations
from controller.rig.context import Context
from controller.rig.in_use import RigFileError, RigInUse
from controller.rig.loading import RigFile
from controller.rig.paddle_file import PaddleFile
from daq.errors import InputError
from daq.records.imported import Imported
from daq.records.metadata import Pulse
from daq.records.record import Record
from daq.rig.rig import Rig
from daq.units import show
from daq.writers.base import writers
from drivers.bench import mode
from store.archive import Archive
from store.database import StoreError
from store.models import AuditEntry, Calibration, Experiment, Run, now
from store.runs import Search
from store.store import Store
from store.videos.alignment import Aligning, align
from store.videos.library import Video
from store.videos.upload import Upload

_KEPT_FREE = 256 << 20
"""The bytes of the disk that no video may take, beside what a run under way needs."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Settings:
    """How a service is started."""

    rig_file: RigFile
    mode: str = "simulated"
    speed: float = 1.0
    data: Path | None = None
    database: str | None = None


class Service:
    """Holds the data folder and the engine from its making until `close`."""

    def __init__(self, settings: Settings) -> None:
        self.mode = settings.mode
        self.speed = 1.0 if mode(settings.mode).real_time else settings.speed
        if math.isnan(self.speed) or self.speed <= 0:
            raise InputError("the speed must be above zero, or 'max'.")
        self._submitting = threading.Lock()
        analyses()  # imported now: pydantic cannot build models in two threads at once
        self.formats = list(dict.fromkeys(one.suffix for one in writers().values()))
        """The suffix of each format to export in. It is found now, so that describing the rig needs no disk."""
        with ExitStack() as held:
            archive = Archive(settings.data)
            archive.claim()
            held.callback(archive.release)
            self._in_use = RigInUse(settings.rig_file, archive.folder, self.mode)
            # The engine takes longest to start, so it does that while the store opens.
            kept = PaddleFile(archive.folder, self.rig, self.mode)
            setup = Setup(
                self.rig, self._in_use.file.simulation, self.mode, self.speed, archive.engine_lock, kept.facts
            )
            self.control = Control(setup)
            held.callback(self.control.close)
            self.store = Store(archive, settings.database)
            held.callback(self.store.close)
            recover(self.store)
            self.store.videos.tidy()
            if self.store.runs.find(Search(), limit=1):
                self.control.pause("restart")
            self.runner = Runner(self.store, self.control, self.context, kept, rig=self._in_use, mode=self.mode)
            held.callback(self.runner.close)
            self.control.wait_until_started()
            if self.control.refusal is not None:
                raise InputError(self.control.refusal)
            self._held = held.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Ramp down, store what was running, and let everything go."""
        self._held.close()

    @property
    def rig(self) -> Rig:
        """The rig as it is set up now."""
        return self._in_use.file.rig

    def change_setup(self, patch: object) -> None:
        """Apply a merge patch to the rig and its file, or refuse it and change nothing."""
        with self.control.editing():
            try:
                self._in_use.change(patch)
            except RigFileError as error:
                raise ConflictError(f"Nothing was changed, since {error.message}") from None
            self.control.note_setup(self._in_use.file)

    def context(self) -> Context:
        """Return what is known of the rig now."""
        known = apply_calibrations(self.rig, self.calibrations(), self.store.archive.folder)
        return replace(known, positions=self.control.snapshot.positions)

    def calibrations(self, run: Run | None = None) -> list[Calibration]:
        """Return the calibrations of this rig and mode, or of those that made a run."""
        rig, mode = (run.rig, run.mode) if run else (self.rig.name, self.mode)
        return self.store.calibrations.of_rig(rig, real=mode == "hardware")

    def inject(self, fault: dict[str, Any]) -> None:
        """Make a simulated device fail."""
        if self.mode == "hardware":
            raise ConflictError("Faults can be injected only into simulated devices.")
        try:
            mode(self.mode).check(self.rig, {"faults": [fault]})
        except InputError as error:
            raise InputError(error.message, error.where[2:]) from None
        self.control.inject(fault)

    def preview(self, entry: Mapping[str, Any]) -> tuple[Planned, Plan]:
        """Plan a run without queueing it. Of a sweep, every run is checked and the first is shown."""
        context = self.context()
        first = plan_entry(entry, context)[0]
        return first, plan_run(first.spec, context)

    def submit(self, entry: Mapping[str, Any], *, key: str | None = None) -> Run:
        """Queue a run. An entry that makes several becomes an experiment, and its first run is returned."""
        with self._submitting:
            if key and (earlier := self.store.runs.by_key(key)):
                return earlier
            runs = [self._row(planned) for planned in plan_entry(entry, self.context())]
            runs[0].key = key or None
            name = runs[0].name
            self.store.runs.add(
                runs, Experiment(name=name, campaign={"name": name, "runs": [entry]}) if runs[1:] else None
            )
        self.control.notify()
        return runs[0]

    def submit_campaign(self, data: object, *, key: str | None = None, resume: bool = False) -> Experiment:
        """Queue every run of a campaign, or none. With `resume`, go on with its last experiment, if it has one."""
        with self._submitting:
            if key and (earlier := self.store.runs.experiment_by_key(key)):
                return earlier
            campaign, planned = plan_campaign(data, self.context())
            namesakes = self.store.runs.experiments_named(campaign.name) if resume else []
            if same := [one for one in namesakes if one.campaign == campaign.written() and self._is_ours(one)]:
                return self._queue_unfinished(same[0])
            experiment = Experiment(name=campaign.name, campaign=campaign.written(), key=key or None)
            self.store.runs.add([self._row(one) for one in planned], experiment)
        self.control.notify()
        return experiment

    def resume_experiment(self, number: int) -> Experiment:
        """Queue again each run of an experiment that did not complete. Those that did are not redone."""
        with self._submitting:
            experiment = self.experiment(number)
            if not self._is_ours(experiment):
                raise ConflictError(f"Experiment {number} was made on another rig, or in another mode.")
            return self._queue_unfinished(experiment)

    def repeat(self, number: int, *, key: str | None = None) -> Run:
        """Queue a run's spec again, with the same seed."""
        run = self.run(number)
        if run.role == "import":
            raise ConflictError(f"Run {number} was imported, so there is nothing to repeat.")
        return self.submit(run.spec, key=key)

    def reorder(self, first: list[int]) -> list[Run]:
        """Move some queued runs to the front, in this order, and return the queue."""
        with self._submitting:
            waiting = [run.id for run in self.queue()]
            if strangers := [number for number in first if number not in waiting]:
                raise ConflictError(f"Run {strangers[0]} is not in the queue.")
            self.store.runs.reorder(list(dict.fromkeys(first + waiting)))
        self.control.notify()
        return self.queue()

    def queue(self, limit: int | None = None) -> list[Run]:
        """Return the runs that wait, in order."""
        return self.store.runs.queue(self.rig.name, self.mode, limit=limit)

    def run(self, number: int) -> Run:
        """Return a run."""
        run = self.store.runs.get(number)
        if run is None:
            raise NotFoundError(f"There is no run {number}.")
        return run

    def experiment(self, number: int) -> Experiment:
        """Return an experiment."""
        experiment = self.store.runs.experiment(number)
        if experiment is None:
            raise NotFoundError(f"There is no experiment {number}.")
        return experiment

    def record(self, number: int) -> Record | Imported:
        """Open a run's record."""
        return (Imported if self._recorded(number).role == "import" else Record)(self.store.archive.record(number))

    def pulses(self, number: int) -> list[Pulse]:
        """Return the pulses that a run gave on the camera line."""
        with self.record(number) as record:
            return record.metadata.pulses if isinstance(record, Record) else []

    def receiving_video(self, number: int) -> AbstractContextManager[Upload]:
        """Give an upload for a run that has a record. It cannot take the room of a run that is under way."""
        self._recorded(number)
        archive = self.store.archive
        return self.store.videos.receiving(lambda: _KEPT_FREE + archive.room_required * self.control.snapshot.busy)

    def video(self, number: int, video: int) -> Video:
        """Return one of a run's videos."""
        return _found(self.store.videos.get(self.run(number).id, video), number, video)

    def align_video(self, number: int, video: int, asked: Aligning) -> Video:
        """Align one of a run's videos with its record, and store that."""
        frame_rate = self.video(number, video).format.frame_rate
        alignment = align(asked, self.pulses(number) if asked.marks else [], frame_rate)
        return _found(self.store.videos.align(number, video, alignment), number, video)

    def cancel(self, number: int) -> Run:
        """Take a run out of the queue."""
        done = self.store.runs.change(
            number, only_from=leading_to(Status.CANCELLED), status=Status.CANCELLED, finished=now()
        )
        run = self.run(number)
        if not done and run.status != Status.CANCELLED:
            raise ConflictError(f"Run {number} is {run.status}; only a queued run can be cancelled.")
        self.control.notify()
        return run

    def cancel_experiment(self, number: int) -> None:
        """Take an experiment's waiting runs out of the queue."""
        for run in self.store.runs.find(Search(experiment=self.experiment(number).id, status=Status.QUEUED)):
            with suppress(ConflictError):  # it has just started
                self.cancel(run.id)

    def audit(self, actor: str, action: str, detail: str = "") -> None:
        """Note who did something. What was done stands even if the note cannot be stored."""
        _log.info("%s: %s %s", actor, action, detail, extra={"actor": actor, "action": action})
        try:
            self.store.audit.add(AuditEntry(actor=actor, action=action, detail=detail))
        except StoreError as error:
            _log.warning("not in the audit log: %s: %s %s (%s)", actor, action, detail, error)

    def _recorded(self, number: int) -> Run:
        run = self.run(number)
        if run.status in (Status.QUEUED, Status.RUNNING):
            raise ConflictError(f"Run {number} is {run.status}; its record is sealed when it ends.")
        if run.checksum is None:
            raise NotFoundError(f"Run {number} has no record, since it ended ({run.status}) with no sample kept.")
        return run

    def _is_ours(self, experiment: Experiment) -> bool:
        runs = self.store.runs.find(Search(experiment=experiment.id), limit=1)
        return all((run.rig, run.mode) == (self.rig.name, self.mode) for run in runs)

    def _queue_unfinished(self, experiment: Experiment) -> Experiment:
        runs, context = self.store.runs.find(Search(experiment=experiment.id), newest_first=False), self.context()
        over = [
            run
            for run in runs
            if run.role == "run" and run.status not in (Status.QUEUED, Status.RUNNING, Status.COMPLETED)
        ]
        rows = [self._row(plan_entry(run.spec, context)[0]) for run in over]
        for row, run in zip(rows, over, strict=True):
            row.experiment_id, row.parent_id = experiment.id, run.id
        self.store.runs.add(rows, replacing=[run.id for run in over])
        self.control.notify()
        return experiment

    def _row(self, planned: Planned) -> Run:
        return Run(
            status=Status.QUEUED,
            rig=self.rig.name,
            mode=self.mode,
            name=planned.spec.name or _title(planned),
            spec=planned.spec.written(),
            plan=planned.summary.written(),
            warnings=planned.warnings,
        )


def _found(video: Video | None, run: int, number: int) -> Video:
    if video is None:
        raise NotFoundError(f"Run {run} has no video {number}.")
    return video


def _title(planned: Planned) -> str:
    spec, wave = planned.spec.written(), planned.summary.wave
    parts = [spec.get("model") or spec.get("channel"), f"{spec['speed']:g} m/s" if "speed" in spec else None]
    parts.append(wave if "wave" in spec or wave != "still water" else None)
    parts.append(f"in {show(spec['depth'], 'm')} of water" if "depth" in spec else None)
    return ": ".join(filter(None, [spec["procedure"], ", ".join(filter(None, parts))]))
