"""The twin without its water. No safety rule needs waves, and they cost more than all the rest."""

from types import SimpleNamespace
from unittest.mock import Mock, patch

import numpy as np

from simulators.twin import tank


class _NoWater:
    room, count, waves, lead = 1 << 30, 0, None, 3

    def __init__(self, rig, truth, **_):
        pass

    def push(self, paddle):
        self.count += paddle.size

    def gauge(self, fields, offsets):
        pass


class DryTwin(tank.Twin):
    """Each sensor but the paddle's reads its `displaced`."""

    def __init__(self, rig, truth):
        nothing = {"Water": _NoWater, "Loads": lambda *_: SimpleNamespace(), "fields": Mock()}
        nothing["Instruments"] = lambda *_: SimpleNamespace(motions={}, boxes={})
        with patch.multiple(tank, **nothing), patch.object(tank.Rig, "probes", {}):
            super().__init__(rig, truth)
        for sensor in self.sensors.values():
            sensor.direct = sensor.direct or (lambda times, sensor=sensor: np.full(times.size, sensor.displaced))
        self.is_wire_cut = False

    def take_setup(self, rig, truth):
        self.rig = rig

    def _update_sensors(self, times, *, seen):
        pass

    def read_line(self, device, terminal):
        return super().read_line(device, terminal) and not self.is_wire_cut
