"""Finding the table in rows of text cells, from a text file or a sheet: where it starts, and what its columns are."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass

from daq.readers.delimited.cells import Kind, kind_of
from daq.readers.sheet import check_size

Row = list[str]
Headings = tuple[list[str], list[str | None]]
"""Each column's name, and its unit."""

COMMENT = re.compile(r"(#(?!N/A|[A-Z/0]+[!?])|%|//|!)[#%/! ]*")
RULE = re.compile(r"[-=_*~+#\s]*")


def is_comment(row: Row) -> bool:
    """Say whether a row is a comment."""
    return bool(row) and COMMENT.match(row[0]) is not None


def trimmed(row: Row) -> Row:
    """Return a row without its empty last cells."""
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row[:end]


@dataclass(frozen=True)
class Shape:
    """A table's columns, and the row at which its data begin."""

    kinds: list[Kind]
    start: int
    score: float
    """How much of the sample reads as data, to choose between ways of splitting it."""


def find_shape(rows: list[Row]) -> Shape | None:
    """Return the shape of the table in a sample of rows, or None if they hold no numbers."""
    seen = [[] if is_comment(row) else [kind_of(cell) for cell in trimmed(row)] for row in rows]
    numeric = [kinds for kinds in seen if Kind.NUMBER in kinds]
    if not numeric:
        return None
    widths = Counter[int]()
    for kinds in numeric:
        widths[len(kinds)] += kinds.count(Kind.NUMBER) + kinds.count(Kind.DATETIME)
    usual = max(widths, key=lambda width: (widths[width], width))
    check_size(usual)
    tallies = [Counter(column) for column in zip(*(kinds for kinds in numeric if len(kinds) == usual), strict=True)]
    columns = [_usual_kind(tally) for tally in tallies]

    def fits(kinds: list[Kind]) -> bool:
        pairs = zip(kinds, columns, strict=False)
        return all(wanted is Kind.TEXT or kind in (wanted, Kind.MISSING) for kind, wanted in pairs)

    whole = [n for n, kinds in enumerate(seen) if len(kinds) == usual and Kind.NUMBER in kinds and fits(kinds)]
    if not whole:
        return None
    start = _first_of_main_block(whole, seen, usual)
    while start > 0 and _continues(rows[start - 1], seen[start - 1], usual) and fits(seen[start - 1]):
        start -= 1
    start = _with_spoilt_rows(rows, seen, start, usual)
    share = sum(kind is not Kind.TEXT for kind in columns) / usual
    # A ragged row that is otherwise like the rest has only left out its empty last cells.
    ragged = [kinds for kinds in seen[start:] if Kind.NUMBER in kinds and len(kinds) != usual and fits(kinds)]
    return Shape(columns, start, (len(whole) + 0.9 * len(ragged)) * share)


def _usual_kind(tally: Counter[Kind]) -> Kind:
    kind = max((Kind.NUMBER, Kind.DATETIME, Kind.TEXT), key=lambda one: tally[one])
    return kind if tally[kind] else Kind.NUMBER


def _continues(row: Row, kinds: list[Kind], width: int) -> bool:
    """Say whether a row just above the first whole one is data with values missing."""
    if not kinds or all(RULE.fullmatch(cell) for cell in row):
        return False
    if len(row) < width and all(cell.isdecimal() for cell in row) and len(row[0]) > 1:
        return False  # the numbers of rows and columns, as Fortran programs write them first
    return len(row) >= width or (len(kinds) > 1 and Kind.NUMBER in kinds)


def _with_spoilt_rows(rows: list[Row], seen: list[list[Kind]], start: int, width: int) -> int:
    """Take in first rows that have text in a cell, if headings stand above them, so that they are reported."""
    first = start
    while first > 0 and len(seen[first - 1]) == width and 2 * seen[first - 1].count(Kind.NUMBER) >= width:
        if width > 1 and seen[first - 1][0] is Kind.TEXT and not re.search(r"\d", rows[first - 1][0]):
            break  # a label before a setting for each channel, such as its gain
        first -= 1
    return first if first > 0 and len(seen[first - 1]) == width and Kind.NUMBER not in seen[first - 1] else start


def _first_of_main_block(whole: list[int], seen: list[list[Kind]], width: int) -> int:
    """Skip stray numbers among the titles: a few rows like data, with a heading between them and the rest."""
    for place, (row, following) in enumerate(itertools.pairwise(whole)):
        between = seen[row + 1 : following]
        has_heading = any(len(kinds) >= width and Kind.NUMBER not in kinds and Kind.TEXT in kinds for kinds in between)
        above = any(len(kinds) >= width and Kind.TEXT in kinds for kinds in seen[: whole[0]]) and width > 1
        if has_heading and place < (3 if width == 1 else 12) and len(whole) > 2 * (place + 1) and not above:
            return _first_of_main_block(whole[place + 1 :], seen, width)
    return whole[0]
