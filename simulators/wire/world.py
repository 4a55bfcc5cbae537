"""The twin, running in real time, and the wire simulators that share it."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol

from daq.rig.rig import Rig
from drivers.datasheet import load_entry_point
from simulators.twin.tank import Twin
from simulators.twin.truth import read_truth

_GROUP = "flumelab.simulators"
_STEP = 0.01
LATE = 2.0
"""How late the fault `late_reply` makes a reply, in s: longer than any driver's timeout."""


class Simulator(Protocol):
    """A device on the network. Classes are named in the `flumelab.simulators` entry points."""

    address: str
    """What a rig file would give to reach it."""

    def __init__(self, world: "World", name: str, host: str, port: int) -> None: ...

    def close(self) -> None:
        """Stop serving."""


class World:
    """The twin and a server for each of a rig's devices, until it is closed. `first_port=0` takes free ports."""

    def __init__(self, rig: Rig, simulation: Any, *, host: str = "127.0.0.1", first_port: int = 0) -> None:
        self.twin = Twin(rig, read_truth(rig, simulation))
        self.steps: list[Callable[[], None]] = []
        """What devices do by themselves as time passes."""
        self.twin.advance(0.05)  # the first step builds the tank's responses, which is slow
        self._lock = threading.RLock()
        self._epoch = time.perf_counter() - self.twin.now
        self._closing = threading.Event()
        self.devices: dict[str, Any] = {}
        with ExitStack() as held:
            for place, (name, device) in enumerate(rig.devices.items()):
                simulator: type[Simulator] = load_entry_point(_GROUP, device.driver, what="wire simulator")
                self.devices[name] = simulator(self, name, host, first_port and first_port + place)
                held.callback(self.devices[name].close)
            thread = threading.Thread(target=self._run, name="world", daemon=True)
            thread.start()
            held.callback(thread.join)
            held.callback(self._closing.set)
            self._held = held.pop_all()

    @property
    def addresses(self) -> dict[str, str]:
        """Each device's address."""
        return {name: device.address for name, device in self.devices.items()}

    @contextmanager
    def now(self) -> Iterator[float]:
        """Lock the twin, advance it to the present, and give its time."""
        with self._lock:
            for _ in range(2):  # the second catches up with the time that the first took
                self.twin.advance(time.perf_counter() - self._epoch)
            yield self.twin.now

    def close(self) -> None:
        """Stop every device."""
        self._held.close()

    def _run(self) -> None:
        while not self._closing.wait(_STEP):
            with self.now():
                for step in self.steps:
                    step()
