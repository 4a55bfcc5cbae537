"""Text files in whatever encoding, and with whatever line ends, they were saved."""

import codecs
import itertools
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from mmap import ACCESS_READ, mmap
from pathlib import Path

from daq.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEAD = 1 << 16
_LAB_WORDS = {
    "gb18030": ("时间", "波高", "通道", "水位", "水深", "测点", "试验", "波浪"),
    "cp950": ("時間", "波高", "通道", "水位", "水深", "試驗", "波浪"),
    "cp1251": ("ремя", "ысота", "атчик", "анал", "ровень", "Волн", "волн", "Сила", "сила"),
}
"""Time, wave height, channel and the like. A word or two of these is also valid Korean, and misleads a detector."""


@dataclass(frozen=True)
class Text:
    """A file's bytes in an encoding that extends ASCII, with a line feed ending every line."""

    content: bytes | mmap
    encoding: str
    warnings: tuple[str, ...] = ()
    path: Path | None = None
    """Its file, for a format that keeps a header in another file beside it."""

    @classmethod
    def of(cls, content: bytes | mmap, encoding: str | None = None) -> "Text":
        """Work out the encoding, unless it is given."""
        try:
            wide = encoding or _wide_encoding(content[:_HEAD])
            content = str(content, wide, errors="replace").encode(errors="replace") if wide else content
        except (LookupError, ValueError):
            raise InputError(f"'{encoding}' is not an encoding. Try utf-8, utf-16, cp1252 or cp1251.") from None
        while content[: len(codecs.BOM_UTF8)] == codecs.BOM_UTF8:
            content = content[len(codecs.BOM_UTF8) :]
        if content[-1:] in (b"\x1a", b"\x00"):
            content = content[:].rstrip(b"\x1a\x00")
        if b"\x00" in content[:_HEAD]:
            raise InputError(
                "it is neither text nor a format that flumelab reads, so it is not a record that can be used."
            )
        if re.search(rb"\r(?!\n|\Z)", content[:_HEAD]):
            content = re.sub(rb"\r+\n|\r", b"\n", content)
        try:
            codecs.getincrementaldecoder("utf-8")().decode(content[:_HEAD])
        except UnicodeDecodeError:
            beyond_ascii = re.sub(r"[\x00-\x7f]", "", content[:_HEAD].decode(errors="replace"))
            if 4 * beyond_ascii.count("\ufffd") < len(beyond_ascii):
                return cls(content, "utf-8", ("A few of its bytes are not UTF-8, and were replaced.",))
            page = _code_page(content[:_HEAD])
            return cls(
                content, page, (f"It is not UTF-8, and was read as {page}. If names look wrong, give --encoding.",)
            )
        return cls(content, "utf-8")

    def __str__(self) -> str:
        return str(self.content, self.encoding, errors="replace")

    def lines(self) -> Iterator[str]:
        """Yield the lines, without their ends."""
        start = 0
        while start < len(self.content):
            end = self.content.find(b"\n", start) + 1 or len(self.content)
            yield self.content[start:end].decode(self.encoding, errors="replace").rstrip("\r\n")
            start = end

    def head(self, count: int) -> list[str]:
        """Return the first lines."""
        return list(itertools.islice(self.lines(), count))

    def last_lines(self) -> list[str]:
        """Return whole lines from the middle and the end."""
        middle = len(self.content) // 2
        parts = (self.content[middle : middle + 8192].split(b"\n")[1:-1], self.content[-8192:].split(b"\n")[1:])
        return [line.decode(self.encoding, errors="replace").rstrip("\r") for part in parts for line in part]

    def offset_of_line(self, line: int) -> int:
        """Return where a line starts, counting from 0."""
        offset = 0
        for _ in range(line):
            offset = self.content.find(b"\n", offset) + 1 or len(self.content)
        return offset


def _wide_encoding(head: bytes) -> str | None:
    marked = next((encoding for mark, encoding in _MARKS if head.startswith(mark)), None)
    odd, even = head[1::2].count(0), head[0::2].count(0)
    if marked or max(odd, even) <= len(head) / 4 or min(odd, even) > len(head) / 20:
        return marked
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(head: bytes) -> str:
    """Lone letters with accents, µ and ° are Western. Only whole words beyond ASCII give a detector enough."""
    foreign = b"\n".join(line for line in head.split(b"\n") if re.search(rb"[\x80-\xff]{3}", line))
    for page, words in _LAB_WORDS.items():
        if any(word.encode(page) in foreign for word in words):
            return page
    if foreign:
        from charset_normalizer import from_bytes

        best = from_bytes(foreign, cp_isolation=["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp1252"]).best()
        if best is not None:
            return best.encoding
    return "cp850" if re.search(rb"[\[(\s,;](\xe6[mVsA]|\xf8C)\b", head) else "cp1252"


def read_bytes(path: Path, *, limit: int) -> bytes:
    """Return a file's bytes, or say why they cannot be had."""
    try:
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                return file.read() if path.is_file() else file.read(limit)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", source=str(path)) from None
    raise InputError(f"is larger than the limit of {limit >> 20} MB for this kind of file.", source=str(path))


@contextmanager
def map_file(path: Path, *, limit: int) -> Iterator[bytes | mmap]:
    """Give a file's bytes without copying them where that can be done."""
    with ExitStack() as held:
        view = None
        with suppress(OSError, ValueError):  # some file systems map nothing, and none maps an empty file
            if path.is_file() and path.stat().st_size <= limit:
                view = held.enter_context(mmap(held.enter_context(path.open("rb")).fileno(), 0, access=ACCESS_READ))
        yield read_bytes(path, limit=limit) if view is None else view
