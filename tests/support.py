"""Rigs, tables and a tank that tests share."""

import copy
import csv
import math
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

from controller.engine.equipment import Equipment
from controller.engine.loop import Engine
from controller.engine.messages import ControlRequest, Finished, Job, Progress, State
from controller.planning.planner import plan_run
from controller.procedures import analyse_record, read_spec
from controller.rig.context import Context
from controller.rig.loading import read_rig
from daq.records.metadata import RunDescription
from daq.records.record import Record
from daq.records.sealing import seal
from simulators.virtual.bench import VirtualBench

ROOT = Path(__file__).parent.parent
PUBLISHED = ROOT / "controller" / "examples" / "published"
MEASURED = Path(os.environ.get("FLUMELAB_MEASURED", ROOT.parent / "shared" / "measured"))
needs_measured = pytest.mark.skipif(not MEASURED.is_dir(), reason="other laboratories' files are not on this machine")
G = 9.81
FOOT = 0.3048


def published(name):
    """Return a published table's rows, keyed by heading without its unit."""
    with (PUBLISHED / f"{name}.csv").open() as file:
        rows = list(csv.DictReader(file))
    return [
        {key.split(" [")[0]: cell if cell[0].isalpha() else float(cell) for key, cell in row.items()} for row in rows
    ]


def k_of(frequency, depth):
    """Solve the dispersion relation by bisection, apart from the code under test."""
    return brentq(lambda k: G * k * math.tanh(k * depth) - (2 * math.pi * frequency) ** 2, 1e-9, 1e4, xtol=1e-13)


def cg_of(frequency, depth):
    return 2 * math.pi * 2e-5 / (k_of(frequency + 1e-5, depth) - k_of(frequency - 1e-5, depth))


def piston_ratio(kh):
    return 4 * np.sinh(kh) ** 2 / (np.sinh(2 * kh) + 2 * kh)


def decay(frequency, depth, width, viscosity=1e-6):
    k = k_of(frequency, depth)
    sinh = math.sinh(2 * k * depth)
    return (
        2 * k / width * math.sqrt(viscosity / (4 * math.pi * frequency)) * (k * width + sinh) / (2 * k * depth + sinh)
    )


def phasor(time, values, frequency):
    """Return c + i s of the best c cos ωt + s sin ωt, fitted beside a mean and the neighbouring harmonics."""
    angles = 2 * np.pi * frequency * np.outer(time, [1, 0.5, 1.5, 2, 3])
    solution = np.linalg.lstsq(
        np.hstack([np.cos(angles), np.sin(angles), np.ones((len(time), 1))]), values, rcond=None
    )[0]
    return solution[0] + 1j * solution[5]


def flume(*, probes=(10.0, 10.3, 11.0), length=30, width=1, depth=0.7, wavemaker=None, channels=None, **more):
    """Return the contents of a rig file: a piston and probes on one card."""
    described = {"paddle": {"kind": "paddle_position", "device": "card", "input": "ai0", "gain": "0.025 m/V"}}
    for number, x in enumerate(probes, start=1):
        described[f"wp{number}"] = {
            "kind": "elevation",
            "x": x,
            "device": "card",
            "input": f"ai{number}",
            "gain": "0.02 m/V",
        }
    limits = {"position": "0.2 m", "speed": "0.8 m/s", "acceleration": "5 m/s^2"}
    maker = {"kind": "piston", "device": "card", "output": "ao0", "gain": "0.02 m/V", "limits": limits} | (
        wavemaker or {}
    )
    return copy.deepcopy({
        "name": "test-flume",
        "tank": {"length": length, "width": width, "depth": depth},
        "devices": {"card": {"driver": "nidaqmx", "address": "Dev1"}},
        "wavemaker": {key: value for key, value in maker.items() if value is not None},
        "channels": described | (channels or {}),
    } | more)  # fmt: skip


PILE = {"pile": {"shape": "circle", "diameter": "40 mm", "orientation": "vertical", "x": 10}}
WEDGE = {"kind": "wedge", "draft": "300 mm", "width": "187.5 mm"}


def force(terminal="ai10", **more):
    return {
        "kind": "force",
        "model": "pile",
        "direction": "inline",
        "device": "card",
        "input": terminal,
        "gain": "1 N/V",
    } | more


def regular(height=0.04, frequency=0.8, duration=10, start="steady", **more):
    wave = {"kind": "regular", "height": height, "frequency": frequency}
    return {"wave": wave, "scan": {"rate": 50, "duration": duration, "start": start}} | more


def values(results, *keys):
    return [results[key]["value"] for key in keys]


class Tank:
    """A rig's engine in this process, without a service. The water stays from one run to the next."""

    def __init__(self, rig, folder, bench=None):
        self.rig_file = read_rig(rig) if isinstance(rig, dict) else rig
        self.bench = bench or VirtualBench(self.rig_file.rig, self.rig_file.simulation, math.inf)
        self.equipment = Equipment(self.rig_file.rig, self.bench)
        self.engine = Engine(self.equipment, self._receive)
        self.context = Context(self.rig_file.rig)
        self.progress = []
        self.records = []
        self.state = self.reason = None
        self._folder, self._runs = folder, 0

    def _receive(self, message):
        match message:
            case Progress():
                self.progress.append(message)
            case State():
                self.state, self.reason = message.state, message.reason
            case Finished():
                self.outcome = message

    def attempt(self, spec):
        """Do a run, and return its journal's path; `outcome` says how it ended, and `state` how it left the rig."""
        if self.state is None:
            self.engine.connect()
        self._runs, self.outcome = self._runs + 1, None
        journal = self._folder / f"{id(self)}-{self._runs}.journal"
        spec, context = read_spec(spec), self.context
        plan = plan_run(spec, context)
        description = RunDescription(
            run=self._runs, name="", mode="simulated", software="test", started="2026-01-01T00:00:00+00:00",
            spec=spec.written(), plan=plan.summary({}), rig=context.rig, conversions=context.conversions,
            prepared=context.prepared,
        )  # fmt: skip
        self.engine.receive(Job(description, spec, plan, journal))
        while self.outcome is None:
            self.engine.work(0)
        return journal

    def run(self, spec):
        """Do a run, and return its record."""
        journal = self.attempt(spec)
        assert seal(journal, journal.with_suffix(".nc")), self.outcome
        self.records.append(Record(journal.with_suffix(".nc")))
        return self.records[-1]

    def stop(self):
        self.engine.receive(ControlRequest("stop"))

    def halt(self):
        self.engine.receive(ControlRequest("halt"))

    def reset(self):
        self.engine.receive(ControlRequest("reset"))
        self.state = "starting"
        while self.state == "starting":
            self.engine.work(0)

    def results(self, spec):
        self.found = analyse_record(self.run(spec))
        assert self.outcome.status == "completed", self.outcome
        return self.found.written()

    def at(self, seconds, action):
        """Do something once so much more time has passed."""
        due = self.bench.clock.now() + seconds
        self.bench.clock.repeat(lambda: self.bench.clock.now() < due or bool(action()), 0.05)

    def close(self):
        self.equipment.disconnect()
        for record in self.records:
            record.__exit__()


def samples(record, span="scan", channels=None):
    """Return the exported columns by name."""
    names = channels or list(record.units)
    return dict(zip(["time", *names], np.concatenate(list(record.blocks(span, names)), axis=1), strict=True))


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


def command(*arguments, **options):
    """Run the real command in a process of its own."""
    line = [sys.executable, "-m", "flumelab", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, check=False, **{"stdin": subprocess.DEVNULL, **options})


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def on_card(*channels):
    """Wire some channels, each a name and its keys, to the card's inputs from ai16."""
    return {name: {"device": "card", "input": f"ai{16 + n}"} | keys for n, (name, keys) in enumerate(channels)}


def coast(*, probes=(20, 20.3, 20.8, 30, 30.3, 30.8), bed=((8, 0), (16, 0.3)), **more):
    """Return a flume whose bed rises from 0.7 m to 0.4 m of depth, with two arrays on its shelf."""
    arrays = {"toe": ["wp1", "wp2", "wp3"], "behind": [f"wp{n}" for n in range(4, len(probes) + 1)]}
    made = flume(probes=probes, length=40, **{"arrays": arrays} | more)
    made["tank"]["bed"] = {f"{x} m": height for x, height in bed}
    return made


def buoy(*, channels=(), **truth):
    """Return a flume with a body 3 m beyond its probes, whose heave has a period of 1.1 s and a damping of 0.1."""
    heave = "heave", {"kind": "motion", "body": "buoy", "degree": "heave", "gain": "0.02 m/V"}
    bodies = {"buoy": {"heave": {"natural_period": "1.1 s", "damping": 0.1}}}
    simulation = {"bodies": bodies, "beach_reflection": 0.1, "sensors": {"heave": {"noise": "0.1 mm"}}} | truth
    return flume(
        probes=(10, 10.25, 10.9), channels=on_card(heave, *channels), bodies={"buoy": {"x": 14}}, simulation=simulation
    )
