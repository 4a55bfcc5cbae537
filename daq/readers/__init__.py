"""Readers of the files that labs have. A file's contents, not its name, say which one reads it."""

from dataclasses import replace
from pathlib import Path

from daq.errors import InputError
from daq.quality import without_markers
from daq.readers.delimited import read_delimited
from daq.readers.grid import Row
from daq.readers.matrices import heading_score, under_headings
from daq.readers.sheet import MOST_BYTES, ReadOptions, Sheet
from daq.readers.splitting import split
from daq.readers.stored import record_table
from daq.readers.timeaxis import with_time_axis
from daq.record import Record, is_record
from daq.schema import unknown
from daq.table import Table
from daq.text import Text, read_bytes

_LARGEST_MATRIX = 16 << 20


def read_tables(path: Path | str, options: ReadOptions | None = None) -> list[Table]:
    """Return every table in a file: each sheet, or each group of channels that share a clock."""
    path, options = Path(path), options or ReadOptions()
    try:
        if is_record(path):
            with Record(path) as record:
                return [record_table(record, "scan" if record.windows and options.group != "all" else "all")]
        sheets = [sheet for sheet in _sheets(path, options) if any(column.values.size for column in sheet.columns)]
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


def _sheets(path: Path, options: ReadOptions) -> list[Sheet]:
    return [read_delimited(Text.of(read_bytes(path, limit=MOST_BYTES), options.encoding), options)]


def read_rows(path: Path) -> tuple[Row, list[Row], str]:
    """Return the headings and the cells of a table of words and numbers, and what separated them."""
    try:
        content = read_bytes(path, limit=_LARGEST_MATRIX)
        lines = list(Text.of(content).lines())
        separator = max(
            "\t;,|", key=lambda one: max((heading_score(split(line, one)) for line in lines[:50]), default=0)
        )
        return *under_headings([split(line, separator) for line in lines]), separator
    except InputError as error:
        raise InputError(error.message, source=error.source or str(path)) from None
