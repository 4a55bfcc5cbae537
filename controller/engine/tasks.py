"""Repeated calls to devices, each in a task of its own. An error trips the latch, and never ends the task."""

from collections.abc import Callable

from controller.engine.calls import Calls
from controller.engine.safety.latch import GuardError, Level, StopLatch

SILENCE = 2.0
"""How long in s a device may say nothing before the run ends."""
LOST_AFTER = 5.0
"""How long in s a device may go on failing before the rig is in fault."""
_WATCH_INTERVAL = 0.1
_CLOSE_TIMEOUT = 1.0


class DeviceTask:
    """Repeats one step, such as a read or a write, until it is closed."""

    def __init__(self, calls: Calls, latch: StopLatch, device: str, step: Callable[[], None], level: Level) -> None:
        self.is_open = True
        self.is_busy = False
        self.last_error: GuardError | None = None
        self._calls, self._latch, self._device, self._step, self._level = calls, latch, device, step, level
        self._failing_since: float | None = None
        self._checks_while_busy = 0

    @property
    def failing_for(self) -> float:
        """How long in s its steps have been failing or hanging."""
        since = self._failing_since
        return 0.0 if since is None else self._calls.clock.now() - since

    def turn(self) -> bool:
        """Run the step once, and return whether the task is still open. A first failure is retried at once."""
        was_healthy = self._failing_since is None
        if not self._attempt() and was_healthy:
            self._attempt()
        return self.is_open

    def check_timeout(self) -> None:
        """Trip the latch if a step hangs. This counts calls, not time, so a frozen computer blames no device."""
        self._checks_while_busy = self._checks_while_busy + 1 if self.is_busy else 0
        if self._checks_while_busy * _WATCH_INTERVAL > SILENCE:
            self._fail(f"it has not answered for {SILENCE:g} s. Check its cable and power.")

    def _attempt(self) -> bool:
        self.is_busy, self._checks_while_busy = True, 0
        if self._failing_since is None:
            self._failing_since = self._calls.clock.now()
        try:
            if self.is_open:
                self._step()
        except Exception as error:
            self._fail(error)
            return False
        finally:
            self.is_busy = False
        self._failing_since = None
        return True

    def _fail(self, cause: object) -> None:
        if self.is_open:
            self.last_error = self._calls.error_from(self._device, cause, self._level)
            self._latch.trip(self.last_error)


class Tasks:
    """Starts and closes the engine's device tasks, and checks them for steps that hang."""

    def __init__(self, calls: Calls, latch: StopLatch) -> None:
        self.calls, self.latch, self.clock = calls, latch, calls.clock
        self._open: tuple[DeviceTask, ...] = ()
        self._is_watching = False

    def start(self, device: str, step: Callable[[], None], interval: float, level: Level = Level.STOP) -> DeviceTask:
        """Repeat a step about every `interval` s. A failure trips the latch at `level`."""
        task = DeviceTask(self.calls, self.latch, device, step, level)
        self._open += (task,)
        self.clock.repeat(task.turn, interval)
        if not self._is_watching:
            self._is_watching = True
            self.clock.repeat(self._watch, _WATCH_INTERVAL)
        return task

    def close(self, *tasks: DeviceTask) -> None:
        """End some tasks, waiting a little for steps that are under way."""
        self._open = tuple(task for task in self._open if task not in tasks)
        for task in tasks:
            task.is_open = False
        deadline = self.clock.now() + _CLOSE_TIMEOUT
        while any(task.is_busy for task in tasks) and self.clock.now() < deadline:
            self.clock.sleep(0.01)

    def close_all(self) -> None:
        """End every task."""
        self.close(*self._open)

    def _watch(self) -> bool:
        for task in self._open:
            task.check_timeout()
        return True
