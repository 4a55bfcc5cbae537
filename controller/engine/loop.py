"""The engine between runs: it waits for a job, watches the emergency stop, and holds a halt until reset."""

import queue
import time
from collections.abc import Callable

from controller.engine.execution import Outcome, execute
from controller.engine.messages import Answer, Finished, Inject, Job, Order, State
from controller.engine.rack import Rack
from controller.engine.safety.latch import GuardError, Requests
from controller.states import RigState, Status

_IDLE_POLL = 0.1


class Engine:
    """`hear` is called from the thread that listens to the service; `serve` does the work."""

    def __init__(self, rack: Rack, send: Callable[[object], None]) -> None:
        self._rack, self._send = rack, send
        self._requests = Requests()
        self._work: queue.SimpleQueue[Job | Order | None] = queue.SimpleQueue()
        self._state, self._resets = RigState.STARTING, 0

    def hear(self, message: object) -> None:
        """Act on a message at once if it cannot wait. None means that the service has gone."""
        match message:
            case Job():
                if not self._requests.orphaned.is_set():
                    self._requests.stop.clear()
                self._work.put(message)
            case Order("stop"):
                self._requests.stop.set()
            case Order("halt"):
                self._requests.halt.set()
                self._work.put(message)
            case Order("reset"):
                self._work.put(message)
            case Answer():
                self._requests.answer = message
            case Inject():
                self._rack.bench.inject(message.fault)
            case None:
                self._requests.orphaned.set()
                self._requests.stop.set()
                self._work.put(None)

    def serve(self) -> None:
        """Work until the service has gone."""
        self._recover()
        try:
            while True:
                waiting_since = time.monotonic()
                try:
                    work = self._work.get(timeout=_IDLE_POLL)
                except queue.Empty:
                    self._rack.bench.clock.rest(time.monotonic() - waiting_since)
                    self._look_around()
                    continue
                if work is None:
                    return
                self._do(work)
        finally:
            self._rack.calls.clean_up(self._rack.lowering())
            self._rack.disconnect()

    def _do(self, work: Job | Order) -> None:
        if isinstance(work, Job):
            self._run(work)
        elif work.what == "halt":
            self._requests.halt.set()  # a reset that was queued before it has just cleared it
            if self._state is RigState.IDLE:
                self._enter(RigState.HALTED, "Halt was pressed.")
        else:
            self._resets += 1
            self._requests.halt.clear()
            self._rack.disconnect()
            self._recover()

    def _run(self, job: Job) -> None:
        if self._state is not RigState.IDLE:
            self._send(Finished(job.run, Status.STOPPED, f"The rig is in the state '{self._state}'."))
            return
        self._enter(RigState.RUNNING)
        outcome: Outcome = execute(job, self._rack, self._requests, self._send)
        if outcome.status is Status.FAILED:  # a device that has failed may hold stale replies
            self._rack.disconnect()
        if outcome.state is not RigState.IDLE or self._requests.halt.is_set():
            state = RigState.FAULT if outcome.state is RigState.FAULT else RigState.HALTED
            self._enter(state, outcome.error or "Halt was pressed.")
        else:
            self._recover()
        self._send(Finished(job.run, outcome.status, outcome.error))

    def _recover(self) -> None:
        try:
            self._rack.connect()
        except GuardError as error:
            self._enter(RigState.FAULT, str(error))
        else:
            self._state = RigState.IDLE
            self._look_around()
            if self._state is RigState.IDLE:
                self._enter(RigState.IDLE)

    def _look_around(self) -> None:
        if self._state is RigState.IDLE:
            try:
                self._rack.check()
            except GuardError as error:
                self._rack.held = None
                self._enter(RigState.HALTED, str(error))

    def _enter(self, state: RigState, reason: str | None = None) -> None:
        self._state = state
        self._send(State(state, reason, self._rack.identities, self._resets))
