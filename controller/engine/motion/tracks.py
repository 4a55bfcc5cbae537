"""The traverse or the carriage during a run."""

from collections import deque
from collections.abc import Callable
from functools import partial

from controller.engine.calls import Poller
from controller.engine.rack import Rack
from controller.engine.safety.latch import Requests
from controller.plan import Move
from daq.units import show
from drivers.capabilities import Axis, DeviceError

_POLL_INTERVAL = 0.05
_ARRIVED_WITHIN = 0.002


class TrackDrive:
    """Gives an axis its moves and follows it, from a task of its own that obeys stop and halt directly."""

    def __init__(self, rack: Rack, name: str, requests: Requests, time: Callable[[], float]) -> None:
        self.name, self.track = name, rack.layout.tracks[name]
        self.unjournaled: deque[tuple[float, float]] = deque()
        """Times of the acquisition, each with an x in m."""
        self._rack, self._requests, self._time = rack, requests, time
        device, gain = self.track.device, self.track.gain.value
        lowest, highest = sorted((x - self.track.parked) / gain for x in (self.track.start, self.track.end))
        opening = partial(rack.devices[device].open_axis, self.track.axis, lowest=lowest, highest=highest)
        self._axis: Axis = rack.calls.make(device, opening)
        self.x = rack.calls.make(device, self._where)
        self._next: Move | None = None
        self._under_way: Move | None = None
        self._ending = False
        self._braking = False
        self._poller: Poller | None = None

    @property
    def is_idle(self) -> bool:
        """Whether it has no move to make or finish, or can no longer be asked."""
        return self._poller is None or self._poller.error is not None or not (self._next or self._under_way)

    def begin(self) -> None:
        """Start following the axis."""
        self.unjournaled.append((0.0, self.x))
        self._poller = Poller(self._rack.calls, self.track.device, self._poll, _POLL_INTERVAL)

    def check(self) -> None:
        """Raise if the axis has failed."""
        if self._poller is not None:
            self._poller.check()

    def move(self, move: Move) -> None:
        """Ask for a move."""
        self._next = move

    def end(self) -> None:
        """Brake, and make no more moves."""
        self._ending = True

    def closing(self) -> dict[str, list[Callable[[], object]]]:
        """Stop following, and return the clean-up steps."""
        if self._poller is not None:
            self._poller.close()
        return {self.track.device: [self._axis.stop]}

    def _where(self) -> float:
        return self.track.parked + self._axis.position() * self.track.gain.value

    def _poll(self) -> None:
        if self._ending or self._requests.stop.is_set() or self._requests.halt.is_set():
            self._next = None
            if self._under_way and not self._braking:
                self._axis.stop()
                self._braking = True
        if (move := self._next) is not None and self._under_way is None:
            gain = self.track.gain.value
            self.unjournaled.append((self._time(), self.x))
            target = (move.target - self.track.parked) / gain
            self._axis.move(target, speed=move.speed / abs(gain), acceleration=move.acceleration / abs(gain))
            self._under_way, self._next = move, None
        if (move := self._under_way) is not None:
            moving = self._axis.is_moving()
            before, self.x = self._time(), self._where()
            self.unjournaled.append(((before + self._time()) / 2, self.x))
            if not moving and not self._braking and abs(self.x - move.target) > _ARRIVED_WITHIN:
                raise DeviceError(
                    f"the {self.name} stopped {show(abs(self.x - move.target), 'm')} short of its target."
                )
            self._under_way = move if moving else None
