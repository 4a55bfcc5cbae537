"""Runs that were queued under another set-up. They are planned anew, and then wait for the operator's word."""

import math

from controller.planning.planner import plan_run
from controller.procedures import read_spec
from controller.rig.context import Context
from controller.rig.setup import describe_setup, setup_changes
from daq.errors import InputError
from daq.units import show
from store.models import Run
from store.store import Store


def changes_since_queued(run: Run, context: Context) -> list[str]:
    """Return a few words for each thing that a queued run's plan rested on and that has changed."""
    if "setup" in run.plan:
        own_depth = {"depth": run.plan["setup"]["depth"]} if "depth" in run.spec else {}
        return setup_changes(run.plan["setup"], describe_setup(context.rig) | own_depth)
    try:  # it was queued by a release that did not keep the set-up, so only its plan can tell
        plan = plan_run(read_spec(run.spec), context)
    except InputError:
        return []
    is_same = all(math.isclose(share, plan.usage.get(name, 0.0)) for name, share in run.plan["usage"].items())
    return [] if is_same or plan.learned != run.plan["learned"] else ["the rig file"]


def replan_queue(store: Store, context: Context, waiting: list[Run]) -> str:
    """Plan anew each run whose set-up has changed, with a warning. Return what to tell the operator."""
    notes = []
    for run in waiting:
        if not (changes := changes_since_queued(run, context)):
            continue
        note = f"The set-up changed after run {run.id} was queued: {'; '.join(changes)}."
        try:
            plan = plan_run(read_spec(run.spec), context)
        except InputError as error:
            summary, warnings = run.plan | {"setup": describe_setup(context.rig)}, run.warnings
            note += f" It can no longer be made: {error.message}"
        else:
            summary, warnings = plan.summary(context.positions).written(), plan.warnings
            old, new = run.plan["paddle_amplitude"], plan.design.stroke
            differs = old and new and old != new
            stroke = f", with the paddle at ±{show(new or 0, 'm')} in place of ±{show(old, 'm')}" if differs else ""
            note += f" It was planned anew{stroke}."
        summary["replanned"] = [*run.plan.get("replanned", []), note]
        store.runs.change(run.id, plan=summary, warnings=[*summary["replanned"], *warnings])
        notes.append(note)
    others = f" The change touches {len(notes)} runs in all." if len(notes) > 1 else ""
    return f"{' '.join(notes[:1])}{others} Check the queue, then resume it."
