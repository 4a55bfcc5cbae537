"""The command of an absorbing paddle: its planned path, and a correction at a fixed delay from the probes' samples.

Inputs and command count their samples from one trigger on one clock. The correction at sample n rests on the inputs up
to n − lead · rate, whenever those arrive and however far ahead the command is written.
"""

import math
from collections import deque
from typing import Any

import numpy as np

from controller.engine.absorption.events import Events
from controller.engine.absorption.inputs import IndexedBlock, StepAverages
from controller.engine.absorption.limiter import OVERLAP, Limiter
from controller.engine.absorption.loop import Loop
from controller.engine.acquisition.recorder import Recorder
from controller.engine.safety.latch import StopLatch
from controller.planning.absorption import AbsorptionPlan
from daq.rig.wavemaker import LEAST_WRITE_AHEAD
from hydro.arrays import FloatArray, floats
from hydro.motion import Motion

_CUBIC = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
"""Takes four knots, oldest first, to the polynomial after the newest begins, from its constant term."""
_SEEN_AFTER = 15.0
"""In s of waves, by which the loop should have closed."""


class AbsorbingSource:
    """Times are in s from the command's first sample. Only `take` and `status` do without the paddle's lock."""

    start = 0.0

    def __init__(self, plan: AbsorptionPlan, journal: Recorder, latch: StopLatch, rate: float) -> None:
        self.end = math.inf
        self.events = Events(journal, rate)
        self._plan, self._rate, self._step, self._lead = plan, rate, plan.filters.step, plan.filters.lead
        self._probes, self._has_sensor = len(plan.settings.probes), plan.inputs != plan.settings.probes
        self._arrived: deque[IndexedBlock] = deque()
        self._inputs = StepAverages(self._step, inputs=len(plan.inputs), probes=self._probes)
        self._commands = StepAverages(self._step, inputs=1, probes=0)
        self._limiter = Limiter(self._step, plan.limits, plan.planned, self.planned)
        self._loop = Loop(plan, self.events, latch, self._limiter.horizon)
        self._motion: Motion | None = None
        self._origin, self._furthest = 0.0, 0.0
        self._knots, self._next = [0.0] * (OVERLAP + 1), 0
        """The last knots, and the step that gives the next."""

    @property
    def longest_tick(self) -> float:
        """How far in s virtual time may move at once. The command is written a tick ahead, from inputs a tick old."""
        ahead = self._plan.context.rig.paddle_drive.write_ahead or LEAST_WRITE_AHEAD
        return math.floor(100 * min(self._lead - ahead, self._lead / 2.2) - 1) / 100

    @property
    def planned_end(self) -> float:
        """When the planned path is at rest again."""
        return self._origin + self._motion.end if self._motion else 0.0

    def status(self, origin: float) -> dict[str, Any]:
        """Return what the live page shows, with times from an origin in s."""
        cut_outs = [{"start": time - origin, "cause": cause} for time, cause in list(self.events.cut_outs)]
        used = self._furthest / self._plan.context.rig.maker.limits.position
        return {"state": self._loop.state, "scale": self._limiter.scale, "stroke_used": used, "cut_outs": cut_outs}

    def take(self, block: IndexedBlock) -> None:
        """Take the next samples of the inputs, from any thread."""
        if self.end == math.inf:
            self._arrived.append(block)

    def note_command(self, first: int, positions: FloatArray) -> None:
        """Take all that the paddle is sent, from any source. Without a sensor, it stands in for the motion."""
        self._furthest = max(self._furthest, float(np.abs(positions).max()))
        if not self._has_sensor and self.end == math.inf:
            values = positions[None]
            self._commands.take(
                IndexedBlock(first, self._rate, np.zeros(1), values, np.zeros(values.shape, dtype=bool))
            )

    def add(self, motion: Motion, count: int) -> float:
        """Begin the planned path after so many samples, or once the way out allows. Return when its time zero falls."""
        wait = 0.0 if self._limiter.suits_any_path else (self._limiter.horizon + 2) * self._step
        self._origin = (count + 1 + math.ceil(wait * self._rate) - math.floor(motion.start * self._rate)) / self._rate
        self._motion, self._loop.waves_from = motion, self._origin + motion.start
        return self._origin

    def release(self, count: int) -> None:
        """Fade the correction out after so many samples, and end when the planned path has too."""
        if self.end == math.inf:
            self._loop.is_closed, self._loop.is_over = False, True
            fading = 0 if self._limiter.is_at_rest else self._limiter.horizon
            self.end = max(count / self._rate + (fading + OVERLAP + 1) * self._step, self.planned_end)

    def finish(self, time: float) -> None:
        """End its flags, since the run is over."""
        had_waves = self._plan.planned.position > 0 and time > self._loop.waves_from + _SEEN_AFTER
        self._loop.finish(time, had_waves=had_waves)

    def planned(self, time: FloatArray) -> FloatArray:
        """Return the planned path in m."""
        return self._motion.position(time - self._origin) if self._motion else np.zeros(time.size)

    def block(self, time: FloatArray) -> FloatArray:
        """Return the command in m at the next samples."""
        return self.planned(time) + self.correction(time)

    def correction(self, time: FloatArray) -> FloatArray:
        """Return the correction in m, at the samples of the last call or at the next."""
        while self._arrived:
            if (fault := self._inputs.take(self._arrived.popleft())) is not None:
                self._loop.input_failed(fault)
        place = (time - self._lead) / self._step - 1
        steps = np.floor(place).astype(np.intp)
        self._knots = self._knots[-(OVERLAP + 1 + max(self._next - 1 - int(steps[0]), 0)) :]
        self._next = self._next or max(int(steps[0]), 0)  # the paddle's move to its start was no part of this
        if self._next <= steps[-1]:
            numbers = range(self._next, int(steps[-1]) + 1)
            starts = (floats(numbers) + 1) * self._step + self._lead
            self._knots += map(self._knot, numbers, starts.tolist(), self.planned(starts).tolist())
            self._next = numbers.stop
        window = floats(self._knots).take(
            steps - self._next + len(self._knots) + np.arange(-OVERLAP, 1)[:, None], mode="clip"
        )
        c0, c1, c2, c3 = _CUBIC @ window
        part = place - steps
        return floats(c0 + part * (c1 + part * (c2 + part * c3)))

    def _knot(self, number: int, start: float, planned: float) -> float:
        loop, steps = self._loop, self._inputs.steps
        while loop.echo.count <= number and steps and (self._has_sensor or self._commands.steps):
            step = steps.popleft()
            loop.take(step[: self._probes], float((step if self._has_sensor else self._commands.steps.popleft())[-1]))
        knot = self._limiter.next(start, loop.forecast(number, planned))
        loop.note_scale(start, self._limiter.scale)
        return knot
