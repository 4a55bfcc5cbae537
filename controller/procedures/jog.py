"""`jog`: move the paddle, the traverse or the carriage to a place, and leave it there."""

from dataclasses import replace
from typing import Literal

from controller.analysis.calibration.zeros import PaddleReading, read_paddle
from controller.planning.limits import usable_limits
from controller.planning.moves import Move
from controller.planning.plan import Plan, still_plan
from controller.procedures.base import Procedure, Verbs
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.record import Record
from daq.schema import Offset
from daq.units import show


class JogSpec(Procedure):
    """Move one thing gently. The next run that needs it brings it home."""

    procedure: Literal["jog"] = "jog"
    axis: Literal["paddle", "traverse", "carriage"] = "paddle"
    """What to move."""
    to: Offset
    """The paddle's position from rest, or a track's x."""

    def plan(self, context: Context) -> Plan:
        """Check the place."""
        rig = context.rig
        if self.axis == "paddle" and not rig.drives_paddle:
            raise InputError("this rig has no wavemaker that flumelab drives, so there is no paddle to jog.", ("axis",))
        if self.axis == "paddle":
            reach = usable_limits(rig).position
            if rig.eccentric or abs(self.to) > reach:
                problem = "an eccentric cannot be jogged" if rig.eccentric else f"its limit is ±{show(reach, 'm')}"
                raise InputError(f"the paddle cannot go to {show(self.to, 'm')}: {problem}.", ("to",))
        elif self.axis not in rig.tracks:
            raise InputError(f"this rig has no {self.axis}.", ("axis",))
        else:
            try:
                Move.on(rig, self.axis, self.to, self.to)
            except InputError as error:
                raise error.inside("to") from None
        resting = still_plan(context, 2.0, f"the {self.axis} to {show(self.to, 'm')}")
        return replace(resting, approach=[Move.to(rig, self.axis, self.to)])

    def perform(self, run: Verbs, plan: Plan) -> None:
        """Scan a moment at rest. The plan's approach was the move."""
        run.read(0.5)

    def analyse(self, record: Record) -> PaddleReading:
        """Say where the paddle was measured to be."""
        return read_paddle(record)


PROCEDURE = JogSpec
