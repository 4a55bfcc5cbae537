"""The drive's set-up and its state machine."""

import time
from collections.abc import Container, Sequence
from typing import Protocol

from drivers.acs355 import Options
from drivers.capabilities import DeviceError, Finding

_CONTROL, _REFERENCE, _STATUS = 0, 1, 3
_PREPARE, _SWITCH_ON, _RUN, _EMERGENCY_RAMP, _CLEAR_FAULT = 0x0476, 0x0477, 0x047F, 0x047B, 0x04F6
_OPERATING, _FAULT, _REMOTE = 1 << 2, 1 << 3, 1 << 9
_OUTPUT_FREQUENCY, _LAST_FAULT, _REFERENCE_MAX, _MOTOR_MODE = 103, 401, 1105, 9904
_SCALAR, _LINK_LOST = 3, 28
_FULL_REFERENCE = 20_000
_PREPARE_TIME = 0.12
_OVERSPEED = 1.25

_SET_UP: dict[int, tuple[Container[int], str, str]] = {
    9802: ((1,), "it is not set to speak Modbus", "1"),
    5305: ((0, 2), "it does not use the ABB Drives profile", "0 or 2"),
    1001: ((10,), "it does not take start and stop from the link", "10"),
    1103: ((8,), "it does not take its speed from the link", "8"),
    3018: ((1,), "it would keep running if the link were lost", "1"),
    3019: (range(10, 101), "its link-loss time is not between 1 and 10 s", "3 s"),
}


class _Registers(Protocol):
    def read(self, address: int, count: int = 1) -> list[int]: ...
    def parameter(self, number: int) -> int: ...
    def write(self, address: int, value: int) -> None: ...
    def close(self) -> None: ...


class Drive:
    """An ACS355, or a sibling with the same parameters."""

    def __init__(self, registers: _Registers, options: Options) -> None:
        self._registers, self._options = registers, options
        try:
            registers.read(_STATUS)
        except DeviceError:
            registers.close()
            raise
        self.identity = f"ABB drive at Modbus station {options.station}"

    def examine(self, terminals: Sequence[str]) -> list[Finding]:
        """Check the parameters that control, and safety, depend on."""
        registers, found = self._registers, []
        for number, (allowed, problem, wanted) in _SET_UP.items():
            if (value := registers.parameter(number)) not in allowed:
                found.append(
                    Finding(f"{problem} (parameter {number} is {value}).", f"Set parameter {number} to {wanted}.")
                )
        (status,) = registers.read(_STATUS)
        if not status & _REMOTE:
            found.append(Finding("it is under local control.", "Press LOC/REM on its panel."))
        if status & _FAULT and (fault := registers.parameter(_LAST_FAULT)) != _LINK_LOST:
            found.append(Finding(f"it has tripped with fault {fault}.", "Find the cause, and reset it at its panel."))
        return found

    def close(self) -> None:
        """Close the link."""
        self._registers.close()

    def open_motor(self, terminal: str) -> "_Motor":
        """Prepare the motor, unless the drive's set-up is wrong."""
        if found := self.examine([terminal]):
            raise DeviceError(f"{found[0].problem} {found[0].remedy}")
        registers, pairs = self._registers, self._options.poles / 2
        highest = registers.parameter(_REFERENCE_MAX)
        top_speed = highest / 10 / pairs if registers.parameter(_MOTOR_MODE) == _SCALAR else highest / 60
        return _Motor(registers, top_speed, pairs)


class _Motor:
    def __init__(self, registers: _Registers, top_speed: float, pole_pairs: float) -> None:
        self._registers, self._top_speed, self._pole_pairs = registers, top_speed, pole_pairs
        self._running = False
        self._fastest = 0.0

    def turn(self, speed: float) -> None:
        registers = self._registers
        if not 0 < speed <= self._top_speed:
            raise DeviceError(
                f"{speed * 60:.0f} rpm is beyond the {self._top_speed * 60:.0f} rpm of its parameter 1105."
            )
        self._fastest = max(self._fastest, speed)
        registers.write(_REFERENCE, round(speed / self._top_speed * _FULL_REFERENCE))
        if not self._running:
            # Nobody polls between runs, so it has tripped on that. Any other fault stays.
            if registers.read(_STATUS)[0] & _FAULT and registers.parameter(_LAST_FAULT) == _LINK_LOST:
                registers.write(_CONTROL, _PREPARE)
                registers.write(_CONTROL, _CLEAR_FAULT)
            registers.write(_CONTROL, _PREPARE)  # the only way out of "switch-on inhibited"
            time.sleep(_PREPARE_TIME)
            registers.write(_CONTROL, _SWITCH_ON)
            registers.write(_CONTROL, _RUN)
            self._running = True

    def is_turning(self) -> bool:
        (status,) = self._registers.read(_STATUS)
        speed = abs(self._registers.parameter(_OUTPUT_FREQUENCY)) / 10 / self._pole_pairs
        if self._running and status & _FAULT:
            raise DeviceError(f"it has tripped with fault {self._registers.parameter(_LAST_FAULT)}.")
        if self._running and not status & _OPERATING:
            raise DeviceError("it stopped by itself. Check its emergency-stop and run-enable inputs.")
        if self._running and speed > _OVERSPEED * self._fastest + 0.5:
            self.stop(emergency=True)
            raise DeviceError(
                "it runs much faster than it was told to. Check the option poles, and parameters 1104 and 1105."
            )
        return self._running or speed > 0

    def stop(self, *, emergency: bool = False) -> None:
        self._running = False
        self._registers.write(_CONTROL, _EMERGENCY_RAMP if emergency else _PREPARE)
