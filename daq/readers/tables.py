"""Reading a data file of any format, or a stored record, as tables."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np

from daq.errors import InputError, in_file
from daq.readers.detection import read_sheets, refusing_damaged
from daq.readers.formats.hdf5 import datasets
from daq.readers.markers import without_markers
from daq.readers.own_clocks import by_clock
from daq.readers.sheet import ReadOptions
from daq.readers.time_axis import with_time_axis
from daq.records.record import Record, Span, is_record
from daq.schema import unknown
from daq.table import Column, Table


def read_tables(path: Path | str, options: ReadOptions | None = None) -> list[Table]:
    """Return every table in a file: each sheet, or each group of channels that share a clock."""
    path, options = Path(path), options or ReadOptions()
    # What is wrong with a file is said in its table's own warnings, never in those of a library.
    with in_file(path), warnings.catch_warnings(action="ignore"):
        if is_record(path):
            with refusing_damaged("flumelab record"), h5py.File(path, "r") as file, Record(path) as record:
                datasets(file)
                return [_record_table(record, "scan" if record.windows and options.group != "all" else "all")]
        sheets = [sheet for sheet in read_sheets(path, options) if any(column.values.size for column in sheet.columns)]
        sheets = [part for sheet in sheets for part in by_clock(sheet, options)]
        tables = [without_markers(with_time_axis(sheet, str(path), options)) for sheet in sheets]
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
            table = tables[names.index(group) if group in names else int(group) - 1]
            return replace(table, columns=[replace(one, position=None) for one in table.columns])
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
        if options.group and name and name.isdecimal():  # a position within that group
            continue
        holder = next((one for one in tables if name and one.has(name)), None)
        if name and holder is not None and not table.has(name):
            table = table.with_column_of(holder, name, resample=options.resample)
    return table


def _record_table(record: Record, span: Span) -> Table:
    """Return a record's scan, or its full stream, in SI. The scans of a traverse follow each other with gaps."""
    blocks = list(record.blocks(span))
    time, *values = np.concatenate(blocks, axis=1) if blocks else np.empty((len(record.units) + 1, 0))
    window = record.windows[0] if span == "scan" and record.windows else record.whole
    columns = [Column(name, unit, row) for (name, unit), row in zip(record.units.items(), values, strict=True)]
    mode = record.metadata.mode
    said = [] if mode in ("hardware", "imported") else [f"This record was made in {mode} mode, not in real water."]
    return Table(str(record.path), columns, name=span, time=time, rate=window.rate, warnings=said)
