"""Planning a run with all that is known of its rig."""

from dataclasses import replace

from controller.planning.moves import homing_moves
from controller.planning.plan import Plan, RunSpec
from controller.procedures import procedures
from controller.rig.context import Context
from controller.rig.setup import describe_setup
from controller.tuning.loop import recall, trial_moves
from daq.errors import InputError
from hydro.arrays import AnalysisError

_USUAL_TRIALS = 2


def plan_run(spec: RunSpec, context: Context) -> Plan:
    """Plan a run, or refuse it."""
    try:
        context = recall(spec, context)
        plan = procedures()[spec.procedure].plan(spec, context)
        in_trials = plan.trial_moves + trial_moves(spec, context)
    except AnalysisError as error:
        raise InputError(str(error), ("wave",)) from None
    remembered = context.prepared.get("tuning", {}).get("learned")
    used = context.learned.used if plan.design.uses_transfer and context.correction is None else []
    untuned = bool(getattr(getattr(spec, "wave", None), "tune", None)) and context.correction is None
    takes_tare = getattr(spec, "tare", False) and "tare" not in context.prepared
    in_trials += (plan.approach + plan.moves) * takes_tare
    return replace(
        plan,
        learned=[remembered] if remembered else used,
        trials=_USUAL_TRIALS * untuned + takes_tare,
        trial_moves=in_trials,
        homing=homing_moves(context, (move.axis for move in (*in_trials, *plan.approach))),
        setup=describe_setup(context.rig),
    )
