"""The drive of the traverse or the carriage."""

from collections.abc import Callable
from functools import partial

from controller.engine.motion.axis import AxisDrive
from controller.engine.safety.latch import Level
from controller.engine.tasks import Tasks
from controller.planning.moves import Move
from daq.rig.rig import Track
from daq.units import show
from drivers.capabilities import Axis, DeviceError, Homing, NeedsHeartbeat, Positioner

_POLL_INTERVAL = 0.05
_ARRIVED_WITHIN = 0.002


class TrackDrive(AxisDrive):
    """Moves a track, and knows where it is."""

    def __init__(self, tasks: Tasks, name: str, track: Track, positioner: Positioner) -> None:
        self.name, self.track = name, track
        self.x: float | None = None
        """In m; None until the axis has been homed."""
        self.on_position: Callable[[float, float], None] | None = None
        """Is given the host's time and x at every reading during a move."""
        self._positioner = positioner
        self._watchful = positioner if isinstance(positioner, NeedsHeartbeat) else None
        self._axis: Axis
        self._target: float | None = None
        braking_time = track.speed / track.acceleration
        super().__init__(tasks, track.device, interval=_POLL_INTERVAL, braking_time=braking_time, level=Level.STOP)

    def open(self) -> None:
        """Set the axis's travel and read its place. Either may have been lost or changed since the last run."""
        track, device = self.track, self._positioner
        lowest, highest = sorted((x - track.parked) / track.gain.value for x in (track.start, track.end))
        self._axis = device.open_axis(track.axis, lowest=lowest, highest=highest)
        self.x = self._where() if not isinstance(device, Homing) or device.is_homed(track.axis) else None

    def move(self, move: Move) -> None:
        """Ask for a move."""
        self._begin(partial(self._start_move, move))

    def _start_move(self, move: Move) -> None:
        gain, self._target = self.track.gain.value, move.target
        self._read_position()
        target = (move.target - self.track.parked) / gain
        if not self._is_stopping:  # a stop may have come during that reading
            self._axis.move(target, speed=move.speed / abs(gain), acceleration=move.acceleration / abs(gain))

    def _is_moving(self) -> bool:
        moving = self._axis.is_moving()
        if self.x is not None:
            x = self._read_position()
            miss = 0.0 if moving or self._is_stopping or self._target is None else abs(x - self._target)
            if miss > _ARRIVED_WITHIN:
                raise DeviceError(f"the {self.name} stopped {show(miss, 'm')} short of its target.")
        return moving

    def _send_stop(self, level: Level) -> None:
        self._axis.stop()

    def _stand_by(self) -> None:
        if self._watchful is not None:
            self._watchful.keep_alive()

    def _read_position(self) -> float:
        before, x = self._clock.now(), self._where()
        self.x = x
        if (log := self.on_position) is not None:
            log((before + self._clock.now()) / 2, x)
        return x

    def _where(self) -> float:
        return self.track.parked + self._axis.position() * self.track.gain.value
