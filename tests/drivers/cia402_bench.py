"""The manual's rig with a CiA 402 drive, and the real driver joined to the simulator on virtual time."""

import copy
import re
import struct
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

import numpy as np
import yaml
from greenlet import getcurrent

from controller.rig.loading import read_rig
from drivers.cia402 import DATASHEET, modbus, motor, objects, sequence
from drivers.cia402.drive import Drive
from simulators.twin.faults import Faults
from simulators.twin.mover import Mover
from simulators.twin.tank import Twin
from simulators.twin.truth import Fault, read_truth
from simulators.wire.cia402.server import Server
from simulators.wire.port import Port
from simulators.wire.world import LATE
from tests.safety.virtual_time import Scheduler
from tests.support import ROOT

_PAGE = (ROOT / "docs" / "devices" / "cia402.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```yaml\n(.*?)```", _PAGE, re.DOTALL)[1]
_RIG = yaml.safe_load(EXAMPLE)
COUNTER = {"timeout": 1, "counter_register": 51, "fault_code": 0xFF01}
"""The heartbeat of a PLC."""


def example(*, homed=True, simulation=None, **options):
    """Return the manual's rig. Options are merged into its own, one level deep, and None takes one away."""
    rig = copy.deepcopy(_RIG)
    given = rig["devices"]["servo"]["options"]
    for key, value in options.items():
        merges = isinstance(value, dict) and key != "heartbeat"
        given[key] = {k: v for k, v in (given[key] | value).items() if v is not None} if merges else value
        if value is None:
            del given[key]
    return rig | {"simulation": {"devices": {"servo": {"homed": homed}}} | (simulation or {})}


@contextmanager
def on_virtual_time(scheduler):
    """Give the driver the time and the locks of a scheduler."""
    stand_ins = scheduler.modules()
    with ExitStack() as held:
        for module in (modbus, motor, objects, sequence):
            held.enter_context(patch.multiple(module, **{k: v for k, v in stand_ins.items() if hasattr(module, k)}))
        yield


class Cable:
    """Stands in for the socket between the driver and the simulator, with the faults of a `Port`."""

    def __init__(self, server, twin, name, scheduler):
        self.twin, self.name = twin, name
        self.on_request = lambda request: None
        self._server, self._scheduler = server, scheduler
        self._replies, self._due = b"", 0.0

    def send(self, content):
        if not self.twin.faults.holds("pulled_cable", self.name):
            self._replies += Port.damage(self, self._server.answer(content)[0])
            if self.twin.faults.strikes("late_reply", self.name):
                self._due = self._scheduler.now + LATE
        self.on_request(content)

    def receive(self, wait):
        if not self._scheduler.wait(lambda: self._replies and self._scheduler.now >= self._due, wait):
            return b""
        content, self._replies = self._replies, b""
        return content

    def close(self):
        pass


def connect(cable):
    return Drive(cable, DATASHEET.read_options(cable.twin.rig.devices[cable.name]))


class _Track:
    """All of the twin that a drive can reach."""

    mover, device = Twin.mover, Twin.device

    def __init__(self, loaded):
        self.rig, self.truth = loaded.rig, read_truth(loaded.rig, loaded.simulation)
        self.now, self.faults = 0.0, Faults([])
        place = self.truth.tracks.get("carriage")
        self.movers = {"carriage": Mover(place.position - self.rig.carriage.parked if place else 0.0)}


class Desk(Scheduler):
    """A simulated drive and its carriage. Time passes whenever the test itself waits, or the driver does for it."""

    def __init__(self, rig):
        super().__init__()
        self.twin, self._test = _Track(read_rig(rig)), getcurrent()
        self.server, self.carriage = Server(self.twin, "servo"), self.twin.movers["carriage"]
        self.drive = self.server.drive
        self.writes = []
        """The time, the address and the words of each write that the driver has sent."""
        self.on_request = lambda: None

    def connect(self):
        cable = Cable(self.server, self.twin, "servo", self)
        cable.on_request = self._note
        return connect(cable)

    def axis(self):
        """Open the example's carriage, whose travel is from −1 to 23 m of home."""
        self.device = self.connect()
        return self.device.open_axis("axis", lowest=-100_000, highest=2_300_000)

    def inject(self, kind):
        self.twin.faults.add(Fault(kind=kind))

    @property
    def position(self):
        return self.carriage.position(self.now)

    @property
    def speed(self):
        return float(self.carriage.state(np.array([self.now]))[1][0])

    @property
    def control_words(self):
        return [words[0] for _, address, words in self.writes if address == 10]

    def follow(self, axis, seconds=60):
        """Poll as the engine does, and return whether the axis still moves after so long."""
        deadline = self.now + seconds
        while (is_moving := axis.is_moving()) and self.now < deadline:
            self.wait(timeout=0.05)
        return is_moving

    def wait(self, condition=None, timeout=None):
        if getcurrent() is not self._test:
            return super().wait(condition, timeout)
        self.run_ready()
        deadline = self.now + (60 if timeout is None else timeout)
        while not (condition and condition()):
            if self.now >= deadline - 1e-9:
                assert timeout is not None, "it never happened"
                return False
            self.twin.now = self.now = round(self.now + 0.01, 9)
            self.server.step()
            self.run_ready()
        return True

    def _note(self, request):
        if request[7] == 16:
            words = struct.unpack(f">{request[12] // 2}H", request[13:])
            self.writes.append((self.now, int.from_bytes(request[8:10]), words))
        self.on_request()


@contextmanager
def at_a_desk(**changes):
    desk = Desk(example(**changes))
    with on_virtual_time(desk):
        try:
            yield desk
        finally:
            desk.close()
