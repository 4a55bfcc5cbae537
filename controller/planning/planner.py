"""Makes a run's plan, once. The preview, the queue and the engine all get that same plan."""

import hashlib
import threading
from contextlib import suppress
from dataclasses import replace
from operator import itemgetter

from cachetools import LRUCache

from controller.planning.absorption import commissioning_move
from controller.planning.moves import homing_moves
from controller.planning.plan import Plan, RunSpec
from controller.planning.trials import recall_tuning, trial_moves, tuned_wave
from controller.rig.context import Context
from controller.rig.setup import describe_setup
from daq.errors import InputError
from hydro.arrays import AnalysisError

_USUAL_TRIALS = 2
_plans: LRUCache[bytes, tuple[int, Context, Plan]] = LRUCache(64 << 20, getsizeof=itemgetter(0))
"""By the digest of each spec: about how many bytes its plan holds, what that rests on, and the plan."""
_lock = threading.Lock()


def plan_run(spec: RunSpec, context: Context) -> Plan:
    """Return a run's checked plan, or refuse it. It is made anew only if what is known of the rig has changed."""
    context, text = context.at_depth(spec.depth), spec.model_dump_json().encode()
    key = hashlib.sha256(text).digest()
    with _lock:
        known = _plans.get(key)
    if known is not None and known[1] == context and (not (path := known[2].design.original) or path.exists()):
        return known[2]
    plan = _make_plan(spec, context)
    with _lock, suppress(ValueError):  # it is too large to keep
        _plans[key] = 20_000 + 4 * len(text) + int(500 * plan.duration), context, plan
    return plan


def needs_commissioning(spec: RunSpec, context: Context) -> bool:
    """Say whether the servo and the probes must be measured before a run can absorb."""
    is_known = context.commissioning is not None and spec.procedure != "calibrate_absorption"
    return spec.absorbs(context.rig) and not is_known and context.prepared.absorption_fault is None


def _make_plan(spec: RunSpec, context: Context) -> Plan:
    try:
        if context.only_writes_paths:
            return spec.plan(context)
        _check_trigger(spec, context)
        context = recall_tuning(spec, replace(context, absorbs=spec.absorbs(context.rig)))
        plan = spec.plan(context)
        in_trials = plan.trial_moves + trial_moves(spec, context)
    except AnalysisError as error:
        raise InputError(str(error), ("wave",)) from None
    remembered = context.prepared.tuning and context.prepared.tuning.learned
    used = context.learned.used if plan.design.uses_transfer and context.correction is None else []
    is_untuned = tuned_wave(spec) is not None and context.correction is None
    takes_tare = getattr(spec, "tare", False) and context.prepared.tare is None
    in_trials += (plan.approach + plan.moves) * takes_tare
    return replace(
        plan,
        learned=[remembered] if remembered else used,
        trials=_USUAL_TRIALS * is_untuned + takes_tare,
        trial_moves=in_trials,
        commissioning=commissioning_move(context.rig) if needs_commissioning(spec, context) else None,
        homing=homing_moves(context.rig, (move.axis for move in (*in_trials, *plan.approach))),
        setup=describe_setup(context.rig),
    )


def _check_trigger(spec: RunSpec, context: Context) -> None:
    """Refuse a scan that waits for a trigger, unless the rig has one from outside and the run moves nothing."""
    rig, scan = context.rig, getattr(spec, "scan", None)
    if scan is None or scan.start != "trigger":
        return
    if spec.procedure != "record":
        problem = "only the procedure 'record' can start on a trigger."
    elif rig.start_trigger is None:
        problem = "this rig has no start_trigger line to wait for."
    elif rig.trigger_input is None:
        problem = "flumelab drives this rig's start_trigger line itself. To wait for it, give it source: outside."
    elif rig.drives_paddle and (spec.makes_waves or spec.absorb):
        problem = "a trigger from outside cannot start flumelab's own wavemaker. Leave out the wave, or the trigger."
    else:
        return
    raise InputError(problem, ("scan", "start"))
