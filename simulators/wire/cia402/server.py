"""The Modbus side of a simulated CiA 402 drive: its frames, its registers and its heartbeat.

The profile leaves all of this to the maker, so the drive is made as the rig describes it. Assumed: half of a 32-bit
object can be read but not written; a request for another unit is refused as by a gateway; and the heartbeat is
watched only while the motor is on.
"""

import struct

from drivers.datasheet import datasheet
from simulators.twin.tank import Twin
from simulators.wire.cia402.drive import Drive
from simulators.wire.port import CommandError

_NO_FUNCTION, _NO_ADDRESS, _BAD_VALUE, _NO_UNIT = 1, 2, 3, 11
_MOST_READ, _MOST_WRITTEN, _LONGEST_FRAME = 125, 123, 254
_OBJECTS = {
    "fault_code": (0x603F, "H"), "control_word": (0x6040, "H"), "status_word": (0x6041, "H"),
    "quick_stop_option": (0x605A, "h"), "mode": (0x6060, "h"), "mode_display": (0x6061, "h"),
    "position": (0x6064, "i"), "target": (0x607A, "i"), "lowest_position": (0x607D_01, "i"),
    "highest_position": (0x607D_02, "i"), "speed": (0x6081, "I"), "acceleration": (0x6083, "I"),
    "deceleration": (0x6084, "I"), "quick_stop_ramp": (0x6085, "I"), "homing_method": (0x6098, "h"),
    "homing_speed": (0x6099_01, "I"), "homing_creep": (0x6099_02, "I"), "homing_acceleration": (0x609A, "I"),
}  # fmt: skip
"""The index, with any sub-index, and the type for `struct` of the object that each key of a rig's map means."""
_SIGNATURE, _TIMEOUT, _COUNTER, _FLAGS = 0x2000, 0x2001, 0x2002, 0x2003
"""The maker's own objects."""
_STATUS = 0x6041
_READ_ONLY = (0x603F, _STATUS, 0x6061, 0x6064, _SIGNATURE, _FLAGS)


class Server:
    """Answers functions 03, 06 and 16 for one drive. It needs no socket, and keeps the twin's time."""

    def __init__(self, twin: Twin, name: str) -> None:
        options = datasheet("cia402").read_options(twin.rig.devices[name])
        units, heartbeat, homing = options.units, options.heartbeat, options.homing
        self.drive = Drive(twin, name, (units.position, units.speed, units.ramp), is_absolute=homing is None)
        self.is_high_first = options.word_order == "high_first"
        self._twin, self._unit, self._heartbeat, self._homing = twin, options.unit_id, heartbeat, homing
        self._heard_at = twin.now
        timeout = round(heartbeat.timeout / heartbeat.timeout_unit)
        self._own = {_SIGNATURE: options.signature.value, _TIMEOUT: timeout, _COUNTER: 0, _FLAGS: 0}
        self._map: dict[int | None, tuple[int, str]] = {
            homing.flag_register if homing else None: (_FLAGS, "H"),
            heartbeat.timeout_register: (_TIMEOUT, "H"),
            heartbeat.counter_register: (_COUNTER, "H"),
            options.signature.address: (_SIGNATURE, "I"),
        } | {address: _OBJECTS[key] for key, address in options.registers.written().items()}

    def answer(self, received: bytes) -> tuple[bytes, bytes]:
        """Return the replies to all whole requests, and the bytes that are left. What is not Modbus is dropped."""
        replies = b""
        while len(received) >= 8:
            protocol, size = struct.unpack_from(">HH", received, 2)
            if protocol != 0 or not 2 <= size <= _LONGEST_FRAME:
                return replies, b""
            if len(received) < 6 + size:
                break
            request, received = received[: 6 + size], received[6 + size :]
            unit, function = request[6:8]
            try:
                body = bytes([unit, function]) + self._execute(unit, function, request[8:])
            except CommandError as refusal:
                body = bytes([unit, function | 0x80, refusal.args[0]])
            replies += request[:4] + len(body).to_bytes(2) + body
        return replies, received

    def step(self) -> None:
        """Trip if the heartbeat has stopped, and let the drive go on."""
        timeout = self._own[_TIMEOUT] * self._heartbeat.timeout_unit
        if self.drive.has_torque and 0 < timeout < self._twin.now - self._heard_at:
            self.drive.trip(self._heartbeat.fault_code)
        self.drive.step()

    def _execute(self, unit: int, function: int, fields: bytes) -> bytes:
        if unit != self._unit:
            raise CommandError(_NO_UNIT)
        self.step()
        if self._heartbeat.counter_register is None:
            self._heard_at = self._twin.now
        if function not in (3, 6, 16):
            raise CommandError(_NO_FUNCTION)
        first, count = int.from_bytes(fields[:2]), int.from_bytes(fields[2:4])
        if function == 3 and len(fields) == 4 and 1 <= count <= _MOST_READ:
            return bytes([2 * count]) + self._read(first, count)
        if function == 6 and len(fields) == 4:
            self._write(first, fields[2:])
        elif function == 16 and 1 <= count <= _MOST_WRITTEN and len(fields) - 5 == 2 * count == fields[4]:
            self._write(first, fields[5:])
        else:
            raise CommandError(_BAD_VALUE)
        return fields[:4]

    def _read(self, first: int, count: int) -> bytes:
        start, content = first if first in self._map else first - 1, b""
        while (address := start + len(content) // 2) < first + count:
            if address not in self._map:
                raise CommandError(_NO_ADDRESS)
            index, kind = self._map[address]
            content += self._in_order(struct.pack(f">{kind}", self._value(index)))
        return content[2 * (first - start) :][: 2 * count]

    def _write(self, address: int, content: bytes) -> None:
        values = {}
        while content:
            index, kind = self._map.get(address, (None, "H"))
            if index is None or index in _READ_ONLY or len(content) < (size := struct.calcsize(f">{kind}")):
                raise CommandError(_NO_ADDRESS)
            (values[index],) = struct.unpack(f">{kind}", self._in_order(content[:size]))
            address, content = address + size // 2, content[size:]
        for index, value in values.items():
            if index == _COUNTER and value != self._own[_COUNTER]:
                self._heard_at = self._twin.now
            if index in self._own:
                self._own[index] = value
            else:
                self.drive.write(index, value)

    def _value(self, index: int) -> int:
        value, homing = self._own[index] if index in self._own else self.drive.read(index), self._homing
        has_flag = homing is not None and self._map[homing.flag_register][0] == index
        return int(value | self.drive.is_homed << homing.flag_bit if has_flag else value)

    def _in_order(self, content: bytes) -> bytes:
        return content if self.is_high_first else content[2:] + content[:2]
