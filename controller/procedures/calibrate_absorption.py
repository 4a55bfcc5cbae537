"""`calibrate_absorption`: commission active absorption, and measure the re-reflection that it reaches."""

from dataclasses import replace
from typing import Literal

from controller.analysis.calibration.absorption import CommissioningResults, analyse_commissioning
from controller.planning.absorption import check_places, commissioning_sweep
from controller.planning.design import Design
from controller.planning.plan import READING_INTERVAL, Plan, make_plan
from controller.planning.planner import needs_commissioning
from controller.procedures.base import Procedure, Trials, Verbs
from controller.rig.absorption import band_of, flume_of
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.record import Record
from daq.records.scan import Window


class CommissioningSpec(Procedure):
    """Sweep the band twice: to measure the servo and the probes, and then, absorbing, the re-reflection.

    With `absorb: false` it makes only the first sweep. An absorbing run makes that by itself when it needs to.
    """

    procedure: Literal["calibrate_absorption"] = "calibrate_absorption"

    @property
    def makes_waves(self) -> bool:
        """It does."""
        return True

    def plan(self, context: Context) -> Plan:
        """Scan the sweep and, if it is absorbed, its echo."""
        rig = context.rig
        if rig.absorption is None:
            raise InputError("this rig has no wavemaker.absorption to commission.", ("procedure",))
        check_places(rig)
        (motion, duration), (low, high) = commissioning_sweep(rig), band_of(rig)
        duration += flume_of(rig).travel_time(2 * rig.tank.length, high) * context.absorbs
        design = Design(
            character="transient",
            description=f"a sweep of low waves through {low:g} to {high:g} Hz",
            motion=lambda until: motion,
            usual_scan=duration,
            uses_transfer=False,
        )
        return make_plan(context, design, [Window(0.0, READING_INTERVAL, round(duration / READING_INTERVAL))])

    def perform(self, run: Verbs, plan: Plan) -> None:
        """Sweep. Without absorption the water is left as it is, since the next absorbing run calms it far sooner."""
        run.zero()
        run.make_waves()
        run.scan(plan.windows[0])
        if plan.absorption:
            run.wait_for_calm()

    def analyse(self, record: Record) -> CommissioningResults:
        """Give the servo's response, the whole delay, and each probe's gain."""
        return analyse_commissioning(record)


def commission(spec: Procedure, context: Context, trials: Trials) -> Context:
    """Make the first sweep, if a run needs it, and return the context with what it found."""
    if not needs_commissioning(spec, context):
        return context
    # The sweep is measured whatever else is in the water, and only absorption could calm that soon.
    sweep = CommissioningSpec(absorb=False, wait_for_calm=False)
    trial = trials.run(sweep, context, "commissioning of absorption")
    found = trial.results if isinstance(trial.results, CommissioningResults) else None
    if found is not None and found.fault is None:
        return replace(context, commissioning=found.stored)
    cause = found.fault if found else "it gave no results"
    fault = f"commissioning, in run {trial.run}, failed: {cause}"
    if isinstance(spec, CommissioningSpec) or (context.rig.absorption and context.rig.absorption.on_cut_out == "stop"):
        raise InputError(f"Absorption cannot be used, since {fault}.")
    return context.preparing(absorption_fault=fault)


PROCEDURE = CommissioningSpec
