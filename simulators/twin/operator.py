"""A simulated operator, who does on the twin what a prompt asks."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simulators.twin.tank import Twin


def operate(twin: Twin, action: Mapping[str, Any]) -> bool:
    """Do an action. Return whether the operator also confirms it, or leaves that to a person."""
    match action:
        case {"kind": "lower_probes", "channels": names, "by": distance}:
            for name in names:
                twin.sensors[name].displaced = distance
        case {"kind": "load", "model": model, "direction": direction, "force": force, "at": place}:
            loads = twin.loads[model]
            for name, channel in loads.channels.items():
                felt = force * float(loads.influence(name, np.array([place]))[0])
                twin.sensors[name].displaced = felt if channel.direction == direction else 0.0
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
        case {"kind": "tidy"}:
            for sensor in twin.sensors.values():
                sensor.displaced, sensor.shunted, sensor.test_tone = 0.0, False, None
        case _:
            return False
    return twin.truth.operator == "simulated"
