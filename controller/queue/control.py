"""The rig's state, the pause of the queue, and the stop, halt and reset commands."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from controller.engine.messages import (
    Answer,
    ControlRequest,
    Finished,
    Inject,
    Job,
    Progress,
    Readings,
    Refusal,
    Setup,
    State,
    Watch,
)
from controller.engine.process import EngineProcess
from controller.engine.states import Ending, RigState, Status
from controller.queue.errors import ConflictError
from controller.rig.loading import RigFile
from controller.rig.paddle_file import PaddleFacts
from daq.errors import InputError
from daq.records.metadata import Conversion

_START_LIMIT = 90.0
_WATCH_INTERVAL, _STALE_AFTER = 1.0, 3.0
_ENGINE_DIED = "The engine's process ended unexpectedly. Reset to start it again."


@dataclass(frozen=True)
class Snapshot:
    """The rig at one moment."""

    state: RigState = RigState.STARTING
    reason: str | None = None
    paused: str | None = None
    """Why the queue is paused: restart, stop, halt, failure, change or request. None while it is not."""
    notice: str | None = None
    """What the operator should know before the queue is resumed."""
    stops: int = 0
    """How often Stop or Halt has been asked for."""
    only: int | None = None
    """An experiment that may run although the queue is paused."""
    busy: bool = False
    """A run has been taken from the queue and is not stored yet, so the paddle may start again at any moment."""
    run: int | None = None
    progress: Progress | None = None
    devices: tuple[tuple[str, str], ...] = ()
    buffers: dict[str, dict[str, float]] = field(default_factory=dict)
    """Those of the present run, or of the last."""
    positions: dict[str, float] = field(default_factory=dict)
    """Where each axis was when it was last known, in m."""
    paddle: PaddleFacts = field(default_factory=PaddleFacts)
    setups: int = 0
    """How often the set-up has changed."""


class Control:
    """Nothing here touches the database, so a stop works whatever else has failed."""

    def __init__(self, setup: Setup) -> None:
        self.snapshot = Snapshot(paddle=setup.paddle)
        self.refusal: str | None = None
        """Why the engine could not even set up its bench."""
        self.changed = threading.Condition()
        self.listeners: list[Callable[[Snapshot, list[dict[str, Any]]], None]] = []
        """Each is told of every change, with any new samples. It must return at once."""
        self._setup = setup
        self._finished: Finished | None = None
        self._resets_asked = 0
        self._resetting = threading.Lock()
        self._closing = self._interrupted = self._is_editing = False
        self._changed_rig: RigFile | None = None
        self._readings, self._read_at, self._watched_at = Readings(), 0.0, 0.0
        with self.changed:
            self._start_engine()

    @property
    def engine_pid(self) -> int:
        """The engine's process id."""
        return self._engine.pid

    def wait_until_started(self) -> None:
        """Wait for the engine to connect, or to fail to."""
        with self.changed:
            self.changed.wait_for(lambda: self.snapshot.state is not RigState.STARTING, _START_LIMIT)

    def stop(self) -> None:
        """Ramp down, and pause the queue."""
        with self.changed:
            self._interrupt("stop")

    def halt(self) -> None:
        """Brake, drop the enable line, and stay so until a reset."""
        with self.changed:
            self._interrupt("halt")
            if self.snapshot.state is RigState.IDLE:
                self._update(state=RigState.HALTED, reason="Halt was pressed.")

    def reset(self, stops: int) -> None:
        """Clear a halt or a fault by connecting anew. Nothing moves, and the queue stays paused.

        `stops` is the count of stops that the caller knew of. Any later one stands.
        """
        with self._resetting:
            with self.changed:  # a halt that is still braking is nearly over
                self.changed.wait_for(lambda: self.snapshot.state is not RigState.STOPPING, 15.0)
                self._refuse_if_stopped_since(stops, "reset")
                if self.snapshot.state in (RigState.RUNNING, RigState.STOPPING):
                    raise ConflictError("A run is under way. Stop it before a reset.")
                self._update(state=RigState.STARTING, reason=None)
                if self._has_engine:
                    self._resets_asked += 1
                    self._engine.send(ControlRequest("reset", self._changed_rig))
                else:
                    self._start_engine()
            self.wait_until_started()
            if self.snapshot.state in (RigState.HALTED, RigState.FAULT):
                raise ConflictError(f"The rig cannot be reset: {self.snapshot.reason}")

    def pause(self, why: str, notice: str | None = None) -> None:
        """Start no more runs."""
        with self.changed:
            self._update(paused=self.snapshot.paused or why, notice=notice or self.snapshot.notice, only=None)

    def resume(self, stops: int, experiment: int | None = None) -> None:
        """Let the queue go on, or just one experiment in it, unless it has been stopped more than so many times."""
        with self.changed:
            self._refuse_if_stopped_since(stops, "resume")
            if self.snapshot.state in (RigState.HALTED, RigState.FAULT):
                raise ConflictError(
                    f"Reset the rig first. It is in the state '{self.snapshot.state}': {self.snapshot.reason}"
                )
            if experiment is None:
                self._update(paused=None, notice=None, only=None)
            elif self.snapshot.paused:
                self._update(only=experiment)

    def answer(self, prompt: int, value: float | None) -> None:
        """Tell the engine that the operator has done what it asked."""
        with self.changed:
            progress = self.snapshot.progress
            if progress is None or progress.prompt is None or progress.prompt.id != prompt:
                raise ConflictError(f"Prompt {prompt} is not waiting for an answer.")
            if value is None and progress.prompt.needs_value:
                raise InputError("this prompt needs the value that you measured.", ("value",))
            self._engine.send(Answer(prompt, value))
            self._update(progress=replace(progress, prompt=None))

    def inject(self, fault: dict[str, Any]) -> None:
        """Make a simulated device fail."""
        self._engine.send(Inject(fault))

    def readings(self, conversions: Callable[[], dict[str, Conversion]]) -> Readings:
        """Return what the channels last read, and keep them sampled for a few seconds if no run is doing so."""
        setups = self.snapshot.setups
        if time.monotonic() - self._watched_at > _WATCH_INTERVAL and not self.snapshot.busy:
            known = conversions()
            with self.changed:
                now = self.snapshot
                if self._has_engine and not (now.busy or self._is_editing) and now.setups == setups:
                    self._watched_at = time.monotonic()
                    self._engine.send(Watch(known, self._changed_rig))
        if not self._has_engine:
            return Readings(problem=self.snapshot.reason)
        return self._readings if time.monotonic() - self._read_at < _STALE_AFTER else Readings()

    def may_start(self, experiment: int | None) -> bool:
        """Say whether a run of an experiment, or of none, may start now."""
        now = self.snapshot
        released = now.paused is None or (now.only is not None and now.only == experiment)
        return released and now.state is RigState.IDLE and not self._closing

    def may_go_on(self, experiment: int | None) -> bool:
        """Say whether a run that has been taken from the queue may start, or make its next trial or repeat."""
        is_only_paused = (
            self.snapshot.paused == "request" and self.snapshot.state is RigState.IDLE and not self._closing
        )
        return not self._interrupted and (self.may_start(experiment) or is_only_paused)

    @contextmanager
    def occupied(self) -> Iterator[None]:
        """Mark a run and its trials as under way. A stop between them ends them all, even if a resume follows it."""
        with self.changed:
            self.changed.wait_for(lambda: not self._is_editing)
            self._interrupted = False
            self._update(busy=True)
        try:
            yield
        finally:
            with self.changed:
                self._update(busy=False)

    @contextmanager
    def editing(self) -> Iterator[None]:
        """Keep any run from starting while the set-up is changed. Refuse if one is under way."""
        with self.changed:  # a run that has just been stored is nearly over
            self.changed.wait_for(lambda: not self._is_editing and (self.snapshot.run or not self.snapshot.busy), 5.0)
            if self.snapshot.busy or self._is_editing:
                raise ConflictError(
                    "The set-up cannot change while a run is under way. Pause the queue, and let it end."
                )
            self._is_editing = True
        try:
            yield
        finally:
            with self.changed:
                self._is_editing = False
                self._update()

    def note_setup(self, rig_file: RigFile) -> None:
        """Take note that the set-up has changed. The engine learns of it with its next job, or a reset."""
        with self.changed:
            self._changed_rig = RigFile(rig_file.rig, rig_file.simulation)
            self._setup = replace(self._setup, rig=rig_file.rig, simulation=rig_file.simulation)
            self._readings, self._watched_at = Readings(), 0.0
            self._update(setups=self.snapshot.setups + 1)

    def perform(self, job: Job, experiment: int | None) -> Finished:
        """Have the engine do a run, and wait until it has."""
        with self.changed:
            if not self.may_go_on(experiment):
                ending = {RigState.HALTED: Ending.HALT, RigState.FAULT: Ending.FAULT}.get(self.snapshot.state)
                return Finished(
                    job.run, Status.STOPPED, ending=ending or (Ending.INTERRUPTION if self._closing else Ending.STOP)
                )
            self._finished = None
            self._engine.send(replace(job, rig_file=self._changed_rig))
            self._update(state=RigState.RUNNING, run=job.run)
            while (finished := self._finished) is None:
                self.changed.wait()
            if finished.status in (Status.FAILED, Status.INTERRUPTED):
                self._update(paused=self.snapshot.paused or "failure", only=None)
            self._update(run=None, progress=None)
            return finished

    def notify(self) -> None:
        """Tell whoever waits that the queue or a run has changed."""
        with self.changed:
            self._update()

    def close(self) -> None:
        """Let the engine ramp down and exit."""
        with self.changed:
            self._closing = True
            self._update()
        self._engine.close()

    def _interrupt(self, order: Literal["stop", "halt"]) -> None:
        self._engine.send(ControlRequest(order))
        self._interrupted, now = True, self.snapshot
        state = RigState.STOPPING if now.state is RigState.RUNNING else now.state
        self._update(paused=order, only=None, state=state, stops=now.stops + 1)

    def _refuse_if_stopped_since(self, stops: int, request: str) -> None:
        if stops != self.snapshot.stops:
            raise ConflictError(f"Stop or Halt came after this {request} was sent, and stands. Check the tank first.")

    def _start_engine(self, fault: str | None = None) -> None:
        self.refusal, self._resets_asked, self._has_engine = None, 0, True
        self._engine = EngineProcess(replace(self._setup, paddle=self.snapshot.paddle, fault=fault), self._receive)

    def _receive(self, message: object) -> None:
        with self.changed:
            match message:
                case Progress():
                    if message.readings is not None:
                        self._readings, self._read_at = message.readings, time.monotonic()
                    progress = replace(message, samples=[], readings=None)
                    self._update(message.samples, progress=progress, buffers=message.buffers, paddle=message.paddle)
                case Readings():
                    self._readings, self._read_at = replace(message, samples=[]), time.monotonic()
                    if message.samples:
                        self._update(message.samples)
                case Refusal():
                    self.refusal = message.reason
                    self._update(state=RigState.FAULT, reason=message.reason)
                case Finished():
                    self._finished = message
                    self._update()
                case State() if message.resets >= self._resets_asked:
                    self._take_state(message)
                case None:
                    self._lose_engine()

    def _take_state(self, said: State) -> None:
        if said.state in (RigState.HALTED, RigState.FAULT):
            self.pause("failure")
        self._update(
            state=said.state,
            reason=said.reason,
            devices=tuple(said.devices.items()),
            positions=said.positions,
            paddle=said.paddle,
        )

    def _lose_engine(self) -> None:
        """Go into fault. An engine that dies in a run may leave an axis moving, so another is started to stop it."""
        run, self._has_engine = self.snapshot.run, False
        self._update(
            state=RigState.FAULT, reason=self.refusal or _ENGINE_DIED, paused="failure", only=None, positions={}
        )
        if run is not None and self._finished is None:
            self._finished = Finished(run, Status.INTERRUPTED, _ENGINE_DIED)
            if not self._closing:
                self._start_engine(_ENGINE_DIED)

    def _update(self, samples: list[dict[str, Any]] | None = None, **changes: Any) -> None:
        self.snapshot = replace(self.snapshot, **changes)
        self.changed.notify_all()
        for listener in self.listeners:
            with suppress(RuntimeError):  # its event loop has closed
                listener(self.snapshot, samples or [])
