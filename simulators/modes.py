"""The two simulated modes. The service loads them only to check a rig, so the twin is imported late."""

import os
from pathlib import Path
from typing import Any

from daq.errors import InputError
from daq.rig.rig import Rig
from drivers.bench import Bench, Mode
from simulators.twin.truth import Truth, read_truth

_ELSEWHERE = "FLUMELAB_SIMULATORS"
"""Names the file that `flumelab simulate --write-rig` wrote, whose devices wire mode then uses."""


def _in_process(rig: Rig, simulation: Any, speed: float) -> Bench:
    from simulators.virtual.bench import VirtualBench

    return VirtualBench(rig, simulation, speed)


def _on_loopback(rig: Rig, simulation: Any, speed: float) -> Bench:
    from simulators.wire.bench import AttachedBench, WireBench

    elsewhere = os.environ.get(_ELSEWHERE)
    return AttachedBench(rig, Path(elsewhere)) if elsewhere else WireBench(rig, simulation)


def _check_wire(rig: Rig, simulation: Any) -> Truth:
    truth = read_truth(rig, simulation)
    if truth.faults and os.environ.get(_ELSEWHERE):
        raise InputError(f"faults cannot reach the simulators that {_ELSEWHERE} names. Put them in their own rig file.")
    return truth


SIMULATED = Mode(open=_in_process, check=read_truth, real_time=False)
WIRE = Mode(open=_on_loopback, check=_check_wire)
