"""A Galil controller: its axes and its digital lines. Every command names its axis, or it would act on all."""

import math
import time
from collections.abc import Sequence

from drivers.capabilities import DeviceError, Finding
from drivers.galil import Options
from drivers.galil.path import Path
from drivers.galil.talk import Talk, stopped
from drivers.serial_link import Link

_MOVING, _MOTOR_OFF, _FORWARD_CLEAR, _REVERSE_CLEAR = 0x80, 0x20, 0x08, 0x04
_ARRIVED, _TOLD_TO_STOP = 1, 4
_ACCELERATION_STEP = 1024
_REST_LIMIT = 10.0
_CLOCK_TOLERANCE = 0.01


class Controller:
    """A DMC-40x0."""

    def __init__(self, link: Link, options: Options) -> None:
        self._link, self._talk = link, Talk(link)
        try:
            self._talk.ask("EO0")
            self._talk.tell("CW1")
            self.identity = self._talk.ask("\x12\x16")
            self._servo_rate = options.servo_rate or 1024 * 1000 / self._talk.number("MG _TM")
        except DeviceError:
            link.close()
            raise

    def examine(self, terminals: Sequence[str]) -> list[Finding]:
        """Look at each axis's switches, and time the servo's clock against the host's."""
        found = []
        if "FAST" in self.identity.upper():
            found.append(Finding("its -FAST firmware has no PVT mode.", "Load the standard firmware."))
        for axis in (terminal for terminal in terminals if len(terminal) == 1):
            status = round(self._talk.number(f"MG _TS{axis}"))
            for bit, end in ((_FORWARD_CLEAR, "forward"), (_REVERSE_CLEAR, "reverse")):
                if not status & bit:
                    found.append(Finding(f"axis {axis} is on its {end} limit switch.", "Move it off by hand."))
        measured = self._timed_servo_rate()
        if measured and abs(measured / self._servo_rate - 1) > _CLOCK_TOLERANCE:
            found.append(
                Finding(
                    f"its servo takes about {measured:.0f} samples a second, not {self._servo_rate:.0f}, so every "
                    f"wave frequency would be {measured / self._servo_rate - 1:+.1%} off.",
                    "Set the option servo_rate; with TM 1000 it is 1000 or 1024 Hz.",
                )
            )
        return found

    def close(self) -> None:
        """Close the link."""
        self._link.close()

    def held_output(self, terminal: str) -> float | None:
        """Return the encoder's count, once the axis is at rest."""
        self._bring_to_rest(terminal)
        return self._talk.number(f"TP{terminal}")

    def open_output(self, terminal: str, *, rate: float, reach: float, trigger: str | None = None) -> Path:
        """Prepare a path of about 64 segments a second, whatever rate is asked for: the link carries no more."""
        self._take(terminal, -reach, reach)
        return Path(self._talk, terminal, self._servo_rate)

    def open_axis(self, terminal: str, *, lowest: float, highest: float) -> "_Axis":
        """Prepare an axis, with soft limits that act without the host."""
        self._take(terminal, lowest, highest)
        return _Axis(self._talk, terminal, (lowest, highest))

    def read_line(self, terminal: str) -> bool:
        """Say whether an input is high."""
        return self._talk.number(f"MG @IN[{_line(terminal, 'in')}]") != 0

    def open_switch(self, terminal: str, *, guarded: bool = False) -> "_Switch":
        """Take an output, and set it low."""
        switch = _Switch(self._talk, _line(terminal, "out"))
        switch.set(False)
        return switch

    def _take(self, axis: str, lowest: float, highest: float) -> None:
        if self._bring_to_rest(axis) & _MOTOR_OFF:
            self._talk.tell(f"SH{axis}")
        margin = 0.005 * (highest - lowest) + 1  # a move to the very end must not count as a trip
        self._talk.tell(f"FL{axis}={math.ceil(highest + margin)}")
        self._talk.tell(f"BL{axis}={math.floor(lowest - margin)}")

    def _bring_to_rest(self, axis: str) -> int:
        """Stop a move that outlived the host that began it. Return the status byte."""
        deadline = time.monotonic() + _REST_LIMIT
        while (status := round(self._talk.number(f"MG _TS{axis}"))) & _MOVING:
            if time.monotonic() > deadline:
                raise DeviceError(f"axis {axis} does not come to rest.")
            self._talk.tell(f"ST{axis}")
            time.sleep(0.05)
        return status

    def _timed_servo_rate(self) -> float | None:
        def stamp() -> tuple[float, float, float]:
            before, count = time.perf_counter(), self._talk.number("MG TIME")
            return time.perf_counter() - before, before, count

        try:
            _, began, first = min(stamp() for _ in range(5))
            time.sleep(1.0)
            _, ended, last = min(stamp() for _ in range(5))
        except DeviceError:  # that TIME counts samples is not certain, so nothing depends on it
            return None
        return (last - first) / (ended - began)


def _line(terminal: str, direction: str) -> int:
    if not terminal.startswith(direction):
        raise DeviceError(f"{terminal} cannot serve here; this needs an {direction}put, such as {direction}1.")
    return int(terminal.removeprefix(direction))


class _Axis:
    def __init__(self, talk: Talk, axis: str, travel: tuple[float, float]) -> None:
        self._talk, self._axis, self._travel = talk, axis, travel
        self._under_way = False

    def position(self) -> float:
        return self._talk.number(f"TP{self._axis}")

    def move(self, target: float, *, speed: float, acceleration: float) -> None:
        if not self._travel[0] - 1 <= target <= self._travel[1] + 1:
            raise DeviceError(f"the target of {target:.0f} counts is outside the travel of axis {self._axis}.")
        rate = int(acceleration // _ACCELERATION_STEP) * _ACCELERATION_STEP
        if rate == 0:
            raise DeviceError(f"axis {self._axis} cannot accelerate more gently than {_ACCELERATION_STEP} counts/s².")
        for name, value in (("SP", max(round(speed), 2)), ("AC", rate), ("DC", rate), ("PA", round(target))):
            self._talk.tell(f"{name}{self._axis}={value}")
        self._talk.tell(f"BG{self._axis}")
        self._under_way = True

    def is_moving(self) -> bool:
        if round(self._talk.number(f"MG _TS{self._axis}")) & _MOVING:
            return True
        was_under_way, self._under_way = self._under_way, False
        if was_under_way and (code := round(self._talk.number(f"SC{self._axis}"))) not in (_ARRIVED, _TOLD_TO_STOP):
            raise stopped(self._axis, code)
        return False

    def stop(self) -> None:
        self._talk.tell(f"ST{self._axis}")


class _Switch:
    def __init__(self, talk: Talk, number: int) -> None:
        self._talk, self._number = talk, number

    def set(self, high: bool) -> None:
        self._talk.tell(f"{'SB' if high else 'CB'} {self._number}")
