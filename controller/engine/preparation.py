"""What comes before every procedure: the operator's steps, homing, finding the paddle, and the moves to the start."""

from functools import partial

from controller.engine.motion.homing import HomingDrive
from controller.engine.paddle_start import guard_eccentric, open_paddle
from controller.engine.prompts import ask_operator
from controller.engine.safety.latch import Level
from controller.engine.session import Session
from controller.planning.moves import Move
from daq.units import show

_STROKE_TOLERANCE = 1e-4
_POSITION_TOLERANCE = 1e-4
_SHORT_TICK = 0.1
_START_TIMEOUT = 5.0
_HOMING_SLACK = 20.0
_HOURS_TO_FILL = 72


def prepare(session: Session) -> None:
    """Start sampling, and move each axis that the plan uses to its start. No other axis is enabled."""
    equipment, plan = session.equipment, session.plan
    _fit_model(session)
    _set_stroke(session)
    for move in plan.homing:
        if not equipment.is_homed(move.axis):
            _home(session, move)
    for drive in equipment.drives:
        equipment.open_drive(drive)
    if any(move.axis == "paddle" for move in plan.approach):
        open_paddle(session)
    elif equipment.eccentric is not None and plan.design.frequency:
        guard_eccentric(session, equipment.eccentric)
    session.tick(0.0)
    session.start_sampling()
    _enable_paddle(session)
    for move in plan.approach:
        _approach(session, move)
    if session.paddle is not None and plan.absorption is not None:
        session.paddle.absorb(plan.design.swing or sum(plan.absorption.filters.band) / 2)


def ask_for_depth(session: Session, depth: float) -> None:
    """Ask for the tank to be filled or drained to a depth in m."""
    text = f"Set the water to {1000 * depth:.6g} mm deep at the paddle, and let it settle."
    ask_operator(session, text, {"kind": "set_depth"}, hours=_HOURS_TO_FILL)


def _fit_model(session: Session) -> None:
    """Ask for the plan's model to be fitted or removed. One that shares no transducer is at first assumed fitted."""
    equipment, model, bare = session.equipment, session.plan.model, session.plan.without_model
    if model is None:
        return
    wanted = dict.fromkeys(equipment.rig.rivals(model), "out") | {model: "bare" if bare else "in"}
    if not wanted.items() <= equipment.fitted.items():
        equipment.fitted |= dict.fromkeys(wanted, "unknown")  # should the run end before the answer
        text = f"Take the model '{model}' off, and leave its supports in." if bare else f"Fit the model '{model}'."
        ask_operator(session, text, {"kind": "fit_models", "fitted": wanted})
        equipment.fitted |= wanted


def _set_stroke(session: Session) -> None:
    equipment, stroke = session.equipment, session.plan.design.stroke
    if equipment.eccentric is not None and stroke and abs(stroke - (equipment.stroke or -1)) > _STROKE_TOLERANCE:
        equipment.stroke = None
        text = f"Set the eccentric to ±{show(stroke, 'm')} at still water level, and stand clear."
        ask_operator(session, text, {"kind": "set_stroke", "amplitude": stroke})
        equipment.stroke = stroke


def _home(session: Session, move: Move) -> None:
    equipment, clock, phase = session.equipment, session.equipment.bench.clock, f"homing the {move.axis}"
    device, terminal = equipment.terminal_of(move.axis)
    track = equipment.rig.tracks.get(move.axis)
    gain = (track or equipment.rig.paddle_drive).gain
    enable = equipment.enable if move.axis == "paddle" else None
    equipment.switch_off(move.axis)  # so that it takes hold where the axis stands
    search = equipment.calls.make(device, partial(equipment.devices[device].open_homing, terminal))
    session.homing = drive = HomingDrive(equipment.tasks, device, search, move, abs(gain.value) if gain else 1.0)
    if enable is not None:
        enable.hold_while(drive.needs_enable)
        session.wait_for(phase, lambda: enable.is_high, _SHORT_TICK)
    drive.search()
    travel = track.end - track.start if track else 2 * equipment.rig.paddle_drive.limits.position
    deadline = clock.now() + 2 * travel / move.speed + _HOMING_SLACK
    session.wait_for(phase, lambda: drive.at_rest or clock.now() > deadline)
    if not drive.at_rest:
        raise equipment.calls.error_from(device, f"the {move.axis} did not find its home switch in time.", Level.HALT)
    if enable is not None:
        enable.release()
        session.wait_for(phase, lambda: enable.is_low, _SHORT_TICK)
    equipment.tasks.close(*drive.tasks)
    session.homing = None
    if not equipment.is_homed(move.axis):
        raise equipment.calls.error_from(device, f"the {move.axis} did not find its home switch.")


def _enable_paddle(session: Session) -> None:
    equipment, paddle, clock = session.equipment, session.paddle, session.equipment.bench.clock
    if paddle is not None:
        deadline = clock.now() + _START_TIMEOUT
        session.wait_for("starting", lambda: paddle.is_started or clock.now() > deadline, _SHORT_TICK)
        if not paddle.is_started:
            raise equipment.calls.error_from(paddle.device, "its output has not started. Check its trigger wire.")
    drive = paddle or (equipment.eccentric if session.plan.design.frequency else None)
    if drive is not None and (enable := equipment.enable) is not None:
        enable.hold_while(drive.needs_enable)
        session.wait_for("starting", lambda: enable.is_high, _SHORT_TICK)


def _approach(session: Session, move: Move) -> None:
    track = session.equipment.tracks.get(move.axis)
    if track is not None and track.x is None:
        cause = f"the {move.axis} has lost its zero. Repeat the run to home it."
        raise session.equipment.calls.error_from(track.device, cause)
    drive = track or session.paddle
    if drive is not None and (track is None or abs((track.x or 0.0) - move.target) > _POSITION_TOLERANCE):
        drive.move(move)
        session.tick(0.0)
        session.wait_for(f"moving the {move.axis}", lambda: drive.at_rest)
