"""The GSV-8's requests and responses."""

import struct
import threading
import time
from enum import IntEnum
from typing import Any

from drivers.capabilities import DeviceError
from drivers.errors import RefusedError
from drivers.gsv8.frames import Frame, Parser, request
from drivers.serial_link import SerialLink

_REPLY_TIMEOUT = 1.0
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
    DIRECTION = 0x59
    SET_DIRECTION = 0x5A
    LINE = 0x5B
    SET_LINE = 0x5C
    RELEASE = 0x7A
    DATA_TYPE = 0x80
    SET_DATA_TYPE = 0x81
    RATE = 0x8A
    SET_RATE = 0x8B
    OFFSET = 0x9A
    INPUT_TYPE = 0xA2
    SET_INPUT_TYPE = 0xA3


class Client:
    """Sends one request at a time, and separates its response from the measurements that stream meanwhile."""

    def __init__(self, link: SerialLink, *, crc: bool) -> None:
        self._link, self._crc = link, crc
        self._parser = Parser(crc=crc)
        self._measured: list[Frame] = []
        self._lock = threading.Lock()

    def send(self, command: Command, data: bytes = b"") -> bytes:
        """Send a command, and return its response's data."""
        with self._lock:
            self._parse(self._link.receive(0.0))  # a response that came too late is not this one's
            self._link.send(request(command, data, crc=self._crc))
            deadline = time.monotonic() + _REPLY_TIMEOUT
            while (response := self._parse(self._link.receive(0.05))) is None:
                if time.monotonic() > deadline:
                    self._parser.reset()
                    raise DeviceError(f"no reply came to {command.name}. Check its cable, power and baud rate.")
        if response.status > 1:
            reason = _STATUS.get(response.status, f"status {response.status:02X}")
            raise RefusedError(f"it refused {command.name}: {reason}.")
        return response.data

    def query(self, command: Command, layout: str, data: bytes = b"") -> tuple[Any, ...]:
        """Send a command, and unpack its response by a big-endian struct layout."""
        reply = self.send(command, data)
        if len(reply) != struct.calcsize(f">{layout}"):
            raise DeviceError(f"its reply to {command.name} is garbled: {reply.hex(' ')}.")
        return struct.unpack(f">{layout}", reply)

    def measurements(self) -> list[Frame]:
        """Return the measurement frames that have come."""
        with self._lock:
            self._parse(self._link.receive(0.0))
            frames, self._measured = self._measured, []
        return frames

    def _parse(self, content: bytes) -> Frame | None:
        frames = self._parser.feed(content)
        self._measured += [frame for frame in frames if frame.is_measurement]
        return next((frame for frame in frames if not frame.is_measurement), None)
