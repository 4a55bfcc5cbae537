"""The connection to the drive, and the check of its parameters."""

from collections.abc import Container, Sequence

from drivers.acs355 import Options
from drivers.acs355.motor import FAULT, LAST_FAULT, LINK_LOST, STATUS, Motor, Stops
from drivers.acs355.registers import Registers
from drivers.capabilities import DeviceError, Finding
from drivers.errors import on_device_error

_REMOTE = 1 << 9
_REFERENCE_MIN, _REFERENCE_MAX, _MOTOR_MODE = 1104, 1105, 9904
_SCALAR = 3

_REQUIRED_PARAMETERS: dict[int, tuple[Container[int], str, str]] = {
    9802: ((1,), "it is not set to speak Modbus", "1"),
    5305: ((0, 2), "it does not use the ABB Drives profile", "0 or 2"),
    1001: ((10,), "it does not take start and stop from the link", "10"),
    1103: ((8,), "it does not take its speed from the link", "8"),
    1604: ((8,), "the trip that follows each run could be reset only at its panel", "8 (COMM)"),
    3018: ((1,), "it would keep running if the link were lost", "1"),
    3019: (range(10, 101), "its link-loss time is not between 1 and 10 s", "3 s"),
}


class Drive:
    """An ACS355, or a sibling with the same parameters."""

    def __init__(self, registers: Registers, options: Options) -> None:
        self._registers, self._options, self._stops = registers, options, Stops(registers)
        with on_device_error(registers.close):
            registers.read(STATUS)
        self.identity = f"ABB drive at Modbus station {options.station}"

    def examine(self, terminals: Sequence[str]) -> list[Finding]:
        """Check the parameters that control, and safety, depend on."""
        registers, found = self._registers, []
        for number, (allowed, problem, wanted) in _REQUIRED_PARAMETERS.items():
            if (value := registers.parameter(number)) not in allowed:
                remedy = f"Set parameter {number} to {wanted}."
                found.append(Finding(f"{problem} (parameter {number} is {value}).", remedy))
        status = registers.read(STATUS)
        if not status & _REMOTE:
            found.append(Finding("it is under local control.", "Press LOC/REM on its panel."))
        if status & FAULT and (fault := registers.parameter(LAST_FAULT)) != LINK_LOST:
            found.append(Finding(f"it has tripped with fault {fault}.", "Find the cause, and reset it at its panel."))
        return found

    def close(self) -> None:
        """Close the link."""
        self._registers.close()

    def open_motor(self, terminal: str) -> Motor:
        """Prepare the motor, unless the drive's set-up is wrong. Nothing is written to the drive."""
        if found := self.examine([terminal]):
            raise DeviceError(f"{found[0].problem} {found[0].remedy}")
        registers, pairs = self._registers, self._options.poles / 2
        self._stops.adopt_emergency(registers.read(STATUS))
        per_turn = 10 * pairs if registers.parameter(_MOTOR_MODE) == _SCALAR else 60
        lowest, highest = (registers.parameter(number) / per_turn for number in (_REFERENCE_MIN, _REFERENCE_MAX))
        return Motor(registers, self._stops, speeds=(lowest, highest), pole_pairs=pairs)
