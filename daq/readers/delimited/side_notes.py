"""Notes and settings that stand to the left or the right of a table, as they do in a spreadsheet."""

import itertools
import re
from typing import TypeVar

from daq.readers.delimited.cells import Kind, kind_of
from daq.readers.delimited.layout import sample_of
from daq.readers.delimited.shape import Row, is_comment
from daq.readers.delimited.splitting import split
from daq.readers.encoding import Text

Cell = TypeVar("Cell")
_FIGURES = (Kind.NUMBER, Kind.DATETIME)
_FEWEST_ROWS = 10
_SUMMARY = re.compile(r"(?:(?:grand )?totals?|sum|mean|average|m(?:in|ax)(?:imum)?|std\.?(?: ?dev)?):?", re.IGNORECASE)


def note_columns(rows: list[Row]) -> set[int]:
    """Return the places of the columns that hold notes, from a sample of rows."""
    kinds = [[kind_of(cell) for cell in row] for row in rows if not is_comment(row)]
    columns = list(itertools.zip_longest(*kinds, fillvalue=Kind.MISSING))
    figures = [sum(kind in _FIGURES for kind in column) for column in columns]
    if max(figures, default=0) < _FEWEST_ROWS:
        return set()
    longest = columns[figures.index(max(figures))]
    top = next((n for n in range(len(longest)) if all(kind in _FIGURES for kind in longest[n : n + 5])), 0)
    filled = [sum(kind is not Kind.MISSING for kind in column[top:]) for column in columns]
    texts = [column[top:].count(Kind.TEXT) for column in columns]
    is_long = [2 * max(count, text) > max(figures) for count, text in zip(figures, texts, strict=True)]
    is_label = [not is_long[n] and 2 * texts[n] >= filled[n] > 0 for n in range(len(columns))]
    is_headed = [top > 0 and column[top - 1] is not Kind.MISSING for column in columns]
    notes: set[int] = set()
    for is_used, places in itertools.groupby(range(len(columns)), key=lambda n: bool(filled[n] or is_headed[n])):
        block = list(places)
        long = [n for n in block if is_long[n]]
        if is_used and not long:
            is_few = 0 < max(filled[n] for n in block) < 5 and not all(is_headed[n] for n in block)
            notes.update(block if is_few or any(is_label[n] for n in block) else [])
        elif is_used:
            left, right = range(block[0], long[0]), range(long[-1] + 1, block[-1] + 1)
            notes.update(left if any(is_label[n] for n in left) else [])
            # One headed column of remarks is a part of the table.
            labels = [n for n in right if is_label[n] and (not is_headed[n] or n < block[-1])]
            notes.update(range(labels[0], block[-1] + 1) if labels else [])
    kept = [n for n in range(len(columns)) if n not in notes and (filled[n] or is_headed[n])]
    return notes | {*range(kept[0]), *range(kept[-1] + 1, len(columns))} if notes and kept else set()


def without_notes(rows: list[list[Cell]], places: set[int]) -> list[list[Cell]]:
    """Return rows without their notes. A last row that a note calls a total keeps that label, as a footer."""
    table = [[cell for place, cell in enumerate(row) if place not in places] for row in rows]
    for row, kept in zip(reversed(rows), reversed(table), strict=True):
        label = next((row[n] for n in sorted(places) if n < len(row) and _SUMMARY.fullmatch(str(row[n]))), None)
        if label is not None:
            kept[:1] = [label]
        elif any(cell != "" for cell in kept):
            break
    return table


def notes_in(rows: list[Row], places: set[int]) -> list[str]:
    """Return the notes as lines of text."""
    lines = (" ".join(cell for place, cell in enumerate(row) if cell and place in places) for row in rows)
    return [line for line in lines if line]


def without_side_notes(text: Text) -> tuple[Text, list[str]]:
    """Return a sheet that was saved as text without the notes beside its table, and those notes."""
    sample = sample_of(text)
    last = [line for line in sample if line.strip()][-9:]
    separator = next((one for one in "\t;," if 2 * sum(one in line for line in last) > len(last)), None)
    if separator is None or not _has_blanks(sample, separator):
        return text, []
    rows = [split(line, separator) for line in sample]
    if not (places := note_columns(rows)):
        return text, []
    table = without_notes([split(line, separator) for line in text.lines()], places)
    lines = (separator.join(f'"{cell}"' if separator in cell else cell for cell in row) for row in table)
    return Text("\n".join(lines).encode(), "utf-8", text.warnings), notes_in(rows, places)


def _has_blanks(sample: list[str], separator: str) -> bool:
    return any(separator * 2 in line for line in sample)
