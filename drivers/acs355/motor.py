"""Starting and stopping the motor, by the control and status words of the ABB Drives profile."""

import threading
import time
from contextlib import suppress

from drivers.acs355.registers import Registers
from drivers.capabilities import DeviceError
from drivers.errors import PreemptedError

_CONTROL, _REFERENCE, STATUS = 0, 1, 3
# Bits 4 to 6 are high in every word: a low one would zero or freeze the ramp.
_PREPARE, _SWITCH_ON, _RUN, _EMERGENCY_RAMP, _CLEAR_FAULT = 0x0476, 0x0477, 0x047F, 0x047B, 0x04F6
_OPERATING, FAULT, _NO_COAST, _NO_EMERGENCY = 1 << 2, 1 << 3, 1 << 4, 1 << 5
_OUTPUT_FREQUENCY, LAST_FAULT = 103, 401
LINK_LOST = 28
_FULL_REFERENCE = 20_000
_PREPARE_TIME = 0.12
_OVERSPEED = 1.25


class Stops:
    """Sends and counts a drive's stops. After an emergency stop every stop is one, until the motor is restarted."""

    def __init__(self, registers: Registers) -> None:
        self.count = 0
        self._registers = registers
        self._is_emergency = False
        self._lock = threading.Lock()

    def adopt_emergency(self, status: int) -> None:
        """Continue an emergency stop that the status word shows an earlier connection to have begun."""
        if status & (_NO_COAST | _NO_EMERGENCY) == _NO_COAST:
            self._is_emergency = True

    def send(self, *, emergency: bool) -> None:
        """Send a stop, ahead of any other request."""
        with self._lock:
            self.count += 1
            self._is_emergency |= emergency
        self._registers.write_stop(_CONTROL, lambda: _EMERGENCY_RAMP if self._is_emergency else _PREPARE)

    def end_emergency(self, count: int) -> None:
        """Return to normal stops, unless a stop has been sent since the count was `count`."""
        with self._lock:
            self._is_emergency &= self.count != count


class Motor:
    """The drive's motor. Speeds are in revolutions per second."""

    def __init__(self, registers: Registers, stops: Stops, *, speeds: tuple[float, float], pole_pairs: float) -> None:
        self._registers, self._stops, self._pole_pairs = registers, stops, pole_pairs
        self._lowest, self._highest = speeds
        self._started_after: int | None = None
        """How many stops there had been when it was last started. It should run while there are no more."""
        self._fastest = 0.0

    def turn(self, speed: float) -> None:
        """Start, or change speed. A stop that comes meanwhile ends this."""
        registers, stops = self._registers, self._stops.count
        if not 0 < speed <= self._highest:
            raise DeviceError(f"{speed * 60:.0f} rpm is beyond the {self._highest * 60:.0f} rpm of its parameter 1105.")
        if speed < self._lowest:
            lowest = self._lowest * 60
            raise DeviceError(f"{speed * 60:.0f} rpm is below the {lowest:.0f} rpm of its parameter 1104. Lower that.")
        self._fastest = max(self._fastest, speed)

        def write(address: int, value: int) -> None:
            registers.write(address, value, lambda: self._stops.count != stops)

        with suppress(PreemptedError):
            write(_REFERENCE, round(speed / self._highest * _FULL_REFERENCE))
            if self._started_after == stops:
                return
            # Nobody polls between runs, so it has tripped on that. Any other fault stays.
            if registers.read(STATUS) & FAULT and registers.parameter(LAST_FAULT) == LINK_LOST:
                write(_CONTROL, _PREPARE)
                write(_CONTROL, _CLEAR_FAULT)
            write(_CONTROL, _PREPARE)  # the only way out of "switch-on inhibited"
            self._stops.end_emergency(stops)
            time.sleep(_PREPARE_TIME)
            write(_CONTROL, _SWITCH_ON)
            write(_CONTROL, _RUN)
            self._started_after = stops

    def is_turning(self) -> bool:
        """Say whether the drive runs or still ramps down, whoever started it; raise if it gave up by itself."""
        started_after = self._started_after
        status = self._registers.read(STATUS)
        speed = abs(self._registers.parameter(_OUTPUT_FREQUENCY)) / 10 / self._pole_pairs
        if started_after == self._stops.count:
            if status & FAULT:
                raise DeviceError(f"it has tripped with fault {self._registers.parameter(LAST_FAULT)}.")
            if not status & _OPERATING:
                raise DeviceError("it stopped by itself. Check its emergency-stop and run-enable inputs.")
            if speed > _OVERSPEED * self._fastest + 0.5:
                self.stop(emergency=True)
                raise DeviceError(
                    "it runs much faster than it was told to. Check the option poles, and parameters 1104 and 1105."
                )
        return bool(status & _OPERATING) or speed > 0

    def stop(self, *, emergency: bool = False) -> None:
        """Begin to ramp down."""
        self._stops.send(emergency=emergency)
