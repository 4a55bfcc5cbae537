"""A Nortek Vectrino, set up for the rig. Its packets are made apart from the driver's, so that each checks the other.

Assumed, not documented: it takes the commands of a Vector; it sends its header and a probe check 0.3 s after `ST`,
also when it then waits for its sync line; and it asks for `MC` after a break that ends a measurement.
"""

import struct

import numpy as np

from drivers.datasheet import datasheet
from hydro.arrays import FloatArray
from simulators.wire.port import Port
from simulators.wire.world import LATE, World

_GOOD, _REFUSED = b"\x06\x06", b"\x15\x15"
_START_UP = 0.3
_NOISE = (12, 10, 10, 11)
_WITHIN_PERIOD = (np.arange(4) + 0.5) / 4
_COMPONENTS = (("x",), ("y",), ("z1", "z"), ("z2",))


def _packet(body: bytes) -> bytes:
    return body + struct.pack("<H", (0xB58C + int(np.frombuffer(body, "<u2").sum(dtype=np.int64))) & 0xFFFF)


def _sized(kind: int, size: int, fields: dict[int, bytes]) -> bytes:
    body = bytearray(struct.pack("<BBH", 0xA5, kind, size // 2).ljust(size - 2, b"\0"))
    for offset, content in fields.items():
        body[offset : offset + len(content)] = content
    return _packet(bytes(body))


class Vectrino(Port):
    """Is found measuring, as the last program left it, unless it waits for its sync line."""

    def __init__(self, world: World, name: str, host: str, port: int) -> None:
        device, sheet = world.twin.rig.devices[name], datasheet("vectrino")
        self.baud = sheet.read_options(device).baud
        self.divisor = min(max(round(50_000 / (device.rate or sheet.usual_rate)), 250), 50_000)
        self.flags = 0x200 if world.twin.rig.trigger_of(name) else 0
        self.axes = 1
        self.per_count = 1e-4
        """In m/s: 1e-4 on the lower velocity ranges, and 1e-3 on the higher."""
        self.bubbles = 0.0
        """The share of samples that have no sound echo."""
        self._random = np.random.default_rng(world.twin.truth.seed)
        self._header_due: float | None = None
        self._started: float | None = None if self.flags else 0.0
        self._is_measuring, self._needs_confirming = True, False
        self._sent = 0
        self._silent_until = 0.0
        self._woken: float | None = None
        super().__init__(world, name, host, port)
        world.steps.append(self._measure)

    def receive(self, content: bytes) -> bytes:
        """Answer a break at any time, and two-letter commands between measurements."""
        self.pending, reply = self.pending + content, b""
        if b"@@@@@@" in self.pending:
            self.pending, self._woken = self.pending.rpartition(b"@@@@@@")[2], self.twin.now
        if b"K1W%!Q" in self.pending:
            self.pending = self.pending.rpartition(b"K1W%!Q")[2]
            reply = self._break() if self._woken is not None and self.twin.now - self._woken >= 0.1 else b""
            self._woken = None
        while len(self.pending) >= 2 and self.pending[:1] not in b"@K":
            command, self.pending = self.pending[:2], self.pending[2:]
            reply += self._execute(command)
        return reply

    def _break(self) -> bytes:
        self._needs_confirming = self._needs_confirming or self._is_measuring
        self._is_measuring, self._started, self._header_due = False, None, None
        self.twin.on_trigger.pop(self.name, None)
        return b"\r\nConfirm:" if self._needs_confirming else b"\r\nVectrino\r\nCommand mode\r\n" + _GOOD

    def _execute(self, command: bytes) -> bytes:
        if self._is_measuring:
            return b""
        if self._needs_confirming:
            self._needs_confirming = command != b"MC"
            return _REFUSED if self._needs_confirming else _GOOD
        if command == b"GP":
            return _sized(0x05, 48, {4: b"VNO 0001", 42: b"1.31"}) + _GOOD
        if command == b"GC":
            words = {16: self.divisor, 20: self.flags, 32: self.axes}
            return _sized(0x00, 512, {at: struct.pack("<H", word) for at, word in words.items()}) + _GOOD
        if command == b"ST":
            self._is_measuring, self._header_due = True, self.twin.now + _START_UP
            return _GOOD
        return _REFUSED

    def _begin(self, time: float) -> None:
        self._started, self._sent = time, 0

    def _measure(self) -> None:
        twin = self.twin
        if self._header_due is not None and twin.now >= self._header_due:
            self._header_due = None
            header = _sized(0x50, 42, {12: bytes(_NOISE), 20: struct.pack("<hH", 2000, 14_820)})
            self.send(header + _sized(0x07, 2064, {8: self._random.bytes(2048)}))
            if not self.flags & 0x200:
                self._begin(twin.now)
            elif twin.rig.devices[self.name].trigger:
                twin.on_trigger[self.name] = self._begin
        if self._started is None or self._client is None:
            return
        if twin.faults.strikes("late_reply", self.name):
            self._silent_until = twin.now + 2 * LATE
        period = self.divisor / 50_000 / (1 + twin.device(self.name).clock_error)
        due = int((twin.now - self._started - 220 / (self.baud or np.inf)) / period)
        if due > self._sent and twin.now >= self._silent_until:
            numbers = np.arange(max(self._sent, due - round(5 / period)), due)
            packets = self._samples(numbers, self._started + (numbers[:, None] + _WITHIN_PERIOD) * period)
            self._sent = due + (max(round(0.25 / period), 2) if twin.faults.strikes("overrun", self.name) else 0)
            self.send(b"".join(map(self.damage, packets)))

    def _samples(self, numbers: np.ndarray, times: FloatArray) -> list[bytes]:
        twin = self.twin
        means = [np.sum([twin.signal(self.name, one, times.ravel()) for one in names], axis=0) for names in _COMPONENTS]
        counts = np.reshape(means, (4, *times.shape)).mean(axis=2).T / self.per_count
        own = [name for name, one in twin.rig.channels.items() if one.device == self.name]
        dry = min(
            (at for name in own for at, kind in twin.faults.of_channel(name) if kind == "dead_sensor"), default=np.inf
        )
        packets = []
        for number, row, time in zip(numbers, counts, times[:, 0], strict=True):
            is_poor = time >= dry or self._random.random() < self.bubbles
            velocities = self._random.uniform(-0.5, 0.5, 4) / self.per_count if is_poor else row
            amplitudes = self._random.integers(*((12, 25) if is_poor else (100, 140)), 4)
            correlations = self._random.integers(*((15, 55) if is_poor else (88, 99)), 4)
            status = 0x23 if self.per_count < 1e-3 else 0x03
            words = np.clip(np.round(velocities), -32_767, 32_767).astype("<i2").tobytes()
            packets.append(
                _packet(bytes([0xA5, 0x51, status, number % 256]) + words + bytes([*amplitudes, *correlations]))
            )
        return packets
