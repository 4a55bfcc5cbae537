"""An axis that its device moves by itself: started on request, followed, and stopped until it is seen at rest."""

from collections.abc import Callable

from controller.engine.safety.latch import Level
from controller.engine.tasks import LOST_AFTER, Tasks

_BRAKE_INTERVAL = 0.02
_REPEAT_STOP = 0.25
_UNREACHABLE_AFTER = 1.0


class AxisDrive:
    """One task starts and follows the axis. Another does nothing but stop it, so no slow reply holds a stop up."""

    name: str

    def __init__(self, tasks: Tasks, device: str, *, interval: float, braking_time: float, level: Level) -> None:
        """Take how often to ask whether it moves and the longest that it needs to brake, in s."""
        self.device, self.braking_time = device, braking_time
        self._latch, self._clock = tasks.latch, tasks.clock
        self._stop_timeout = 1.5 * braking_time + 2.0
        self._start: Callable[[], None] | None = None
        self._may_move = False
        self._braking_since: float | None = None
        self._last_stop: tuple[Level, float] | None = None
        """The level and the time of the last stop that the device confirmed."""
        self.tasks = (
            tasks.start(device, self._follow, interval, level),
            tasks.start(device, self._brake, _BRAKE_INTERVAL, level),
        )

    @property
    def at_rest(self) -> bool:
        """Whether it has no move to make, and the device has said that the last one is over."""
        return self._start is None and not self._may_move

    @property
    def is_lost(self) -> bool:
        """Whether the device has failed for too long to confirm that the axis is at rest."""
        return self._braking_for > self._stop_timeout + LOST_AFTER or self.tasks[0].failing_for > LOST_AFTER

    def needs_enable(self) -> bool:
        """Say whether to keep its torque: not once a stop has worked, does not get through, or takes too long."""
        timeout = _UNREACHABLE_AFTER if self._last_stop is None else self._stop_timeout
        return not (self._is_stopping and self.at_rest) and self._braking_for <= timeout

    def stop(self) -> None:
        """Bring it to rest, if it may be moving."""
        if self._may_move and self._braking_since is None:
            self._braking_since = self._clock.now()

    def stop_if_moving(self) -> None:
        """Stop a move that outlived the engine that began it."""
        self._may_move = self._is_moving()
        self.stop()

    def _begin(self, start: Callable[[], None]) -> None:
        """Have the device told to move, unless the latch is raised first."""
        self._start = start

    def _is_moving(self) -> bool:
        raise NotImplementedError

    def _send_stop(self, level: Level) -> None:
        raise NotImplementedError

    def _stand_by(self) -> None:
        """Do what the device needs of the task that follows it, while its axis is at rest."""

    @property
    def _is_stopping(self) -> bool:
        return self._latch.level > Level.CLEAR or self._braking_since is not None

    @property
    def _braking_for(self) -> float:
        since = self._braking_since
        return 0.0 if since is None else self._clock.now() - since

    def _follow(self) -> None:
        if (start := self._start) is not None:
            is_allowed = not self._is_stopping
            self._may_move |= is_allowed  # before the call, which may take effect even if it fails
            self._start = None
            try:
                if is_allowed:
                    start()
            finally:
                self._last_stop = None
        if self._may_move:
            is_settled = not self._is_stopping or self._last_stop is not None
            if not self._is_moving() and is_settled:
                self._may_move = False
        if not self._may_move:
            self._braking_since = None
            self._stand_by()

    def _brake(self) -> None:
        if not (self._may_move and self._is_stopping):
            return
        self.stop()
        level, now, last = self._latch.level, self._clock.now(), self._last_stop
        if last is None or last[0] != level or now - last[1] >= _REPEAT_STOP:
            self._send_stop(level)
            self._last_stop = (level, now)
