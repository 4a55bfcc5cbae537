"""The GSV-8's commands. Its settings live in memory that wears out, so each is written only if it differs."""

import struct
import threading
import time
from collections.abc import Sequence
from enum import IntEnum

from drivers.capabilities import DeviceError, Finding, Input
from drivers.gsv8 import DATASHEET, Options
from drivers.gsv8.frames import Frame, Parser, request
from drivers.gsv8.stream import Scaling, Stream
from drivers.serial_link import Link

_REPLY_LIMIT = 1.0
_CONVERTER_RATE = 48_000
_FLOAT32 = 3
_GATE = 0x000800
_INPUT_TYPES = {8.75: 0, 5.0: 1, 2.5: 2}
_SPOILERS = {
    0: "the multi-axis matrix is on, and mixes its channels",
    3: "noise cut is on, and would flatten small loads",
    22: "auto-zero is on, and would take slow loads for drift",
}
_STATUS = {
    0x40: "unknown command", 0x41: "not supported by this firmware", 0x42: "bad end byte", 0x43: "bad CRC",
    0x50: "bad parameter", 0x51: "no such channel", 0x52: "bad data", 0x54: "value too large", 0x55: "value too small",
    0x5A: "request incomplete", 0x5B: "wrong length", 0x5C: "in conflict with its settings",
    0x64: "rate too high for the link", 0x70: "no right to", 0x71: "writing is locked", 0x72: "password needed",
    0x75: "another port has control", 0x91: "send buffer full", 0x92: "busy", 0x99: "receive buffer full",
}  # fmt: skip


class Command(IntEnum):
    """Command numbers."""

    INTERFACE = 0x01
    TARE = 0x0C
    SCALE = 0x14
    SERIAL_NUMBER = 0x1F
    STOP = 0x23
    START = 0x24
    MODE = 0x26
    FIRMWARE = 0x2B
    CHANNELS = 0x49
    SET_CHANNELS = 0x4A
    SET_LINE = 0x5C
    RELEASE = 0x7A
    DATA_TYPE = 0x80
    SET_DATA_TYPE = 0x81
    RATE = 0x8A
    SET_RATE = 0x8B
    OFFSET = 0x9A
    INPUT_TYPE = 0xA2
    SET_INPUT_TYPE = 0xA3


class Talk:
    """One request at a time, whose response may come among measurements."""

    def __init__(self, link: Link, *, crc: bool) -> None:
        self._link, self._crc = link, crc
        self._parser = Parser(crc=crc)
        self._measured: list[Frame] = []
        self._lock = threading.Lock()

    def ask(self, command: Command, data: bytes = b"") -> bytes:
        """Send a command, and return its response's data."""
        with self._lock:
            self._sort(self._link.receive(0.0))  # a response that came too late is not this one's
            self._link.send(request(command, data, crc=self._crc))
            deadline = time.monotonic() + _REPLY_LIMIT
            while (response := self._sort(self._link.receive(0.05))) is None:
                if time.monotonic() > deadline:
                    self._parser.forget()
                    hint = " Firmware before 1.56 needs the option crc: false." if self._crc else ""
                    raise DeviceError(f"no reply came to {command.name}. Check its cable, power and baud rate.{hint}")
        if response.status > 1:
            raise DeviceError(
                f"it refused {command.name}: {_STATUS.get(response.status, f'status {response.status:02X}')}."
            )
        return response.data

    def value(self, command: Command, layout: str, data: bytes = b"") -> tuple[float, ...]:
        """Ask for numbers, given their big-endian struct layout."""
        reply = self.ask(command, data)
        if len(reply) != struct.calcsize(f">{layout}"):
            raise DeviceError(f"its reply to {command.name} is garbled: {reply.hex(' ')}.")
        return struct.unpack(f">{layout}", reply)

    def measurements(self) -> list[Frame]:
        """Return the measurement frames that have come."""
        with self._lock:
            self._sort(self._link.receive(0.0))
            frames, self._measured = self._measured, []
        return frames

    def switch_stream(self, on: bool) -> None:
        """Start or stop the stream."""
        self.ask(Command.START if on else Command.STOP)

    def _sort(self, content: bytes) -> Frame | None:
        frames = self._parser.feed(content)
        self._measured += [frame for frame in frames if frame.is_measurement]
        return next((frame for frame in frames if not frame.is_measurement), None)


class Amplifier:
    """A GSV-8. It streams from power-up, so the first thing is to stop that."""

    def __init__(self, link: Link, options: Options) -> None:
        self._link, self._options = link, options
        self._talk = Talk(link, crc=options.crc)
        self._gate: str | None = None
        try:
            (model, *_) = self._talk.value(Command.INTERFACE, "4B", bytes([0x01 | options.crc << 3]))
            if int(model) & 0x3F != 8:
                raise DeviceError(f"it is a GSV-{int(model) & 0x3F}, not a GSV-8.")
            (number,), (major, minor) = (
                self._talk.value(Command.SERIAL_NUMBER, "I"),
                self._talk.value(Command.FIRMWARE, "HH"),
            )
        except DeviceError:
            link.close()
            raise
        self.identity = f"GSV-8, serial number {number}, firmware {major}.{minor:02}"

    def examine(self, terminals: Sequence[str]) -> list[Finding]:
        """Look for modes that would distort wave loads."""
        (flags,) = self._talk.value(Command.MODE, "I")
        return [
            Finding(f"{text}.", "Turn it off in GSVmulti.") for bit, text in _SPOILERS.items() if int(flags) >> bit & 1
        ]

    def close(self) -> None:
        """Release the interface, and close the port."""
        try:
            self._talk.ask(Command.RELEASE)
        finally:
            self._link.close()

    def null_bridge(self, bridge: Input) -> None:
        """Tare a channel. Its range is set first, since setting that clears the tare."""
        self._set_range(bridge)
        self._talk.ask(Command.TARE, bytes([int(bridge.terminal)]))

    def open_input(self, inputs: Sequence[Input], *, rate: float, trigger: str | None = None) -> Stream:
        """Prepare to stream floats, at the lowest of its rates that is no lower than the one asked for."""
        talk = self._talk
        if spoilers := self.examine([]):
            raise DeviceError(f"{spoilers[0].problem} {spoilers[0].remedy}")
        count = max(2, *(int(one.terminal) for one in inputs))
        highest = DATASHEET.highest_rate(self._options, count)
        possible = [one for one in range(1, _CONVERTER_RATE + 1) if _CONVERTER_RATE % one == 0 and one <= highest]
        wanted = next((one for one in possible if one >= rate - 1e-6), possible[-1])
        if talk.value(Command.RATE, "f")[0] > wanted:  # down before the frames grow, up after they shrink
            talk.ask(Command.SET_RATE, struct.pack(">f", wanted))
        if talk.value(Command.CHANNELS, "H", b"\x00") != (count,):
            talk.ask(Command.SET_CHANNELS, struct.pack(">BH", 0, count))
        if talk.value(Command.DATA_TYPE, "H", b"\x01") != (_FLOAT32,):
            talk.ask(Command.SET_DATA_TYPE, struct.pack(">BH", 1, _FLOAT32))
        if talk.value(Command.RATE, "f") != (wanted,):
            talk.ask(Command.SET_RATE, struct.pack(">f", wanted))
        scalings = [self._scaling(one) for one in inputs]
        if trigger is not None and trigger != self._gate:
            talk.ask(Command.SET_LINE, bytes([int(trigger)]) + _GATE.to_bytes(3, "big") + b"\x00")
            self._gate = trigger
        (actual,) = talk.value(Command.RATE, "f")
        return Stream(talk, scalings, count=count, rate=actual, gated=trigger is not None, options=self._options)

    def _set_range(self, wanted: Input) -> float:
        """Choose the excitation, which fixes the range, and return that in V/V."""
        kind, query = _INPUT_TYPES.get(wanted.bridge.excitation), bytes([int(wanted.terminal), 0xFF])
        if kind is None:
            raise DeviceError(
                f"it cannot excite a bridge with {wanted.bridge.excitation:g} V. Choose 2.5, 5 or 8.75 V."
            )
        present, hundredths = self._talk.value(Command.INPUT_TYPE, "BI", query)
        if present != kind:
            self._talk.ask(Command.SET_INPUT_TYPE, bytes([int(wanted.terminal), kind]))
            _, hundredths = self._talk.value(Command.INPUT_TYPE, "BI", query)
        return hundredths / 100 / 1000

    def _scaling(self, wanted: Input) -> Scaling:
        reach, channel = self._set_range(wanted), bytes([int(wanted.terminal)])
        (scale,), (offset,) = (
            self._talk.value(Command.SCALE, "f", channel),
            self._talk.value(Command.OFFSET, "f", channel),
        )
        if scale == 0:
            raise DeviceError(f"channel {wanted.terminal} has a scale of zero. Set one in GSVmulti.")
        return Scaling(int(wanted.terminal) - 1, reach, scale, offset)
