"""The two safety lines: the emergency stop's input, and the output that enables the paddle's drive."""

from collections.abc import Callable

from controller.engine.safety.latch import Level
from controller.engine.tasks import LOST_AFTER, SILENCE, Tasks
from daq.rig.lines import Line
from drivers.capabilities import DigitalLines, Switch

_POLL_INTERVAL = 0.05
_HOLD_INTERVAL = 0.1
_DROP_INTERVAL = 0.02


def watch_emergency_stop(tasks: Tasks, line: Line, device: DigitalLines) -> None:
    """Read the line now, and poll it from then on. If it is low, or cannot be read, the latch trips."""

    def poll() -> None:
        if not device.read_line(line.line):
            cause = f"the emergency stop is pressed ({line.line} is low)."
            tasks.latch.trip(tasks.calls.error_from(line.device, cause, Level.EMERGENCY))

    tasks.calls.make(line.device, poll)
    tasks.start(line.device, poll, _POLL_INTERVAL, Level.HALT)


class EnableLine:
    """The output that enables the paddle's drive while it is needed. One task holds it high; another sets it low."""

    def __init__(self, tasks: Tasks, line: Line, switch: Switch) -> None:
        self.is_high = False
        self.is_low = True
        """Neither is true while the level is in doubt."""
        self._latch, self._clock, self._switch = tasks.latch, tasks.clock, switch
        self._needed: Callable[[], bool] | None = None
        self._is_raising = False
        self._doubt_until = 0.0
        self._holder = tasks.start(line.device, self._hold, _HOLD_INTERVAL, Level.HALT)
        self._dropper = tasks.start(line.device, self._drop, _DROP_INTERVAL, Level.HALT)

    @property
    def is_lost(self) -> bool:
        """Whether setting the line has been failing for longer than LOST_AFTER."""
        return max(self._dropper.failing_for, self._holder.failing_for) > LOST_AFTER

    @property
    def has_failed(self) -> bool:
        """Whether holding it up has failed, so that a watchdog may have dropped it."""
        return self._holder.last_error is not None

    def hold_while(self, needed: Callable[[], bool]) -> None:
        """Raise the line, until `needed` is false for the first time. It is not raised once a stop has come."""
        self._needed = needed

    def release(self) -> None:
        """Have the line set low."""
        self._needed = None

    def _is_wanted(self) -> bool:
        needed, level = self._needed, self._latch.level
        if needed is not None and (level is Level.EMERGENCY or (level and not self.is_high) or not needed()):
            self.release()
        return self._needed is not None

    def _hold(self) -> None:
        self._is_raising = True
        try:
            if self._is_wanted():
                self.is_low = False
                self._switch.set(True)
                self.is_high = self._needed is not None
        except Exception:
            self._doubt_until = self._clock.now() + SILENCE  # a call that timed out may yet take effect
            raise
        finally:
            self._is_raising = False

    def _drop(self) -> None:
        if not self._is_wanted() and not self.is_low:
            is_final = not self._is_raising and self._clock.now() >= self._doubt_until
            self.is_high = False
            self._switch.set(False)
            self.is_low = is_final
