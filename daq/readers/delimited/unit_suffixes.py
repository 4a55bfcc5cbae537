"""Columns that have their unit typed after every number, such as `2.5 kg`."""

import re
from collections import defaultdict

from daq.errors import InputError
from daq.readers.delimited.cells import Kind, kind_of
from daq.readers.delimited.headings import looks_like_unit
from daq.readers.delimited.layout import DATA_LINE, sample_of
from daq.readers.delimited.shape import Headings, Row, is_comment
from daq.readers.delimited.splitting import split
from daq.readers.encoding import Text

_QUANTITY = re.compile(r"(.{0,40}?\d)\s*([^\W\d_].{0,20}|[°%].?)")


def units_in_cells(rows: list[Row]) -> dict[int, str]:
    """Return the unit of each column, by place, in which most rows of a sample give one and the same."""
    rows = [row for row in rows if not is_comment(row) and any(_is_figure(cell) for cell in row)]
    found: defaultdict[int, list[str]] = defaultdict(list)
    for row in rows:
        for place, cell in enumerate(row):
            if parts := _parts(cell):
                found[place].append(parts[1])
    return {n: units[0] for n, units in found.items() if len(set(units)) == 1 and len(units) > max(len(rows) / 2, 1)}


def without_units(row: Row, units: dict[int, str]) -> Row:
    """Return a row with its columns' units taken off. A cell with any other unit stays text."""
    return [parts[0] if (parts := _parts(cell)) and parts[1] == units.get(n) else cell for n, cell in enumerate(row)]


def without_suffixes(text: Text) -> tuple[Text, dict[int, str]]:
    """Take off the units that are typed after the numbers, and return them by column."""
    data = [line for line in sample_of(text) if DATA_LINE.match(line)][-30:]
    separator = next((one for one in "\t;|," if 2 * sum(one in line for line in data) > len(data)), "\t")
    if not (units := units_in_cells([split(line, separator) for line in data])):
        return text, {}

    def plain(line: str) -> str:
        cells = split(line, separator)
        if (bare := without_units(cells, units)) == cells or not DATA_LINE.match(line):
            return line
        return separator.join(f'"{cell}"' if separator in cell else cell for cell in bare)

    return Text("\n".join(map(plain, text.lines())).encode(), "utf-8", text.warnings), units


def with_units(headings: Headings | None, units: dict[int, str], width: int) -> Headings | None:
    """Return headings that give those units."""
    if not units:
        return headings
    names, stated = headings or ([""] * width, [None] * width)
    for place, unit in units.items():
        if place < len(names) and stated[place] not in (None, unit):
            raise InputError(f"'{names[place]}' is headed {stated[place]}, but its cells say {unit}. Make them alike.")
    return names, [units.get(place, unit) for place, unit in enumerate(stated)]


def _parts(cell: str) -> tuple[str, str] | None:
    match = _QUANTITY.fullmatch(cell)
    return (match[1], match[2]) if match and looks_like_unit(match[2]) and kind_of(match[1]) is Kind.NUMBER else None


def _is_figure(cell: str) -> bool:
    return kind_of(cell) is Kind.NUMBER or _parts(cell) is not None
