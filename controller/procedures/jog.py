"""`jog`: move the paddle, the traverse or the carriage to a place, and leave it there."""

from dataclasses import replace
from typing import Literal

from controller.analysis.result import Findings, quantity
from controller.planning.limits import usable_limits
from controller.planning.moves import Move
from controller.planning.plan import Plan, RunSpec, still_plan
from controller.procedures.base import Procedure, Verbs
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.record import Record
from daq.schema import Offset
from daq.units import show


class JogSpec(RunSpec):
    """Move one thing gently. The next run that needs it brings it home."""

    procedure: Literal["jog"] = "jog"
    axis: Literal["paddle", "traverse", "carriage"] = "paddle"
    to: Offset
    """The paddle's position from rest, or a track's x."""


def plan(spec: JogSpec, context: Context) -> Plan:
    """Check the place."""
    rig = context.rig
    if spec.axis == "paddle":
        reach = usable_limits(rig).position
        if rig.wavemaker.eccentric or abs(spec.to) > reach:
            problem = (
                "an eccentric cannot be jogged" if rig.wavemaker.eccentric else f"its limit is ±{show(reach, 'm')}"
            )
            raise InputError(f"the paddle cannot go to {show(spec.to, 'm')}: {problem}.", ("to",))
    elif spec.axis not in rig.tracks:
        raise InputError(f"this rig has no {spec.axis}.", ("axis",))
    else:
        try:
            Move.on(rig, spec.axis, spec.to, spec.to)
        except InputError as error:
            raise error.inside("to") from None
    resting = still_plan(context, interval=0.02, duration=2.0, description=f"the {spec.axis} to {show(spec.to, 'm')}")
    return replace(resting, approach=[Move.to(context, spec.axis, spec.to)])


def perform(run: Verbs, spec: JogSpec, plan: Plan) -> None:
    """Scan a moment at rest. The plan's approach was the move."""
    run.read(0.5)


def analyse(record: Record, spec: JogSpec) -> Findings:
    """Say where the paddle was measured to be."""
    name = record.rig.paddle_channel
    return Findings({"paddle": quantity(float(record.scan(name)[-5:].mean()), "m")} if name else {})


PROCEDURE = Procedure(JogSpec, plan, perform, analyse)
