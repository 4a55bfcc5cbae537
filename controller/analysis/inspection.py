"""Saying what is in a file, and keeping one as an imported run."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from controller.analysis.flaws import flaws
from controller.analysis.result import Result, plain
from controller.analysis.results.waves import WaveStatistics, wave_statistics
from controller.analysis.series import Series
from daq.errors import InputError
from daq.readers.source import Source
from daq.readers.tables import pick_table, read_table, read_tables
from daq.records.imported import ImportMetadata, write_imported
from daq.records.metadata import Provenance
from daq.schema import about
from daq.table import Table
from hydro.arrays import AnalysisError

_SHOWN_POINTS = 600
_SHOWN_CHANNELS = 16


class ImportResults(Result):
    """What can be said of an imported file without knowing its rig."""

    rows: Annotated[int, about("Rows", "How many samples each channel has.")]
    rate: Annotated[float, about("Sample rate", "Samples each second.", "Hz")]
    channels: Annotated[dict[str, WaveStatistics], about("", "The waves of each channel that is a length.")]


def inspect(source: Source) -> dict[str, Any]:
    """Say what is in a file, in its own units."""
    tables = read_tables(source.path, source.options)
    table = pick_table(tables, source.options.group).between(source.start, source.end)
    described = describe(table.evenly(resample=True, rate=source.options.rate) if source.options.resample else table)
    if len(tables) == 1 or source.options.group:
        return described
    return described | {"groups": [{"name": one.name, **describe(one)} for one in tables]}


def describe(table: Table) -> dict[str, Any]:
    """Say what is in a table."""
    channels = []
    for column in table.columns:
        present = column.values[np.isfinite(column.values)]
        numbers = {
            key: float(getattr(present, key)()) if present.size else None for key in ("mean", "std", "min", "max")
        }
        first = float(present[0]) if present.size else None
        channels.append(
            {"name": column.name, "unit": column.unit, **numbers, "first": first, "missing": table.rows - present.size}
        )
    times = table.time[np.isfinite(table.time)] if table.time is not None else np.empty(0)
    return {
        "rows": table.rows,
        "rate": table.rate,
        "start": float(times[0]) if times.size else None,
        "end": float(times[-1]) if times.size else None,
        "channels": channels,
        "warnings": [*table.warnings, *(flaw for column in table.columns for flaw in flaws(column, table.time))],
    }


def preview(source: Source) -> dict[str, Any]:
    """Say what is in a file, with some of its samples, and what would keep it from being imported."""
    table = read_table(source.path, source.options).between(source.start, source.end)
    problem = None
    try:
        table = source.evenly(table)
    except InputError as error:
        problem = error.message
    every = slice(None, None, max(table.rows // _SHOWN_POINTS, 1))
    samples = {
        "time": None if table.time is None else plain(table.time[every]),
        "values": [plain(column.values[every]) for column in table.columns[:_SHOWN_CHANNELS]],
    }
    return inspect(source) | {"samples": samples, "problem": problem}


def import_file(source: Source, target: Path, provenance: Provenance) -> ImportMetadata:
    """Write a file as an imported record, and return its metadata, which hold its results."""
    table = source.evenly()
    if table.rows < 2 or table.rate is None:
        raise InputError("it has too few rows to be a record.", source=table.source)
    channels = {}
    for column in (one.in_si() for one in table.columns):
        with suppress(AnalysisError):
            if column.unit == "m":
                channels[column.name] = wave_statistics(Series(column.name, column.values, "m", table.rate))
    found = ImportResults(rows=table.rows, rate=table.rate, channels=channels, warnings=describe(table)["warnings"])
    metadata = ImportMetadata(**dict(provenance), results=found.written(), warnings=found.warnings)
    write_imported(target, table, metadata)
    return metadata
