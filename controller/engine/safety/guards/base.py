"""The base class of a guard, what a guard is given, and what it may do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.engine.acquisition.reader import Arrival, StreamReader
from controller.engine.acquisition.streams import Acquisition
from controller.engine.safety.latch import GuardError
from controller.engine.tasks import Tasks
from daq.rig.rig import Rig


@dataclass(frozen=True)
class GuardContext:
    """What a guard knows of its run. `last_zeros` has each channel's signal when an earlier run zeroed it."""

    rig: Rig
    tasks: Tasks
    acquisition: Acquisition
    last_zeros: Mapping[str, float]


class Samples:
    """One block from one device. `values`, in the device's signal, and `clipped` have a row for each of `names`."""

    def __init__(self, reader: StreamReader, arrival: Arrival) -> None:
        self.reader, self.names = reader, reader.names
        self.block, self.values, self.times = arrival.block, arrival.block.values, arrival.times
        self.clipped = np.abs(self.values) >= np.array(reader.stream.full_scale)[:, None] * (1 - 1e-9)
        if self.block.clipped is not None:
            self.clipped |= self.block.clipped
        self.flags: list[dict[str, Any]] = []
        self.problems: list[tuple[int, GuardError]] = []

    def flag(self, what: str, channels: list[str], where: NDArray[np.bool_], *, earlier: float = 0.0) -> None:
        """Mark some samples in the record. `earlier` is how long in s before the first the trouble may have begun."""
        times = self.times[where]
        start, end = float(times[0]) - earlier, float(times[-1])
        self.flags.append({"what": what, "channels": channels, "start": start, "end": end, "samples": times.size})

    def trip(self, problem: GuardError, row: int = -1) -> None:
        """End the run, at the problem's level. Problems of the whole block are reported first, and then row by row."""
        self.problems.append((row, problem))


class Guard(ABC):
    """A check on every block of samples. Each run makes its own instance."""

    def __init__(self, context: GuardContext) -> None:
        self.context = context

    @abstractmethod
    def check(self, samples: Samples) -> None:
        """Call `samples.flag` or `samples.trip` for what is wrong. This runs in each device's thread: never block."""
