"""A Galil controller: its set-up, its axes and its digital lines."""

import time
from collections.abc import Sequence
from contextlib import suppress

from drivers.capabilities import DeviceError, Finding
from drivers.errors import PreemptedError, on_device_error
from drivers.galil import Options
from drivers.galil.axis import FORWARD_CLEAR, MOTOR_OFF, REVERSE_CLEAR, GalilAxis
from drivers.galil.moves import PointToPoint, Search
from drivers.galil.path import Path
from drivers.galil.protocol import Client
from drivers.serial_link import SerialLink

_CLOCK_TOLERANCE = 0.01


class Controller:
    """A DMC-40x0."""

    def __init__(self, link: SerialLink, options: Options) -> None:
        self._link, self._client, self._absolute = link, Client(link), options.absolute_axes
        with on_device_error(link.close):
            self._client.query("EO0")
            self._client.send("CW1")
            self.identity = self._client.query("\x12\x16")
            self._servo_rate = options.servo_rate or 1024 * 1000 / self._client.query_number("MG _TM")

    def examine(self, terminals: Sequence[str]) -> list[Finding]:
        """Look at each axis's switches, and time the servo's clock against the host's."""
        found = []
        if "FAST" in self.identity.upper():
            found.append(Finding("its -FAST firmware has no PVT mode.", "Load the standard firmware."))
        axes = [terminal for terminal in terminals if len(terminal) == 1]
        if axes and self._client.query_number("MG _CN0") != 1:
            problem = "its limit switches trip when current flows, so a cut wire would go unnoticed."
            found.append(Finding(problem, "Wire them normally closed, send CN 1, and save that with BN."))
        for axis in axes:
            status = self._axis(axis).status()
            for bit, end in ((FORWARD_CLEAR, "forward"), (REVERSE_CLEAR, "reverse")):
                if not status & bit:
                    problem = f"axis {axis} is on its {end} limit switch."
                    found.append(Finding(problem, "Move it off by hand, or check the wire."))
        measured = self._measure_servo_rate()
        if measured and abs(measured / self._servo_rate - 1) > _CLOCK_TOLERANCE:
            rates = f"its servo takes about {measured:.0f} samples a second, not {self._servo_rate:.0f}"
            problem = f"{rates}, so every wave frequency would be {measured / self._servo_rate - 1:+.1%} off."
            found.append(Finding(problem, "Set the option servo_rate; with TM 1000 it is 1000 or 1024 Hz."))
        return found

    def close(self) -> None:
        """Close the link."""
        self._link.close()

    def held_output(self, terminal: str) -> float | None:
        """Return where the axis really is, once it is at rest."""
        axis = self._axis(terminal)
        axis.bring_to_rest()
        return axis.position()

    def open_output(self, terminal: str, *, rate: float, reach: float, trigger: str | None = None) -> Path:
        """Switch the motor on where it stands, and prepare a path of about 64 segments a second.

        The rate that is asked for is ignored: the link carries no more.
        """
        axis = self._axis(terminal)
        axis.bring_to_rest()
        axis.require_homed()
        axis.limit_travel(-reach, reach)
        self._client.send(f"SH{terminal}")  # even if it is on: the paddle may have been moved while its drive was off
        return Path(axis, self._servo_rate, reach)

    def open_axis(self, terminal: str, *, lowest: float, highest: float) -> PointToPoint:
        """Bring an axis to rest and prepare it. If it is homed, it gets soft limits that act without the host."""
        axis = self._axis(terminal)
        axis.bring_to_rest()
        if axis.is_homed():
            axis.limit_travel(lowest, highest)
        return PointToPoint(axis, lowest, highest)

    def is_homed(self, terminal: str) -> bool:
        """Say whether an axis has been homed, or has an absolute encoder."""
        return self._axis(terminal).is_homed()

    def open_homing(self, terminal: str) -> Search:
        """Bring an axis to rest, and prepare its search. A drive that is enabled after this does not jump."""
        axis = self._axis(terminal)
        if axis.is_absolute:
            raise DeviceError(f"axis {terminal} is named in the option absolute_axes, so it is not to be homed.")
        if not axis.bring_to_rest() & MOTOR_OFF:
            self._client.send(f"SH{terminal}")  # the command becomes the position
        return Search(axis)

    def switch_off(self, terminal: str) -> None:
        """Switch off the motor of an axis that is at rest."""
        self._axis(terminal).require_rest()
        self._client.send(f"MO{terminal}")

    def read_line(self, terminal: str) -> bool:
        """Say whether an input's circuit is closed. The controller gives 0 for that, and 1 for a cut wire."""
        return self._client.query_number(f"MG @IN[{_line_number(terminal, 'in')}]") == 0

    def open_switch(self, terminal: str, *, guarded: bool = False) -> "_Switch":
        """Return an output, set low."""
        switch = _Switch(self._client, _line_number(terminal, "out"))
        switch.set(False)
        return switch

    def _axis(self, letter: str) -> GalilAxis:
        return GalilAxis(self._client, letter, is_absolute=letter in self._absolute)

    def _measure_servo_rate(self) -> float | None:
        def stamp() -> tuple[float, float, float]:
            before, count = time.perf_counter(), self._client.query_number("MG TIME")
            return time.perf_counter() - before, before, count

        try:
            _, began, first = min(stamp() for _ in range(5))
            time.sleep(1.0)
            _, ended, last = min(stamp() for _ in range(5))
        except DeviceError:  # that TIME counts samples is not certain, so nothing depends on it
            return None
        return (last - first) / (ended - began)


def _line_number(terminal: str, direction: str) -> int:
    if not terminal.startswith(direction):
        raise DeviceError(f"{terminal} cannot serve here; this needs an {direction}put, such as {direction}1.")
    return int(terminal.removeprefix(direction))


class _Switch:
    def __init__(self, client: Client, number: int) -> None:
        self._client, self._number = client, number

    def set(self, high: bool) -> None:
        line = f"out{self._number}"
        if high:
            with suppress(PreemptedError):
                self._client.preemptible_sender(line)(f"SB {self._number}")
        else:
            self._client.stop(line, f"CB {self._number}")
