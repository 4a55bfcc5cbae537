"""Preparing the paddle for a run: finding where it is, opening its output there, and arming its guard."""

from functools import partial

import numpy as np

from controller.engine.absorption.source import AbsorbingSource
from controller.engine.motion.eccentric import EccentricDrive
from controller.engine.motion.paddle import StreamedPaddle
from controller.engine.motion.position import Reading
from controller.engine.prompts import ask_operator
from controller.engine.safety.latch import GuardError
from controller.engine.session import Session
from controller.planning.limits import check_path, usable_limits
from controller.planning.plan import command_rate
from controller.rig.wiring import inputs_by_device, stream_rate
from daq.records.record import COMMAND
from daq.units import show
from drivers.capabilities import InputStream, OutputStream
from hydro.arrays import FloatArray

_READ_TIME = 0.2
_STEADY_SHARE = 0.01
"""How far the paddle may move while its sensor is read, as a share of its position limit."""


def open_paddle(session: Session) -> None:
    """Find the paddle, check the path at the device's own rate, and fill its buffer with standing still."""
    equipment, plan, acquisition = session.equipment, session.plan, session.acquisition
    rig, maker, reach = equipment.rig, equipment.rig.paddle_drive, usable_limits(equipment.rig).position
    gain, rate = maker.gain.value if maker.gain else 1.0, command_rate(rig, plan.interval)
    position, reading = _find_paddle(session, gain)
    if abs(position) > reach * 1.001:
        raise GuardError(
            f"the paddle stands at {show(position, 'm')}, outside its limit of ±{show(reach, 'm')}. "
            "Check its sensor, or bring it back by hand."
        )
    session.tick(0.0)
    device, trigger = equipment.devices[maker.device], rig.trigger_of(maker.device)
    opening = partial(device.open_output, maker.output, rate=rate, reach=reach / abs(gain), trigger=trigger)
    output: OutputStream = equipment.calls.make(maker.device, opening)
    session.paddle = paddle = StreamedPaddle(
        equipment.tasks,
        rig,
        output,
        equipment.write_ahead,
        position=position,
        on_command=partial(session.journal.append, COMMAND),
        measure=session.guards.following.position,
        absorber=AbsorbingSource(plan.absorption, session.journal, equipment.latch, output.rate)
        if plan.absorption
        else None,
    )
    equipment.paddle_memory.take_up(position, reading)

    def commanded(times: FloatArray) -> FloatArray:
        return paddle.commanded(times - acquisition.output_start)

    def travel(start: float, end: float) -> float:
        return float(np.ptp(commanded(np.arange(start, end, 0.01))))

    session.guards.following.arm(offset=equipment.paddle_memory.offset or 0.0, commanded=commanded, travel=travel)
    if output.rate != rate:
        check_path(rig, plan.design, plan.motion, output.rate)
    acquisition.declare_command(output.rate, in_parts=plan.absorption is not None)
    if plan.absorption and not (output.trigger or trigger):
        raise equipment.calls.error_from(
            maker.device,
            "it cannot start its inputs on its output's first sample, so the probes are not on the command's clock. "
            "Wire a start_trigger to it, or give absorb: false.",
        )
    equipment.calls.make(maker.device, paddle.fill)


def guard_eccentric(session: Session, drive: EccentricDrive) -> None:
    """Arm the following guard against a crank that does not turn, or whose stroke passes the limit."""

    def travel(start: float, end: float) -> float:
        shift = session.acquisition.time - session.equipment.bench.clock.now()
        return drive.least_travel(start - shift, end - shift)

    session.guards.following.arm(offset=0.0, commanded=None, travel=travel)


def _find_paddle(session: Session, gain: float) -> tuple[float, Reading | None]:
    """Return where the command must start so that the paddle does not jump, and what its sensor reads there."""
    equipment, maker = session.equipment, session.equipment.rig.paddle_drive
    held = equipment.calls.make(maker.device, partial(equipment.devices[maker.device].held_output, maker.output))
    reading = _read_sensor(session)
    if held is not None:
        return held * gain, reading
    position = equipment.paddle_memory.locate(reading)
    if position is None:
        doubt = "" if reading is None else f" Its sensor reads {show(reading.value, 'm')}, but may be wrong."
        how = "Measure it from rest, counting toward the beach as positive."
        text = f"The paddle's position is not known.{doubt} {how}"
        position = ask_operator(session, text, {"kind": "measure_paddle"}, unit="m", needs_value=True)
        reading = _read_sensor(session)
    assert position is not None
    return position, reading


def _read_sensor(session: Session) -> Reading | None:
    equipment, name = session.equipment, session.equipment.rig.paddle_channel
    if name is None:
        return None
    device = equipment.rig.channels[name].device
    wanted, rate = inputs_by_device(equipment.rig)[device][name], stream_rate(equipment.rig, device, 0.01)
    opening = partial(equipment.devices[device].open_input, [wanted], rate=rate)
    stream: InputStream = equipment.calls.make(device, opening)
    try:
        equipment.calls.make(device, stream.start)
        equipment.bench.clock.sleep(_READ_TIME + 2 / stream.rate)
        block = equipment.calls.make(device, stream.read)
    finally:
        equipment.calls.clean_up({device: [stream.close]})
    signal = block.values[0][np.isfinite(block.values[0])]
    values = session.acquisition.in_si(name, signal)
    halves = [float(half.mean()) for half in np.array_split(values, 2) if half.size]
    if signal.size == 0:
        doubt = "gave no reading"
    elif np.abs(signal).max() >= stream.full_scale[0] * (1 - 1e-9) or np.any(block.clipped):
        doubt = "is beyond its input's range"
    elif np.ptp(halves) > _STEADY_SHARE * equipment.rig.paddle_drive.limits.position:
        doubt = "shows the paddle moving"
    else:
        return Reading(float(values.mean()), float(values.std()))
    cause = f"{name} {doubt}, so the paddle's position is unknown and its drive stays off."
    raise equipment.calls.error_from(device, cause)
