"""A journal's bytes, read in bounded memory, and what is found in them in either format."""

import os
import re
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

_WINDOW = 1 << 16
_LONGEST_MATCH = 32


class Frame(NamedTuple):
    """A note or a block of samples."""

    stream: int
    position: int
    """The count of the stream's bytes before a block, or the number of a note."""
    length: int
    payload: bytes | None
    """None if it is lost."""


class Damage(NamedTuple):
    """A place where the journal is not as it was written."""

    offset: int
    hides_frames: bool = False
    """Whether frames were lost of which nothing is known."""


class JournalFile:
    """An open journal, as long as it was when it was opened."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.size = file.seek(0, os.SEEK_END)
        self.filled = self._before_zeros()
        """Its size without the zeros that a power failure can leave at its end."""

    def read(self, offset: int, length: int) -> bytes:
        """Return some bytes, or fewer at the end."""
        self._file.seek(offset)
        return self._file.read(max(min(length, self.size - offset), 0))

    def find(self, pattern: bytes, start: int) -> Iterator[int]:
        """Yield each offset from `start` on at which a short regular expression matches."""
        overlapping = re.compile(b"(?=%s)" % pattern, re.DOTALL)
        for first in range(start, self.filled, _WINDOW):
            for match in overlapping.finditer(self.read(first, _WINDOW + _LONGEST_MATCH)):
                if match.start() < _WINDOW:
                    yield first + match.start()

    def _before_zeros(self) -> int:
        for first in reversed(range(0, self.size, _WINDOW)):
            if content := self.read(first, _WINDOW).rstrip(b"\0"):
                return first + len(content)
        return 0
