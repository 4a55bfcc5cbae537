"""What the drivers of devices that send without being asked share: a listening thread, and a stream of readings."""

import threading
import time
from collections.abc import Callable

import numpy as np

from drivers.arrivals import ArrivalClock, Reading, Timed
from drivers.capabilities import Block, DeviceError
from drivers.serial_link import SerialLink

_LISTEN_INTERVAL = 0.003


class Listener:
    """Keeps a port's buffer empty, and gives what comes to `hear`, with the host's time of its arrival."""

    def __init__(self, link: SerialLink, hear: Callable[[bytes, float], None]) -> None:
        self._link, self._hear = link, hear
        self._failure: DeviceError | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, name="listener", daemon=True)
        self._thread.start()

    def check(self) -> None:
        """Raise whatever has ended the listening."""
        if self._failure is not None:
            raise self._failure

    def close(self) -> None:
        """Stop listening."""
        self._closing.set()
        self._thread.join()

    def _listen(self) -> None:
        try:
            while not self._closing.wait(_LISTEN_INTERVAL):
                if content := self._link.receive(0.0):
                    self._hear(content, time.perf_counter())
        except DeviceError as error:
            self._failure = error


class TimedReadings:
    """Passes readings from the listening thread to the one that reads blocks, each with its time."""

    def __init__(self, clock: ArrivalClock, width: int) -> None:
        self.clock = clock
        self._hole = (np.nan,) * width
        self._waiting: list[Timed] = []
        self._began: float | None = None
        self._lock = threading.Lock()

    def add(self, readings: list[Reading], arrival: float) -> None:
        """Take what one read brought."""
        timed = self.clock.take(readings, arrival) if readings else []
        with self._lock:
            self._waiting += timed

    def begin(self, *, with_earlier: bool = False) -> None:
        """Count time from now, and begin with the sample that is nearest to it."""
        self._began = time.perf_counter()
        self._earliest = -np.inf if with_earlier else self._began - self.clock.period / 2

    def block(self) -> Block:
        """Return what has been timed since the last call, with one row of times."""
        timed: list[Timed] = []
        if self._began is not None:
            with self._lock:
                timed, self._waiting = [one for one in self._waiting if one[0] > self._earliest], []
        values = np.array([one.values or self._hole for _, one in timed]).reshape(-1, len(self._hole)).T
        times = np.array([[when for when, _ in timed]]) - (self._began or 0.0)
        return Block(values, times, loss=next((one.loss for _, one in timed if one.loss), None))
