"""The GSV-8's commands. Its settings live in memory that wears out, so each is written only if it differs."""

import struct
from collections.abc import Sequence
from contextlib import suppress

from drivers.capabilities import DeviceError, Finding, Input, Wiring
from drivers.errors import on_device_error
from drivers.gsv8 import DATASHEET, Options
from drivers.gsv8.gate import Gate, stored_gates
from drivers.gsv8.protocol import Client, Command
from drivers.gsv8.stream import Scaling, Stream
from drivers.serial_link import SerialLink

_CONVERTER_RATE = 48_000
_FLOAT32 = 3
_CRC_SINCE, _SET_CHANNELS_SINCE = (1, 56), (1, 45)
_INPUT_TYPES = {8.75: 0, 5.0: 1, 2.5: 2}
_BAD_MODES = {
    0: "the multi-axis matrix is on, and mixes its channels.",
    3: "noise cut is on, and would flatten small loads.",
    22: "auto-zero is on, and would take slow loads for drift.",
}


def _version(firmware: tuple[int, ...]) -> str:
    return f"{firmware[0]}.{firmware[1]:02}"


class Amplifier:
    """A GSV-8. It streams from power-up, so the first thing is to stop that."""

    def __init__(self, link: SerialLink, options: Options) -> None:
        self._link, self._options = link, options
        self._client = Client(link, crc=options.crc)
        self._stream: Stream | None = None
        with on_device_error(link.close):
            model = self._handshake()
            if model & 0x3F != 8:
                raise DeviceError(f"it is a GSV-{model & 0x3F}, not a GSV-8.")
            (number,) = self._client.query(Command.SERIAL_NUMBER, "I")
            self._firmware = self._client.query(Command.FIRMWARE, "HH")
        self.identity = f"GSV-8, serial number {number}, firmware {_version(self._firmware)}"

    def examine(self, terminals: Sequence[str]) -> list[Finding]:
        """Look for modes that would distort wave loads."""
        (flags,) = self._client.query(Command.MODE, "I")
        return [Finding(text, "Turn it off in GSVmulti.") for bit, text in _BAD_MODES.items() if flags >> bit & 1]

    def examine_wiring(self, wiring: Wiring) -> list[Finding]:
        """Look also for a gate other than the trigger's, and for channels that its firmware cannot add."""
        found = self.examine([])
        for line in stored_gates(self._client):
            if str(line) != wiring.trigger:
                problem = f"its line {line} is stored as a gate, which streams whenever the line is high or open."
                found.append(Finding(problem, "Make it a plain input in GSVmulti, or give it as the device's trigger."))
        if self._firmware < _SET_CHANNELS_SINCE:
            count = self._channel_count()
            if any(int(one.terminal) > count for one in wiring.inputs):
                problem = f"it sends only {count} channels, and firmware {_version(self._firmware)} cannot change that."
                found.append(Finding(problem, f"Update it to {_version(_SET_CHANNELS_SINCE)} or later."))
        return found

    def advise(self, wiring: Wiring) -> list[str]:
        """Warn of a trigger line that drives against the start trigger between runs."""
        if wiring.trigger is None or not Gate(self._client, int(wiring.trigger)).was_output:
            return []
        remedy = "Make its group of four lines inputs in GSVmulti."
        return [f"Line {wiring.trigger} is an output between runs, and drives against the start trigger. {remedy}"]

    def close(self) -> None:
        """End any stream, release the interface, and close the port."""
        try:
            self._end_stream()
            self._client.send(Command.RELEASE)
        finally:
            self._link.close()

    def null_bridge(self, bridge: Input) -> None:
        """Tare a channel. Its range is set first, since setting that clears the tare."""
        self._set_range(bridge)
        self._client.send(Command.TARE, bytes([int(bridge.terminal)]))

    def open_input(self, inputs: Sequence[Input], *, rate: float, trigger: str | None = None) -> Stream:
        """Prepare to stream floats, at the lowest of its rates that is no lower than the one asked for."""
        client = self._client
        self._end_stream()
        if found := self.examine_wiring(Wiring(inputs=tuple(inputs), trigger=trigger)):
            raise DeviceError(f"{found[0].problem} {found[0].remedy}")
        present = self._channel_count()
        count = present if self._firmware < _SET_CHANNELS_SINCE else max(2, *(int(one.terminal) for one in inputs))
        highest = DATASHEET.highest_rate(self._options, count)
        possible = [one for one in range(1, _CONVERTER_RATE + 1) if _CONVERTER_RATE % one == 0 and one <= highest]
        wanted = next((one for one in possible if one >= rate - 1e-6), possible[-1])
        if client.query(Command.RATE, "f")[0] > wanted:  # down before the frames grow, up after they shrink
            client.send(Command.SET_RATE, struct.pack(">f", wanted))
        if present != count:
            client.send(Command.SET_CHANNELS, struct.pack(">BH", 0, count))
        if client.query(Command.DATA_TYPE, "H", b"\x01") != (_FLOAT32,):
            client.send(Command.SET_DATA_TYPE, struct.pack(">BH", 1, _FLOAT32))
        if client.query(Command.RATE, "f") != (wanted,):
            client.send(Command.SET_RATE, struct.pack(">f", wanted))
        scalings = [self._scaling(one) for one in inputs]
        (actual,) = client.query(Command.RATE, "f")
        gate = None if trigger is None else Gate(client, int(trigger))
        self._stream = Stream(client, scalings, count=count, rate=actual, gate=gate, options=self._options)
        try:
            if gate is not None:
                gate.set_up(actual)
        except DeviceError:
            with suppress(DeviceError):
                self._end_stream()
            raise
        return self._stream

    def _handshake(self) -> int:
        """Stop the stream, choose whether frames carry a CRC, and return the byte that gives the model."""
        try:
            return int(self._client.query(Command.INTERFACE, "4B", bytes([0x01 | self._options.crc << 3]))[0])
        except DeviceError:
            firmware = None
            if self._options.crc:
                with suppress(DeviceError):
                    firmware = Client(self._link, crc=False).query(Command.FIRMWARE, "HH")
            if firmware is None or firmware >= _CRC_SINCE:
                raise
            raise DeviceError(
                f"its firmware is {_version(firmware)}, and a CRC needs {_version(_CRC_SINCE)}. "
                "Update it, or give the option crc: false."
            ) from None

    def _channel_count(self) -> int:
        return int(self._client.query(Command.CHANNELS, "H", b"\x00")[0])

    def _end_stream(self) -> None:
        if self._stream is not None:
            self._stream.close()

    def _set_range(self, wanted: Input) -> float:
        """Choose the excitation, which fixes the range, and return that in V/V."""
        volts, query = wanted.bridge.excitation, bytes([int(wanted.terminal), 0xFF])
        if (kind := _INPUT_TYPES.get(volts)) is None:
            raise DeviceError(f"it cannot excite a bridge with {volts:g} V. Choose 2.5, 5 or 8.75 V.")
        present, hundredths = self._client.query(Command.INPUT_TYPE, "BI", query)
        if present != kind:
            self._client.send(Command.SET_INPUT_TYPE, bytes([int(wanted.terminal), kind]))
            _, hundredths = self._client.query(Command.INPUT_TYPE, "BI", query)
        return float(hundredths) / 100 / 1000

    def _scaling(self, wanted: Input) -> Scaling:
        reach, channel = self._set_range(wanted), bytes([int(wanted.terminal)])
        (scale,) = self._client.query(Command.SCALE, "f", channel)
        (offset,) = self._client.query(Command.OFFSET, "f", channel)
        if scale == 0:
            raise DeviceError(f"channel {wanted.terminal} has a scale of zero. Set one in GSVmulti.")
        return Scaling(int(wanted.terminal) - 1, reach, scale, offset)
