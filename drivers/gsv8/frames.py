"""The GSV-8's frames. Nothing in them is escaped, so they are found by their length and their checks."""

from dataclasses import dataclass

from pymodbus.framer import FramerRTU

_START, _END = 0xAA, 0x85
_MEASUREMENT, _RESPONSE, _REQUEST = 0b00, 0b01, 0b10
_PLAIN, _CHECKED = 0b01, 0b11
_VALUE_SIZES = {1: 2, 2: 3, 3: 4}


def crc8(content: bytes) -> bytes:
    """Return the CRC of a request or a response, whose polynomial is 0x07."""
    crc = 0
    for byte in content:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1) ^ (0x107 if crc & 0x80 else 0)
    return bytes([crc])


def crc16(content: bytes) -> bytes:
    """Return the CRC of a measurement, which is that of Modbus."""
    return FramerRTU.compute_CRC(content).to_bytes(2, "big")


def request(command: int, data: bytes = b"", *, crc: bool) -> bytes:
    """Return the frame of a command."""
    body = bytes([_REQUEST << 6 | (_CHECKED if crc else _PLAIN) << 4 | len(data), command]) + data
    return bytes([_START]) + body + (crc8(body) if crc else b"") + bytes([_END])


@dataclass(frozen=True)
class Frame:
    """A measurement, or the response to a command."""

    is_measurement: bool
    status: int
    data: bytes
    skipped: int
    """Bytes before it that belonged to no frame."""


class Parser:
    """Finds frames in a stream. After anything that is not one, it moves on by a byte and tries again."""

    def __init__(self, *, crc: bool) -> None:
        self._mode = _CHECKED if crc else _PLAIN
        self._buffer = b""
        self._skipped = 0

    def feed(self, content: bytes) -> list[Frame]:
        """Take more bytes, and return the frames that they complete."""
        buffer, position, frames = self._buffer + content, 0, []
        while (start := buffer.find(_START, position)) >= 0:
            self._skipped += start - position
            position = start
            if len(buffer) < start + 3:
                break
            size = self._data_size(buffer[start + 1], buffer[start + 2])
            is_measurement = buffer[start + 1] >> 6 == _MEASUREMENT
            check_size = 0 if self._mode == _PLAIN else 2 if is_measurement else 1
            end = start + 3 + (size or 0) + check_size
            if size is not None and len(buffer) <= end:
                break
            body = buffer[start + 1 : end - check_size]
            check = b"" if not check_size else crc16(body) if is_measurement else crc8(body)
            if size is not None and buffer[end] == _END and buffer[end - check_size : end] == check:
                frames.append(Frame(is_measurement, body[1], body[2:], self._skipped))
                self._skipped, position = 0, end + 1
            else:
                self._skipped, position = self._skipped + 1, start + 1
        else:
            self._skipped, position = self._skipped + len(buffer) - position, len(buffer)
        self._buffer = buffer[position:]
        return frames

    def reset(self) -> None:
        """Drop a part of a frame that will never be completed."""
        self._buffer, self._skipped = b"", 0

    def _data_size(self, header: int, third: int) -> int | None:
        kind, mode, count = header >> 6, header >> 4 & 0b11, header & 0x0F
        if mode != self._mode:
            return None
        if kind == _RESPONSE:  # no command that is used here has a long response
            return count if count < 15 else None
        size = _VALUE_SIZES.get(third >> 4 & 0b111)
        return (count + 1) * size if kind == _MEASUREMENT and third & 0x80 and size and count < 8 else None
