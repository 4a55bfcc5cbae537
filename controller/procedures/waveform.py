"""`waveform`: move a probe along the flume, and find the five waves in it."""

from typing import Annotated, Literal

from pydantic import Field

from controller.analysis.result import Findings
from controller.analysis.results.waveform import summarise_traverse
from controller.planning.plan import Plan, RunSpec, make_plan
from controller.planning.traverse import perform_walk, plan_walk
from controller.planning.waves import AnyWave
from controller.procedures.base import Procedure, Verbs
from controller.rig.context import Context
from daq.records.record import Record
from daq.records.scan import Scan
from daq.schema import Whole


class WaveformSpec(RunSpec):
    """Move a probe along the flume, and find the five waves in it. The scan is taken at each stop."""

    procedure: Literal["waveform"] = "waveform"
    wave: AnyWave
    scan: Scan = Scan()
    scans_per_stop: Annotated[Whole, Field(ge=1, le=20)] = 2


def plan(spec: WaveformSpec, context: Context) -> Plan:
    """Pick the stops."""
    design = spec.wave.design(context, spec.scan)
    walk = plan_walk(context.rig, design, spec.scan, repeats=spec.scans_per_stop)
    return make_plan(context, design, walk.windows, moves=walk.moves, follows_waves=True)


def perform(run: Verbs, spec: WaveformSpec, plan: Plan) -> None:
    """Walk through the waves."""
    run.zero()
    run.make_waves()
    perform_walk(run, plan)
    run.wait_for_calm()


def analyse(record: Record, spec: WaveformSpec) -> Findings:
    """Fit the traverse."""
    return summarise_traverse(record)


PROCEDURE = Procedure(WaveformSpec, plan, perform, analyse)
