"""The verbs of which procedures are made."""

import itertools
import time
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any

from controller.engine.acquisition.stillness import drifts, means, unrest
from controller.engine.messages import Prompt
from controller.engine.motion.eccentric import EccentricPaddle
from controller.engine.safety.latch import GuardError
from controller.engine.session import Session
from controller.engine.trimming import trim_frequency
from controller.plan import STILL_TIME, Move
from daq.resampling import REACH
from daq.scan import Window
from daq.units import show

_PROMPT_LIMIT = 3600.0
_HANDS_OFF = 2.0
"""How long in s things are left to settle after the operator has touched them."""
_STROKE_STEP = 1e-4
_prompt_numbers = itertools.count(1)


class RunVerbs:
    """Each verb keeps the session ticking while it waits. See `Verbs` for what each does."""

    def __init__(self, session: Session, shunt_factors: Mapping[str, float]) -> None:
        self.layout = session.rack.layout
        self._session, self._rack, self._acquisition = session, session.rack, session.acquisition
        self._shunt_factors = shunt_factors
        self._patient = session.job.spec.wait_for_calm
        self._placed: set[str] = set()
        self._late = 0.0
        """How long trimming has put the planned scans back."""
        self._needed_until = 0.0

    @property
    def time(self) -> float:
        """The time in s from time zero."""
        return self._acquisition.time - (self._session.origin or 0.0)

    def zero(self) -> None:
        """Bring everything home, wait for calm water, and take the zeros."""
        session, paddle = self._session, self._session.paddle
        self.go_to("paddle", 0.0)
        for name, drive in session.tracks.items():
            if name not in self._placed:
                self.go_to(name, drive.track.parked)
        stroke = session.plan.design.stroke
        if isinstance(paddle, EccentricPaddle) and stroke and abs(stroke - (self._rack.stroke or -1)) > _STROKE_STEP:
            self._rack.stroke = None
            text = f"Set the eccentric to ±{show(stroke, 'm')} at still water level, and stand clear."
            self.ask(text, {"kind": "set_stroke", "amplitude": stroke})
            self._rack.stroke = stroke
        self._settle("before the run, so its zeros and its waves are less sure")
        zeroed = [name for name, channel in self.layout.channels.items() if channel.is_zeroed]
        levels = means(self._acquisition, STILL_TIME)
        self._acquisition.zeros = {name: levels[name] for name in zeroed}
        self._acquisition.largest.clear()
        self._acquisition.align()
        session.journal.note("zeros", since=self._acquisition.time - STILL_TIME, zeros=self._acquisition.zeros)

    def make_waves(self) -> None:
        """Start the planned paddle motion."""
        session = self._session
        session.origin = session.paddle.make_waves()
        session.journal.note("origin", time=session.origin)
        session.phase = "making waves"
        session.tick(0.0)
        if isinstance(session.paddle, EccentricPaddle) and session.plan.design.frequency:
            last_change = trim_frequency(self, session, session.paddle)
            self._late = last_change if session.plan.follows_waves else 0.0

    def scan(self, window: Window) -> None:
        """Take a planned scan."""
        window = replace(window, start=window.start + self._late)
        self._session.journal.note("scan", **asdict(window))
        self._needed_until = window.end + min(REACH * window.interval, 30.0)
        self.wait_until(window.start)
        traverse = self._session.tracks.get("traverse")
        if "probe" in window.labels and traverse is not None and not traverse.is_idle:
            raise self._rack.calls.blame(traverse.track.device, "the traverse was still moving when its scan began.")
        self._session.phase = "scanning"
        self.wait_until(window.end)

    def read(self, duration: float, **labels: Any) -> dict[str, float]:
        """Take a scan from now, and return each channel's mean signal."""
        interval = self._session.plan.interval
        self.scan(Window(self.time - self._late, interval, round(duration / interval), labels))
        return means(self._acquisition, duration - 0.2)

    def move(self, move: Move, *, wait: bool = True) -> None:
        """Move a track."""
        drive = self._session.tracks[move.track]
        self._placed.add(move.track)
        drive.move(move)
        self._session.phase = f"moving the {move.track}"
        self._session.tick(0.0)
        if wait:
            self._wait(self._session.phase, lambda: drive.is_idle)

    def go_to(self, track: str, x: float) -> None:
        """Take the paddle or a track to a place. The carriage goes slowly, to stir the water less."""
        if track == "paddle":
            paddle = self._session.paddle
            self._wait("moving the paddle", lambda: paddle.is_ready)
            paddle.go_to(x)
            self._wait("moving the paddle", lambda: paddle.at_rest)
            return
        drive = self._session.tracks[track]
        self._placed.add(track)
        if abs(drive.x - x) > 1e-4:
            speed = drive.track.speed if track == "traverse" else min(drive.track.speed, 1.0)
            self.move(Move(track, drive.x, x, speed, drive.track.acceleration))

    def wait_until(self, time: float) -> None:
        """Let time pass."""
        while (left := time - self.time) > 1e-6:
            self._session.tick(left)

    def ask(self, text: str, action: Mapping[str, Any], *, unit: str | None = None) -> float | None:
        """Wait for the operator, simulated or real."""
        session, value = self._session, None
        if not self._rack.bench.operate(action):
            session.phase, session.prompt = "waiting for the operator", Prompt(next(_prompt_numbers), text, unit)
            session.publish()
            deadline = time.monotonic() + _PROMPT_LIMIT
            while (answer := session.requests.answer) is None or answer.prompt != session.prompt.id:
                if time.monotonic() > deadline:
                    raise GuardError(f"nobody answered within an hour: {text}")
                time.sleep(0.05)  # a person lives in real time, whatever the twin's speed
                session.tick(0.05)
            value, session.prompt = answer.value, None
            session.publish()
        session.phase = "settling"
        self.wait_until(self.time + _HANDS_OFF)
        return value

    def fit_model(self, model: str, *, bare: bool = False) -> None:
        """Have a model fitted, or taken off. One that shares no transducer is at first taken to be fitted."""
        wanted = dict.fromkeys(self.layout.rivals(model), "out") | {model: "bare" if bare else "in"}
        if not wanted.items() <= self._rack.fitted.items():
            self._rack.fitted |= dict.fromkeys(wanted, "unknown")  # should the run end before the answer
            text = f"Take the model '{model}' off, and leave its supports in." if bare else f"Fit the model '{model}'."
            self.ask(text, {"kind": "fit_models", "fitted": wanted})
            self._rack.fitted |= wanted

    def wait_for_still_water(self) -> None:
        """Wait for calm after the operator has stirred the water."""
        self._settle("and a reading was taken all the same")

    def shunt_factor(self, channel: str) -> float | None:
        """Return what a device's own shunt said of a bridge."""
        return self._shunt_factors.get(channel)

    def note(self, **findings: Any) -> None:
        """Keep findings."""
        self._session.findings |= findings
        self._session.journal.note("finding", **findings)

    def warn(self, text: str) -> None:
        """Keep a warning with the run."""
        self._session.journal.note("warning", text=text)

    def wait_for_calm(self) -> None:
        """Wait for rest and calm, then check the zeros."""
        session = self._session
        if isinstance(session.paddle, EccentricPaddle):
            session.paddle.end(halt=False)
        self._wait("ramping down", lambda: session.at_rest)
        self.wait_until(self._needed_until)
        if self._patient and self._settle("after the run, so its zeros could not be checked for drift"):
            drift, doubts = drifts(self.layout, self._acquisition)
            self.note(drift=drift)
            for text in doubts:
                self.warn(text)

    def _settle(self, consequence: str) -> bool:
        calm, since = self.layout.calm, self.time
        self._session.phase = "waiting for calm water"
        self.wait_until(since + STILL_TIME)
        while self._patient and (level := unrest(self.layout, self._acquisition)) > calm.level:
            if self.time - since > calm.timeout:
                self.warn(
                    f"The water was still moving by {show(level, 'm')} rms after {calm.timeout:g} s {consequence}."
                )
                return False
            self._session.tick()
        return True

    def _wait(self, phase: str, done: Callable[[], bool]) -> None:
        self._session.phase = phase
        while not done():
            self._session.tick()
        self._session.tick(0.0)
