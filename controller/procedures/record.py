"""`record`: make a wave, and scan every channel once."""

from typing import Literal

from controller.analysis.result import Findings
from controller.analysis.scan import summarise_scan
from controller.planning.plan import Plan, RunSpec, make_plan
from controller.planning.timing import scan_window
from controller.planning.waves import AnyWave
from controller.planning.waves.regular import Still
from controller.procedures.base import Procedure, Verbs
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.record import Record
from daq.records.scan import Scan


class RecordSpec(RunSpec):
    """Make a wave, and scan every channel once."""

    procedure: Literal["record"] = "record"
    wave: AnyWave = Still(kind="still")
    scan: Scan = Scan()


def plan(spec: RecordSpec, context: Context) -> Plan:
    """Put the scan where the waves are ready for it."""
    design = spec.wave.design(context, spec.scan)
    if spec.scan.whole_cycles and design.character != "regular":
        raise InputError("whole_cycles needs a regular wave.", ("scan", "whole_cycles"))
    window = scan_window(context.rig, design, spec.scan)
    return make_plan(context, design, [window], follows_waves=isinstance(spec.scan.start, str))


def perform(run: Verbs, spec: RunSpec, plan: Plan) -> None:
    """Zero, make waves, scan, and let the water settle."""
    run.zero()
    run.make_waves()
    run.scan(plan.windows[0])
    run.wait_for_calm()


def analyse(record: Record, spec: RecordSpec) -> Findings:
    """Summarise each channel, and separate the reflection where the probes allow."""
    return summarise_scan(record)


PROCEDURE = Procedure(RecordSpec, plan, perform, analyse)
