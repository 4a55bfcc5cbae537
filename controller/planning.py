"""Planning a run with all that is known of its rig."""

from dataclasses import replace

from controller.context import Context
from controller.moves import homing_moves
from controller.plan import Plan, RunSpec
from controller.procedures import procedures
from controller.rig.setup import describe_setup
from controller.tuning.loop import recall
from daq.errors import InputError
from hydro.arrays import AnalysisError

_USUAL_TRIALS = 2


def plan_run(spec: RunSpec, context: Context) -> Plan:
    """Plan a run, or refuse it."""
    try:
        context = recall(spec, context)
        plan = procedures()[spec.procedure].plan(spec, context)
    except AnalysisError as error:
        raise InputError(str(error), ("wave",)) from None
    remembered = context.prepared.get("tuning", {}).get("learned")
    used = context.learned.used if plan.design.uses_transfer and context.correction is None else []
    untuned = bool(getattr(getattr(spec, "wave", None), "tune", None)) and context.correction is None
    extra = _USUAL_TRIALS * untuned + (getattr(spec, "tare", False) and "tare" not in context.prepared)
    return replace(
        plan,
        learned=[remembered] if remembered else used,
        trials=extra,
        homing=homing_moves(context, (move.axis for move in (*plan.trial_moves, *plan.approach))),
        setup=describe_setup(context.layout),
    )
