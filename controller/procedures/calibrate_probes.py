"""`calibrate_probes`: step wave probes through still water."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from controller.analysis.calibration.gains import Gains, analyse_references
from controller.planning.plan import Plan, still_plan
from controller.procedures.base import Procedure, Verbs
from controller.rig.context import Context
from controller.rig.wiring import pick_channels
from daq.errors import InputError
from daq.records.record import Record
from daq.schema import Duration, Offset, Text
from daq.units import show


class ProbesSpec(Procedure):
    """Step wave probes through still water, down and back up, and fit a line to each."""

    procedure: Literal["calibrate_probes"] = "calibrate_probes"
    channels: list[Text] | None = None
    """Every wave probe if left out."""
    levels: Annotated[list[Offset], Field(min_length=3, max_length=50)] = [-0.04, -0.02, 0.0, 0.02, 0.04]
    """Where the water stands on the probes, above their working level."""
    reading: Annotated[Duration, Field(ge=1, le=50)] = 3.0
    """How long each reading lasts."""

    def plan(self, context: Context) -> Plan:
        """Check the channels and the levels."""
        pick_channels(context.rig, self.channels, ("elevation",))
        if len(set(self.levels)) < 3 or max(map(abs, self.levels)) > context.rig.tank.depth:
            raise InputError("give three or more different levels, each less than the depth.", ("levels",))
        return still_plan(context, len(self._steps()) * (self.reading + 2))

    def perform(self, run: Verbs, plan: Plan) -> None:
        """Ask for each level, and read it in calm water."""
        names = pick_channels(run.rig, self.channels, ("elevation",))
        run.zero()
        run.make_waves()
        steps, points = self._steps(), []
        for number, level in enumerate(steps, start=1):
            place = f"{show(abs(level), 'm')} {'deeper' if level > 0 else 'higher'} than" if level else "at"
            text = f"Step {number} of {len(steps)}: set {', '.join(names)} {place} the working level."
            answer = run.ask(text, {"kind": "lower_probes", "channels": names, "by": level}, unit="m")
            # The prompt speaks of a distance, so the answer is one, whichever way it was.
            reached = level if answer is None else float(np.copysign(answer, level or answer))
            run.wait_for_still_water()
            signals = run.read(self.reading, reference=reached)
            points.append({"reference": reached, "readings": {name: signals[name] for name in names}})
            run.note(points=list(points), reference_unit="m")
        run.ask(
            f"Put {', '.join(names)} back at the working level.", {"kind": "lower_probes", "channels": names, "by": 0.0}
        )

    def analyse(self, record: Record) -> Gains:
        """Fit each probe."""
        return analyse_references(record, pick_channels(record.rig, self.channels, ("elevation",)))

    def _steps(self) -> list[float]:
        """Go up and come down again, which shows hysteresis and cancels a steady drift."""
        rising = sorted(set(self.levels))
        return rising + rising[-2::-1]


PROCEDURE = ProbesSpec
