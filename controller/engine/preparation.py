"""What comes before every procedure: the operator's steps, homing, finding the paddle, and the moves to the start."""

from functools import partial

import numpy as np

from controller.engine.motion.homing import HomingDrive
from controller.engine.motion.paddle import StreamedPaddle
from controller.engine.motion.position import Reading
from controller.engine.prompts import ask_operator
from controller.engine.safety.following import FollowingGuard
from controller.engine.safety.latch import GuardError, Level
from controller.engine.session import Session
from controller.limits import check_path, usable_limits
from controller.moves import Move
from controller.plan import command_rate
from controller.rig.wiring import inputs_by_device, stream_rate
from daq.record import COMMAND
from daq.units import show
from drivers.capabilities import InputStream, OutputStream
from hydro.arrays import FloatArray

_STROKE_STEP = 1e-4
_IN_PLACE = 1e-4
_LOOK_TIME = 0.2
_SHORT_TICK = 0.1
_START_LIMIT = 5.0
_HOMING_SLACK = 20.0
_STEADY_SHARE = 0.01
"""How far the paddle may move while it is looked at, as a share of its position limit."""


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
        _open_paddle(session)
    elif rack.eccentric is not None and plan.design.frequency:
        _guard_eccentric(session)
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
    wanted = dict.fromkeys(rack.layout.rivals(model), "out") | {model: "bare" if bare else "in"}
    if not wanted.items() <= rack.fitted.items():
        rack.fitted |= dict.fromkeys(wanted, "unknown")  # should the run end before the answer
        session.guards.forget_zeros()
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
    track = rack.layout.tracks.get(move.axis)
    gain = (track or rack.layout.wavemaker).gain
    enable = rack.enable if move.axis == "paddle" else None
    rack.switch_off(move.axis)  # so that it takes hold where the axis stands
    search = rack.calls.make(device, partial(rack.devices[device].open_homing, terminal))
    session.homing = drive = HomingDrive(rack.tasks, device, search, move, abs(gain.value) if gain else 1.0)
    if enable is not None:
        enable.hold_while(drive.needs_enable)
        session.wait_for(phase, lambda: enable.is_high, _SHORT_TICK)
    drive.search()
    travel = track.end - track.start if track else 2 * rack.layout.wavemaker.limits.position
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


def _open_paddle(session: Session) -> None:
    """Find the paddle, check the path at the device's own rate, and fill its buffer with standing still."""
    rack, plan, acquisition = session.rack, session.plan, session.acquisition
    layout, maker, reach = rack.layout, rack.layout.wavemaker, usable_limits(rack.layout).position
    gain, rate = maker.gain.value if maker.gain else 1.0, command_rate(layout, plan.interval)
    position, reading = _find_paddle(session, gain)
    if abs(position) > reach * 1.001:
        raise GuardError(
            f"the paddle stands at {show(position, 'm')}, outside its limit of ±{show(reach, 'm')}. "
            "Check its sensor, or bring it back by hand."
        )
    session.tick(0.0)
    opening = partial(
        rack.devices[maker.device].open_output,
        maker.output,
        rate=rate,
        reach=reach / abs(gain),
        trigger=layout.devices[maker.device].trigger,
    )
    output: OutputStream = rack.calls.make(maker.device, opening)
    session.paddle = paddle = StreamedPaddle(
        rack.tasks,
        layout,
        output,
        rack.write_ahead,
        position=position,
        latest=acquisition.latest,
        on_command=lambda positions: session.journal.append(COMMAND, positions[None, :]),
        measure=lambda: session.guards.following.position() if session.guards.following else None,
    )
    rack.paddle_memory.take_up(position, reading)
    if layout.paddle_channel is not None:

        def commanded(times: FloatArray) -> FloatArray:
            return paddle.commanded(times - acquisition.output_start)

        def travel(start: float, end: float) -> float:
            return float(np.ptp(commanded(np.arange(start, end, 0.01))))

        offset = rack.paddle_memory.offset or 0.0
        session.guards.following = FollowingGuard(
            layout, rack.tasks, acquisition, offset=offset, commanded=commanded, travel=travel
        )
    if output.rate != rate:
        check_path(layout, plan.design, plan.motion, output.rate)
    acquisition.declare_command(output.rate)
    rack.calls.make(maker.device, paddle.fill)


def _guard_eccentric(session: Session) -> None:
    rack, acquisition, drive = session.rack, session.acquisition, session.rack.eccentric
    if rack.layout.paddle_channel is not None and drive is not None:

        def travel(start: float, end: float) -> float:
            shift = acquisition.time_at(0.0)
            return drive.least_travel(start - shift, end - shift)

        session.guards.following = FollowingGuard(
            rack.layout, rack.tasks, acquisition, offset=0.0, commanded=None, travel=travel
        )


def _find_paddle(session: Session, gain: float) -> tuple[float, Reading | None]:
    """Return where the command must start so that the paddle does not jump, and what its sensor reads there."""
    rack, maker = session.rack, session.rack.layout.wavemaker
    held = rack.calls.make(maker.device, partial(rack.devices[maker.device].held_output, maker.output))
    if held is not None:
        return held * gain, None
    reading = _read_sensor(session)
    position = rack.paddle_memory.locate(reading)
    if position is None:
        doubt = "" if reading is None else f" Its sensor reads {show(reading.value, 'm')}, but may be wrong."
        text = (
            f"The paddle's position is not known.{doubt} Measure it from rest, counting toward the beach as positive."
        )
        position = ask_operator(session, text, {"kind": "measure_paddle"}, unit="m", needs_value=True)
        reading = _read_sensor(session)
    assert position is not None
    return position, reading


def _read_sensor(session: Session) -> Reading | None:
    rack, name = session.rack, session.rack.layout.paddle_channel
    if name is None:
        return None
    device = rack.layout.channels[name].device
    wanted, rate = inputs_by_device(rack.layout)[device][name], stream_rate(rack.layout, device, 0.01)
    stream: InputStream = rack.calls.make(device, partial(rack.devices[device].open_input, [wanted], rate=rate))
    try:
        rack.calls.make(device, stream.start)
        rack.bench.clock.sleep(_LOOK_TIME + 2 / stream.rate)
        block = rack.calls.make(device, stream.read)
    finally:
        rack.calls.clean_up({device: [stream.close]})
    signal = block.values[0][np.isfinite(block.values[0])]
    values = session.acquisition.in_si(name, signal)
    halves = [float(half.mean()) for half in np.array_split(values, 2) if half.size]
    if signal.size == 0:
        doubt = "gave no reading"
    elif np.abs(signal).max() >= stream.full_scale[0] * (1 - 1e-9) or np.any(block.clipped):
        doubt = "is beyond its input's range"
    elif np.ptp(halves) > _STEADY_SHARE * rack.layout.wavemaker.limits.position:
        doubt = "shows the paddle moving"
    else:
        return Reading(float(values.mean()), float(values.std()))
    raise rack.calls.blame(device, f"{name} {doubt}, so the paddle's position is unknown and its drive stays off.")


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
