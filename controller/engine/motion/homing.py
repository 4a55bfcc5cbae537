"""The drive of an axis while it looks for its home switch."""

from functools import partial

from controller.engine.motion.axis import AxisDrive
from controller.engine.safety.latch import Level
from controller.engine.tasks import Tasks
from controller.planning.moves import Move
from drivers.capabilities import HomeSearch

_POLL_INTERVAL = 0.05


class HomingDrive(AxisDrive):
    """Makes one search, at the speed and acceleration of a planned move."""

    def __init__(self, tasks: Tasks, device: str, search: HomeSearch, move: Move, gain: float) -> None:
        """Take the axis's gain in m per count."""
        self.name = move.axis
        self._search = search
        self._start_search = partial(search.start, speed=move.speed / gain, acceleration=move.acceleration / gain)
        braking_time = move.speed / move.acceleration
        super().__init__(tasks, device, interval=_POLL_INTERVAL, braking_time=braking_time, level=Level.HALT)

    def search(self) -> None:
        """Ask for the search to begin."""
        self._begin(self._start_search)

    def _is_moving(self) -> bool:
        return self._search.is_moving()

    def _send_stop(self, level: Level) -> None:
        self._search.stop()
