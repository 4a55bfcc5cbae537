"""A connection to a Vectrino. Its settings are read and checked, and never written."""

from collections.abc import Sequence

from drivers.capabilities import DeviceError, Finding, Input, Wiring
from drivers.errors import on_device_error
from drivers.serial_link import SerialLink
from drivers.vectrino import Options, packets
from drivers.vectrino.commands import Commands
from drivers.vectrino.stream import Stream

_LINK_SHARE = 0.77
"""Of the link's time, the most that Nortek's own pairs of baud and sampling rates use."""
_RATE_TOLERANCE = 0.02
_IN_NORTEKS = "in Nortek's program"


class Velocimeter:
    """Opening one ends any measurement that it is making."""

    def __init__(self, link: SerialLink, options: Options) -> None:
        self._link, self._options = link, options
        self._commands = Commands(link, options.baud)
        self._stream: Stream | None = None
        with on_device_error(link.close):
            self._commands.interrupt()
            serial, firmware = packets.read_identity(self._commands.packet(b"GP", packets.HARDWARE))
            if not serial.startswith("VNO"):
                raise DeviceError(f"it is a Nortek instrument with the serial number '{serial}', and no Vectrino.")
            self._settings = packets.read_settings(self._commands.packet(b"GC", packets.SETTINGS))
        self.identity = f"Nortek Vectrino {serial}, firmware {firmware}"

    def open_input(self, inputs: Sequence[Input], *, rate: float, trigger: str | None = None) -> Stream:
        """Start measuring at the instrument's own rate, or have it wait for its sync line."""
        for finding in self.examine_wiring(Wiring(trigger=trigger, rate=rate)):
            raise DeviceError(f"{finding.problem} {finding.remedy}")
        if self._stream is not None:
            self._stream.close()
        self._stream = Stream(self._link, self._commands, inputs, self._settings, self._options)
        with on_device_error(self._stream.abandon):
            self._stream.prepare()
        return self._stream

    def examine(self, terminals: Sequence[str]) -> list[Finding]:
        """Look for settings that would spoil any run."""
        settings, baud, findings = self._settings, self._options.baud, []
        if not settings.is_xyz:
            findings.append(Finding("it gives velocities along its beams.", f"Choose XYZ coordinates {_IN_NORTEKS}."))
        if settings.samples_on_sync:
            problem = "it is set to sample on sync, and flumelab gives only one edge."
            findings.append(Finding(problem, f"Turn that off {_IN_NORTEKS}."))
        if 10 * packets.SIZES[packets.SAMPLE] * settings.rate > _LINK_SHARE * baud:
            problem = f"{baud} baud cannot carry its {settings.rate:.4g} Hz."
            findings.append(Finding(problem, f"Raise the baud rate {_IN_NORTEKS} and in the rig, or lower the rate."))
        return findings

    def examine_wiring(self, wiring: Wiring) -> list[Finding]:
        """Find also a rate or a way of starting that is not the rig's."""
        settings, findings = self._settings, self.examine([])
        if wiring.rate and settings.rate < wiring.rate * (1 - _RATE_TOLERANCE):
            problem = f"it is set to {settings.rate:.4g} Hz, and the rig asks for {wiring.rate:g} Hz."
            findings.append(Finding(problem, f"Give the device rate: {settings.rate:.4g}, or set it {_IN_NORTEKS}."))
        if wiring.trigger and not settings.starts_on_sync:
            findings.append(Finding("it is not set to start on sync.", f"Turn that on {_IN_NORTEKS}."))
        if settings.starts_on_sync and not wiring.trigger:
            problem = "it is set to start on sync, and flumelab drives no line to it."
            findings.append(Finding(problem, f"Turn that off {_IN_NORTEKS}, or give the device trigger: sync."))
        return findings

    def advise(self, wiring: Wiring) -> list[str]:
        """Say if it is faster than the rig knows."""
        rate = self._settings.rate
        if wiring.rate and rate > wiring.rate * (1 + _RATE_TOLERANCE):
            return [f"It is set to {rate:.4g} Hz. Give it rate: {rate:.4g}, so that runs are planned for that."]
        return []

    def close(self) -> None:
        """End any measurement, and close the port."""
        try:
            if self._stream is not None:
                self._stream.close()
        finally:
            self._link.close()
