"""Read the journals that flumelab 0.1.0 wrote.

After a magic line come frames of stream number (u16), length (u32), CRC-32 (u32) and payload. A block does not say
where it belongs. So once a stretch is lost whose frames cannot be measured, later samples have no known time, and
only notes are read on.
"""

import json
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from daq.records.journal.file import Damage, Frame, JournalFile
from daq.records.journal.writer import NOTES

MAGIC = b"flumelab journal 1\n"

_HEAD = struct.Struct("<HII")
_LONGEST = 1 << 27
_LIKELY_HEAD = rb'\0\0.{8}\{"kind"|[^\0]\0(?!\0{4})...\0'
_POLYNOMIAL = 0xEDB88320


class _Found(NamedTuple):
    stream: int
    length: int
    payload: bytes | None


def frames(file: JournalFile) -> Iterator[Frame | Damage]:
    """Yield each frame that can be placed, and each place that is damaged, in order."""
    positions: Counter[int] = Counter()
    rows: dict[int, int] = {}  # the bytes of one sample in each stream
    offset, is_placed = min(len(MAGIC), _next_whole(file, 0)), True
    while offset < file.filled:
        if (found := _whole(file, offset)) is None:
            stop = _next_whole(file, offset)
            found = _salvage(file, offset, stop, rows)
            if stop == file.size and not (found and found.payload) and _is_torn(file, offset, rows):
                return
            yield Damage(offset, hides_frames=found is None)
            if found is None:
                offset, is_placed = stop, False
                continue
        if found.stream == NOTES and found.payload and (note := json.loads(found.payload))["kind"] == "stream":
            rows[note["number"]] = 8 * len(note["columns"])
        if is_placed or found.stream == NOTES:
            yield Frame(found.stream, positions[found.stream], found.length, found.payload)
        positions[found.stream] += 1 if found.stream == NOTES else found.length
        offset += _HEAD.size + found.length


def _head(file: JournalFile, offset: int) -> tuple[int, int, int]:
    return _HEAD.unpack(file.read(offset, _HEAD.size).ljust(_HEAD.size, b"\0"))


def _payload(file: JournalFile, offset: int, length: int, stop: int) -> bytes:
    """Return a frame's payload, or nothing if one so long cannot end by `stop`."""
    start = offset + _HEAD.size
    return file.read(start, length) if length <= min(stop - start, _LONGEST) else b""


def _whole(file: JournalFile, offset: int) -> _Found | None:
    stream, length, checksum = _head(file, offset)
    payload = _payload(file, offset, length, file.size)
    return _Found(stream, length, payload) if payload and zlib.crc32(payload, stream) == checksum else None


def _next_whole(file: JournalFile, start: int) -> int:
    return next((offset for offset in file.find(_LIKELY_HEAD, start) if _whole(file, offset)), file.size)


def _salvage(file: JournalFile, offset: int, stop: int, rows: dict[int, int]) -> _Found | None:
    """Mend a frame's head, or else measure the lost frame by it. A note has no copy, so one flipped bit is mended."""
    stream, length, checksum = _head(file, offset)
    for other in (stop - offset - _HEAD.size, *(length ^ (1 << bit) for bit in range(32))):
        if (payload := _payload(file, offset, other, stop)) and zlib.crc32(payload, stream) == checksum:
            return _Found(stream, other, payload)
    if not (payload := _payload(file, offset, length, stop)):
        return None
    fitting = [NOTES] if payload.startswith(b'{"kind"') else [one for one, row in rows.items() if length % row == 0]
    for other in fitting:
        # The checksum starts from the stream's number, so a change in that looks just like one in the first byte.
        if zlib.crc32(payload, other) == checksum:
            return None if stream in fitting else _Found(other, length, payload)
    if stream == NOTES:
        return _Found(stream, length, _with_one_bit_mended(payload, stream, checksum))
    return _Found(stream, length, None) if stream in fitting else None


def _is_torn(file: JournalFile, offset: int, rows: dict[int, int]) -> bool:
    """Say whether the last frame stops short, or runs into zeros that were never written."""
    stream, length, checksum = _head(file, offset)
    if stream not in (NOTES, *rows) or length > _LONGEST or offset + _HEAD.size + length <= file.filled:
        return False
    # Samples may end in zeros of their own.
    payload = _payload(file, offset, length, file.size)
    return not payload or _with_one_bit_mended(payload, stream, checksum) is None


def _with_one_bit_mended(payload: bytes, stream: int, checksum: int) -> bytes | None:
    """Return the payload as written, if one flipped bit in it or in its checksum explains why they differ."""
    difference = zlib.crc32(payload, stream) ^ checksum
    if difference.bit_count() == 1:
        return payload
    # A CRC is linear: what a flipped bit does to it depends only on how far that bit is from the end.
    effect = 1
    for bit in reversed(range(8 * len(payload))):
        effect = (effect >> 1) ^ (_POLYNOMIAL if effect & 1 else 0)
        if effect == difference:
            mended = bytearray(payload)
            mended[bit // 8] ^= 1 << (bit % 8)
            return bytes(mended)
    return None
