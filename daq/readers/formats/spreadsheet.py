"""Spreadsheets: xlsx, and whatever else calamine opens."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from pathlib import Path

from daq.errors import InputError
from daq.readers.delimited.cells import Kind, decimal_mark, kind_of
from daq.readers.delimited.heading_rows import find_headings
from daq.readers.delimited.rows import RowCollector, column_kinds
from daq.readers.delimited.shape import Row, find_shape
from daq.readers.delimited.side_notes import note_columns, notes_in, without_notes
from daq.readers.delimited.unit_suffixes import units_in_cells, with_units, without_units
from daq.readers.detection import BinaryFormat
from daq.readers.not_records import is_stray_numbers, no_record, refuse_other_zip
from daq.readers.sheet import ReadOptions, Sheet

MOST_UNPACKED = 1 << 30
MOST_CELLS = 50_000_000
_MOST_PACKING = 200
_CELL = re.compile(rb'<(?:\w+:)?c\b[^<>]*?\br="([A-Z]{1,3})(\d+)"[^<>]*(?<!/)>')
PROVENANCE = "provenance"


def read_workbook(path: Path, options: ReadOptions) -> list[Sheet]:
    """Read the table on each sheet that has one."""
    sheets, stray = [], []
    for name, cells in sheets_of(path):
        sample = [as_row(row) for row in cells[:500]]
        if notes := notes_in(sample, places := note_columns(sample)):
            cells = without_notes(cells, places)
        if units := units_in_cells([as_row(row) for row in cells[:500]]):
            cells = [_without_units(row, units) for row in cells]
        texts = (cell for row in cells[:500] for cell in row if isinstance(cell, str) and kind_of(cell) is Kind.NUMBER)
        decimal = options.decimal or decimal_mark(texts, separator="\t")
        shape = find_shape(sample := [as_row(row, decimal) for row in cells[:500]])
        if shape is None or name == PROVENANCE:
            continue
        above = [as_row(row, decimal) for row in cells[: shape.start]]
        headings = find_headings([[row] for row in above], len(shape.kinds))
        rows = RowCollector(column_kinds(shape, headings), decimal, above[-6:])
        for line, row in enumerate(cells[shape.start :], start=shape.start + 1):
            rows.add_row(line, as_row(row, decimal))
        titles = [" ".join(row) for row in above] + notes
        sheets.append(rows.sheet(with_units(headings, units, len(rows.kinds)), titles, options))
        sheets[-1].name = name
        if not options.group and is_stray_numbers([], sample, shape, is_table=options.is_table):
            stray.append(sheets.pop())
    if not sheets:
        raise no_record("a workbook with no table of numbers")
    # A sheet of settings keeps its place only where it is asked for, so that it is never the one read by default.
    return sheets + stray


def sheets_of(path: Path) -> Iterator[tuple[str, list[list[object]]]]:
    """Yield each sheet's name and cells, without the empty columns at its left. No formula is worked out."""
    from python_calamine import CalamineWorkbook

    if zipfile.is_zipfile(path):
        _check_unpacked_size(path)
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            above: list[list[object]] = [[]] * (sheet.start or (0, 0))[0]
            yield name, above + [list(row) for row in sheet.to_python()]


def as_row(cells: list[object], decimal: str = ".") -> Row:
    """Return cells as the text that the readers of text understand."""
    return [_cell_text(cell, decimal) for cell in cells]


def _without_units(cells: list[object], units: dict[int, str]) -> list[object]:
    texts = without_units(as_row(cells), units)
    return [text if isinstance(cell, str) else cell for cell, text in zip(cells, texts, strict=True)]


def _cell_text(cell: object, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{int(minutes // 60)}:{int(minutes % 60):02d}:{seconds:09.6f}"
    return cell.isoformat() if isinstance(cell, date | time) else str(cell).strip()


def _check_unpacked_size(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        refuse_other_zip(archive)
        size = sum(member.file_size for member in archive.infolist())
        if size > min(MOST_UNPACKED, max(_MOST_PACKING * path.stat().st_size, 32 << 20)):
            raise InputError(
                f"it unpacks to {size >> 20:,} MB; the limit is {MOST_UNPACKED >> 20} MB, "
                f"and {_MOST_PACKING} times its own size."
            )
        for member in archive.infolist():
            # Reading it checks its stated size. One far cell would make calamine allocate the whole rectangle.
            cells = _CELL.findall(archive.read(member))
            widest = max({letters for letters, _ in cells}, key=lambda one: (len(one), one), default=b"")
            columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(widest)))
            if columns * max((int(row) for _, row in cells), default=0) > MOST_CELLS:
                raise InputError(f"a sheet spans more than {MOST_CELLS:,} cells, which is the limit. Clear far cells.")


FORMAT = BinaryFormat("spreadsheet", (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), read_workbook)
