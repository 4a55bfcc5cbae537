"""The commands and queries of one Galil axis that moves, homing and paths share."""

import math
import time
from functools import cached_property

from drivers.capabilities import DeviceError
from drivers.errors import RefusedError
from drivers.galil.protocol import Client

MOVING, MOTOR_OFF, FORWARD_CLEAR, REVERSE_CLEAR = 0x80, 0x20, 0x08, 0x04
_STEPPERS = (2.0, 2.5)
_RAMP_STEP, _STEEPEST_RAMP = 1024, 1_073_740_800
_NO_LIMIT = 2**31
_POLL_INTERVAL, _REST_MARGIN = 0.1, 5.0
_STOP_CODES = {
    2: "ran onto its forward limit switch",
    3: "ran onto its reverse limit switch",
    4: "was stopped by another command",
    6: "was aborted by the abort input (the emergency stop)",
    7: "was aborted",
    8: "was switched off by its following error",
    15: "has an amplifier fault",
    31: "ended its path early",
    32: "ran out of path (underflow), and stopped where it was. Raise the wavemaker's write_ahead",
}


class GalilAxis:
    """One axis, in counts. Every command names the axis, or it would act on all."""

    def __init__(self, client: Client, letter: str, *, is_absolute: bool = False) -> None:
        self.client, self.letter, self.is_absolute = client, letter, is_absolute

    @cached_property
    def is_stepper(self) -> bool:
        """Whether the controller is set up for a stepper here."""
        return abs(self.client.query_number(f"MG _MT{self.letter}")) in _STEPPERS

    def position(self) -> float:
        """Return the encoder's count, or the steps sent to a stepper."""
        return self.client.query_number(f"{'TD' if self.is_stepper else 'TP'}{self.letter}")

    def status(self) -> int:
        """Return the status byte."""
        return round(self.client.query_number(f"MG _TS{self.letter}"))

    def stop_code(self) -> int:
        """Return what it is doing, or why it stopped."""
        return round(self.client.query_number(f"SC{self.letter}"))

    def stopped(self, code: int) -> DeviceError:
        """Return the error for an axis that stopped by itself with a stop code."""
        return DeviceError(f"axis {self.letter} {_STOP_CODES.get(code, 'stopped')} (stop code {code}).")

    def is_homed(self) -> bool:
        """Say whether the axis is homed. The controller keeps that flag, so that it is lost with the count."""
        try:
            return self.is_absolute or self.client.query_number(f"MG homed{self.letter}") == 1
        except RefusedError:  # there is no such variable since power-up
            return False

    def mark_homed(self, is_homed: bool) -> None:
        """Store in a variable of the controller whether the axis is homed."""
        self.client.send(f"homed{self.letter}={is_homed:d}")

    def require_homed(self) -> None:
        """Raise DeviceError unless the axis is homed."""
        if not self.is_homed():
            raise DeviceError(
                f"axis {self.letter} has not been homed since the controller was switched on, so its position is "
                "unknown. Home it first; or, if it has an absolute encoder, name it in the option absolute_axes."
            )

    def require_rest(self) -> int:
        """Raise DeviceError if the axis is moving, and otherwise return the status byte."""
        if (status := self.status()) & MOVING:
            raise DeviceError(f"axis {self.letter} is still moving. Stop it first.")
        return status

    def limit_travel(self, lowest: float, highest: float) -> None:
        """Set the soft limits, which act without the host."""
        margin = 0.005 * (highest - lowest) + 1  # a move to the very end must not count as a trip
        self._set_limits(math.floor(lowest - margin), math.ceil(highest + margin))

    def free_travel(self) -> None:
        """Switch the soft limits off."""
        self._set_limits(-_NO_LIMIT, _NO_LIMIT - 1)

    def ramp(self, acceleration: float) -> int:
        """Return the steepest AC or DC that does not exceed an acceleration."""
        if not acceleration >= _RAMP_STEP:
            raise DeviceError(
                f"axis {self.letter} cannot accelerate or brake more gently than {_RAMP_STEP} counts/s², and "
                f"{acceleration:.0f} was asked for. Allow it more acceleration, or give it finer counts."
            )
        return int(min(acceleration, _STEEPEST_RAMP) // _RAMP_STEP) * _RAMP_STEP

    def stop(self) -> None:
        """Begin to brake at the DC rate, ahead of any other command."""
        self.client.stop(self.letter, f"ST{self.letter}")

    def bring_to_rest(self) -> int:
        """Stop a move that outlived the host that began it, and wait. Return the status byte."""
        deadline = None
        while (status := self.status()) & MOVING:
            self.stop()
            deadline = deadline or time.monotonic() + _REST_MARGIN + 2 * self._braking_time()
            if time.monotonic() > deadline:
                raise DeviceError(f"axis {self.letter} does not come to rest. Press the emergency stop.")
            time.sleep(_POLL_INTERVAL)
        return status

    def _braking_time(self) -> float:
        before = self.client.query_number(f"RP{self.letter}")
        time.sleep(_POLL_INTERVAL)
        speed = abs(self.client.query_number(f"RP{self.letter}") - before) / _POLL_INTERVAL
        return speed / max(self.client.query_number(f"MG _DC{self.letter}"), _RAMP_STEP)

    def _set_limits(self, lowest: int, highest: int) -> None:
        self.client.send(f"FL{self.letter}={highest}")
        self.client.send(f"BL{self.letter}={lowest}")
