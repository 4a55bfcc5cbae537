"""One queued run, with the trials that it needs first and the repeats that its checks call for."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from controller.analysis.probes import ProbeError
from controller.analysis.run import RunResults
from controller.engine.messages import Job
from controller.engine.states import Status
from controller.planning.plan import Plan, command_rate
from controller.planning.planner import plan_run
from controller.procedures import read_spec
from controller.procedures.base import Procedure, Trial
from controller.procedures.calibrate_absorption import commission
from controller.queue.control import Control
from controller.queue.finishing import calibration_row, finish
from controller.rig.context import Context
from controller.rig.in_use import RigInUse
from controller.rig.wiring import inputs_by_device, stream_rate
from controller.tuning.loop import tune
from controller.tuning.tuner import TuningError
from daq.errors import InputError
from daq.records.metadata import SOFTWARE, RunDescription
from daq.rig.rig import Rig
from store.models import AuditEntry, Run, now
from store.store import Store


class _TrialEndedError(Exception):
    def __init__(self, status: Status, ending: str | None, message: str) -> None:
        super().__init__(message)
        self.status, self.ending = status, ending


class RunExecutor:
    """Takes a run to its stored results. `retry` takes a step that needs the database, and waits for that."""

    def __init__(
        self, run: Run, store: Store, control: Control, rig: RigInUse, retry: Callable[[Callable[[], Any]], Any]
    ) -> None:
        self._run, self._store, self._control, self._rig, self._retry = run, store, control, rig, retry

    def execute(self, context: Callable[[], Context]) -> None:
        """Perform a run that has been marked as running, and repeat it while its checks fail and repeats are left."""
        first = self._run
        if not self._set_depth(context):
            return
        for attempt in range(first.spec.get("retries", 0) + 1):
            if attempt:
                self._run = self._add(first.spec, first.plan, "run", first.name, parent=self._run)
            results = self._attempt(self._retry(context))
            if not (results and results.worth_repeating and self._control.may_go_on(first.experiment_id)):
                return

    def run(self, spec: Procedure, context: Context, purpose: str) -> Trial:
        """Make a trial for the run."""
        spec = spec.model_copy(update={"accept": {}, "retries": 0, "published": {}})
        summary = plan_run(spec, context).summary(context.positions).written()
        row = self._add(spec.written(), summary, "trial", f"{purpose} for run {self._run.id}", parent=self._run)
        results = self._perform(row, spec, context)
        stored: Run = self._retry(partial(self._store.runs.get, row.id))
        if results is None or stored.checksum is None:
            cause = f": {stored.error}" if stored.error else "."
            status = Status(stored.status) if results is None else Status.FAILED
            raise _TrialEndedError(status, stored.ending, f"Its {purpose}, run {row.id}, was {stored.status}{cause}")
        return Trial(row.id, results.found, self._store.archive.record(row.id))

    def _set_depth(self, context: Callable[[], Context]) -> bool:
        """Have the operator set the run's depth, unless the rig surely has it. Return whether the run can go on."""
        run, present = self._run, self._rig.file.rig.tank.depth
        if (depth := run.spec.get("depth", present)) == present and not self._rig.is_depth_in_doubt:
            return True
        try:
            spec, known = read_spec(run.spec), self._retry(context)
            job = self._job(run, spec, plan_run(spec, known), known, [])
            self._rig.begin_depth_change(depth)
            finished = self._control.perform(replace(job, asks_depth=depth), run.experiment_id)
            if finished.status is not Status.COMPLETED:
                self._retry(partial(finish, self._store, run.id, finished.status, finished.error, finished.ending))
                return False
            self._store.archive.discard_journal(run.id)
            self._rig.end_depth_change(depth)
        except InputError as error:
            self._fail(run, error.message)
            return False
        self._control.note_setup(self._rig.file)
        self._retry(
            partial(
                self._store.audit.add, AuditEntry(actor=f"run {run.id}", action="set-up", detail=f"depth {depth:g} m")
            )
        )
        return True

    def _attempt(self, context: Context) -> RunResults | None:
        run = self._run
        try:
            spec = read_spec(run.spec)
            context, learned = tune(spec, commission(spec, context, self), self)
            rows = [
                calibration_row(one, context.rig, context.conversions, run=run.id, mode=run.mode, created=now())
                for one in learned
            ]
            self._retry(partial(self._store.calibrations.add, rows))
            return self._perform(run, spec, spec.prepare(context, self))
        except _TrialEndedError as ended:
            self._retry(partial(finish, self._store, run.id, ended.status, str(ended), ended.ending))
        except InputError as error:  # the rig, or what is known of it, may have changed in the queue
            self._fail(run, error.message)
        except (TuningError, ProbeError) as error:
            self._fail(run, f"Tuning stopped: {error}")
        return None

    def _fail(self, run: Run, cause: str) -> None:
        self._control.pause("failure")
        self._retry(partial(finish, self._store, run.id, Status.FAILED, cause))

    def _add(self, spec: dict[str, Any], plan: dict[str, Any], role: str, name: str, *, parent: Run) -> Run:
        row = Run(
            status=Status.RUNNING, started=now(), rig=parent.rig, mode=parent.mode, role=role, name=name,
            spec=spec, plan=plan, experiment_id=parent.experiment_id, parent_id=parent.id,
        )  # fmt: skip
        self._retry(partial(self._store.runs.add, [row], replacing=[parent.id] if role == "run" else []))
        return row

    def _perform(self, run: Run, spec: Procedure, context: Context) -> RunResults | None:
        """Hand a run's plan to the engine and store the outcome. Return its results if it completed."""
        plan, replanned = plan_run(spec, context), run.plan.get("replanned", [])
        summary, warnings = plan.summary(context.positions), replanned + plan.warnings
        stored = summary.written() | ({"replanned": replanned} if replanned else {})
        self._retry(partial(self._store.runs.change, run.id, plan=stored, warnings=warnings))
        try:
            self._store.archive.require_room(_disk_needed(context.rig, plan))
        except InputError as error:
            self._fail(run, error.message)
            return None
        finished = self._control.perform(self._job(run, spec, plan, context, warnings), run.experiment_id)
        status, results = self._retry(
            partial(finish, self._store, run.id, finished.status, finished.error, finished.ending)
        )
        if status is not finished.status:  # its journal turned out to be damaged
            self._control.pause("failure")
        return results if status is Status.COMPLETED else None

    def _job(self, run: Run, spec: Procedure, plan: Plan, context: Context, warnings: list[str]) -> Job:
        experiment = self._retry(partial(self._store.runs.experiment, run.experiment_id or 0))
        description = RunDescription(
            run=run.id, name=run.name, mode=run.mode, role=run.role, parent=run.parent_id,
            experiment=experiment and {"id": experiment.id, "name": experiment.name},
            software=SOFTWARE, started=now().isoformat(), spec=spec.written(), plan=plan.summary(context.positions),
            plan_warnings=warnings, rig=context.rig, prepared=context.prepared, conversions=context.conversions,
        )  # fmt: skip
        return Job(description, spec, plan, self._store.archive.journal(run.id))


def _disk_needed(rig: Rig, plan: Plan) -> int:
    """Return the bytes of a run's journal and of its record, which stand side by side while it is sealed."""
    streams = sum(
        len(inputs) * stream_rate(rig, device, plan.interval) for device, inputs in inputs_by_device(rig).items()
    )
    scans = (len(rig.channels) + 1) * sum(window.points for window in plan.windows)
    return int(8 * (2.1 * (streams + command_rate(rig, plan.interval)) * plan.duration + scans))
