"""The axes and the motor of in-process devices."""

import numpy as np

from drivers.capabilities import DeviceError
from hydro.arrays import FloatArray
from simulators.twin.mover import Mover
from simulators.twin.servo import Crank
from simulators.twin.tank import Twin
from simulators.virtual.link import Link

_SEARCH_RATE = 400.0
_EMERGENCY_RAMP = 3.0


def power_paddle(twin: Twin) -> None:
    """Switch on the motor of a paddle on a motion controller, which then holds it where it stands."""
    twin.servo.demand, twin.servo.held, twin.servo.powered = None, twin.paddle_position, True


def _check_link(link: Link, mover: Mover) -> None:
    """Fail as the link does. A drive that the rig gives a heartbeat brakes once its cable is out."""
    twin = link.twin
    is_cut_off = twin.faults.holds("pulled_cable", link.name) and "heartbeat" in twin.rig.devices[link.name].options
    if is_cut_off and mover.is_moving(twin.now):
        mover.stop(twin.now)
    link.check_link()


class TrackAxis:
    """A traverse or a carriage."""

    def __init__(self, link: Link, terminal: str, limits: tuple[float, float]) -> None:
        self._link, self._twin, self._limits = link, link.twin, limits
        self._mover, self._gain = link.twin.mover(link.name, terminal) or (Mover(), 1.0)

    def position(self) -> float:
        """Return where it is, in counts."""
        self._link.check_link()
        return self._mover.position(self._twin.now) / self._gain

    def move(self, target: float, *, speed: float, acceleration: float) -> None:
        """Begin a move."""
        self._link.check_link()
        if not self._limits[0] - 1 <= target <= self._limits[1] + 1:
            raise DeviceError(f"the target of {target:.0f} counts is outside the axis's travel.")
        scale, self._mover.powered = abs(self._gain), True
        self._mover.move(self._twin.now, target * self._gain, speed=speed * scale, acceleration=acceleration * scale)

    def is_moving(self) -> bool:
        """Say whether it moves."""
        _check_link(self._link, self._mover)
        moving = self._mover.is_moving(self._twin.now)
        if moving and self._twin.faults.strikes("limit_switch", self._link.name):
            self._mover.stop(self._twin.now)
            raise DeviceError("the axis ran onto a limit switch.")
        return moving

    def stop(self) -> None:
        """Begin to brake."""
        self._link.check_link()
        self._mover.stop(self._twin.now)


class HomeSearch:
    """Takes a track or the paddle straight to its zero."""

    def __init__(self, link: Link, terminal: str) -> None:
        self._link, self._twin, self._axis = link, link.twin, (link.name, terminal)
        track, gain = link.twin.mover(link.name, terminal), link.twin.paddle_gain
        self._is_paddle = track is None
        self._mover, self._gain = track or (Mover(link.twin.paddle_position), gain or 1.0)
        self._fed = 0

    def start(self, *, speed: float, acceleration: float) -> None:
        """Begin the search."""
        self._link.check_link()
        if self._is_paddle:
            power_paddle(self._twin)
            self._fed, self._twin.servo.demand = int(self._twin.now * _SEARCH_RATE), self._demand
        scale, self._mover.powered = abs(self._gain), True
        self._mover.move(self._twin.now, 0.0, speed=speed * scale, acceleration=acceleration * scale)

    def is_moving(self) -> bool:
        """Say whether the search goes on."""
        _check_link(self._link, self._mover)
        now = self._twin.now
        if self._mover.is_moving(now):
            return True
        if abs(self._twin.paddle_position if self._is_paddle else self._mover.position(now)) < 1e-4:
            self._twin.homed.add(self._axis)
        return False

    def stop(self) -> None:
        """Begin to brake."""
        self._link.check_link()
        self._mover.stop(self._twin.now)

    def _demand(self, until: float) -> tuple[FloatArray, FloatArray]:
        times = np.arange(self._fed + 1, int(until * _SEARCH_RATE) + 2) / _SEARCH_RATE
        self._fed += times.size
        return times, self._mover.state(times)[0] if times.size else times


class Motor:
    """The motor of an eccentric."""

    def __init__(self, link: Link, crank: Crank) -> None:
        eccentric = link.twin.rig.eccentric
        self._link, self._crank = link, crank
        self._ramp_time = eccentric.ramp if eccentric else 1.0
        self._usual_ramp = crank.ramp

    def turn(self, speed: float) -> None:
        """Start, or change speed."""
        self._check_link()
        self._usual_ramp = max(speed, self._crank.speed) / self._ramp_time
        self._crank.target, self._crank.ramp = speed, self._usual_ramp

    def is_turning(self) -> bool:
        """Say whether it turns."""
        self._check_link()
        return self._crank.speed > 0 or self._crank.target > 0

    def stop(self, *, emergency: bool = False) -> None:
        """Begin to ramp down."""
        self._check_link()
        self._crank.target = 0.0
        if emergency:
            self._crank.ramp = _EMERGENCY_RAMP * self._usual_ramp

    def _check_link(self) -> None:
        if self._link.twin.faults.holds("pulled_cable", self._link.name):
            self._crank.target = 0.0  # a drive that is set up rightly trips
        self._link.check_link()
