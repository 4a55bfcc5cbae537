"""What comes before every procedure: the operator's steps, homing, finding the paddle, and the moves to the start."""

from functools import partial

from controller.engine.motion.homing import HomingDrive
from controller.engine.paddle_start import guard_eccentric, open_paddle
from controller.engine.prompts import ask_operator
from controller.engine.safety.latch import Level
from controller.engine.session import Session
from controller.planning.moves import Move
from daq.units import show

_STROKE_STEP = 1e-4
_IN_PLACE = 1e-4
_SHORT_TICK = 0.1
_START_LIMIT = 5.0
_HOMING_SLACK = 20.0


def prepare(session: Session) -> None:
    """Leave the rig sampling, with each axis that the plan moves at its start. No other axis is enabled."""
    rack, plan = session.rack, session.plan
    _fit_model(session)
    _set_stroke(session)
    for move in plan.homing:
        if not rack.is_homed(move.axis):
            _home(session, move)
    for drive in rack.drives:
        rack.open_drive(drive)
    if any(move.axis == "paddle" for move in plan.approach):
        open_paddle(session)
    elif rack.eccentric is not None and plan.design.frequency:
        guard_eccentric(session)
    session.tick(0.0)
    session.start_sampling()
    _enable_paddle(session)
    for move in plan.approach:
        _approach(session, move)


def _fit_model(session: Session) -> None:
    """Have a model fitted, or taken off. One that shares no transducer is at first taken to be fitted."""
    rack, model, bare = session.rack, session.plan.model, session.plan.without_model
    if model is None:
        return
    wanted = dict.fromkeys(rack.rig.rivals(model), "out") | {model: "bare" if bare else "in"}
    if not wanted.items() <= rack.fitted.items():
        rack.fitted |= dict.fromkeys(wanted, "unknown")  # should the run end before the answer
        text = f"Take the model '{model}' off, and leave its supports in." if bare else f"Fit the model '{model}'."
        ask_operator(session, text, {"kind": "fit_models", "fitted": wanted})
        rack.fitted |= wanted


def _set_stroke(session: Session) -> None:
    rack, stroke = session.rack, session.plan.design.stroke
    if rack.eccentric is not None and stroke and abs(stroke - (rack.stroke or -1)) > _STROKE_STEP:
        rack.stroke = None
        text = f"Set the eccentric to ±{show(stroke, 'm')} at still water level, and stand clear."
        ask_operator(session, text, {"kind": "set_stroke", "amplitude": stroke})
        rack.stroke = stroke


def _home(session: Session, move: Move) -> None:
    rack, clock, phase = session.rack, session.rack.bench.clock, f"homing the {move.axis}"
    device, terminal = rack.terminal_of(move.axis)
    track = rack.rig.tracks.get(move.axis)
    gain = (track or rack.rig.wavemaker).gain
    enable = rack.enable if move.axis == "paddle" else None
    rack.switch_off(move.axis)  # so that it takes hold where the axis stands
    search = rack.calls.make(device, partial(rack.devices[device].open_homing, terminal))
    session.homing = drive = HomingDrive(rack.tasks, device, search, move, abs(gain.value) if gain else 1.0)
    if enable is not None:
        enable.hold_while(drive.needs_enable)
        session.wait_for(phase, lambda: enable.is_high, _SHORT_TICK)
    drive.search()
    travel = track.end - track.start if track else 2 * rack.rig.wavemaker.limits.position
    deadline = clock.now() + 2 * travel / move.speed + _HOMING_SLACK
    session.wait_for(phase, lambda: drive.at_rest or clock.now() > deadline)
    if not drive.at_rest:
        raise rack.calls.blame(device, f"the {move.axis} did not find its home switch in time.", Level.HALT)
    if enable is not None:
        enable.release()
        session.wait_for(phase, lambda: enable.is_low, _SHORT_TICK)
    rack.tasks.close(*drive.tasks)
    session.homing = None
    if not rack.is_homed(move.axis):
        raise rack.calls.blame(device, f"the {move.axis} did not find its home switch.")


def _enable_paddle(session: Session) -> None:
    rack, paddle, clock = session.rack, session.paddle, session.rack.bench.clock
    if paddle is not None:
        deadline = clock.now() + _START_LIMIT
        session.wait_for("starting", lambda: paddle.is_started or clock.now() > deadline, _SHORT_TICK)
        if not paddle.is_started:
            raise rack.calls.blame(paddle.device, "its output has not started. Check its trigger wire.")
    drive = paddle or (rack.eccentric if session.plan.design.frequency else None)
    if drive is not None and (enable := rack.enable) is not None:
        enable.hold_while(drive.needs_enable)
        session.wait_for("starting", lambda: enable.is_high, _SHORT_TICK)


def _approach(session: Session, move: Move) -> None:
    track = session.rack.tracks.get(move.axis)
    if track is not None and track.x is None:
        raise session.rack.calls.blame(track.device, f"the {move.axis} has lost its zero. Repeat the run to home it.")
    drive = track or session.paddle
    if drive is not None and (track is None or abs((track.x or 0.0) - move.target) > _IN_PLACE):
        drive.move(move)
        session.tick(0.0)
        session.wait_for(f"moving the {move.axis}", lambda: drive.at_rest)
