"""Readers of the files that labs have. A file's contents, not its name, say which one reads it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import h5py

from daq.errors import InputError
from daq.readers.delimited.shape import Row
from daq.readers.delimited.splitting import split
from daq.readers.detection import WORKBOOK, blaming, first_bytes, read_sheets
from daq.readers.encoding import Text, read_bytes
from daq.readers.formats.hdf5 import datasets
from daq.readers.formats.spreadsheet import as_row, sheets_of
from daq.readers.markers import without_markers
from daq.readers.run_matrix import heading_score, under_headings
from daq.readers.sheet import ReadOptions
from daq.readers.stored import record_table
from daq.readers.time_axis import with_time_axis
from daq.records.record import Record, is_record
from daq.schema import unknown
from daq.table import Table

_LARGEST_MATRIX = 16 << 20


def read_tables(path: Path | str, options: ReadOptions | None = None) -> list[Table]:
    """Return every table in a file: each sheet, or each group of channels that share a clock."""
    path, options = Path(path), options or ReadOptions()
    try:
        if is_record(path):
            with blaming("flumelab record"), h5py.File(path, "r") as file, Record(path) as record:
                datasets(file)
                return [record_table(record, "scan" if record.windows and options.group != "all" else "all")]
        sheets = [sheet for sheet in read_sheets(path, options) if any(column.values.size for column in sheet.columns)]
        tables = [without_markers(with_time_axis(sheet, str(path), options)) for sheet in sheets]
    except InputError as error:
        raise InputError(error.message, source=error.source or str(path)) from None
    tables = [table for table in tables if table.columns]
    if not tables:
        raise InputError("it holds no channel of numbers.", source=str(path))
    return tables


def read_table(path: Path | str, options: ReadOptions | None = None, *, holding: str | None = None) -> Table:
    """Return one table of a file: the group that the options name, the one holding a channel, or the first."""
    return pick_table(read_tables(path, options), options.group if options else None, holding)


def pick_table(tables: list[Table], group: str | None, holding: str | None = None) -> Table:
    """Choose among a file's tables, saying so if others are passed over."""
    names = [table.name for table in tables]
    if group is not None:
        if group in names or (group.isdecimal() and 1 <= int(group) <= len(tables)):
            return tables[names.index(group) if group in names else int(group) - 1]
        raise InputError(unknown("group", group, filter(None, names)), source=tables[0].source)
    holders = [table for table in tables if holding and table.has(holding)]
    table = (holders or tables)[0]
    if len(holders or tables) == 1:
        return table
    passed_over = f"It has {len(tables)} groups, and '{table.name}' was read. --group picks from: {', '.join(names)}."
    return replace(table, warnings=[*table.warnings, passed_over])


def read_channels(path: Path, options: ReadOptions, choices: Sequence[str | None]) -> Table:
    """Return the table that holds the first of some channels, with any of the others that are in other groups."""
    tables = read_tables(path, options)
    table = pick_table(tables, options.group, choices[0])
    for name in choices[1:]:
        holder = next((one for one in tables if name and one.has(name)), None)
        if name and holder is not None and not table.has(name):
            table = table.with_column_of(holder, name, resample=options.resample)
    return table


def read_rows(path: Path) -> tuple[Row, list[Row], str]:
    """Return the headings and the cells of a table of words and numbers, and what separated them."""
    try:
        content = read_bytes(path, limit=_LARGEST_MATRIX)
        if first_bytes(path).startswith(WORKBOOK):
            with blaming("spreadsheet"):
                sheets = [[as_row(row) for row in cells] for _, cells in sheets_of(path)]
            return *under_headings(next((rows for rows in sheets if any(map(heading_score, rows[:50]))), [])), ","
        lines = list(Text.of(content).lines())
        separator = max(
            "\t;,|", key=lambda one: max((heading_score(split(line, one)) for line in lines[:50]), default=0)
        )
        return *under_headings([split(line, separator) for line in lines]), separator
    except InputError as error:
        raise InputError(error.message, source=error.source or str(path)) from None
