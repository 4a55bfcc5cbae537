"""An ABB ACS355 on Modbus RTU, turning the twin's eccentric.

Assumed, not documented: the scales of parameters 0102, 0103, 1104, 1105 and 3019; that 3018 = 1 trips and coasts;
that the link is watched from the first request on; that the emergency ramp is three times as steep as the normal one,
and lasts only while its bit is low; and that a coasting motor slows as on the normal ramp. It is set up as
docs/devices/acs355.md asks.
"""

import struct

from pymodbus.framer import FramerRTU

from drivers.datasheet import datasheet
from simulators.twin.servo import Crank
from simulators.wire.port import CommandError, Port
from simulators.wire.world import World

_TOP_FREQUENCY = 600
_LINK_LOST = 28
_READ_ONLY = (*range(3, 12), 101, 102, 103, 400)
_ON, _NO_COAST, _NO_EMERGENCY, _ENABLE, _RAMP_OUTPUT, _RAMP_RUNS, _RAMP_INPUT, _RESET = (1 << bit for bit in range(8))
_BUS_CONTROL = 1 << 10
_COMM, _SCALAR, _FULL_PROFILE = 8, 3, 2
_PREPARE_TIME = 0.1
_EMERGENCY_STEEPNESS, _CURRENT_LIMIT_STEEPNESS = 3, 10


def _with_crc(body: bytes) -> bytes:
    return body + FramerRTU.compute_CRC(body).to_bytes(2, "big")


class Acs355(Port):
    """A drive in scalar mode, inhibited at power-up."""

    def __init__(self, world: World, name: str, host: str, port: int) -> None:
        options = datasheet("acs355").read_options(world.twin.rig.devices[name])
        self.baud, self._station, self._pole_pairs = options.baud, options.station, options.poles / 2
        self.parameters: dict[int, int] = {
            1001: 10, 1103: _COMM, 1104: 0, 1105: _TOP_FREQUENCY, 1604: _COMM, 3018: 1, 3019: 30,
            5302: options.station, 5305: 0, 9802: 1, 9904: _SCALAR,
        }  # fmt: skip
        self.is_remote = True
        self._crank = world.twin.crank or Crank(1.0, 0.0)
        eccentric = world.twin.rig.eccentric
        self._ramp_time = eccentric.ramp if eccentric else 1.0
        self._control = self._reference = self._fault = self._last_fault = 0
        self._state = "inhibited"
        self._prepared = 0.0
        self._ramp = self._crank.ramp
        self._last_request_at: float | None = None
        super().__init__(world, name, host, port)
        world.steps.append(self._step)

    def receive(self, content: bytes) -> bytes:
        """Answer each whole request. One with a bad CRC, or for another station, gets silence."""
        self.pending += content
        reply = b""
        while len(self.pending) >= (size := self._request_size()):
            request, self.pending = self.pending[:size], self.pending[size:]
            if request != _with_crc(request[:-2]):
                self.pending = b""
            elif request[0] == self._station:
                self._last_request_at = self.twin.now
                try:
                    reply += _with_crc(request[:2] + self._execute(request[1], request[2:-2]))
                except CommandError as refusal:
                    reply += _with_crc(bytes([self._station, request[1] | 0x80, refusal.args[0]]))
        return reply

    def _request_size(self) -> int:
        count_at = {b"\x10": 6, b"\x17": 10}.get(self.pending[1:2])
        return 8 if count_at is None else count_at + 3 + sum(self.pending[count_at : count_at + 1])

    def _execute(self, function: int, fields: bytes) -> bytes:
        if function not in (0x03, 0x06, 0x10, 0x17):
            raise CommandError(1)
        if function != 0x03:
            writing = fields[4:] if function == 0x17 else fields
            values = writing[2:] if function == 0x06 else writing[5:]
            for offset in range(len(values) // 2):
                self._write(int.from_bytes(writing[:2]) + offset, int.from_bytes(values[2 * offset : 2 * offset + 2]))
        if function in (0x06, 0x10):
            return fields[:4]
        address, count = struct.unpack(">HH", fields[:4])
        return struct.pack(f">B{count}H", 2 * count, *[self._read(address + one) & 0xFFFF for one in range(count)])

    def _read(self, address: int) -> int:
        rpm, tenths = round(self._crank.speed * 60), round(self._crank.speed * self._pole_pairs * 10)
        live = {0: self._control, 1: self._reference, 3: self._status(), 4: rpm, 5: tenths}
        live |= dict.fromkeys(range(6, 12), 0) | {101: rpm, 102: tenths, 103: 0, 400: self._last_fault}
        if address not in live and address + 1 not in self.parameters:
            raise CommandError(2)
        return live[address] if address in live else self.parameters[address + 1]

    def _write(self, address: int, value: int) -> None:
        self._read(address)
        if address in _READ_ONLY:
            raise CommandError(3)
        if address == 0:
            self._command(value)
        elif address == 1:
            self._reference = value - 0x10000 * (value >> 15)
        else:
            self.parameters[address + 1] = value
        self._step()

    def _command(self, word: int) -> None:
        is_accepted = self.parameters[5305] == 0 or (self.parameters[5305] == _FULL_PROFILE and word & _BUS_CONTROL)
        if is_accepted and self.is_remote and self.parameters[1001] == 10:
            rising, self._control = word & ~self._control, word
            if self._fault and rising & _RESET and self.parameters[1604] == _COMM:
                self._fault = 0

    def _status(self) -> int:
        bits = {"inhibited": 0x40, "ready": 0x01, "switched on": 0x03, "operating": 0x07}[self._state]
        at_speed = self._state == "operating" and self._crank.speed == self._crank.target
        state = 0x08 if self._fault else bits
        return state | (self._control & 0x06) << 3 | at_speed << 8 | self.is_remote << 9 | 1 << 12

    def _step(self) -> None:
        now, word = self.twin.now, self._control
        silent = self._last_request_at is not None and now - self._last_request_at > self.parameters[3019] / 10
        if silent and self.parameters[3018] == 1 and not self._fault:
            self._fault = self._last_fault = _LINK_LOST
        if self._fault or self.twin.faults.holds("emergency_stop") or ~word & (_NO_COAST | _NO_EMERGENCY):
            self._state = "inhibited"
        elif not word & _ON:
            self._state, self._prepared = "ready", now if self._state == "inhibited" else self._prepared
        elif self._state != "inhibited" and now - self._prepared >= _PREPARE_TIME:
            self._state = "operating" if word & _ENABLE else "switched on"
        self._follow_ramp_bits(word)

    def _follow_ramp_bits(self, word: int) -> None:
        crank, target, steepness = self._crank, 0.0, 1
        if self._state != "operating":
            is_emergency = word & _NO_COAST and not word & _NO_EMERGENCY and not self._fault
            steepness = _EMERGENCY_STEEPNESS if is_emergency else 1
        elif self.parameters[5305] == _FULL_PROFILE and not word & _RAMP_OUTPUT:
            steepness = _CURRENT_LIMIT_STEEPNESS
        elif not word & _RAMP_RUNS:
            target = crank.speed
        elif word & _RAMP_INPUT:
            target = self._reference_speed()
            if target > crank.target:
                self._ramp = target / self._ramp_time
        crank.target, crank.ramp = target, steepness * self._ramp

    def _reference_speed(self) -> float:
        share = abs(self._reference) / 20_000 if self.parameters[1103] == _COMM else 0.0
        reference = max(share * self.parameters[1105], self.parameters[1104])
        return reference / 10 / self._pole_pairs if self.parameters[9904] == _SCALAR else reference / 60
