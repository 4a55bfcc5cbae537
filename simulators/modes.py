"""The two simulated modes. The service loads them only to check a rig, so the twin is imported late."""

import os
from pathlib import Path
from typing import Any

from daq.errors import InputError
from daq.rig.rig import Rig
from drivers.bench import Bench, Mode
from simulators.twin.truth import Truth, read_truth

_VARIABLE = "FLUMELAB_SIMULATORS"
"""The environment variable that names a file from `flumelab simulate --write-rig`, whose devices wire mode uses."""


def _open_simulated(rig: Rig, simulation: Any, speed: float) -> Bench:
    from simulators.virtual.bench import VirtualBench

    return VirtualBench(rig, simulation, speed)


def _open_wire(rig: Rig, simulation: Any, speed: float) -> Bench:
    from simulators.wire.bench import AttachedBench, WireBench

    served = os.environ.get(_VARIABLE)
    return AttachedBench(rig, Path(served)) if served else WireBench(rig, simulation)


def _check_wire(rig: Rig, simulation: Any) -> Truth:
    truth = read_truth(rig, simulation)
    if truth.faults and os.environ.get(_VARIABLE):
        raise InputError(f"faults cannot reach the simulators that {_VARIABLE} names. Put them in their own rig file.")
    return truth


SIMULATED = Mode(open=_open_simulated, check=read_truth, real_time=False)
WIRE = Mode(open=_open_wire, check=_check_wire)
