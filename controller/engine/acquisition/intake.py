"""One device's samples on their way from its stream to the journal."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from controller.engine.acquisition.alignment import Alignment
from controller.engine.calls import SILENCE, Calls, Poller
from drivers.capabilities import Block, InputStream
from hydro.arrays import FloatArray

WATCH_RATE = 50.0
"""About the rate of the averages that the engine keeps, to judge calm and to feed the live view."""
_WATCHED_TIME = 60.0
_READ_INTERVAL = 0.1


@dataclass(frozen=True)
class Arrival:
    """A block, with the time of each sample in s from the start of the acquisition."""

    block: Block
    times: FloatArray


class Intake:
    """Reads a stream apart from the engine's loop, and keeps a short, averaged memory of it."""

    def __init__(self, calls: Calls, device: str, names: list[str], stream: InputStream) -> None:
        self.device, self.names, self.stream = device, names, stream
        self.count = 0
        self.start = 0.0
        """When the first sample was taken, in s from the start of the acquisition."""
        self.alignment: Alignment | None = None
        self.heard = calls.clock.now()
        """The host time at which the newest sample had arrived."""
        self.watch_rate = stream.rate / max(round(stream.rate / WATCH_RATE), 1)
        self.watched = 0
        self.backlog = 0.0
        """The longest block so far, in s."""
        self._calls = calls
        self._waiting: deque[tuple[Block, float]] = deque()
        self._poller: Poller | None = None
        self._bin = round(stream.rate / self.watch_rate)
        self._unbinned: FloatArray = np.empty((len(names), 0))
        self._watch = np.empty((len(names), 0))

    @property
    def reached(self) -> float:
        """The time of the newest sample."""
        return self.start + (self.count - 1) / self.stream.rate

    def listen(self, alignment: Alignment) -> None:
        """Begin to read a stream that has been started."""
        self.alignment, self.heard = alignment, self._calls.clock.now()
        self._poller = Poller(self._calls, self.device, self._read, _READ_INTERVAL)

    def collect(self) -> Arrival | None:
        """Return the oldest block that has come, if any has."""
        if not self._waiting:
            return None
        block, self.heard = self._waiting.popleft()
        size = block.values.shape[1]
        since_start = (self.count + np.arange(size)) / self.stream.rate
        self.count += size
        self.backlog = max(self.backlog, size / self.stream.rate)
        if self.alignment is not None and block.loss is None and not self._calls.clock.is_shared:
            newest = since_start[-1] if block.times is None else np.nanmax(block.times)
            self.alignment.observe(float(newest), self.heard)
        self._remember(block.values)
        return Arrival(block, self.start + since_start)

    def check(self) -> None:
        """Raise if the device has failed, or has fallen silent."""
        if self._poller is not None:
            self._poller.check()
        patience = SILENCE + 2 / self.stream.rate + 2 * self._calls.clock.tick
        if not self._waiting and self._calls.clock.now() - self.heard > patience:
            cause = "it has sent no sample yet. Check its trigger wire." if self.count == 0 else "it has fallen silent."
            raise self._calls.blame(self.device, cause)

    def recent(self, seconds: float) -> FloatArray:
        """Return the last averages, of shape (channels, samples), in the device's signal."""
        return self._watch[:, -max(round(seconds * self.watch_rate), 1) :]

    def stop_reading(self) -> None:
        """Read no more."""
        if self._poller is not None:
            self._poller.close()

    def _read(self) -> None:
        block = self.stream.read()
        if block.values.size:
            self._waiting.append((block, self._calls.clock.now()))

    def _remember(self, values: FloatArray) -> None:
        joined = np.concatenate([self._unbinned, values], axis=1)
        bins = joined.shape[1] // self._bin
        means = joined[:, : bins * self._bin].reshape(len(self.names), bins, self._bin).mean(axis=2)
        self._unbinned = joined[:, bins * self._bin :]
        self._watch = np.concatenate([self.recent(_WATCHED_TIME), means], axis=1)
        self.watched += bins
