"""An ABB ACS355 on Modbus RTU, turning the twin's eccentric.

Assumed, not documented: the scales of parameters 0102, 0103, 1105 and 3019; that 3018 = 1 trips and coasts;
and that the link is watched from the first request on. It is set up as docs/hardware.md asks.
"""

import struct

from drivers.datasheet import datasheet
from simulators.twin.servo import Crank
from simulators.wire.port import Port
from simulators.wire.world import World

_TOP_FREQUENCY = 600
_LINK_LOST = 28
_READ_ONLY = (3, 4, 5, 101, 102, 103, 400)


def _framed(body: bytes) -> bytes:
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ (0xA001 * (crc & 1))
    return body + crc.to_bytes(2, "little")


class _RefusedError(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


class Acs355(Port):
    """A drive in scalar mode, inhibited at power-up."""

    def __init__(self, world: World, name: str, host: str, port: int) -> None:
        options = datasheet("acs355").read_options(world.twin.layout.devices[name])
        self.baud, self._station, self._pole_pairs = options.baud, options.station, options.poles / 2
        self.parameters: dict[int, int] = {
            1001: 10, 1103: 8, 1105: _TOP_FREQUENCY, 3018: 1, 3019: 30, 5302: options.station, 5305: 0,
            9802: 1, 9904: 3,
        }  # fmt: skip
        self.is_remote = True
        self._crank = world.twin.crank or Crank(1.0, 0.0)
        eccentric = world.twin.layout.wavemaker.eccentric
        self._ramp_time = eccentric.ramp if eccentric else 1.0
        self._control = self._reference = self._fault = self._last_fault = 0
        self._state = "inhibited"
        self._heard: float | None = None
        self._request = b""
        super().__init__(world, name, host, port)
        world.steps.append(self._step)

    def connected(self) -> None:
        """Forget any half-received request."""
        self._request = b""

    def receive(self, content: bytes) -> bytes:
        """Answer a whole request. One with a bad CRC, or for another station, gets silence."""
        self._request += content
        size = 9 + self._request[6] if self._request[1:2] == b"\x10" and len(self._request) > 6 else 8
        if len(self._request) < size:
            return b""
        request, self._request = self._request[:size], b""
        if request != _framed(request[:-2]) or request[0] != self._station:
            return b""
        self._heard = self.twin.now
        function, address, value = struct.unpack(">BHH", request[1:6])
        try:
            if function == 3:
                registers = [self._read(address + offset) & 0xFFFF for offset in range(value)]
                return _framed(request[:2] + struct.pack(f">B{value}H", 2 * value, *registers))
            if function not in (6, 16):
                raise _RefusedError(1)
            for offset, one in enumerate([value] if function == 6 else struct.unpack(f">{value}H", request[7:-2])):
                self._write(address + offset, one)
            return _framed(request[:6])
        except _RefusedError as refusal:
            return _framed(bytes([self._station, function | 0x80, refusal.code]))

    def _read(self, address: int) -> int:
        rpm, tenths = round(self._crank.speed * 60), round(self._crank.speed * self._pole_pairs * 10)
        live = {0: self._control, 1: self._reference, 3: self._status(), 4: rpm, 5: tenths}
        live |= {101: rpm, 102: tenths, 103: 0, 400: self._last_fault}
        if address not in live and address + 1 not in self.parameters:
            raise _RefusedError(2)
        return live[address] if address in live else self.parameters[address + 1]

    def _write(self, address: int, value: int) -> None:
        self._read(address)
        if address in _READ_ONLY:
            raise _RefusedError(3)
        if address == 0:
            self._command(value)
        elif address == 1:
            self._reference = value - 0x10000 * (value >> 15)
        else:
            self.parameters[address + 1] = value
        self._step()

    def _command(self, word: int) -> None:
        rising, self._control = word & ~self._control, word
        if self._fault and rising & 0x80:
            self._fault, self._state = 0, "inhibited"
        if self._fault or not self.is_remote:
            return
        if word & 0x06 != 0x06:  # OFF2 or OFF3
            self._state = "inhibited"
            self._crank.ramp *= 3
        elif not word & 0x01:
            self._state = "ready"
        elif self._state != "inhibited":
            self._state = "operating" if word & 0x08 else "switched on"

    def _status(self) -> int:
        bits = {"inhibited": 0x40, "ready": 0x01, "switched on": 0x03, "operating": 0x07}[self._state]
        at_speed = self._state == "operating" and self._crank.speed == self._crank.target
        return (
            (0x08 if self._fault else bits)
            | (self._control & 0x06) << 3
            | at_speed << 8
            | self.is_remote << 9
            | 1 << 12
        )

    def _step(self) -> None:
        silent = self._heard is not None and self.twin.now - self._heard > self.parameters[3019] / 10
        if silent and self.parameters[3018] == 1 and not self._fault:
            self._fault = self._last_fault = _LINK_LOST
        if self._fault or self.twin.faults.holds("emergency_stop"):
            self._state = "inhibited"
        wanted = abs(self._reference) / 20_000 * self.parameters[1105] / 10 / self._pole_pairs
        target = wanted if self._state == "operating" else 0.0
        if target > self._crank.target:
            self._crank.ramp = target / self._ramp_time
        self._crank.target = target
