"""Modes, which are named in the `flumelab.modes` entry points, and their benches: a rig's devices and clock."""

import hashlib
import random
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from filelock import FileLock

from daq.errors import InputError
from daq.rig.rig import Device, Rig
from drivers.capabilities import Connection
from drivers.datasheet import datasheet, load_entry_point


class Clock(Protocol):
    """Real or virtual time, in s."""

    tick: float
    """How long the engine sleeps between looks at a run."""
    is_shared: bool
    """Whether every device keeps this very time, so that there is no drift to look for."""

    def now(self) -> float:
        """Return the time."""

    def sleep(self, seconds: float) -> None:
        """Let time pass during a run."""

    def expect_wait(self, seconds: float) -> None:
        """Learn that the run will only scan for so long, unless it is stopped."""

    def rest(self, real_seconds: float) -> None:
        """Account for real time that has passed between runs."""

    def repeat(self, task: Callable[[], bool], interval: float) -> None:
        """Call a task about so often until it returns False. One task's blocking does not delay another."""


@dataclass(frozen=True)
class Done:
    """A simulated operator's answer to a prompt, with the value that they measured, if any."""

    value: float | None = None
    failure: str | None = None
    """At the end of a run: why the simulation could not go on with it."""
    caveat: str | None = None
    """At the end of a run: what the simulation cannot judge of it."""


class Bench(Protocol):
    """What a mode gives the engine: the clock, connections to the rig's devices, and any simulated operator."""

    @property
    def clock(self) -> Clock:
        """The time that the devices keep."""

    def connect(self, device: str) -> Connection:
        """Open a device by its name in the rig."""

    def operate(self, action: Mapping[str, Any]) -> Done | None:
        """Let a simulated operator do what a prompt asks. Return None if a person has to."""

    def inject(self, fault: Mapping[str, Any]) -> None:
        """Make a simulated device fail."""

    def close(self) -> None:
        """Release what the bench holds."""


@dataclass(frozen=True)
class Mode:
    """A way to run a rig. Only a mode ever looks inside the rig's `simulation:` section."""

    open: Callable[[Rig, Any, float], Bench]
    """Takes the rig, its `simulation:` section and the speed."""
    check: Callable[[Rig, Any], object] = lambda rig, simulation: None
    """Raises InputError if the section is wrong."""
    real_time: bool = True


def mode(name: str) -> Mode:
    """Return an installed mode."""
    found: Mode = load_entry_point("flumelab.modes", name, what="mode")
    return found


class WallClock:
    """Real time, with a thread for each repeated task."""

    tick = 0.05
    is_shared = False

    def now(self) -> float:
        """Return the time in s."""
        return time.perf_counter()

    def sleep(self, seconds: float) -> None:
        """Wait."""
        time.sleep(seconds)

    def expect_wait(self, seconds: float) -> None:
        """Do nothing: real time cannot be hurried."""

    def rest(self, real_seconds: float) -> None:
        """Do nothing: that time has passed by itself."""

    def repeat(self, task: Callable[[], bool], interval: float) -> None:
        """Call a task from its own thread until it returns False."""

        def loop() -> None:
            dither = random.Random(0)  # polls locked to a device's clock could not find its phase
            while task():
                time.sleep(interval * dither.uniform(0.8, 1.2))

        threading.Thread(target=loop, daemon=True).start()


class HardwareBench:
    """The real drivers, at the addresses in the rig file."""

    def __init__(self, rig: Rig, *, exclusive: bool = True) -> None:
        self.clock: Clock = WallClock()
        self._devices = dict(rig.devices)
        with ExitStack() as held:
            for name, device in self._devices.items() if exclusive else ():
                held.callback(_lock_device(name, device).release)
            self._held = held.pop_all()

    def connect(self, device: str) -> Connection:
        """Open a device."""
        described = self._devices[device]
        sheet = datasheet(described.driver)
        return sheet.connect(described.address, sheet.read_options(described))

    def operate(self, action: Mapping[str, Any]) -> Done | None:
        """Return None, since a person has to do it."""
        return None

    def inject(self, fault: Mapping[str, Any]) -> None:
        """Raise InputError, since real devices take no injected faults."""
        raise InputError("faults can be injected only into simulated devices.")

    def close(self) -> None:
        """Release the devices' locks, so that another service can use them."""
        self._held.close()


def _lock_device(name: str, device: Device) -> FileLock:
    """Lock a device against every other flumelab on this computer, whatever its data folder or rig file."""
    digest = hashlib.sha256(device.address.casefold().encode()).hexdigest()[:16]
    lock = FileLock(Path(tempfile.gettempdir()) / f"flumelab-{digest}.lock", mode=0o666, thread_local=False)
    try:
        lock.acquire(blocking=False)
    except OSError:  # Timeout is one, and so is another user's file that we may not open
        message = f"another flumelab service is using '{name}' at {device.address}. Stop that one first."
        raise InputError(message) from None
    return lock


HARDWARE = Mode(open=lambda rig, simulation, speed: HardwareBench(rig))
