"""The service's hand on the rig: its state, the pause of the queue, and the orders that cannot wait."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from controller.engine.link import Link
from controller.engine.messages import Answer, Finished, Inject, Job, Order, Progress, Refusal, Setup, State
from controller.states import ConflictError, RigState, Status

_START_LIMIT = 90.0
_ENGINE_DIED = "The engine's process ended unexpectedly. Reset to start it again."


@dataclass(frozen=True)
class Situation:
    """The rig at one moment."""

    state: RigState = RigState.STARTING
    reason: str | None = None
    paused: str | None = None
    """Why the queue is paused: restart, stop, halt, failure or request. None while it is not."""
    only: int | None = None
    """An experiment that may run although the queue is paused."""
    busy: bool = False
    """A run has been taken from the queue and is not stored yet, so the paddle may start again at any moment."""
    run: int | None = None
    progress: Progress | None = None
    devices: tuple[tuple[str, str], ...] = ()
    buffers: dict[str, dict[str, float]] = field(default_factory=dict)
    """Those of the present run, or of the last."""


class Control:
    """Nothing here touches the database, so a stop works whatever else has failed."""

    def __init__(self, setup: Setup) -> None:
        self.situation = Situation()
        self.refusal: str | None = None
        """Why the engine could not even set up its bench."""
        self.changed = threading.Condition()
        self.listeners: list[Callable[[Situation, list[dict[str, Any]]], None]] = []
        """Each is told of every change, with any new samples. It must return at once."""
        self._setup = setup
        self._finished: Finished | None = None
        self._resets_asked = 0
        self._resetting = threading.Lock()
        self._closing = self._interrupted = False
        self._link = Link(setup, self._hear)

    @property
    def engine_pid(self) -> int:
        """The engine's process id."""
        return self._link.pid

    def wait_until_started(self) -> None:
        """Wait for the engine to connect, or to fail to."""
        with self.changed:
            self.changed.wait_for(lambda: self.situation.state is not RigState.STARTING, _START_LIMIT)

    def stop(self) -> None:
        """Ramp down, and pause the queue."""
        with self.changed:
            self._link.send(Order("stop"))
            self._interrupted = True
            self._update(paused="stop", only=None, state=self._stopping())

    def halt(self) -> None:
        """Brake, drop the enable line, and stay so until a reset."""
        with self.changed:
            self._link.send(Order("halt"))
            self._interrupted = True
            self._update(paused="halt", only=None, state=self._stopping())
            if self.situation.state is RigState.IDLE:
                self._update(state=RigState.HALTED, reason="Halt was pressed.")

    def reset(self) -> None:
        """Clear a halt or a fault by connecting anew. Nothing moves, and the queue stays paused."""
        with self._resetting:
            with self.changed:  # a halt that is still braking is nearly over
                self.changed.wait_for(lambda: self.situation.state is not RigState.STOPPING, 15.0)
                if self.situation.state in (RigState.RUNNING, RigState.STOPPING):
                    raise ConflictError("A run is under way. Stop it before a reset.")
                alive = self._link.is_alive
                self._resets_asked = self._resets_asked + 1 if alive else 0
                self._update(state=RigState.STARTING, reason=None)
                self._link.send(Order("reset"))
            if not alive:
                self._link.close()
                self.refusal = None
                self._link = Link(self._setup, self._hear)
            self.wait_until_started()
            if self.situation.state in (RigState.HALTED, RigState.FAULT):
                raise ConflictError(f"The rig cannot be reset: {self.situation.reason}")

    def pause(self, why: str) -> None:
        """Start no more runs."""
        with self.changed:
            self._update(paused=self.situation.paused or why, only=None)

    def resume(self, experiment: int | None = None) -> None:
        """Let the queue go on, or just one experiment in it."""
        with self.changed:
            if self.situation.state in (RigState.HALTED, RigState.FAULT):
                raise ConflictError(
                    f"Reset the rig first. It is in the state '{self.situation.state}': {self.situation.reason}"
                )
            if experiment is None:
                self._update(paused=None, only=None)
            elif self.situation.paused:
                self._update(only=experiment)

    def answer(self, prompt: int, value: float | None) -> None:
        """Tell the engine that the operator has done what it asked."""
        with self.changed:
            progress = self.situation.progress
            if progress is None or progress.prompt is None or progress.prompt.id != prompt:
                raise ConflictError(f"Prompt {prompt} is not waiting for an answer.")
            self._link.send(Answer(prompt, value))
            self._update(progress=replace(progress, prompt=None))

    def inject(self, fault: dict[str, Any]) -> None:
        """Make a simulated device fail."""
        self._link.send(Inject(fault))

    def may_start(self, experiment: int | None) -> bool:
        """Say whether a run of an experiment, or of none, may start now."""
        now = self.situation
        released = now.paused is None or (now.only is not None and now.only == experiment)
        return released and now.state is RigState.IDLE and not self._closing

    def may_go_on(self, experiment: int | None) -> bool:
        """Say whether a run that has been taken from the queue may start, or make its next trial or repeat."""
        is_only_paused = (
            self.situation.paused == "request" and self.situation.state is RigState.IDLE and not self._closing
        )
        return not self._interrupted and (self.may_start(experiment) or is_only_paused)

    @contextmanager
    def occupied(self) -> Iterator[None]:
        """Mark a run and its trials as under way. A stop between them ends them all, even if a resume follows it."""
        with self.changed:
            self._interrupted = False
            self._update(busy=True)
        try:
            yield
        finally:
            with self.changed:
                self._update(busy=False)

    def perform(self, job: Job, experiment: int | None) -> Finished:
        """Have the engine do a run, and wait until it has."""
        with self.changed:
            if not self.may_go_on(experiment):
                return Finished(job.run, Status.STOPPED)
            self._finished = None
            self._link.send(job)
            self._update(state=RigState.RUNNING, run=job.run)
            self.changed.wait_for(lambda: self._finished is not None or self._engine_gone)
            finished = self._finished or Finished(job.run, Status.INTERRUPTED, _ENGINE_DIED)
            if finished.status in (Status.FAILED, Status.INTERRUPTED):
                self._update(paused=self.situation.paused or "failure", only=None)
            self._update(run=None, progress=None)
            return finished

    def nudge(self) -> None:
        """Tell whoever waits that the queue or a run has changed."""
        with self.changed:
            self._update()

    def close(self) -> None:
        """Let the engine ramp down and exit."""
        with self.changed:
            self._closing = True
            self._update()
        self._link.close()

    @property
    def _engine_gone(self) -> bool:
        return self.situation.reason == _ENGINE_DIED

    def _stopping(self) -> RigState:
        return RigState.STOPPING if self.situation.state is RigState.RUNNING else self.situation.state

    def _hear(self, message: object) -> None:
        with self.changed:
            match message:
                case Progress():
                    self._update(
                        progress=replace(message, samples=[]), samples=message.samples, buffers=message.buffers
                    )
                case Refusal():
                    self.refusal = message.reason
                    self._update(state=RigState.FAULT, reason=message.reason)
                case Finished():
                    self._finished = message
                    self._update()
                case State() if message.resets >= self._resets_asked and message.state is not RigState.RUNNING:
                    latched = message.state in (RigState.HALTED, RigState.FAULT)
                    paused = self.situation.paused or ("failure" if latched else None)
                    self._update(state=message.state, reason=message.reason, paused=paused)
                    self._update(devices=tuple(message.devices.items()), only=None if latched else self.situation.only)
                case None:
                    reason = self.refusal or _ENGINE_DIED
                    self._update(state=RigState.FAULT, reason=reason, paused="failure", only=None)

    def _update(self, samples: list[dict[str, Any]] | None = None, **changes: Any) -> None:
        self.situation = replace(self.situation, **changes)
        self.changed.notify_all()
        for listener in self.listeners:
            with suppress(RuntimeError):  # its event loop has closed
                listener(self.situation, samples or [])
