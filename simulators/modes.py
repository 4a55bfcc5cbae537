"""The two simulated modes. The service loads them only to check a rig, so the twin is imported late."""

from typing import Any

from daq.layout import Layout
from drivers.bench import Bench, Mode
from simulators.twin.truth import read_truth


def _in_process(layout: Layout, simulation: Any, speed: float) -> Bench:
    from simulators.virtual.bench import VirtualBench

    return VirtualBench(layout, simulation, speed)


def _on_loopback(layout: Layout, simulation: Any, speed: float) -> Bench:
    from simulators.wire.bench import WireBench

    return WireBench(layout, simulation)


SIMULATED = Mode(open=_in_process, check=read_truth, real_time=False)
WIRE = Mode(open=_on_loopback, check=read_truth)
