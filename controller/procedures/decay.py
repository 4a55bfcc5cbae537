"""`decay`: let a body go from off its rest, in still water."""

import math
from dataclasses import replace
from typing import Annotated, Literal

from controller.analysis.acceptance import Written
from controller.analysis.result import INLINE
from controller.analysis.results.decay import DecayResults, decay_results
from controller.analysis.scan import AtFullScale
from controller.analysis.series import scanned
from controller.planning.plan import Plan, make_plan
from controller.planning.waves.still import Still
from controller.procedures.base import ScaledProcedure, Verbs
from controller.rig.context import Context
from controller.rig.wiring import pick_channels
from daq.errors import InputError
from daq.records.record import Record
from daq.records.scan import Scan, Window
from daq.rig.rig import Rig
from daq.schema import Text
from daq.units import show, to_si

_USUAL_SCAN = 30.0
_HELD_FOR = 1.0


class DecayRunResults(AtFullScale):
    """A body's free decay in one degree of freedom."""

    decay: Annotated[DecayResults, INLINE]


class DecaySpec(ScaledProcedure):
    """Have the operator hold a body off its rest and let it go, and find its natural period and damping."""

    procedure: Literal["decay"] = "decay"
    channel: Text
    """The motion to test."""
    offset: Written
    """How far to hold it from rest, such as 30 mm or 5 deg."""
    scan: Scan = Scan()
    """Its length is 30 s if left out. It starts while the body is held."""

    def plan(self, context: Context) -> Plan:
        """Check the channel and the offset."""
        self._offset(context.rig)
        design = replace(Still(kind="still").design(context, self.scan), description="free decay")
        return make_plan(context, design, [Window(0.0, *self.scan.grid(_USUAL_SCAN))])

    def perform(self, run: Verbs, plan: Plan) -> None:
        """Zero with the body at rest, and scan from just before it is let go."""
        channel, offset, body = run.rig.channels[self.channel], self._offset(run.rig), run.rig.body_of(self.channel)
        size = f"{math.degrees(offset):.3g}°" if channel.unit == "rad" else show(offset, channel.unit)
        action = {"kind": "hold_body", "body": body, "degree": channel.degree, "at": offset}
        run.zero()
        run.ask(f"Hold '{body}' at {size} in {channel.degree}, and confirm. Let go when the live page says so.", action)
        run.make_waves()
        run.wait_until(_HELD_FOR)
        run.scan(plan.windows[0], cue=(f"let go of '{body}' now", action | {"at": None}))
        run.wait_for_calm()

    def analyse(self, record: Record) -> DecayRunResults:
        """Find the period and the damping from the peaks."""
        found = DecayRunResults(decay=decay_results(scanned(record, self.channel)))
        found.prototype = self.at_prototype(found, record)
        return found

    def _offset(self, rig: Rig) -> float:
        """Return the offset in SI."""
        try:
            pick_channels(rig, [self.channel], ("motion",))
        except InputError as error:
            raise InputError(error.message, ("channel",)) from None
        try:
            if offset := to_si(self.offset, rig.channels[self.channel].unit):
                return offset
            raise InputError("it must not be zero.")
        except InputError as error:
            raise InputError(f"offset: {error.message}", ("offset",)) from None


PROCEDURE = DecaySpec
