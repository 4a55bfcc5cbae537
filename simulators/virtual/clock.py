"""Time that passes only when the engine sleeps, so that no buffer can run dry at any speed."""

import math
import time
from collections.abc import Callable

from simulators.twin.tank import Twin

_LONGEST_REST = 1000.0
_LONG_RUN, _LONG_TICK = 300.0, 4.0
"""At full speed, most of a step's cost does not depend on its length, so a long run goes on in longer ones."""
_LONG_WAIT, _WAIT_TICK, _WAIT_MARGIN = 240.0, 7.0, 20.0
"""So does the middle of a long scan, in which no fault is to come. The twin keeps only 8 s of its past."""


class VirtualClock:
    """Advances the twin, at `speed` times real time or, at infinity, as fast as it can."""

    is_shared = True

    def __init__(self, twin: Twin, speed: float) -> None:
        self.tick = 0.1 * min(max(round(speed / 10), 1), 10) if math.isfinite(speed) else 1.0
        self._twin, self._speed = twin, speed
        self._tasks: list[Callable[[], bool]] = []
        self._due = time.perf_counter()
        self._busy = 0.0
        self._waiting = (0.0, 0.0)

    def now(self) -> float:
        """Return the twin's time in s."""
        return self._twin.now

    def sleep(self, seconds: float) -> None:
        """Move the twin on, and give each repeated task its turn."""
        real = time.perf_counter()
        self._due = max(self._due, real - 0.1) + seconds / self._speed
        if self._due > real:
            time.sleep(self._due - real)
        if seconds < self.tick:  # the wait is over, or has been cut short
            self._waiting = (0.0, 0.0)
        self._advance(seconds)

    def expect_wait(self, seconds: float) -> None:
        """Take the middle of a long wait in long steps."""
        if seconds > _LONG_WAIT:
            self._waiting = self._twin.now + _WAIT_MARGIN, self._twin.now + seconds - _WAIT_MARGIN

    def rest(self, real_seconds: float) -> None:
        """Let the water run on between runs; at full speed, runs follow each other at once."""
        self._advance(min(real_seconds * self._speed, _LONGEST_REST) if math.isfinite(self._speed) else 0.0)

    def repeat(self, task: Callable[[], bool], interval: float) -> None:
        """Call a task now, and then whenever time moves."""
        if math.isinf(self._speed):
            self.tick, self._busy = 1.0, 0.0
        if task():
            self._tasks.append(task)

    def _advance(self, seconds: float) -> None:
        self._twin.advance(round(self._twin.now + seconds, 9))
        self._busy += seconds
        if math.isinf(self._speed) and (self._busy > _LONG_RUN or self._waiting[1] or self.tick == _WAIT_TICK):
            is_waiting = self._waiting[0] < self._twin.now < self._waiting[1] and not self._twin.faults.exist
            # Set before the tasks, so that the paddle's is fed for so long.
            self.tick = _WAIT_TICK if is_waiting else _LONG_TICK if self._busy > _LONG_RUN else 1.0
        self._tasks = [task for task in self._tasks if task()]
