"""When absorption is on: the loop closes once the probes agree with the paddle, and cuts out on anything doubtful."""

import math

import numpy as np

from controller.engine.absorption.checks import Agreement, Drift, Growth
from controller.engine.absorption.echo import Echo
from controller.engine.absorption.events import CUT_OUT, DRIFTING, SCALED_DOWN, Events
from controller.engine.absorption.inputs import InputFault
from controller.engine.absorption.limiter import FADE_TIME
from controller.engine.safety.latch import GuardError, StopLatch
from controller.planning.absorption import AbsorptionPlan
from hydro.arrays import FloatArray
from hydro.motion import smoothstep

_LATE_STEPS = 2
"""For so many steps the way out is as good as the correction itself, so the loop may go on from it."""
_MOST_FAULTS = 3
_WALKED = 0.15
"""The share of the position limit by which a drift may move the paddle."""
_LEARNING = 10.0
_SCALED, _WHOLE = 0.97, 0.995
_LATE = "the probes' samples came too late for the command, since the computer or the device was slow"
_UNSEEN = "the probes never showed waves in its band that agreed with the paddle's"


class Loop:
    """Times are in s on the command's clock."""

    def __init__(self, plan: AbsorptionPlan, events: Events, latch: StopLatch, horizon: int) -> None:
        self.echo = Echo(plan.filters, horizon)
        self.is_closed = self.is_over = False
        self.waves_from = math.inf
        self._plan, self._events, self._latch, self._step = plan, events, latch, plan.filters.step
        self._agreement, self._drift = Agreement(plan.filters), Drift(plan.filters)
        self._growth = Growth(plan.filters, planned_speed=plan.planned.speed, speed_limit=plan.limits.speed)
        self._first_closed, self._closed_at, self._open_until = math.inf, 0.0, 0.0
        self._late = self._faults = 0
        self._was_late, self._slow = False, 0.0
        self._ahead = np.arange(horizon) * self._step
        if fault := plan.context.prepared.absorption_fault:
            self.is_over = True
            events.begin(CUT_OUT, 0.0, fault, plan.settings.probes)

    @property
    def state(self) -> str:
        """What it is doing, in a few words."""
        if self.is_closed:
            return "absorbing"
        return "cut out" if self._events.is_cut_out else "off" if self.is_over else "checking the probes"

    def take(self, elevations: FloatArray, motion: float) -> None:
        """Take the next step of the probes and of the paddle, and check them."""
        echo, probes = self.echo, self._plan.settings.probes
        echo.take(elevations, motion)
        self._agreement.take(echo)
        now = echo.count * self._step
        # Waves that were in the tank before the first step spoil the comparison for as long as its filters last.
        if self._agreement.fails and (echo.is_settled or echo.count > echo.left.shape[1]):
            blamed = probes if (row := self._agreement.culprit()) is None else [probes[row]]
            who = (
                f"{blamed[0]} disagrees with the other probes"
                if len(blamed) == 1
                else "the probes disagree with each other"
            )
            how = (
                "It may be reversed or dead"
                if len(blamed) == 1
                else "One may be reversed or dead, or the waves too steep"
            )
            self._fail(now, f"{who} and with the paddle's own wave. {how}", blamed)
        if echo.is_settled and (drifting := [probes[row] for row in self._drift.drifting(echo)]):
            cause = f"the level at {' and '.join(drifting)} has drifted. Check for a leak, or a failing probe"
            self._events.begin(DRIFTING, now, cause, drifting)
            if abs(self._slow) > _WALKED * self._plan.limits.position:
                self._cut_out(now, f"the drift of {' and '.join(drifting)} was walking the paddle away", drifting)
                self.is_over = True

    def input_failed(self, fault: InputFault) -> None:
        """Cut out, and stay so until the fault has left the filters."""
        name = self._plan.inputs[fault.row]
        self._fail(fault.time, f"{name} {fault.what}", [name])
        self._open_until = max(self._open_until, fault.time + self.echo.left.shape[1] * self._step)

    def forecast(self, number: int, planned: float) -> FloatArray | None:
        """Return the knots that are wanted from that of a step on, or None if the correction is to fade out."""
        if self.is_over:
            return None
        now = (number + 1) * self._step
        self._late = 0 if self.echo.count > number else self._late + 1
        if self._late > _LATE_STEPS:
            self._was_late, self._open_until = True, max(self._open_until, now + FADE_TIME + self._step)
            if self.is_closed:
                self._cut_out(now, _LATE, [])
        if self._late:
            return None
        if not self.is_closed and now >= self._open_until and self._agreement.holds:
            self.is_closed = self.echo.is_settled = True
            self._closed_at, self._first_closed = now, min(self._first_closed, now)
            self._events.end(CUT_OUT, now)
        wanted = self.echo.forecast()
        self._slow += self._step / _LEARNING * (wanted[0] - self._slow)
        learns_until = max(
            min(self._first_closed + self._plan.round_trip, self.waves_from), self._first_closed + _LEARNING
        )
        if self._growth.grows(planned, wanted[0], is_learning=now < learns_until) and self.is_closed:
            self._cut_out(now, "the correction kept growing, to far more than any echo of these waves needs", [])
            self.is_over = True
        if not self.is_closed:
            return None
        age = now - self._closed_at
        return wanted if age > FADE_TIME else wanted * smoothstep((age + self._ahead) / FADE_TIME)

    def note_scale(self, time: float, scale: float) -> None:
        """Flag a correction that a limit holds back."""
        if self.is_closed and scale < _SCALED:
            self._events.begin(SCALED_DOWN, time, "the whole correction would have passed a limit of the paddle", [])
        elif scale > _WHOLE or not self.is_closed:
            self._events.end(SCALED_DOWN, time)

    def finish(self, time: float, *, had_waves: bool) -> None:
        """End every flag. A loop that should have closed, and never did, was cut out all the time."""
        if had_waves and self._first_closed == math.inf and not self._events.cut_outs:
            self._events.begin(CUT_OUT, self.waves_from, _LATE if self._was_late else _UNSEEN, [])
        for what in (CUT_OUT, SCALED_DOWN, DRIFTING):
            self._events.end(what, time)

    def _fail(self, time: float, cause: str, channels: list[str]) -> None:
        self._faults += self.is_closed
        if not self._events.is_cut_out or not self._events.blames_channels:
            self._cut_out(time, cause, channels)
        self.is_over |= self._faults >= _MOST_FAULTS

    def _cut_out(self, time: float, cause: str, channels: list[str]) -> None:
        if self.is_over:
            return
        self.is_closed, self._open_until = False, max(self._open_until, time + FADE_TIME + 1.0)
        self._events.begin(CUT_OUT, time, cause, channels)
        if self._plan.settings.on_cut_out == "stop":
            self._latch.trip(GuardError(f"absorption cut out, and the rig has on_cut_out: stop: {cause}."))
