"""A simulated operator, who does on the twin what a prompt asks."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from drivers.bench import Done
from simulators.twin.tank import Twin
from simulators.twin.truth import read_truth

_CANNOT_JUDGE = (
    "This twin's water is linear, so it cannot judge a second-order or stream-function wave: its free and bound waves "
    "are only rough. Rehearse this run with simulation.water: nonlinear."
)


def operate(twin: Twin, action: Mapping[str, Any]) -> Done | None:
    """Do an action. Return the operator's answer, or None if that is left to a person."""
    if action["kind"] == "tidy":
        is_blind = action.get("is_nonlinear") and twin.truth.water == "linear"
        said = Done(failure=twin.broken_wave, caveat=_CANNOT_JUDGE if is_blind else twin.water_doubt())
        _tidy(twin)
        return said
    if not (_at_the_sensors(twin, action) or _at_the_tank(twin, action)) or twin.truth.operator != "simulated":
        return None
    return Done(twin.paddle_position if action["kind"] == "measure_paddle" else None)


def _at_the_sensors(twin: Twin, action: Mapping[str, Any]) -> bool:
    match action:
        case {"kind": "lower_probes", "channels": names, "by": distance}:
            for name in names:
                twin.sensors[name].displaced = distance
        case {"kind": "load", "model": model, "direction": direction, "force": force, "at": place}:
            loads = twin.loads[model]
            for name, channel in loads.channels.items():
                share = force * float(loads.influence(name, np.array([place]))[0])
                twin.sensors[name].displaced = share if channel.direction == direction else 0.0
        case {"kind": "shunt", "channel": name, "closed": closed}:
            twin.sensors[name].shunted = closed
        case {"kind": "tone", "channel": filtered, "sizes": sizes, "frequency": frequency}:
            for name, size in sizes.items():
                twin.sensors[name].test_tone = (size, frequency, name == filtered)
        case {"kind": "apply", "channel": name, "value": value}:
            twin.sensors[name].applied = value
        case _:
            return False
    return True


def _at_the_tank(twin: Twin, action: Mapping[str, Any]) -> bool:
    match action:
        case {"kind": "set_stroke", "amplitude": amplitude} if twin.crank:
            twin.crank.stroke_setting = amplitude
        case {"kind": "fit_models", "fitted": fitted}:
            for name, state in fitted.items():
                twin.loads[name].state = state
        case {"kind": "hold_body", "body": body, "degree": degree, "at": position}:
            twin.instruments.motions[body, degree].hold(position)
        case {"kind": "start_outside", "path": path, "interval": interval}:
            twin.start_outside(path, interval)
        case {"kind": "take_setup", "rig": rig, "simulation": simulation}:
            twin.take_setup(rig, read_truth(rig, simulation))
        case {"kind": "measure_paddle" | "set_depth"}:
            pass  # the water follows with the set-up, once the rig has its new depth
        case _:
            return False
    return True


def _tidy(twin: Twin) -> None:
    twin.calm_down()
    for sensor in twin.sensors.values():
        sensor.displaced, sensor.shunted, sensor.test_tone, sensor.applied = 0.0, False, None, None
    for motion in twin.instruments.motions.values():
        motion.hold(None)
    for box in twin.instruments.boxes.values():
        box.volume = 0.0
