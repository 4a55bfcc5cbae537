"""`record`: make a wave, or wait for another controller to, and scan every channel once."""

from dataclasses import replace
from typing import Literal

from controller.analysis.scan import RecordResults, summarise_scan
from controller.planning.plan import Plan, make_plan
from controller.planning.timing import scan_window
from controller.planning.waves import AnyWave
from controller.planning.waves.still import Still
from controller.procedures.base import ScaledProcedure, Verbs
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.record import Record
from daq.records.scan import Scan


class RecordSpec(ScaledProcedure):
    """Make a wave, and scan every channel once."""

    procedure: Literal["record"] = "record"
    wave: AnyWave = Still(kind="still")
    """The wave to make; none if left out."""
    scan: Scan = Scan()
    """What to sample."""

    def plan(self, context: Context) -> Plan:
        """Put the scan where the waves are ready for it."""
        design, on_trigger = self.wave.design(context, self.scan), self.scan.start == "trigger"
        if self.scan.whole_cycles and design.character != "regular":
            raise InputError("whole_cycles needs a regular wave.", ("scan", "whole_cycles"))
        is_outside = on_trigger or not context.rig.drives_paddle
        if is_outside and design.character == "still":
            design = replace(design, description="waves from outside")
        window, follows = scan_window(context.rig, design, self.scan), isinstance(self.scan.start, str)
        made = make_plan(context, design, [window], follows_waves=follows, on_trigger=on_trigger)
        return replace(made, outside_waves=is_outside)

    def perform(self, run: Verbs, plan: Plan) -> None:
        """Scan from the trigger, if there is to be one."""
        if self.scan.start != "trigger":
            super().perform(run, plan)
            return
        run.zero_at_trigger()
        run.scan(plan.windows[0])
        run.wait_for_calm()

    def analyse(self, record: Record) -> RecordResults:
        """Summarise each channel, and separate the waves at each array."""
        found = summarise_scan(record, RecordResults)
        found.prototype = self.at_prototype(found, record, getattr(self.wave, "froude_scale", None))
        return found


PROCEDURE = RecordSpec
