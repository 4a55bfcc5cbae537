"""The rig, and the orders that act on it at once."""

import json
from typing import Annotated, Any

from fastapi import APIRouter, BackgroundTasks, Body, Depends, Query

from api.dependencies import Actor, Lab
from api.schemas import ReadingsView, ReadingView, RigView, StateView, View
from controller.rig.wiring import signal_of
from daq.errors import InputError
from daq.records.metadata import SOFTWARE
from daq.units import to_si

router = APIRouter(tags=["rig"])


class Health(View):
    """The service is alive."""

    status: str = "ok"
    software: str = SOFTWARE
    mode: str


class AnswerBody(View):
    """The operator's answer to a prompt."""

    value: float | str | None = None
    """What was really set, if the prompt has a unit and it differs from what was asked."""


async def _stops_known(
    lab: Lab,
    stops: Annotated[int | None, Query(ge=0, description="The state's `stops` when this was decided.")] = None,
) -> int:
    """Return how many stops the sender knew of. As a coroutine, it sees requests in the order in which they came."""
    return lab.control.snapshot.stops if stops is None else stops


StopsKnown = Annotated[int, Depends(_stops_known)]


@router.get("/health")
async def health(lab: Lab) -> Health:
    """Say that the service is alive."""
    return Health(mode=lab.mode)


@router.get("/rig")
async def rig(lab: Lab) -> RigView:
    """Describe the rig, its mode, its state and its channels."""
    return RigView.describing(lab)


@router.patch("/rig")
def change_setup(
    lab: Lab, actor: Actor, patch: Annotated[dict[str, Any], Body(description="A JSON merge patch of the rig file.")]
) -> RigView:
    """Change the depth, bed, channels, arrays, models or bodies, in the rig and in its file, with no restart.

    A patch that fails its check changes nothing. A run that was queued before it waits for the queue to be resumed.
    """
    lab.change_setup(patch)
    lab.audit(actor, "set-up", json.dumps(patch)[:2000])
    return RigView.describing(lab)


@router.get("/state")
async def state(lab: Lab) -> StateView:
    """Return the rig's state alone, with the present run's progress and any prompt."""
    return StateView.of(lab)


@router.get("/readings")
def readings(lab: Lab) -> ReadingsView:
    """Return what each channel reads now. Ask every second or so, and the inputs are sampled while nothing runs.

    Nothing moves. The first answer may have no channels yet.
    """
    found, rig = lab.control.readings(lambda: lab.context().conversions), lab.rig
    channels = {
        name: ReadingView(**one, unit=rig.channels[name].unit, signal_unit=signal_of(rig, name))
        for name, one in found.channels.items()
        if name in rig.channels
    }
    return ReadingsView(channels=channels, problem=found.problem)


# Stop and halt are coroutines, so that they never queue for a worker thread behind exports.
@router.post("/stop")
async def stop(lab: Lab, actor: Actor, later: BackgroundTasks) -> StateView:
    """Ramp down, and pause the queue."""
    lab.control.stop()
    later.add_task(lab.audit, actor, "stop")
    return StateView.of(lab)


@router.post("/halt")
async def halt(lab: Lab, actor: Actor, later: BackgroundTasks) -> StateView:
    """Brake as hard as the limits allow, drop the enable line, and stay latched until a reset."""
    lab.control.halt()
    later.add_task(lab.audit, actor, "halt")
    return StateView.of(lab)


@router.post("/reset")
def reset(stops: StopsKnown, lab: Lab, actor: Actor) -> StateView:
    """Clear a halt or a fault. Nothing moves, and the queue stays paused. A later Stop or Halt beats it."""
    lab.control.reset(stops)
    lab.audit(actor, "reset")
    return StateView.of(lab)


@router.post("/queue/resume")
def resume(
    stops: StopsKnown,
    lab: Lab,
    actor: Actor,
    experiment: Annotated[int | None, Query(description="Release only this experiment.")] = None,
) -> StateView:
    """Let the queue go on. A later Stop or Halt beats it."""
    lab.control.resume(stops, None if experiment is None else lab.experiment(experiment).id)
    lab.audit(actor, "resume", "" if experiment is None else f"experiment {experiment}")
    return StateView.of(lab)


@router.post("/queue/pause")
def pause(lab: Lab, actor: Actor) -> StateView:
    """Let the present run finish, and start no other."""
    lab.control.pause("request")
    lab.audit(actor, "pause")
    return StateView.of(lab)


@router.post("/prompts/{number}/answer")
def answer(lab: Lab, actor: Actor, number: int, body: AnswerBody | None = None) -> StateView:
    """Say that the operator has done what a prompt asked. The prompt is in the rig's `progress`."""
    progress = lab.control.snapshot.progress
    prompt = progress.prompt if progress else None
    value = None
    if prompt is not None and body is not None and body.value is not None:
        if prompt.unit is None:
            raise InputError("this prompt takes no value.", ("value",))
        value = to_si(body.value, prompt.unit)
    lab.control.answer(number, value)
    lab.audit(actor, "answer", f"{prompt.text if prompt else number}{'' if value is None else f' ({value:g})'}")
    return StateView.of(lab)


@router.post("/faults")
def inject_fault(
    lab: Lab, actor: Actor, fault: Annotated[dict[str, Any], Body(description="As in `simulation.faults`.")]
) -> StateView:
    """Make a simulated device fail, for a test. Refused in hardware mode."""
    lab.inject(fault)
    lab.audit(actor, "fault", str(fault["kind"]))
    return StateView.of(lab)
