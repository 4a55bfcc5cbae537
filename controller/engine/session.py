"""The machinery of one run: set going, watched tick by tick, and brought to rest whatever happens."""

import math
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from controller.engine.acquisition.streams import Acquisition
from controller.engine.messages import Job, Progress, Prompt
from controller.engine.motion.eccentric import EccentricPaddle
from controller.engine.motion.paddle import StreamedPaddle
from controller.engine.motion.tracks import TrackDrive
from controller.engine.rack import Rack
from controller.engine.safety.guards import Guards
from controller.engine.safety.latch import GuardError, Requests, StoppedError
from controller.plan import Plan
from controller.rig.wiring import inputs_by_device
from daq.journal import Journal
from daq.record import COMMAND

_REPORT_INTERVAL = 0.1
_ALIGN_INTERVAL = 5.0
_WIND_DOWN_LIMIT = 120.0
_SERVO_SETTLES = 0.3


class Session:
    """Owns a run's paddle, tracks, acquisition and journal."""

    def __init__(
        self, job: Job, plan: Plan, rack: Rack, requests: Requests, report: Callable[[Progress], None]
    ) -> None:
        self.job, self.plan, self.rack, self.requests = job, plan, rack, requests
        self.phase = "starting"
        self.origin: float | None = None
        """The acquisition's time at time zero."""
        self.prompt: Prompt | None = None
        self.findings: dict[str, Any] = {}
        self.problems: list[GuardError] = []
        self.tracks: dict[str, TrackDrive] = {}
        self._conversions = job.context.conversions
        self.journal = Journal(job.journal)
        self.acquisition = Acquisition(rack, self.journal, self._conversions)
        drive = EccentricPaddle if rack.layout.wavemaker.eccentric else StreamedPaddle
        self.paddle = drive(rack, self.acquisition, requests, plan)
        self._guards = Guards(rack.layout, rack.calls, self.journal, self.acquisition, self.paddle.commanded)
        self._report = report
        self._reported = self._aligned = 0.0
        self._sampling = False

    def begin(self) -> None:
        """Start sampling, with everything standing still."""
        rack = self.rack
        self.journal.note(
            "run",
            **self.job.facts,
            run=self.job.run,
            rig=rack.layout.written(),
            spec=self.job.spec.written(),
            plan=self.plan.summary(),
            devices=rack.identities,
            prepared=self.job.context.prepared,
            reference=next(iter(inputs_by_device(rack.layout))),
            conversions={name: asdict(one) for name, one in self._conversions.items()},
        )
        for name in rack.layout.tracks:
            self.tracks[name] = TrackDrive(rack, name, self.requests, lambda: self.acquisition.time)
            self.journal.declare(f"tracks/{name}", ["time", "x"], role="track", units=["s", "m"])
        self.paddle.open(self._conversions)
        self.acquisition.start(self.plan.interval, self.paddle.output)
        self._sampling = True
        self.paddle.begin()
        for track in self.tracks.values():
            track.begin()

    def tick(self, longest: float = math.inf) -> None:
        """Let a little time pass, and raise if the run must end."""
        self._turn(longest)
        if self.problems:
            raise self.problems[0]
        if self.requests.stop.is_set() or self.requests.halt.is_set():
            raise StoppedError

    def wind_down(self) -> None:
        """Bring everything to rest, and go on sampling until it is. A new problem can only make that quicker."""
        self.phase, self.prompt = "stopping", None
        if not self._sampling:
            return
        deadline, rested = self.rack.bench.clock.now() + _WIND_DOWN_LIMIT, math.inf
        while (now := self.rack.bench.clock.now()) < rested + _SERVO_SETTLES:
            self.paddle.end(halt=self.must_halt)
            for track in self.tracks.values():
                track.end()
            self._turn(0.1)
            if self.at_rest:
                rested = min(rested, now)
            elif now > deadline:
                self.note_problem(GuardError(f"the rig was not at rest after {_WIND_DOWN_LIMIT:g} s.", halt=True))
                return

    def close(self) -> list[str]:
        """Drop the enable line and release every device. Return what could not be done."""
        parts = [self.paddle.closing(), *(track.closing() for track in self.tracks.values())]
        failures = [
            failure
            for steps in (self.rack.lowering(), *parts, self.acquisition.closing())
            for failure in self.rack.calls.clean_up(steps)
        ]
        if self._sampling:
            self._attempt(self._keep)
            self._attempt(self.acquisition.align)
        if self.must_halt:
            self.rack.held = None
        return list(dict.fromkeys(failures))

    @property
    def at_rest(self) -> bool:
        """Whether the paddle and every track stand still."""
        return self.paddle.at_rest and all(track.is_idle for track in self.tracks.values())

    @property
    def must_halt(self) -> bool:
        """Whether a halt was asked for, or a guard calls for one."""
        return self.requests.halt.is_set() or any(problem.halt for problem in self.problems)

    def note_problem(self, problem: GuardError) -> None:
        """Keep the first cause, and any later one that turns a ramp-down into a halt."""
        if not self.problems or (problem.halt and not any(earlier.halt for earlier in self.problems)):
            self.problems.append(problem)

    def publish(self) -> None:
        """Tell the service how the run is going."""
        now = self.acquisition.time if self._sampling else 0.0
        done = 0.0 if self.origin is None else max(now - self.origin, 0.0)
        self._reported = time.monotonic()
        self._report(
            Progress(
                run=self.job.run,
                phase=self.phase,
                fraction=min(done / self.plan.duration, 0.99),
                time=now,
                origin=self.origin,
                remaining=max(self.plan.duration - done, 0.0),
                prompt=self.prompt,
                findings=dict(self.findings),
                flags=[*self._guards.raised, *self.rack.lead.flags(self.rack.bench.clock.now())],
                tracks={name: track.x for name, track in self.tracks.items()},
                samples=self.acquisition.live(),
                buffers={
                    "output_margin": dict(self.paddle.margins),
                    "input_backlog": {intake.device: intake.backlog for intake in self.acquisition.intakes},
                },
            )
        )

    def _turn(self, longest: float) -> None:
        clock = self.rack.bench.clock
        clock.sleep(min(clock.tick, longest))
        self._attempt(self.rack.check)
        self._attempt(self.paddle.check)
        self._attempt(self._keep)
        for intake in self.acquisition.intakes:
            self._attempt(intake.check)
        for track in self.tracks.values():
            self._attempt(track.check)
        if time.monotonic() - self._reported > _REPORT_INTERVAL:
            self.publish()
        if time.monotonic() - self._aligned > _ALIGN_INTERVAL:
            self._aligned = time.monotonic()
            self._attempt(self.acquisition.align)

    def _attempt(self, step: Callable[[], None]) -> None:
        try:
            step()
        except GuardError as problem:
            self.note_problem(problem)
        except OSError as error:
            self.note_problem(GuardError(f"the journal cannot be written: {error.strerror}."))

    def _keep(self) -> None:
        """Journal what has happened, and let the guards see it."""
        for intake, arrival in self.acquisition.collect():
            for problem in self._guards.watch(intake, arrival):
                self.note_problem(problem)
        while self.paddle.unjournaled:
            self.journal.append(COMMAND, self.paddle.unjournaled.popleft()[None, :])
        for name, track in self.tracks.items():
            while track.unjournaled:
                self.journal.append(f"tracks/{name}", np.array(track.unjournaled.popleft())[:, None])
