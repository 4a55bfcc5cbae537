"""One rig with every kind of device, on wire simulators or in-process twins."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress

from controller.rig.loading import read_rig
from controller.rig.wiring import wiring_of
from drivers.bench import HardwareBench
from drivers.capabilities import DeviceError, NeedsWiring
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


def with_instruments(*, triggered=False, **simulation):
    """Return a rig with a card, and with a board's probe and a Vectrino where the card has its probe and a pile."""
    here = {"x": 2.5, "device": "vectrino", "kind": "velocity", "z": -0.15, "gain": 1}
    channels = {
        "fx": force(),
        "level": {
            "kind": "elevation",
            "x": 2.5,
            "device": "serial_lines",
            "input": 2,
            "gain": "0.1 mm/count",
            "range": 1023,
        },
        "u": here | {"input": "x", "direction": "inline"},
        "w": here | {"input": "z1", "direction": "vertical"},
    }
    models = {"pile": PILE["pile"] | {"x": 2.5}}
    rig = flume(probes=(2.5,), length=8, wavemaker={"write_ahead": 1.0}, channels=channels, models=models)
    rig["devices"] |= {name: {"driver": name, "address": "COM1"} for name in ("serial_lines", "vectrino")}
    if triggered:
        rig["start_trigger"] = {"device": "card", "line": "port0/line2"}
        rig["devices"]["card"]["trigger"], rig["devices"]["vectrino"]["trigger"] = "PFI0", "sync"
    return rig | {"simulation": simulation}


def on_a_card(truth=None, options=None, **changes):
    """Return a rig with one NI device, `card`, that has the command, two inputs and both safety lines."""
    rig = flume(
        probes=(2.5,),
        length=8,
        wavemaker={"enable": {"device": "card", "line": "port0/line0"}, "write_ahead": 1.0},
        emergency_stop={"device": "card", "line": "port0/line1"},
        simulation={"devices": {"card": truth or {}}},
        **changes,
    )
    rig["devices"]["card"]["options"] = options or {}
    return rig


def on_a_chassis(truth=None, options=None, *, enable="cDAQ1Mod3/port0/line4", stop="cDAQ1Mod3/port0/line0"):
    """Return that rig on a CompactDAQ chassis, with inputs in slot 1, the command in 2 and the lines in 3."""
    rig = on_a_card(truth, options)
    rig["devices"]["card"]["address"] = "cDAQ1"
    for channel in rig["channels"].values():
        channel["input"] = f"cDAQ1Mod1/{channel['input']}"
    rig["wavemaker"]["output"] = "cDAQ1Mod2/ao0"
    rig["wavemaker"]["enable"]["line"], rig["emergency_stop"]["line"] = enable, stop
    return rig


def in_service(bench, name="card"):
    """Connect to a device as the engine does."""
    device = bench.open(name)
    if isinstance(device, NeedsWiring):
        device.set_wiring(wiring_of(bench.twin.rig, name))
    return device


@contextmanager
def stuck(server, call, action):
    """Begin an action on another thread, and keep its first call of one name from the simulated card meanwhile."""
    reached, freed = threading.Event(), threading.Event()

    class Gate(list):
        def append(self, name):
            if name == call and not reached.is_set():
                reached.set()
                freed.wait(20)

    server.calls = Gate()
    with ThreadPoolExecutor(1) as thread:
        outcome = thread.submit(action)
        try:
            assert reached.wait(10)
            yield outcome
        finally:
            freed.set()


class Wired(HardwareBench):
    """The hardware's bench on simulators in this process, so that a test can look at the twin."""

    def __init__(self, rig_file):
        self.world = World(rig_file.rig, rig_file.simulation)
        self.twin = self.world.twin
        super().__init__(at_addresses(rig_file.rig, self.world.addresses), exclusive=False)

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
        bench = Wired(loaded) if kind == "wire" else VirtualBench(loaded.rig, loaded.simulation, math.inf)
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
