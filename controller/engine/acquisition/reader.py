"""One device's samples: read by a task of their own, and handed straight to the journal and the guards."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from controller.engine.acquisition.alignment import Alignment
from controller.engine.tasks import SILENCE, DeviceTask, Tasks
from drivers.capabilities import Block, DeviceError, InputStream, TimedOnArrival
from hydro.arrays import FloatArray

WATCH_RATE = 50.0
"""About the rate of the averages that the engine keeps, to judge calm and to feed the live view."""
_WATCHED_TIME = 60.0
_READ_INTERVAL = 0.1
_LEAST_SPAN = 2.0


@dataclass(frozen=True)
class Arrival:
    """A block, with the index of its first sample, and the time of each in s from the start of the acquisition."""

    block: Block
    first: int
    times: FloatArray


class Newest(NamedTuple):
    """How many samples have come, the host's time by which they had, and the last one's time from the start."""

    samples: int
    heard: float
    time: float = 0.0


class StreamReader:
    """Reads a stream, and keeps averages of its last minute."""

    def __init__(self, tasks: Tasks, device: str, names: list[str], stream: InputStream) -> None:
        self.device, self.names, self.stream = device, names, stream
        self.start = 0.0
        """When the first sample was taken, in s from the start of the acquisition."""
        self.alignment: Alignment | None = None
        self.newest = Newest(0, tasks.clock.now())
        self.on_arrival = stream if stream.is_stamped and isinstance(stream, TimedOnArrival) else None
        """The stream, if its samples are timed by the host."""
        self._first_time = 0.0
        self.watch_rate = stream.rate / max(round(stream.rate / WATCH_RATE), 1)
        self.watched: tuple[int, FloatArray] = (0, np.empty((len(names), 0)))
        """How many averages have been made, and the last of them."""
        self.backlog = 0.0
        """The longest block so far, in s."""
        self.has_failed = False
        self._tasks, self._clock = tasks, tasks.clock
        self._task: DeviceTask | None = None
        self._bin = round(stream.rate / self.watch_rate)
        self._ones = np.ones(self._bin)
        """A product with these adds up short rows several times as fast as `sum`."""
        self._unbinned: FloatArray = np.empty((len(names), 0))

    @property
    def reached(self) -> float:
        """The time of the newest sample."""
        return self.start + self.newest.time

    @property
    def mean_rate(self) -> float:
        """The rate in Hz of the samples so far, on the clock that times them."""
        count, _, time = self.newest
        span = time - self._first_time
        return (count - 1) / span if self.on_arrival and span > _LEAST_SPAN else self.stream.rate

    def listen(self, deliver: Callable[["StreamReader", Arrival], None]) -> None:
        """Begin to read a stream that has been started, giving each block to `deliver`."""
        self.newest = Newest(0, self._clock.now())
        self._task = self._tasks.start(self.device, lambda: self._read(deliver), _READ_INTERVAL)

    def recent(self, seconds: float) -> FloatArray:
        """Return the last averages, of shape (channels, samples), in the device's signal."""
        return self.watched[1][:, -max(round(seconds * self.watch_rate), 1) :]

    def stop_reading(self) -> None:
        """Read no more."""
        if self._task is not None:
            self._tasks.close(self._task)

    def _read(self, deliver: Callable[["StreamReader", Arrival], None]) -> None:
        if self.has_failed:  # a failed read may have taken samples with it, so later ones have no known time
            return
        try:
            block = self.stream.read()
        except Exception:
            self.has_failed = True
            raise
        (count, heard, _), now, size = self.newest, self._clock.now(), block.values.shape[1]
        if size == 0:
            if now - heard > SILENCE + 2 / self.stream.rate + 2 * self._clock.tick:
                raise DeviceError(
                    "it has fallen silent." if count else "it has sent no sample yet. Check its trigger wire."
                )
            return
        since_start = np.arange(count, count + size, dtype=float) / self.stream.rate
        if self.on_arrival and block.times is not None:
            since_start = block.times[0]
            self._first_time = self._first_time if count else float(since_start[0])
        elif self.alignment is not None and block.loss is None and not self._clock.is_shared:
            self.alignment.observe(float(since_start[-1] if block.times is None else np.nanmax(block.times)), now)
        self.newest = Newest(count + size, now, float(since_start[-1]))
        self.backlog = max(self.backlog, size / self.stream.rate)
        self._average(block.values)
        deliver(self, Arrival(block, count, self.start + since_start))

    def _average(self, values: FloatArray) -> None:
        joined = np.concatenate([self._unbinned, values], axis=1)
        bins = joined.shape[1] // self._bin
        means = joined[:, : bins * self._bin].reshape(len(self.names), bins, self._bin) @ self._ones / self._bin
        self._unbinned = joined[:, bins * self._bin :]
        self.watched = (self.watched[0] + bins, np.concatenate([self.recent(_WATCHED_TIME), means], axis=1))
