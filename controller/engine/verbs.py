"""The verbs of which procedures are made."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from controller.engine.acquisition.stillness import drifts, means, water_rms
from controller.engine.prompts import ask_operator
from controller.engine.safety.latch import GuardError
from controller.engine.session import Session
from controller.engine.trigger import wait_for_trigger
from controller.engine.trimming import trim_frequency
from controller.planning.moves import Move
from controller.planning.plan import STILL_TIME
from controller.rig.wiring import is_zeroed
from daq.records.resampling import REACH
from daq.records.scan import Window
from daq.units import show

_UNCHECKED = "after the run, so its zeros could not be checked for drift"


class RunVerbs:
    """Each verb keeps the session ticking while it waits. See `Verbs` for what each does."""

    def __init__(self, session: Session, shunt_factors: Mapping[str, float]) -> None:
        self.rig = session.equipment.rig
        self._session, self._equipment, self._acquisition = session, session.equipment, session.acquisition
        self._shunt_factors = shunt_factors
        self._patient = session.job.spec.wait_for_calm
        self._late = 0.0
        """How long trimming has put the planned scans back."""
        self._needed_until = 0.0

    @property
    def time(self) -> float:
        """The time in s from time zero."""
        return self._acquisition.time - (self._session.origin or 0.0)

    def zero(self) -> None:
        """Wait for calm water, and take the zeros."""
        self._settle("before the run, so its zeros and its waves are less sure")
        self._take_zeros()

    def zero_at_trigger(self) -> None:
        """Wait for the trigger, and take the zeros from just before it."""
        session = self._session
        origin, doubt = wait_for_trigger(session, patient=self._patient)
        session.set_origin(origin)
        self.note(trigger_u95=doubt)
        if self._patient and (level := water_rms(self.rig, self._acquisition)) > self.rig.calm.level:
            self.warn(f"The water was moving by {show(level, 'm')} rms at the trigger, so the zeros are less sure.")
        self._take_zeros()

    def _take_zeros(self) -> None:
        session = self._session
        zeroed = [name for name in self.rig.channels if is_zeroed(self.rig, name)]
        levels = means(self._acquisition, STILL_TIME)
        self._acquisition.zeros = {name: levels[name] for name in zeroed}
        self._acquisition.largest.clear()
        self._acquisition.align()
        session.journal.note("zeros", since=self._acquisition.time - STILL_TIME, zeros=self._acquisition.zeros)

    def make_waves(self) -> None:
        """Start the planned paddle motion."""
        session = self._session
        design, eccentric, origin = session.plan.design, self._equipment.eccentric, self._acquisition.time
        if session.paddle is not None:
            self._acquisition.is_pinned = True
            origin = self._acquisition.output_start + session.paddle.play(session.plan.motion, design.swing)
        elif eccentric is not None and design.frequency:
            eccentric.turn(frequency=design.frequency * self._equipment.trim, stroke=design.stroke or 0.0)
        session.phase = "making waves"
        session.set_origin(origin)
        session.tick(0.0)
        if eccentric is not None and design.frequency:
            last_change = trim_frequency(self, session, eccentric)
            self._late = last_change if session.plan.follows_waves else 0.0

    def scan(self, window: Window, *, cue: tuple[str, Mapping[str, Any]] | None = None) -> None:
        """Take a planned scan."""
        window = replace(window, start=window.start + self._late)
        self._session.journal.note("scan", **asdict(window))
        self._needed_until = window.end + min(REACH * window.interval, 30.0)
        self.wait_until(window.start)
        traverse = self._equipment.tracks.get("traverse")
        if window.step.probe and traverse is not None and not traverse.at_rest:
            raise self._equipment.calls.error_from(
                traverse.track.device, "the traverse was still moving when its scan began."
            )
        self._session.phase = f"scanning: {cue[0]}" if cue else "scanning"
        if cue:
            self._equipment.bench.operate(cue[1])
        self.wait_until(window.end)

    def read(self, duration: float, **labels: Any) -> dict[str, float]:
        """Take a scan from now, and return each channel's mean signal."""
        interval = self._session.plan.interval
        self.scan(Window(self.time - self._late, interval, round(duration / interval), labels))
        return means(self._acquisition, duration - 0.2)

    def move(self, move: Move) -> None:
        """Begin a planned move of a track."""
        if move not in self._session.plan.moves:
            raise GuardError(f"a move of the {move.axis} was asked for that is not in the plan.")
        self._equipment.tracks[move.axis].move(move)
        self._session.phase = f"moving the {move.axis}"
        self._session.tick(0.0)

    def wait_until(self, time: float) -> None:
        """Let time pass."""
        self._equipment.bench.clock.expect_wait(time - self.time)
        while (left := time - self.time) > 1e-6:
            self._session.tick(left)

    def ask(self, text: str, action: Mapping[str, Any], *, unit: str | None = None) -> float | None:
        """Wait for the operator, simulated or real."""
        return ask_operator(self._session, text, action, unit=unit)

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
        session.end_pulses(wait=False)
        if self._equipment.eccentric is not None:
            self._equipment.eccentric.stop()
        if (paddle := session.paddle) and paddle.absorber and (absorption := session.plan.absorption):
            session.phase, rests = "ramping down", paddle.absorber.planned_end - (session.origin or 0.0)
            self.wait_until(max(rests, self._needed_until))
            if self._patient and absorption.planned.position:  # the probes cannot see waves that are far down the tank
                session.phase = "absorbing the last waves"
                self.wait_until(rests + absorption.round_trip - STILL_TIME)
            is_calm = self._patient and self._settle(_UNCHECKED)
            paddle.stop_absorbing()
            session.wait_for("ramping down", lambda: session.at_rest)
        else:
            session.wait_for("ramping down", lambda: session.at_rest)
            self.wait_until(self._needed_until)
            is_calm = self._patient and self._settle(_UNCHECKED)
        if is_calm:
            drift, doubts = drifts(self.rig, self._acquisition)
            self.note(drift=drift)
            for text in doubts:
                self.warn(text)

    def _settle(self, consequence: str) -> bool:
        calm, since = self.rig.calm, self.time
        self._session.phase = "waiting for calm water"
        self.wait_until(since + STILL_TIME)
        while self._patient and (level := water_rms(self.rig, self._acquisition)) > calm.level:
            if self.time - since > calm.timeout:
                self.warn(
                    f"The water was still moving by {show(level, 'm')} rms after {calm.timeout:g} s {consequence}."
                )
                return False
            self._session.tick()
        return True
