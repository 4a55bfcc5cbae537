"""`zero`: balance the bridges, and see what every channel reads in still water."""

from dataclasses import replace
from typing import Literal

from controller.analysis.calibration.zeros import Zeros, analyse_zeros
from controller.planning.plan import Plan, still_plan
from controller.procedures.base import Procedure, Verbs
from controller.rig.context import Context
from daq.records.record import Record


class ZeroSpec(Procedure):
    """Every run takes its own zeros. This one also nulls the bridges, and shows each offset and its noise."""

    procedure: Literal["zero"] = "zero"

    def plan(self, context: Context) -> Plan:
        """Rest, with every bridge nulled first."""
        return replace(still_plan(context, 2.0, "every channel"), balanced=tuple(context.rig.channels))

    def perform(self, run: Verbs, plan: Plan) -> None:
        """Zero, and scan."""
        run.zero()
        run.make_waves()
        run.read(2.0)

    def analyse(self, record: Record) -> Zeros:
        """Give each channel's zero and noise."""
        return analyse_zeros(record)


PROCEDURE = ZeroSpec
