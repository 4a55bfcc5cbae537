"""The stop latch, which records every reason to stop. Any thread may raise it, and each axis reads it itself."""

import threading
from enum import IntEnum


class Level(IntEnum):
    """How urgently the rig must come to rest."""

    CLEAR = 0
    STOP = 1
    """Ramp down."""
    HALT = 2
    """Brake at the limits, drop the enable line, and wait for a reset."""
    EMERGENCY = 3
    """The hard-wired circuit has taken the torque, so the enable line drops without waiting for the braking."""


class StoppedError(Exception):
    """The latch is raised, so the procedure cannot go on."""


class GuardError(Exception):
    """Something is wrong, and the rig must come to rest."""

    def __init__(self, message: str, level: Level = Level.STOP) -> None:
        super().__init__(message)
        self.level = level


class StopLatch:
    """A level that only rises, until the next run clears a stop or a reset clears a halt."""

    def __init__(self) -> None:
        self.level = Level.CLEAR
        self.problems: list[GuardError] = []
        """The first cause, and each later one that made the stop more urgent."""
        self.halts = 0
        """How many halts have been requested."""
        self.is_orphaned = False
        self._lock = threading.Lock()

    def request(self, level: Level) -> None:
        """Ask for a stop or a halt."""
        with self._lock:
            self.level = max(self.level, level)
            self.halts += level >= Level.HALT

    def trip(self, problem: GuardError) -> None:
        """Raise the level to a problem's, and record the problem as a cause."""
        with self._lock:
            self.level = max(self.level, problem.level)
            if all(problem.level > earlier.level for earlier in self.problems):
                self.problems.append(problem)

    def orphan(self) -> None:
        """Stop, and let no later run clear that, because the service has gone."""
        self.is_orphaned = True
        self.request(Level.STOP)

    def begin_run(self) -> None:
        """Clear the stop that ended the last run. A halt stays."""
        with self._lock:
            if self.level is Level.STOP and not self.is_orphaned:
                self.level, self.problems = Level.CLEAR, []

    def reset(self, halts: int) -> None:
        """Clear a halt, unless another has been requested since the count of halts was `halts`."""
        with self._lock:
            self.level, self.problems = Level.STOP if self.halts == halts else Level.HALT, []
