"""The engine between runs: it waits for a job, reports the rig's state, and holds a halt until reset."""

import queue
import time
from collections.abc import Callable
from functools import partial

from controller.engine.acquisition.recorder import unwritable
from controller.engine.equipment import Equipment
from controller.engine.execution import execute
from controller.engine.messages import Answer, ControlRequest, Finished, Inject, Job, Readings, State, Watch
from controller.engine.monitor import Monitor
from controller.engine.safety.latch import GuardError, Level
from controller.engine.session import Session
from controller.engine.states import Ending, RigState, Status
from controller.procedures import procedures
from controller.rig.loading import RigFile

_IDLE_POLL = 0.1


class Engine:
    """`receive` is called from the thread that listens to the service; `connect` and `serve` do the work."""

    def __init__(self, equipment: Equipment, send: Callable[[object], None]) -> None:
        self._equipment, self._latch, self._send = equipment, equipment.latch, send
        self._work: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._state, self._resets = RigState.STARTING, 0
        self._session: Session | None = None
        self._monitor = Monitor(equipment)
        procedures()  # imported now, so that no message has to wait for the disk to be understood

    def receive(self, message: object) -> None:
        """Act on a message at once if it cannot wait. None means that the service has gone."""
        match message:
            case Job():
                self._latch.begin_run()
                self._work.put(partial(self._run, message))
            case ControlRequest("stop"):
                self._latch.request(Level.STOP)
            case ControlRequest("halt"):
                self._latch.request(Level.HALT)
                self._work.put(self._report_halt)
            case ControlRequest("reset"):
                self._work.put(partial(self._reset, self._latch.halts, message.rig_file))
            case Answer() if self._session is not None:
                self._session.answer = message
            case Watch() if self._session is None:
                self._work.put(partial(self._watch, message))
            case Inject():
                self._equipment.bench.inject(message.fault)
            case None:
                self._latch.orphan()
                self._work.put(None)

    def serve(self) -> None:
        """Work until the service has gone."""
        try:
            while self.work(_IDLE_POLL):
                pass
        finally:
            self._monitor.close()
            self._equipment.disconnect()

    def connect(self, fault: str | None = None) -> None:
        """Open the devices anew, and report the state that they are in. With a cause, stay in fault."""
        self._equipment.disconnect()
        try:
            self._equipment.connect()
        except GuardError as error:
            fault = fault or str(error)
        self._report_rest([fault] if fault else [])

    def work(self, patience: float) -> bool:
        """Do the next thing that was asked for, if one comes within so many seconds. Return whether to go on."""
        waiting_since = time.monotonic()
        try:
            step = self._work.get(timeout=patience)
        except queue.Empty:
            step = partial(self._rest, time.monotonic() - waiting_since)
        if step is not None:
            step()
        return step is not None

    def _rest(self, seconds: float) -> None:
        clock, before = self._equipment.bench.clock, self._equipment.bench.clock.now()
        clock.rest(seconds)
        if self._monitor.is_wanted and clock.now() == before:  # virtual time at full speed stands still between runs
            clock.sleep(seconds)
        self._report_halt()
        if (readings := self._monitor.look()) is not None:
            self._send(readings)

    def _watch(self, request: Watch) -> None:
        """Begin or go on sampling. A new set-up is taken only while idle, so that it cannot touch a halt."""
        equipment = self._equipment
        try:
            if request.rig_file is not None and request.rig_file.rig != equipment.rig:
                self._monitor.close()
                self._report_halt()
                if self._state is not RigState.IDLE:
                    raise GuardError("The set-up has changed. Reset the rig to see its readings.")
                self._take_setup(request.rig_file)
            if self._state is RigState.IDLE:
                equipment.connect()
        except GuardError as error:
            self._monitor.forget()
            self._send(Readings(problem=str(error)))
        else:
            self._monitor.want(request.conversions)

    def _run(self, job: Job) -> None:
        self._monitor.forget()
        self._report_halt()
        if self._state is not RigState.IDLE:
            ending = Ending.HALT if self._state is RigState.HALTED else Ending.FAULT
            self._send(Finished(job.run, Status.STOPPED, f"The rig is in the state '{self._state}'.", ending))
            return
        try:
            self._take_setup(job.rig_file)
            self._equipment.connect()
            self._session = Session(job, self._equipment, self._send)
        except GuardError as error:  # a device has refused the new channels
            self._report_rest([str(error)])
            finished = Finished(job.run, Status.FAILED, str(error))
        except OSError as error:
            finished = Finished(job.run, Status.FAILED, str(unwritable(error)))
        else:
            self._state = RigState.RUNNING
            finished, self._session = execute(self._session, self._report_latched), None
        if self._state is RigState.RUNNING and finished.status is Status.FAILED:
            self.connect()  # a device that has failed may hold stale replies
        elif self._state in (RigState.RUNNING, RigState.IDLE):
            self._report_rest([])
        self._send(finished)

    def _reset(self, halts: int, rig_file: RigFile | None) -> None:
        self._resets += 1
        self._monitor.forget()
        self._equipment.disconnect()
        self._take_setup(rig_file)  # so that channels which a device refused can be put right
        self._latch.reset(halts)
        self.connect()

    def _take_setup(self, rig_file: RigFile | None) -> None:
        if rig_file is not None and rig_file.rig != self._equipment.rig:
            self._equipment.take_setup(rig_file.rig, rig_file.simulation)

    def _report_halt(self) -> None:
        if self._state is RigState.IDLE:
            self._report_latched([])

    def _report_latched(self, failures: list[str]) -> None:
        if failures or self._latch.level >= Level.HALT:
            self._report_rest(failures)

    def _report_rest(self, failures: list[str]) -> None:
        equipment, causes = self._equipment, "\n".join([*map(str, self._latch.problems), *failures])
        reason: str | None
        if failures:
            self._state, reason = RigState.FAULT, causes
        elif self._latch.level >= Level.HALT:
            self._state, reason = RigState.HALTED, causes or "Halt was pressed."
        else:
            self._state, reason = RigState.IDLE, None
        self._send(
            State(
                self._state,
                reason,
                equipment.identities,
                self._resets,
                equipment.positions,
                equipment.paddle_memory.facts,
            )
        )
