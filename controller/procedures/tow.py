"""`tow`: tow a model toward the paddle, through calm water or into regular waves."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from controller.analysis.loads.towed import TowResults, analyse_tow
from controller.planning.design import Design
from controller.planning.moves import Move
from controller.planning.plan import Plan, make_plan
from controller.planning.timing import front_reaches, slowing
from controller.planning.waves import AnyWave
from controller.planning.waves.still import Still
from controller.procedures.base import Verbs
from controller.procedures.model_run import LoadSpec
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.record import Record
from daq.records.scan import Scan, Window
from daq.rig.rig import Rig
from daq.schema import Delay, Speed
from daq.units import show
from hydro.dispersion import front_passed

_USUAL_SCAN = 20.0
_SHORTEST_SCAN = 2.0
_COAST = 0.5
_TOO_FAST = "No scan fits; tow more slowly."


class TowSpec(LoadSpec):
    """Tow a model at a steady speed. The scan starts once that has settled, and ends before reflections return."""

    procedure: Literal["tow"] = "tow"
    speed: Speed
    """Of the carriage."""
    wave: AnyWave = Still(kind="still")
    """The wave to tow into; calm water if left out."""
    scan: Scan = Scan()
    """Its length is 20 s, or what the track and the reflections leave, if left out."""
    settle: Delay = 2.0
    """How long the carriage runs at speed before the scan."""

    def plan(self, context: Context) -> Plan:
        """Find the run-up, and the time at which the waves fill the track."""
        rig, design = context.rig, self.wave.design(context, self.scan)
        name = rig.pick_model(self.model)
        if rig.models[name].mount != "carriage":
            raise InputError(f"the model '{name}' is not mounted on a carriage.", ("model",))
        if design.character not in ("still", "regular") or self.scan.start != "steady":
            raise InputError("a tow takes calm water or a regular wave, and times its own scan.", ("wave",))
        track = rig.tracks["carriage"]
        try:
            Move.on(rig, "carriage", track.end, track.start, self.speed)
        except InputError as error:
            raise error.inside("speed") from None
        (interval, points), is_given = (
            self.scan.grid(_USUAL_SCAN, design.mean_period),
            bool(self.scan.points or self.scan.duration or self.scan.waves),
        )
        if self._schedule(rig, design, interval * points) is None:
            lengths = np.arange(min(interval * points, 600), _SHORTEST_SCAN, -0.5)
            longest = next((length for length in lengths if self._schedule(rig, design, length)), None)
            if longest is None or is_given:
                advice = f"The longest scan at this speed is {longest:g} s." if longest else _TOO_FAST
                raise InputError(
                    f"a scan of {interval * points:g} s at {show(self.speed, 'm/s')} needs more than the carriage's "
                    f"{show(track.end - track.start, 'm')} track, or would meet the reflected waves.\n{advice}",
                    ("scan",) if longest else ("speed",),
                )
            points = int(longest / interval)
        move, leaves, start = self._schedule(rig, design, interval * points) or (None, 0.0, 0.0)
        assert move is not None
        window = Window(start, interval, points, {"leaves": leaves})
        made = make_plan(context, design, [window], moves=[move], warnings=self.check_model(rig, design, self.speed))
        return replace(made, model=name, without_model=self.without_model)

    def perform(self, run: Verbs, plan: Plan) -> None:
        """Wait for calm and then for the waves, and tow."""
        run.zero()
        run.make_waves()
        run.wait_until(plan.windows[0].step.leaves)
        run.move(plan.moves[0])
        run.scan(plan.windows[0])
        run.wait_for_calm()

    def analyse(self, record: Record) -> TowResults:
        """Fit the mean drag and, in waves, both coefficients."""
        return analyse_tow(record)

    def _schedule(self, rig: Rig, design: Design, length: float) -> tuple[Move, float, float] | None:
        """Return the move, when it starts and when the scan does; None if a scan so long has no room."""
        track, depth = rig.tracks["carriage"], rig.tank.depth
        origin = track.start + self.speed**2 / track.acceleration + self.speed * (self.settle + length + _COAST)
        if origin > track.end:
            return None
        move = Move.on(rig, "carriage", origin, track.start, self.speed)
        run_up = self.speed / track.acceleration + self.settle
        if design.frequency is None:
            return move, 0.0, run_up
        gone = self.speed * (run_up - self.speed / track.acceleration / 2)
        x = origin - gone + rig.models[rig.pick_model(self.model)].x - track.parked
        start = max(
            math.ceil(design.ramp + front_passed(x * slowing(rig, design.frequency, x), design.frequency, depth)),
            run_up,
        )
        back = 2 * rig.tank.length - x
        clear = all(start + t < front_reaches(back + self.speed * t, design.frequency, depth) for t in (0.0, length))
        return (move, start - run_up, start) if clear else None


PROCEDURE = TowSpec
