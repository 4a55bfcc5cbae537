"""A simulated operator, who does on the twin what a prompt asks."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from drivers.bench import Done
from simulators.twin.tank import Twin


def operate(twin: Twin, action: Mapping[str, Any]) -> Done | None:
    """Do an action. Return the operator's answer, or None if that is left to a person."""
    measured = None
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
        case {"kind": "set_stroke", "amplitude": amplitude} if twin.crank:
            twin.crank.stroke_setting = amplitude
        case {"kind": "fit_models", "fitted": fitted}:
            for name, state in fitted.items():
                twin.loads[name].state = state
        case {"kind": "measure_paddle"}:
            measured = twin.paddle_position
        case {"kind": "tidy"}:
            for sensor in twin.sensors.values():
                sensor.displaced, sensor.shunted, sensor.test_tone = 0.0, False, None
        case _:
            return None
    return Done(measured) if twin.truth.operator == "simulated" else None
