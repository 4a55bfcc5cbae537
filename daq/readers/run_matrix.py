"""A campaign's test matrix: a table of words and numbers, with a run in each row and a key over each column."""

import itertools
import re
from pathlib import Path

from daq.errors import InputError, in_file
from daq.readers.delimited.headings import bare_unit, is_units_row, name_and_unit
from daq.readers.delimited.shape import Row, is_comment, trimmed
from daq.readers.delimited.splitting import split
from daq.readers.detection import refusing_damaged
from daq.readers.encoding import Text, read_bytes
from daq.readers.formats.spreadsheet import FORMAT as SPREADSHEET
from daq.readers.formats.spreadsheet import as_row, sheets_of

_LARGEST_MATRIX = 16 << 20
_KEY = re.compile(r"[A-Za-z_]\w*(\.[\w-]+)*")
_REMARKS = re.compile(r"remarks?|comments?|notes?|#|no\.?|nr\.?|run|test", re.IGNORECASE)
_TOTALS = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)
_SURE_KEYS = ("procedure", "model", "speed", "name")


def read_rows(path: Path) -> tuple[Row, list[Row], str]:
    """Return the headings and the cells of a table of words and numbers, and what separated them."""
    with in_file(path):
        content = read_bytes(path, limit=_LARGEST_MATRIX)
        if SPREADSHEET.recognises(path):
            with refusing_damaged(SPREADSHEET.name):
                sheets = [[as_row(row) for row in cells] for _, cells in sheets_of(path)]
            return *_under_headings(next((rows for rows in sheets if any(map(_heading_score, rows[:50]))), [])), ","
        lines = list(Text.of(content).lines())
        scores = {one: max((_heading_score(split(line, one)) for line in lines[:50]), default=0) for one in "\t;,|"}
        separator = max(scores, key=lambda one: scores[one])
        return *_under_headings([split(line, separator) for line in lines]), separator


def _heading_score(row: Row) -> int:
    """Count the cells of a row that are keys of a run, if all its cells look like keys."""
    names = [name.lower() for cell in row if cell and not _REMARKS.fullmatch(name := name_and_unit(cell)[0])]
    sure = any("." in name or name in _SURE_KEYS for name in names)
    return len(names) if sure and all(_KEY.fullmatch(name) for name in names) else 0


def _under_headings(rows: list[Row]) -> tuple[Row, list[Row]]:
    """Return the row of headings, and the rows below it that hold anything."""
    scores = [_heading_score(row) for row in rows[:50]]
    if not any(scores):
        raise InputError("it has no row of headings such as wave.height [mm] or wave.frequency [Hz].")
    start = scores.index(max(scores))
    heading = trimmed(rows[start])
    names = [name_and_unit(cell)[0] for cell in heading if cell]
    if len(set(names)) < len(names):
        raise InputError("two of its columns have the same heading.")
    body = []
    for line, row in enumerate(rows[start + 1 :], start=start + 2):
        if len(trimmed(row)) > len(heading):
            raise InputError(f"row {line} has more cells than there are headings. Does a comma mark its decimals?")
        if any(row) and not is_comment(row) and trimmed(row) != heading:
            body.append(row)
    units = body.pop(0) if body and is_units_row(body[0]) and not re.search(r"(^|\|)[\d.]", "|".join(body[0])) else []
    body = body[:-1] if body and _TOTALS.fullmatch(body[-1][0]) else body
    if not body:
        raise InputError("it has no rows under its headings.")
    return [_as_key(cell, unit) for cell, unit in itertools.zip_longest(heading, trimmed(units), fillvalue="")], body


def _as_key(heading: str, listed_unit: str) -> str:
    """Return a heading as `key [unit]`, or nothing for a column of remarks. Only results' names keep their case."""
    name, unit = name_and_unit(heading)
    key = name if name.startswith(("accept.", "published.")) else name.lower()
    unit = unit or (bare_unit(listed_unit) if listed_unit.strip("-[]()") else None)
    return "" if _REMARKS.fullmatch(name) else f"{key} [{unit}]" if unit else key
