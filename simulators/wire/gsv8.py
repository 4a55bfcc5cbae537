"""A GSV-8 amplifier. Its framing is written apart from the driver's, so that each checks the other.

Assumed, not documented: a rate is rounded to the nearest that divides 48 kHz; a gated stream takes its first
sample on the gate's edge; the decimation filter adds no delay beyond the `delay` option; the digital lines have been
left as outputs, on which a gate does nothing; the stop command does not silence an open gate; and firmware that has no
CRC takes a request with one for a request with a bad end byte.
"""

import struct
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from pymodbus.framer import FramerRTU

from drivers.datasheet import datasheet
from hydro.arrays import FloatArray
from simulators.twin.sensors import convert
from simulators.wire.port import CommandError, Port
from simulators.wire.world import LATE, World

T = TypeVar("T")

_RANGES = (2.0, 3.5, 7.0)
_HUNDREDTHS = [round(100 * reach) for reach in _RANGES]
_RATES = [rate for rate in range(1, 48_001) if 48_000 % rate == 0]
_GATE, _PLAIN_INPUT = b"\x00\x08\x00", b"\x00\x00\x04"
_CRC_SINCE, _SET_COUNT_SINCE = (1, 56), (1, 45)


def _nearest_rate(rate: float) -> int:
    return min(_RATES, key=lambda possible: abs(possible - rate))


def _crc8(content: bytes) -> bytes:
    crc = 0
    for byte in content:
        crc ^= byte
        for _ in range(8):
            crc = ((crc << 1) ^ (0x07 * (crc >> 7))) & 0xFF
    return bytes([crc])


class Gsv8(Port):
    """Streams from power-up, as the real one does."""

    def __init__(self, world: World, name: str, host: str, port: int) -> None:
        self.writes = 0
        """How often its settings memory has been written."""
        self.mode_flags = 0
        self.directions = dict.fromkeys(range(1, 5), 0)
        """Of each group of four lines: 1 is input. Like the functions, they are stored."""
        self.functions = dict.fromkeys(range(1, 17), _PLAIN_INPUT + b"\x00")
        """Of each line, with the channel that it belongs to."""
        self._firmware = divmod(round(100 * (world.twin.device(name).firmware or 1.56)), 100)
        self._options = datasheet("gsv8").read_options(world.twin.rig.devices[name])
        self._count, self._type, self._rate, self._crc = 8, 3, 10.0, False
        self._input_types, self._scales, self._tares = [1] * 8, [3.5] * 8, [0.0] * 8
        self._is_stream_requested, self._test_signal = True, False
        self._started: float | None = 0.0
        self._sent = 0
        self._silent_until = 0.0
        self._request = b""
        self._received_at = 0.0
        super().__init__(world, name, host, port)
        world.steps.append(self._stream)

    def receive(self, content: bytes) -> bytes:
        """Answer every whole request."""
        self._stream()
        stale = 0xAA in self._request and time.monotonic() - self._received_at > 0.2
        reply = self._response(0x5A, b"", checked=False) if stale else b""
        self._request, self._received_at = (b"" if stale else self._request) + content, time.monotonic()
        while len(request := self._request[max(self._request.find(0xAA), 0) :]) >= 4:
            checked, size = request[1] & 0x30 == 0x30 and self._firmware >= _CRC_SINCE, request[1] & 0x0F
            end = 3 + size + checked
            if len(request) <= end:
                break
            self._request = request[end + 1 :]
            try:
                if request[0] != 0xAA or request[end] != 0x85:
                    raise CommandError(0x42)
                if checked and request[end - 1 : end] != _crc8(request[1 : end - 1]):
                    raise CommandError(0x43)
                if request[2] == 0x3B:  # answered by a measurement alone
                    reply += self._frames(np.array([self.twin.now]))[0]
                else:
                    reply += self._response(0, self._execute(request[2], request[3 : 3 + size]), checked=checked)
            except CommandError as refusal:
                reply += self._response(refusal.args[0], b"", checked=checked)
        return reply

    def _response(self, status: int, data: bytes, *, checked: bool) -> bytes:
        body = bytes([(0x70 if checked else 0x50) | len(data), status]) + data
        return b"\xaa" + body + (_crc8(body) if checked else b"") + b"\x85"

    def _execute(self, command: int, data: bytes) -> bytes:
        actions: dict[int, tuple[str, Callable[..., bytes | None]]] = {
            0x01: ("B", self._interface),
            0x02: ("B", lambda n: struct.pack(">i", round(self._tares[self._index(n)] * 2**23))),  # read the tare
            0x0C: ("B", self._tare),
            0x0F: ("B", lambda n: bytes([0 * self._index(n)])),  # the unit, which is mV/V
            0x14: ("B", lambda n: struct.pack(">f", self._scales[self._index(n)])),
            0x15: ("Bf", lambda n, scale: self._store(self._scales, n, scale)),
            0x1F: ("", lambda: struct.pack(">I", 0)),  # serial number
            0x23: ("", lambda: self._set_streaming(on=False)),
            0x24: ("", lambda: self._set_streaming(on=True)),
            0x25: ("", lambda: None),  # drop queued frames
            0x26: ("", lambda: struct.pack(">I", self.mode_flags)),
            0x2B: ("", lambda: struct.pack(">HH", *self._firmware)),
            0x35: ("B", lambda on: setattr(self, "_test_signal", bool(on))),
            0x49: ("B", lambda _: struct.pack(">H", self._count)),
            0x4A: ("BH", lambda _, count: self._set_format(count, self._type, self._rate)),
            0x59: ("B", lambda group: bytes([self._stored(self.directions, group)])),
            0x5A: ("BB", lambda group, direction: self._set_line(self.directions, group, direction)),
            0x5B: ("B", lambda line: self._stored(self.functions, line)),
            0x5C: ("B4s", lambda line, function: self._set_line(self.functions, line, function)),
            0x63: ("B", lambda lowest: struct.pack(">f", 1.0 if lowest else self._highest(self._count, self._type))),
            0x7A: ("", lambda: None),  # release the interface
            0x80: ("B", lambda _: struct.pack(">H", self._type)),
            0x81: ("BH", lambda _, kind: self._set_format(self._count, kind, self._rate)),
            0x8A: ("", lambda: struct.pack(">f", self._rate)),
            0x8B: ("f", lambda rate: self._set_format(self._count, self._type, _nearest_rate(rate))),
            0x9A: ("B", lambda n: struct.pack(">f", 0 * self._index(n))),  # the user's offset
            0xA2: ("BB", lambda n, _: struct.pack(">BI", kind := self._input_types[self._index(n)], _HUNDREDTHS[kind])),
            0xA3: ("BB", self._set_input_type),
        }
        if command not in actions or (command == 0x4A and self._firmware < _SET_COUNT_SINCE):
            raise CommandError(0x40)
        layout, action = actions[command]
        if len(data) != struct.calcsize(f">{layout}"):
            raise CommandError(0x5B)
        return action(*struct.unpack(f">{layout}", data)) or b""

    def _index(self, channel: int) -> int:
        if not 1 <= channel <= 8:
            raise CommandError(0x51)
        return channel - 1

    def _indices(self, channel: int) -> list[int]:
        return list(range(8)) if channel == 0 else [self._index(channel)]

    def _store(self, settings: list[float], channel: int, value: float) -> None:
        self.writes += 1
        for index in self._indices(channel):
            settings[index] = value

    def _interface(self, flags: int) -> bytes:
        self._crc = bool(flags & 0x08) and self._firmware >= _CRC_SINCE
        if flags & 0x03:
            self._set_streaming(on=bool(flags & 0x02))
        stream = (self._count - 1) << 4 | (self._started is not None) << 3 | self._type
        return bytes([0xC8 if self._crc else 0x48, stream, 0, 2])

    def _set_streaming(self, *, on: bool) -> None:
        self._is_stream_requested = on
        self._follow_gates()

    def _follow_gates(self) -> None:
        """Stream while that has been asked for, or a gate is high. A line that nothing drives is pulled high."""
        twin, source = self.twin, self.twin.rig.start_trigger
        gates = [str(n) for n, one in self.functions.items() if one[:3] == _GATE and self.directions[(n + 3) // 4]]
        wired = twin.rig.devices[self.name].trigger
        is_open = any(gate != wired or not source or twin.read_line(source.device, source.line) for gate in gates)
        if (self._is_stream_requested or is_open) != (self._started is not None):
            self._run(twin.now if self._started is None else None)
        if wired in gates and self._started is None:
            twin.on_trigger[self.name] = self._run
        else:
            twin.on_trigger.pop(self.name, None)

    def _run(self, start: float | None) -> None:
        self._started, self._sent = start, 0

    def _tare(self, channel: int) -> None:
        for index in self._indices(channel):
            signal = self.twin.signal(self.name, str(index + 1), self.twin.now - np.arange(40) / 400)
            self._store(self._tares, index + 1, float(signal.mean()) * 1000 / _RANGES[self._input_types[index]])

    def _set_input_type(self, channel: int, kind: int) -> None:
        if kind >= len(_RANGES):
            raise CommandError(0x50)
        self.writes += 1
        for index in self._indices(channel):
            self._input_types[index], self._scales[index], self._tares[index] = kind, _RANGES[kind], 0.0

    def _stored(self, settings: dict[int, T], number: int) -> T:
        if number not in settings:
            raise CommandError(0x51)
        return settings[number]

    def _set_line(self, settings: dict[int, T], number: int, value: T) -> None:
        self._stored(settings, number)
        settings[number], self.writes = value, self.writes + 1
        self._follow_gates()

    def _highest(self, count: int, kind: int) -> float:
        return float(min(self._options.baud / 10 / (4 + count * (kind + 1) + 2 * self._crc), 12_000))

    def _set_format(self, count: int, kind: int, rate: float) -> None:
        if not (1 <= count <= 8 and 1 <= kind <= 3):
            raise CommandError(0x50)
        if rate > self._highest(count, kind):
            raise CommandError(0x64)
        self._count, self._type, self._rate, self.writes = count, kind, rate, self.writes + 1
        self._run(None if self._started is None else self.twin.now)

    def _stream(self) -> None:
        twin = self.twin
        self._follow_gates()
        if self._started is None:
            return
        if twin.faults.strikes("late_reply", self.name):
            self._silent_until = twin.now + 2 * LATE
        if twin.now < self._silent_until:
            return
        rate = self._rate * (1 + twin.device(self.name).clock_error)
        due = int((twin.now - self._started) * rate) + 1
        if due > self._sent:
            frames = self._frames(self._started + np.arange(self._sent, due) / rate - self._options.delay)
            self._sent = due + (round(rate / 4) if twin.faults.strikes("overrun", self.name) else 0)
            self.send(b"".join(self.damage(frame) for frame in frames))

    def _frames(self, times: FloatArray) -> list[bytes]:
        ranges = np.array([_RANGES[kind] for kind in self._input_types[: self._count]]) / 1000
        signals = np.array([self.twin.signal(self.name, str(n + 1), times) for n in range(self._count)]).T
        fractions = convert(signals / ranges, full_scale=1.05, bits=24)
        saturated = np.abs(fractions).max(axis=1) >= 1.05
        fractions = np.full_like(fractions, 0.5) if self._test_signal else fractions - self._tares[: self._count]
        frames = []
        for row, flag in zip(fractions, saturated, strict=True):
            if self._type == 3:
                data = (row * self._scales[: self._count]).astype(">f4").tobytes()
            else:  # offset binary, unscaled
                half = 1 << 8 * self._type + 7
                codes = np.clip(np.round(row / 1.05 * half) + half, 0, 2 * half - 1)
                data = b"".join(int(code).to_bytes(self._type + 1, "big") for code in codes)
            body = bytes([(0x30 if self._crc else 0x10) | self._count - 1, 0x80 | self._type << 4 | int(flag)]) + data
            crc = FramerRTU.compute_CRC(body).to_bytes(2, "big") if self._crc else b""
            frames.append(b"\xaa" + body + crc + b"\x85")
        return frames
