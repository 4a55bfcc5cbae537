"""Saying what is in a file."""

from typing import Any

import numpy as np

from controller.analysis.flaws import flaws
from controller.analysis.result import plain
from daq.errors import InputError
from daq.readers.source import Source
from daq.readers.tables import pick_table, read_table, read_tables
from daq.table import Table

_SHOWN_POINTS = 600
_SHOWN_CHANNELS = 16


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
