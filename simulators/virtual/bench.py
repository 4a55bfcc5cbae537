"""The bench of `--mode simulated`."""

from collections.abc import Mapping
from typing import Any

from daq.rig.rig import Rig
from daq.schema import parse
from drivers.bench import Done
from drivers.capabilities import Connection
from simulators.twin.operator import operate
from simulators.twin.tank import Twin
from simulators.twin.truth import Fault, read_truth
from simulators.virtual.clock import VirtualClock
from simulators.virtual.device import VirtualDevice


class VirtualBench:
    """In-process devices on one twin, in virtual time."""

    def __init__(self, rig: Rig, simulation: Any, speed: float) -> None:
        self.twin = Twin(rig, read_truth(rig, simulation))
        self.clock = VirtualClock(self.twin, speed)

    def connect(self, device: str) -> Connection:
        """Open a device's twin."""
        return VirtualDevice(self.twin, device)

    def operate(self, action: Mapping[str, Any]) -> Done | None:
        """Do what a prompt asks."""
        return operate(self.twin, action)

    def inject(self, fault: Mapping[str, Any]) -> None:
        """Make a device fail."""
        self.twin.faults.add(parse(Fault, fault))

    def close(self) -> None:
        """Do nothing, since there is nothing to release."""
