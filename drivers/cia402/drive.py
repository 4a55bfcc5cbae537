"""The connection to a drive."""

from collections.abc import Sequence
from contextlib import closing, suppress

from drivers.capabilities import DeviceError, Finding, Wiring
from drivers.cia402 import checks
from drivers.cia402.modbus import Client, Link
from drivers.cia402.motor import Motor
from drivers.cia402.moves import PointToPoint, Search
from drivers.cia402.objects import Objects
from drivers.cia402.options import Options
from drivers.errors import on_device_error


class Drive:
    """One axis on a CiA 402 drive. Nothing is written to it until its signature has been read as the rig gives it."""

    def __init__(self, link: Link, options: Options) -> None:
        self._link, self._options = link, options
        self._objects = Objects(Client(link, options.unit_id), options)
        self._motor = Motor(self._objects)
        self._is_checked = False
        with on_device_error(link.close):
            self._objects.read("status_word")
        self.identity = f"CiA 402 drive at Modbus unit {options.unit_id}"

    def examine(self, terminals: Sequence[str]) -> list[Finding]:
        """Check the register map, and if that is right, the drive's settings and state."""
        objects = self._objects
        if wrong := checks.wrong_signature(objects):
            return [wrong]
        if unreadable := list(checks.unreadable_registers(objects)):
            return unreadable
        status = objects.status()
        return [*checks.unsafe_settings(objects), *checks.obstacles(objects, status), *checks.oddities(status)]

    def examine_wiring(self, wiring: Wiring) -> list[Finding]:
        """Find what `examine` does, since the drive has no other terminals."""
        return self.examine([])

    def advise(self, wiring: Wiring) -> list[str]:
        """Say which safeguards the rig leaves unchecked or unused."""
        advice = []
        if self._options.heartbeat.timeout_register is None:
            advice.append("Nothing shows that its PLC watches the heartbeat. Pull the cable in a slow jog to check it.")
        if self._options.registers.lowest_position is None:
            advice.append("The rig gives no registers for its soft limits, so flumelab cannot set them.")
        return advice

    def close(self) -> None:
        """Leave an axis that was opened switched off or braking, if the drive can be reached, and close the link."""
        with closing(self._link), suppress(DeviceError):
            self._motor.release()

    def open_axis(self, terminal: str, *, lowest: float, highest: float) -> PointToPoint:
        """Prepare the axis, unless the drive's set-up or state is wrong. One that was left enabled begins to stop."""
        self._take_over()
        return PointToPoint(self._motor, self._objects, lowest, highest)

    def is_homed(self, terminal: str) -> bool:
        """Say whether the axis has been homed, or is absolute."""
        return self._objects.is_homed()

    def open_homing(self, terminal: str) -> Search:
        """Prepare the search for home, on the same terms as an axis."""
        if self._options.homing is None:
            raise DeviceError("its axis is absolute, so it is not to be homed.")
        self._take_over()
        return Search(self._motor, self._objects, self._options.homing.method)

    def switch_off(self, terminal: str) -> None:
        """Switch off the motor of the axis, which must be at rest."""
        self._require_signature()
        self._motor.switch_off()

    def keep_alive(self) -> None:
        """Give the heartbeat of an axis that has been opened and is at rest."""
        if self._is_checked:
            self._motor.keep_alive()

    def _require_signature(self) -> None:
        wrong = checks.wrong_signature(self._objects)
        self._is_checked = wrong is None
        if wrong is not None:
            raise checks.as_error(wrong)

    def _take_over(self) -> None:
        objects = self._objects
        self._require_signature()
        self._motor.take_over()
        if found := [*checks.unsafe_settings(objects), *checks.obstacles(objects, objects.status())]:
            raise checks.as_error(found[0])
