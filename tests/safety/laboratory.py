"""The real service and engine on virtual time, with a twin that outlives both as a real tank does."""

import itertools
import json
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from unittest.mock import Mock, patch

import numpy as np

import controller.service
from controller.engine import loop, monitor, prompts, session, verbs
from controller.engine.absorption import checks
from controller.engine.acquisition import recorder
from controller.engine.equipment import Equipment
from controller.queue import control, executor, runner
from controller.queue.errors import ConflictError
from controller.rig.loading import RigFile, read_rig
from controller.service import Service, Settings
from daq.errors import InputError
from drivers import DeviceError
from simulators.twin.operator import operate
from simulators.twin.truth import Fault, read_truth
from simulators.virtual.device import VirtualDevice
from simulators.wire.cia402.server import Server
from store.archive import Archive
from store.store import Store
from tests.drivers import cia402_bench
from tests.safety.dry_twin import DryTwin
from tests.safety.virtual_time import Clock, Scheduler
from tests.support import PILE, flume, force

REPLY_LIMIT = 1.5
"""How long a driver waits for a reply that does not come."""
_DRIVES = {
    "card": {},
    "own card": {"device": "output"},
    "controller": {"device": "motion", "output": "A", "gain": "0.01 mm/count"},
    "eccentric": {"device": "drive", "output": "motor", "gain": None, "eccentric": {"gear_ratio": 20, "ramp": 1.5}},
}
_DRIVERS = {"card": "nidaqmx", "output": "nidaqmx", "motion": "galil", "drive": "acs355"}
HEARTBEAT = 0.5
_HEARTBEATS = {
    "requests": {"timeout": HEARTBEAT, "timeout_register": 50, "fault_code": 0x8130},
    "counter": cia402_bench.COUNTER | {"timeout": HEARTBEAT},
}
NEAR = {"a1": 3.0, "a2": 3.7, "a3": 4.0}
_rig_numbers = itertools.count(1)


def rig(
    drive="card",
    *,
    enable=True,
    sensor=True,
    tracks=("carriage",),
    braking=1.0,
    absorbs=False,
    modbus=None,
    **simulation,
):
    """Return a flume with limits of 0.2 m, 0.8 m/s and 5 m/s², a paddle on one kind of drive, and some tracks.

    `modbus` puts the carriage on a CiA 402 drive, and is the kind of its heartbeat. That carriage stands 0.6 m from
    home, so that the first run has to move it.
    """
    line = {"enable": {"device": "card", "line": "port0/line0"}} if enable else {}
    made = flume(probes=(3,), wavemaker=_DRIVES[drive] | line, simulation=simulation)
    made["emergency_stop"] = {"device": "card", "line": "port0/line1"}
    track = {"device": "motion", "gain": "0.01 mm/count", "acceleration": braking}
    if "carriage" in tracks:
        made["carriage"] = track | {"axis": "B", "start": 2, "end": 28, "home": 5, "speed": 3}
        made["models"] = {"pile": PILE["pile"] | {"mount": "carriage", "x": 5}}
        made["channels"]["fx"] = force("ai2", overload="5 N")
    if "traverse" in tracks:
        made["traverse"] = track | {"axis": "C", "start": 3, "end": 6, "speed": 0.4}
        made["channels"]["wp1"]["mount"] = "traverse"
    if absorbs:
        made["wavemaker"]["absorption"] = {"probes": list(NEAR)}
        for number, (name, x) in enumerate(NEAR.items(), start=3):
            made["channels"][name] = made["channels"]["wp1"] | {"x": x, "mount": "tank", "input": f"ai{number}"}
    if not sensor:
        del made["channels"]["paddle"]
    if modbus:
        made["carriage"] |= {"device": "modbus", "axis": "axis"}
        made["simulation"]["tracks"] = {"carriage": {"position": 5.6}}
    used = {"card", *(made[axis]["device"] for axis in ("wavemaker", *tracks))}
    made["devices"] = {name: {"driver": driver, "address": name} for name, driver in _DRIVERS.items() if name in used}
    if modbus:
        made["devices"]["modbus"] = cia402_bench.example(heartbeat=_HEARTBEATS[modbus])["devices"]["servo"]
    return made


class _Device(VirtualDevice):
    """Can also keep its caller waiting, which the in-process devices cannot."""

    def __init__(self, laboratory, name):
        self._laboratory = laboratory
        super().__init__(laboratory.twin, name)

    def check_link(self):
        lab = self._laboratory
        if self.name in lab.silent or self.name in lab.slow_once:
            lab.slow_once.discard(self.name)
            lab.scheduler.wait(timeout=REPLY_LIMIT)
            raise DeviceError("no reply came in time.")
        super().check_link()


class _Link:
    """Stands in for the engine's process and its pipes."""

    pid = 0

    def __init__(self, laboratory, setup, receive):
        self.receive, self._scheduler = receive, laboratory.scheduler
        self._engine = loop.Engine(Equipment(setup.rig, laboratory, setup.paddle), lambda said: self.receive(said))
        self.process, self.has_ended = object(), False
        self._scheduler.spawn(
            lambda: (self._engine.connect(setup.fault), self._engine.serve(), self.end()), self.process
        )
        laboratory.link = self

    def send(self, message):
        if not self.has_ended:
            self._engine.receive(message)

    def close(self):
        self.send(None)
        self._scheduler.wait(lambda: self.has_ended)

    def end(self):
        self.has_ended = True
        self._scheduler.kill(self.process)
        self.receive(None)


@cache
def _read(written):
    return read_rig(json.loads(written))


@cache
def _shared_store(generation):
    """Opening a database costs more than a whole sequence, so laboratories share one, each under its own rig name."""
    folder = TemporaryDirectory()
    store = Store(Archive(Path(folder.name)), None)
    store.close, store.archive.require_room, store.folder = lambda: None, lambda size: None, folder
    store.archive.seal = Mock(side_effect=OSError("no journal is written here"))
    return store


class Laboratory:
    """Also the engine's bench. `observers` are called after every step of time.

    A CiA 402 drive is the wire simulator, behind the real driver. Every other device is in-process.
    """

    def __init__(self, contents, step=0.02):
        loaded, number = _read(json.dumps(contents)), next(_rig_numbers)
        self.rig = loaded.rig.model_copy(update={"name": f"rig-{number}"})
        self.scheduler, self.step = Scheduler(), step
        self.clock = Clock(self.scheduler)
        self.twin = DryTwin(self.rig, read_truth(self.rig, loaded.simulation))
        self.silent, self.slow_once, self.observers = set(), set(), []
        self.modbus = Server(self.twin, "modbus") if "modbus" in self.rig.devices else None
        self.after_step = lambda: None
        self.is_disk_stalled = self.is_operator_working = False
        self.service = self.link = None
        self._store, self._held = _shared_store(number // 200), ExitStack()
        stand_ins = self.scheduler.modules()
        for module in (control, runner, loop, recorder, session, prompts, monitor):
            self._patch(module, **{name: one for name, one in stand_ins.items() if hasattr(module, name)})
        self._held.enter_context(cia402_bench.on_virtual_time(self.scheduler))
        self._patch(control, EngineProcess=lambda setup, receive: _Link(self, setup, receive))
        self._patch(recorder, Journal=lambda path: SimpleNamespace(**dict.fromkeys(_JOURNAL, self._write)))
        self._patch(verbs, STILL_TIME=0.4, trim_frequency=lambda *_: 0.0)  # both need water
        # There is no water to commission by, and the limits must hold whatever the probes say.
        self._patch(executor, commission=lambda spec, context, trials: context)
        self._patch(checks.Agreement, holds=True, fails=False)
        self._patch(controller.service, Store=lambda *_: self._store, Archive=lambda _: self._archive())
        self.start()
        self.resume()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.scheduler.close()
        self._held.close()

    # The bench

    def connect(self, device):
        if device == "modbus":
            return cia402_bench.connect(cia402_bench.Cable(self.modbus, self.twin, device, self.scheduler))
        return _Device(self, device)

    def operate(self, action):
        done = operate(self.twin, action)
        self.is_operator_working = action["kind"] not in ("tidy", "take_setup", "start_outside")
        self.look()
        self.is_operator_working &= done is None
        return done

    def inject(self, fault):
        self.twin.faults.add(Fault(**fault))

    def send_echo(self, size, frequency):
        """Have the probes of absorption see waves of an amplitude in m, whatever the paddle does."""
        for name, x in NEAR.items():
            self.twin.sensors[name].direct = lambda times, x=x: size * np.sin(2 * np.pi * frequency * times + x)

    # Time

    @property
    def now(self):
        return self.scheduler.now

    def look(self):
        for observe in self.observers:
            observe()

    def wait(self, seconds):
        for _ in range(round(seconds / self.step)):
            self.scheduler.now = round(self.now + self.step, 9)
            self.twin.advance(self.now)
            if self.modbus is not None:
                self.modbus.step()
            self.scheduler.run_ready()
            self.look()
            self.after_step()

    def wait_until(self, condition, seconds=60):
        deadline = self.now + seconds
        self.scheduler.run_ready()
        while not condition():
            assert self.now < deadline, f"it never happened: {self.service and self.snapshot}"
            self.wait(self.step)

    # The service

    @property
    def snapshot(self):
        return self.service.control.snapshot

    def request(self, call):
        """Make a request from a thread of the service. Return a list that gets True if it is granted, else False."""
        outcome = []

        def make():
            with suppress(ConflictError, InputError):
                call()
                outcome.append(True)
            outcome.extend([] if outcome else [False])

        self.scheduler.spawn(make, "service")
        self.scheduler.run_ready()
        return outcome

    def start(self):
        self.service = None
        self.request(lambda: setattr(self, "service", Service(Settings(RigFile(self.rig)))))
        self.wait_until(lambda: self.service, 120)

    def kill_service(self):
        self.scheduler.kill("service")
        self.link.receive = lambda said: None
        self.link.send(None)

    def restart(self, depth=None):
        """Kill the service, and start another once its engine has gone."""
        self.kill_service()
        self.is_disk_stalled = False
        self.wait_until(lambda: self.link.has_ended, 150)
        if depth is not None:
            self.rig = self.rig.model_copy(update={"tank": self.rig.tank.model_copy(update={"depth": depth})})
        self.start()

    def kill_engine(self):
        self.request(self.link.end)

    def submit(self, spec):
        return self.service.submit(spec).id

    def stop(self):
        self.request(self.service.control.stop)

    def halt(self):
        self.request(self.service.control.halt)

    def reset(self, stops=None):
        return self.request(lambda: self.service.control.reset(self.snapshot.stops if stops is None else stops))

    def resume(self, stops=None):
        return self.request(lambda: self.service.control.resume(self.snapshot.stops if stops is None else stops))

    @property
    def prompt(self):
        return self.service and self.snapshot.progress and self.snapshot.progress.prompt

    def answer(self):
        self.is_operator_working, prompt = False, self.prompt
        value = self.twin.paddle_position if prompt.needs_value else None
        return self.request(lambda: self.service.control.answer(prompt.id, value))

    def finished(self, number, seconds=120):
        self.wait_until(lambda: self.snapshot.busy or self.snapshot.paused, 1)
        self.wait_until(lambda: not self.snapshot.busy, seconds)
        return self.service.run(number)

    def run(self, spec):
        """Reset if need be, resume, and do a run."""
        if self.snapshot.state != "idle":
            outcome = self.reset()
            self.wait_until(lambda: outcome)
        self.resume()
        return self.finished(self.submit(spec))

    def _patch(self, module, **names):
        self._held.enter_context(patch.multiple(module, **names))

    def _archive(self):
        folder = self._store.archive.folder
        return SimpleNamespace(folder=folder, engine_lock=None, claim=lambda: None, release=lambda: None)

    def _write(self, *_, **__):
        self.scheduler.wait(lambda: not self.is_disk_stalled)


_JOURNAL = ("note", "declare", "append", "close")
