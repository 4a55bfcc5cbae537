"""The moves that a Galil axis makes by itself: to a position, and to its home switch."""

import threading
from collections.abc import Callable
from contextlib import suppress

from drivers.capabilities import DeviceError
from drivers.errors import PreemptedError, RefusedError
from drivers.galil.axis import MOTOR_OFF, MOVING, GalilAxis

_ARRIVED, _TOLD_TO_STOP, _HOMED = 1, 4, 10
_CREEP_SHARE, _CREEP_RAMP_TIME = 0.25, 0.1
_LONGEST_LAG, _LAG_COUNTS = 0.5, 10


class _Move:
    """The base of both moves. A stop preempts the commands that begin one, and its ending is checked once."""

    def __init__(self, axis: GalilAxis) -> None:
        self._axis = axis
        self._lock = threading.Lock()
        self._under_way = False

    def _begin(self, send: Callable[[str], None], aim: str, *, status: int, speed: float, ramp: int) -> None:
        letter = self._axis.letter
        self._under_way = False
        with suppress(PreemptedError):
            if status & MOTOR_OFF:
                send(f"SH{letter}")
            for command in (f"SP{letter}={max(round(speed), 2)}", f"AC{letter}={ramp}", f"DC{letter}={ramp}", aim):
                send(command)
            self._under_way = True  # BG acts even if its reply is lost
            try:
                send(f"BG{letter}")
            except (RefusedError, PreemptedError):
                self._under_way = False
                raise


class PointToPoint(_Move):
    """Moves within a travel, in counts from home."""

    def __init__(self, axis: GalilAxis, lowest: float, highest: float) -> None:
        super().__init__(axis)
        self._lowest, self._highest = lowest, highest

    def position(self) -> float:
        """Return where it is. Until it is homed, that is counted from where it stood at power-up."""
        return self._axis.position()

    def move(self, target: float, *, speed: float, acceleration: float) -> None:
        """Switch the motor on, and begin a move."""
        axis = self._axis
        send, ramp = axis.client.preemptible_sender(axis.letter), axis.ramp(acceleration)
        if not self._lowest - 1 <= target <= self._highest + 1:
            raise DeviceError(f"the target of {target:.0f} counts is outside the travel of axis {axis.letter}.")
        with self._lock:
            axis.require_homed()
            status = axis.require_rest()
            axis.limit_travel(self._lowest, self._highest)  # a search or a power cut since opening has removed them
            self._begin(send, f"PA{axis.letter}={round(target)}", status=status, speed=speed, ramp=ramp)

    def is_moving(self) -> bool:
        """Say whether the axis moves; raise, once, if the move was cut short."""
        axis = self._axis
        with self._lock:
            if axis.status() & MOVING:
                return True
            if self._under_way:
                code, is_homed = axis.stop_code(), axis.is_homed()
                self._under_way = False
                if not is_homed:
                    raise DeviceError(f"axis {axis.letter} has lost its zero during a move. Check its power.")
                if code not in (_ARRIVED, _TOLD_TO_STOP):
                    raise axis.stopped(code)
            return False

    def stop(self) -> None:
        """Begin to brake."""
        self._axis.stop()


class Search(_Move):
    """`HM`: run to the home switch's edge, creep back to it, and take the encoder's index for zero."""

    def __init__(self, axis: GalilAxis) -> None:
        super().__init__(axis)
        self._is_stopped = False
        self._allowed_lag = float("inf")

    def start(self, *, speed: float, acceleration: float) -> None:
        """Forget the zero, switch the motor on, and begin to look for the switch."""
        axis = self._axis
        self._is_stopped = False
        send, ramp = axis.client.preemptible_sender(axis.letter), axis.ramp(acceleration)
        with self._lock:
            status = axis.require_rest()
            axis.mark_homed(False)
            axis.free_travel()
            # The creep may end without a ramp, so it is slow. Firmware without HV creeps at its own speed.
            with suppress(RefusedError):
                axis.client.send(f"HV{axis.letter}={max(round(min(_CREEP_SHARE * speed, _CREEP_RAMP_TIME * ramp)), 2)}")
            self._allowed_lag = _LONGEST_LAG * speed + _LAG_COUNTS
            self._begin(send, f"HM{axis.letter}", status=status, speed=speed, ramp=ramp)

    def is_moving(self) -> bool:
        """Say whether the search goes on, and mark the axis as homed when it has ended well."""
        axis = self._axis
        with self._lock:
            is_moving = bool(axis.status() & MOVING)
            if self._under_way and not self._is_stopped:
                (self._check_following if is_moving else self._finish)()
            return is_moving

    def stop(self) -> None:
        """Begin to brake. A search that was already seen to end keeps its zero."""
        self._is_stopped = True
        self._axis.stop()

    def _check_following(self) -> None:
        """Give up on an axis that stays behind: it would never meet the switch, and would leap once it was free."""
        axis = self._axis
        if not axis.is_stepper and abs(axis.client.query_number(f"TE{axis.letter}")) > self._allowed_lag:
            self.stop()
            raise DeviceError(
                f"axis {axis.letter} does not follow its search for home. Check that its drive is enabled, and that "
                "nothing blocks it."
            )

    def _finish(self) -> None:
        axis = self._axis
        if (code := axis.stop_code()) != _HOMED:
            self._under_way = False
            raise DeviceError(f"{axis.stopped(code)} It has not found its home switch.")
        if axis.is_stepper:  # it skips the index, and keeps its count
            axis.client.send(f"DP{axis.letter}=0")
        axis.mark_homed(True)
        self._under_way = False
