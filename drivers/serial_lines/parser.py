"""From any bytes to lines of text, with the numbers and the words in each."""

import math
import re
from typing import NamedTuple

_LONGEST = 2000
_LINE_END = re.compile(rb"[\r\n]")
_BETWEEN = re.compile(r"""[\s,;|>{}\[\]()"']+""")
_BEFORE_VALUE = re.compile(r"""["'\])]?\s*[:=]\s*""")
_FIELD = re.compile(
    r"(?:(?P<label>.+):)?(?P<number>[-+]?(?:(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|(?i:nan|inf|ovf)\b))"
    r"(?P<unit>[^\W\d_]*|%)"
)
_WITH_DECIMAL_COMMAS = re.compile(r"[^,.;]*(?:[0-9],[0-9]+\s*)?(?:;[^,.;]*(?:[0-9],[0-9]+\s*)?)+")
_RANGER = re.compile(r"R([0-9]+)")
"""A MaxBotix ultrasonic probe's whole line."""


class Line(NamedTuple):
    """A line. Its form is what is left of it without its numbers, and so is the same for every sound one."""

    text: str
    form: tuple[str, ...]
    labels: tuple[str, ...]
    """The word before each number, or an empty one."""
    numbers: tuple[float, ...]

    @property
    def is_text(self) -> bool:
        """Whether all of it can be read."""
        return "\ufffd" not in self.text and self.text.replace("\t", " ").isprintable()

    @property
    def headings(self) -> tuple[str, ...]:
        """The labels that it would give the columns if it were a header."""
        parts = re.split(r"[,;\t]" if re.search(r"[,;\t]", self.text) else r"\s", self.text.lstrip("# "))
        return tuple(re.sub(r"\s*[(\[].*|:$", "", part.strip()) for part in parts if part.strip())


def parse_line(text: str) -> Line:
    """Split a line at spaces, tabs and commas. A field is a number, `label:number`, or a word."""
    if ranged := _RANGER.fullmatch(text):
        return Line(text, ("R:#",), ("R",), (_number(ranged[1]),))
    form: list[str] = []
    labels, numbers, word = [], [], ""
    pointed = text.replace(",", ".") if _WITH_DECIMAL_COMMAS.fullmatch(text) else text
    for field in filter(None, _BETWEEN.split(_BEFORE_VALUE.sub(":", pointed))):
        if found := _FIELD.fullmatch(field):
            form.append(f"{found['label'] or ''}:#{found['unit']}")
            labels.append(found["label"] or word)
            numbers.append(_number(found["number"]))
        else:
            form.append(repr(field))
        word = "" if found else field
    return Line(text, tuple(form), tuple(labels), tuple(numbers))


def _number(written: str) -> float:
    value = math.nan if written.lower().endswith("ovf") else float(written)
    return value if abs(value) < 1e30 else math.nan


class LineParser:
    """Cuts a stream into lines, at CR or LF."""

    def __init__(self) -> None:
        self._start = b""
        self._is_first = True

    def feed(self, content: bytes) -> list[Line]:
        """Return the lines that these bytes complete. Numbers in the first may be the tail of others, and are left."""
        *ended, start = _LINE_END.split(self._start + content)
        self._start, lines = start[: _LONGEST + 1], []
        for raw in ended:
            line = parse_line("\ufffd" if len(raw) > _LONGEST else raw.decode(errors="replace").strip(" \t"))
            if line.text and not (self._is_first and line.numbers):
                lines.append(line)
            self._is_first = False
        return lines
