"""The moves that the drive makes by itself: to a position, and to its home switch."""

from collections.abc import Mapping
from dataclasses import dataclass

from drivers.capabilities import DeviceError
from drivers.cia402 import profile
from drivers.cia402.motor import Motor
from drivers.cia402.objects import Objects, Status
from drivers.cia402.overspeed import Pace
from drivers.cia402.sequence import Sequence
from drivers.cia402.units import to_position, to_rate

_LIMIT_MARGIN = 0.005
"""The share of the travel by which the soft limits lie outside it, so that a move to its very end trips none."""
_CREEP_SHARE = 0.25


class _Followed:
    """What an axis and its search have in common."""

    def __init__(self, motor: Motor, objects: Objects) -> None:
        self._motor, self._objects, self._units = motor, objects, objects.options.units

    def is_moving(self) -> bool:
        """Say whether the axis moves; raise, once, if it was cut short. It must be asked, or the drive trips."""
        return self._motor.is_moving()

    def stop(self) -> None:
        """Begin to brake."""
        self._motor.stop()

    def _ramps(self, acceleration: float, *names: str) -> dict[str, int]:
        """Return the ramps of a motion. A quick stop takes one of the last two, as object 605A has it."""
        ramp = to_rate("acceleration", acceleration, self._units.ramp)
        return dict.fromkeys((*names, "deceleration", "quick_stop_ramp"), ramp)


class PointToPoint(_Followed):
    """Moves within a travel, in counts from home."""

    def __init__(self, motor: Motor, objects: Objects, lowest: float, highest: float) -> None:
        super().__init__(motor, objects)
        self._lowest, self._highest = lowest, highest
        unit = self._units.position
        margin = _LIMIT_MARGIN * (highest - lowest) + unit
        ends = {"lowest_position": lowest - margin, "highest_position": highest + margin}
        limits = {name: to_position(counts, unit) for name, counts in ends.items()}
        self._limits = {} if objects.options.registers.lowest_position is None else limits

    def position(self) -> float:
        """Return where it is. Until it is homed, that is counted from wherever the drive likes."""
        return self._objects.read("position") * self._units.position

    def move(self, target: float, *, speed: float, acceleration: float) -> None:
        """Switch the motor on, and begin a move."""
        if not self._lowest - 1 <= target <= self._highest + 1:
            raise DeviceError(f"the target of {target:.0f} counts is outside the axis's travel.")
        settings = {"speed": to_rate("speed", speed, self._units.speed)} | self._ramps(acceleration, "acceleration")
        place = to_position(target, self._units.position)
        self._motor.begin(_Move(self._objects, settings | self._limits, Pace(speed, acceleration), place))


class Search(_Followed):
    """The homing mode, by the rig's method."""

    def __init__(self, motor: Motor, objects: Objects, method: int) -> None:
        super().__init__(motor, objects)
        self._method = method

    def start(self, *, speed: float, acceleration: float) -> None:
        """Switch the motor on, and begin to look for the switch."""
        whole = to_rate("homing speed", speed, self._units.speed, tolerance=0.5)
        speeds = {"homing_speed": whole, "homing_creep": max(int(_CREEP_SHARE * whole), 1)}
        settings = {"homing_method": self._method} | speeds | self._ramps(acceleration, "homing_acceleration")
        self._motor.begin(_Homing(self._objects, settings, Pace(speed, acceleration)))


@dataclass
class _Move:
    objects: Objects
    settings: Mapping[str, int]
    pace: Pace
    target: int
    mode: int = profile.POSITIONING
    is_leaving_limit: bool = False

    def start(self, steps: Sequence, status: Status) -> None:
        self.is_leaving_limit = status.has(profile.LIMIT)
        steps.hand_over(self.target)

    def is_over(self, status: Status) -> bool:
        return status.has(profile.REACHED)

    def check(self, status: Status, *, is_over: bool) -> None:
        self.is_leaving_limit &= status.has(profile.LIMIT)
        if status.has(profile.LIMIT) and (is_over or not self.is_leaving_limit):
            raise DeviceError("its axis is on a limit switch, or at another of the drive's limits (status bit 11).")
        if status.has(profile.FOLLOWING_ERROR):
            raise DeviceError("its axis does not follow the move (status bit 13). Check that nothing blocks it.")
        if is_over and not self.objects.is_homed():
            raise DeviceError("it has lost its zero during a move. Check its encoder.")


@dataclass
class _Homing:
    objects: Objects
    settings: Mapping[str, int]
    pace: Pace
    mode: int = profile.HOMING

    def start(self, steps: Sequence, status: Status) -> None:
        steps.command(profile.ENABLE | profile.START)

    def is_over(self, status: Status) -> bool:
        return status.has(profile.REACHED | profile.HOMING_ERROR)

    def check(self, status: Status, *, is_over: bool) -> None:
        if not is_over:
            return
        if status.has(profile.HOMING_ERROR) or not status.has(profile.ATTAINED):
            how = "has failed" if status.has(profile.HOMING_ERROR) else "ended without finding the home switch"
            where = " on a limit switch" if status.has(profile.LIMIT) else ""
            method = self.settings["homing_method"]
            raise DeviceError(f"its homing {how}{where}. Check its switches, and that method {method} suits them.")
        if not self.objects.is_homed():
            raise DeviceError("it has found home, but its flag is not set. Check homing.flag_register and flag_bit.")
