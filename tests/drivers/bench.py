"""One rig with every kind of device, on wire simulators or in-process twins."""

import math
from contextlib import ExitStack, closing, contextmanager, suppress

from controller.rig.loading import read_rig
from drivers.bench import HardwareBench
from drivers.capabilities import DeviceError
from simulators.twin.operator import operate
from simulators.twin.truth import Fault
from simulators.virtual.bench import VirtualBench
from simulators.wire.bench import at_addresses
from simulators.wire.world import World
from tests.support import PILE, flume, force

DRIVES = {
    "nidaqmx": {"enable": {"device": "nidaqmx", "line": "port0/line0"}, "device": "nidaqmx"},
    "galil": {"device": "galil", "output": "A", "gain": "0.01 mm/count", "enable": {"device": "galil", "line": "out1"}},
    "acs355": {"device": "acs355", "output": "motor", "gain": None, "eccentric": {"gear_ratio": 20, "ramp": 1}},
}


def everything(drive="nidaqmx", **simulation):
    """Return a rig whose devices are each named for their driver."""
    rig = flume(
        probes=(2.5,),
        length=8,
        models={"pile": PILE["pile"] | {"x": 2.5}},
        wavemaker=DRIVES[drive],
        simulation=simulation,
    )
    rig["wavemaker"]["write_ahead"] = 1.0  # the tests share their processor
    rig["devices"] = {
        name: {"driver": name, "address": "Dev1"} for name in ("nidaqmx", "gsv8", "daq970a", "galil", "acs355")
    }
    for channel in rig["channels"].values():
        channel["device"] = "nidaqmx"
    rig["channels"] |= {
        "fx": force(1, device="gsv8", gain="1 N/(mV/V)"),
        "slow": {"kind": "elevation", "x": 2.5, "device": "daq970a", "input": 103, "gain": "0.02 m/V"},
    }
    rig["carriage"] = {
        "device": "galil",
        "axis": "B",
        "gain": "0.01 mm/count",
        "start": 1,
        "end": 7,
        "speed": 0.5,
        "acceleration": 1,
    }
    rig["emergency_stop"] = {"device": "nidaqmx", "line": "port0/line1"}
    return rig


class Wired(HardwareBench):
    """The hardware's bench on simulators in this process, so that a test can look at the twin."""

    def __init__(self, rig):
        self.world = World(rig.layout, rig.simulation)
        self.twin = self.world.twin
        super().__init__(at_addresses(rig.layout, self.world.addresses), exclusive=False)

    def operate(self, action):
        with self.world.now():
            return operate(self.twin, action)

    def inject(self, fault):
        with self.world.now():
            self.twin.faults.add(Fault(**fault))

    def close(self):
        self.world.close()


@contextmanager
def opened(rig, kind="wire"):
    """Give a bench whose `open` connects to a device and closes it afterwards."""
    loaded = read_rig(rig)
    with ExitStack() as held:
        bench = Wired(loaded) if kind == "wire" else VirtualBench(loaded.layout, loaded.simulation, math.inf)
        held.enter_context(closing(bench))

        def kept(thing):
            def close():
                with suppress(DeviceError):
                    thing.close()

            held.callback(close)
            return thing

        bench.kept, bench.open = kept, lambda name: kept(bench.connect(name))
        yield bench


class Transcript:
    """A link that expects exactly some requests, and gives their replies."""

    def __init__(self, *exchanges):
        self.left = list(exchanges)
        self.waiting = b""

    def send(self, content):
        expected, reply = self.left.pop(0)
        assert content == expected
        self.waiting += reply

    def receive(self, wait):
        content, self.waiting = self.waiting, b""
        return content

    def query(self, line):
        expected, reply = self.left.pop(0)
        assert line == expected
        return reply

    def close(self):
        pass
