"""`zero`: balance the bridges, and see what every channel reads in still water."""

from dataclasses import replace
from typing import Literal

import numpy as np

from controller.analysis.result import Findings, quantity
from controller.planning.plan import Plan, RunSpec, still_plan
from controller.procedures.base import Procedure, Verbs
from controller.rig.context import Context
from controller.rig.wiring import signal_of
from daq.records.record import Record


class ZeroSpec(RunSpec):
    """Every run takes its own zeros. This one also nulls the bridges, and shows each offset and its noise."""

    procedure: Literal["zero"] = "zero"


def plan(spec: ZeroSpec, context: Context) -> Plan:
    """Rest."""
    return replace(
        still_plan(context, interval=0.02, duration=2.0, description="every channel"),
        balanced=tuple(context.rig.channels),
    )


def perform(run: Verbs, spec: ZeroSpec, plan: Plan) -> None:
    """Zero, and scan."""
    run.zero()
    run.make_waves()
    run.read(2.0)


def analyse(record: Record, spec: ZeroSpec) -> Findings:
    """Give each zero as a signal and in SI, with the noise about it."""
    channels = {
        name: {
            "signal": quantity(zero, signal_of(record.rig, name)),
            "offset": quantity(zero * record.samples.conversions[name].gain, record.units[name]),
            "noise": quantity(float(np.nanstd(record.scan(name))), record.units[name]),
        }
        for name, zero in record.samples.zeros.items()
    }
    return Findings({"channels": channels})


PROCEDURE = Procedure(ZeroSpec, plan, perform, analyse)
