"""The Vectrino's packets: finding them in any bytes, and what is in them."""

import math
import struct
from typing import NamedTuple

from drivers.arrivals import Reading
from drivers.capabilities import DeviceError

SETTINGS, HARDWARE, HEADER, SAMPLE = 0x00, 0x05, 0x50, 0x51
SIZES = {SETTINGS: 512, HARDWARE: 48, HEADER: 42, SAMPLE: 22}
COUNTER_WRAP = 256
BEAMS = 4
COLUMNS = (
    *("x", "y", "z1", "z2"),
    *(f"{grade}{beam + 1}" for grade in ("correlation", "snr") for beam in range(BEAMS)),
    "error",
)
"""Of a reading. Velocities are in m/s, correlations are shares, and SNR is in dB."""

_SYNC = 0xA5
_CHECKSUM_BASE = 0xB58C
_LONGEST = 4096
_ERROR, _FINE = 0x80, 0x20
_SAMPLE_ON_SYNC, _START_ON_SYNC, _XYZ = 1 << 8, 1 << 9, 1


class Settings(NamedTuple):
    """What Nortek's program has set."""

    rate: float
    starts_on_sync: bool
    samples_on_sync: bool
    is_xyz: bool


def is_sound(packet: bytes) -> bool:
    """Say whether a packet's checksum is right."""
    *words, checksum = struct.unpack(f"<{len(packet) // 2}H", packet)
    return bool((_CHECKSUM_BASE + sum(words)) % 0x10000 == checksum)


def read_settings(packet: bytes) -> Settings:
    """Read packet 00."""
    divisor, flags, axes = struct.unpack_from("<H2xH10xH", packet, 16)
    if divisor == 0:
        raise DeviceError("its settings give no sampling rate. Set one in Nortek's program.")
    return Settings(50_000 / divisor, bool(flags & _START_ON_SYNC), bool(flags & _SAMPLE_ON_SYNC), axes == _XYZ)


def read_identity(packet: bytes) -> tuple[str, str]:
    """Return the serial number and the firmware's version from packet 05."""
    serial, firmware = (
        part.partition(b"\0")[0].decode("ascii", "replace").strip() for part in (packet[4:18], packet[42:46])
    )
    return serial, firmware


class Framer:
    """Finds the packets whose checksums are right, and skips every other byte."""

    def __init__(self) -> None:
        self.skipped = 0
        """How many bytes have been skipped since this was last set to zero."""
        self._buffer = bytearray()

    def feed(self, content: bytes) -> list[bytes]:
        """Return the packets that these bytes complete."""
        buffer, packets, at = self._buffer, [], 0
        buffer += content
        while len(buffer) - at >= 4:
            size = self._size_at(at)
            if at + size > len(buffer) and not self._has_samples_after(at):
                break
            if size and at + size <= len(buffer) and is_sound(packet := bytes(buffer[at : at + size])):
                packets.append(packet)
                at += size
            else:
                at, self.skipped = at + 1, self.skipped + 1
        del buffer[:at]
        return packets

    def _size_at(self, at: int) -> int:
        """Return the size of the packet that seems to begin at an index, or 0."""
        sync, kind, words = struct.unpack_from("<BBH", self._buffer, at)
        size = int(SIZES[SAMPLE] if kind == SAMPLE else 2 * words)
        return size if sync == _SYNC and 6 <= size <= _LONGEST and size == SIZES.get(kind, size) else 0

    def _has_samples_after(self, at: int) -> bool:
        """Say whether a whole sample follows, so that a damaged byte which reads as a long packet holds nothing up."""
        buffer, size = self._buffer, SIZES[SAMPLE]
        while 0 <= (at := buffer.find(bytes([_SYNC, SAMPLE]), at + 1)) <= len(buffer) - size:
            if is_sound(bytes(buffer[at : at + size])):
                return True
        return False


class SampleParser:
    """Turns the bytes of a measurement into readings. The counter shows which samples are missing."""

    def __init__(self) -> None:
        self.noise: tuple[int, ...] | None = None
        """Each beam's amplitude with no echo, from the header."""
        self._framer = Framer()
        self._counter: int | None = None
        self._tick = 0

    def feed(self, content: bytes) -> list[Reading]:
        """Return the samples that these bytes complete, with a lost one for each that the counter skips."""
        readings, packets = [], self._framer.feed(content)
        for packet in packets:
            if packet[1] == HEADER:
                self.noise, self._framer.skipped = struct.unpack_from("<4B", packet, 12), 0
            elif packet[1] == SAMPLE:
                missing = 0 if self._counter is None else (packet[3] - self._counter - 1) % COUNTER_WRAP
                cause = "a sample was garbled" if self._framer.skipped else "samples were lost, or a buffer overran"
                readings += [Reading(self._tick + n, loss=cause) for n in range(missing)]
                readings.append(Reading(self._tick + missing, self._values(packet)))
                self._counter, self._tick = packet[3], self._tick + missing + 1
        if readings:
            self._framer.skipped = 0
        return readings

    def _values(self, packet: bytes) -> tuple[float, ...]:
        status, *numbers = struct.unpack_from("<Bx4h8B", packet, 2)
        per_count = 1e-4 if status & _FINE else 1e-3
        pairs = zip(numbers[4:8], self.noise or (math.nan,) * BEAMS, strict=True)
        return (
            *(count * per_count for count in numbers[:4]),
            *(percent / 100 for percent in numbers[8:]),
            *(20 * math.log10(max(amplitude, 1) / max(noise, 1)) for amplitude, noise in pairs),
            float(bool(status & _ERROR)),
        )
