"""Saying what is in a file."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from controller.analysis.flaws import flaws
from controller.analysis.panels import Curve, Panel
from controller.analysis.plotting import check_target, draw
from controller.analysis.result import plain
from controller.analysis.series import Series
from controller.analysis.stretch import repair_warnings
from daq.errors import InputError
from daq.readers.source import Source
from daq.readers.tables import pick_table, read_table, read_tables
from daq.table import Column, Table
from hydro.segments.frequency import wave_frequency

_SHOWN_POINTS = 600
_SHOWN_CHANNELS = 16
_MOST_APART = 6


def inspect(source: Source, plot: Path | None = None) -> dict[str, Any]:
    """Say what is in a file, in its own units, and draw it if asked."""
    tables = read_tables(source.path, source.options)
    table = pick_table(tables, source.options.group).between(source.start, source.end)
    described = describe(table.evenly(resample=True, rate=source.options.rate) if source.options.resample else table)
    if plot is not None:
        check_target(plot)
        drawn = [table, *(one for one in tables if one.name != table.name and not source.options.group)]
        draw(
            plot,
            source.path.name,
            [panel for one in drawn for panel in channel_panels(one)][:_SHOWN_CHANNELS],
            described["warnings"],
        )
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
        "warnings": [*table.warnings, *(flaw for column in table.columns for flaw in _flaws(column, table))],
    }


def _flaws(column: Column, table: Table) -> list[str]:
    """Say what is wrong with a channel. An elevation or a velocity is searched as an analysis would search it."""
    own, size = column.in_si(), np.isfinite(column.values).sum()
    if own.unit not in ("m", "m/s") or table.rate is None or table.time is None or size < max(64, column.values.size):
        return flaws(column, table.time)
    series = Series(own.name, own.values, own.unit, table.rate, float(table.time[0]))
    series = series.mended(wave_frequency(own.values, rate=table.rate))
    found = repair_warnings(series, gaps=False, is_done=False)
    return found + flaws(replace(own, values=series.values), table.time, is_mended=True)


def channel_panels(table: Table) -> list[Panel]:
    """Show a table's channels, each by itself unless there are many. Of many, those that never change are left out."""
    x, label = (np.arange(1.0, table.rows + 1), "row") if table.time is None else (table.time, "time [s]")
    together = len(table.columns) > _MOST_APART
    groups: dict[object, list[Column]] = defaultdict(list)
    varying = [one for one in table.columns if np.fmax.reduce(one.values) > np.fmin.reduce(one.values)]
    for place, column in enumerate(varying if together and varying else table.columns):
        groups[(column.unit, place // _MOST_APART) if together else place].append(column)
    style: Literal["points", "line"] = "points" if table.rows < 40 else "line"
    return [
        Panel(table.name, label, f"[{some[0].unit or '?'}]", [Curve(one.name, x, one.values, style) for one in some])
        for some in groups.values()
    ][:_SHOWN_CHANNELS]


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
