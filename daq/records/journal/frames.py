"""Read a journal's frames back, going on past any damage. A last frame that a crash has torn is not damage."""

import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from daq.records.journal import format1
from daq.records.journal.file import Damage, Frame, JournalFile
from daq.records.journal.writer import CHECK, HEAD, LAST_BYTE, MAGIC, MARK

_HEAD_SIZE = HEAD.size + CHECK.size


class _Head(NamedTuple):
    offset: int
    mark: bytes
    number: int
    stream: int
    position: int
    length: int
    checksum: int


def frames(path: Path) -> Iterator[Frame | Damage]:
    """Yield each frame that can be placed, and each place that is damaged, in order."""
    with path.open("rb") as opened:
        file = JournalFile(opened)
        magic = file.read(0, min(len(MAGIC), file.filled))
        if not (MAGIC.startswith(magic) or format1.MAGIC.startswith(magic)):
            yield Damage(0)
        # The frames themselves tell the format, since the magic line may be what is damaged.
        first = _next_head(file, 0, MARK, 0)
        yield from _frames(file, first) if first or magic == MAGIC else format1.frames(file)


def _frames(file: JournalFile, head: _Head | None) -> Iterator[Frame | Damage]:
    end, number = len(MAGIC), 0
    while head:
        if (head.offset, head.number) != (end, number):
            yield Damage(min(end, head.offset), hides_frames=head.number != number)
        start = head.offset + _HEAD_SIZE
        end, number = start + head.length + len(LAST_BYTE), head.number + 1
        payload = file.read(start, head.length)
        is_whole = zlib.crc32(payload) == head.checksum and file.read(start + head.length, 1) == LAST_BYTE
        # Bytes may be missing from a frame, so the next can begin before this one should end.
        following = _next_head(file, end if is_whole else start, head.mark, number)
        if following is None and end > file.filled:
            return
        if not is_whole:
            yield Damage(head.offset)
        yield Frame(head.stream, head.position, head.length, payload if is_whole else None)
        head = following
    if file.filled - end >= _HEAD_SIZE:
        yield Damage(end, hides_frames=True)


def _next_head(file: JournalFile, start: int, mark: bytes, number: int) -> _Head | None:
    """Return the first sound head from `start` on. One of another journal, or one that came before, is not sound."""

    def sound(offset: int) -> _Head | None:
        content = file.read(offset, _HEAD_SIZE)
        fields, check = content[: HEAD.size], content[HEAD.size :]
        if not fields.startswith(mark) or check != CHECK.pack(zlib.crc32(fields)):
            return None
        head = _Head(offset, *HEAD.unpack(fields))
        return head if head.number >= number else None

    return sound(start) or next(filter(None, map(sound, file.find(re.escape(mark), start))), None)
