"""Dividing a sheet that has a time column for each channel, or for each device, into a sheet for each clock."""

from dataclasses import replace

import numpy as np

from daq.readers.clocks import filled_length, ticks_evenly
from daq.readers.delimited.rows import SHORT_ROWS
from daq.readers.names import CHANNEL_TIME_NAME, COUNTER_NAME, TIME_NAME
from daq.readers.sheet import ReadOptions, Sheet
from daq.readers.time_axis import is_counter, is_time, seconds_per
from daq.table import Column

_ANOTHER_EPOCH = 1e5
"""In s. A clock that starts this far from the first gives the same moments as dates."""


def by_clock(sheet: Sheet, options: ReadOptions) -> list[Sheet]:
    """Return a sheet for each different time column, with the channels that stand beside it."""
    if options.time or options.is_table or sheet.time is not None or len(sheet.columns) < 3:
        return [sheet]
    columns = sheet.columns
    if sheet.has_names and COUNTER_NAME.fullmatch(columns[0].name) and is_counter(columns[0], sheet, options):
        columns = columns[1:]
    if len(places := _clock_places(replace(sheet, columns=columns), options)) < 2:
        return [sheet]
    time_follows = places[0] > 0 and places[-1] == len(columns) - 1 and len(columns) == 2 * len(places)
    first = columns[places[0]]
    groups: list[list[Column]] = []  # each is a clock, then its channels
    channels = [place for place in range(len(columns)) if place not in places]
    for position, place in enumerate(channels, start=1):
        own = place + 1 if time_follows else max((one for one in places if one < place), default=places[0])
        while own - 1 in places:  # of clocks side by side, the others are the first in other terms
            own -= 1
        clock = replace(columns[own], unit=columns[own].unit or (first.unit if _is_bare(columns[own]) else None))
        group = next((group for group in groups if _is_same_clock(group[0], clock)), None)
        if group is None:
            groups.append(group := [clock])
        elif filled_length(clock.values) > filled_length(group[0].values):
            group[0] = clock
        group.append(replace(columns[place], position=position))
    if len(groups) == 1:
        groups = [[replace(one, position=None) for one in groups[0]]]
    warnings = [one for one in sheet.warnings if not one.startswith(SHORT_ROWS)]
    if not first.name:
        said = f"Columns {', '.join(str(place + 1) for place in places)} rise evenly"
        warnings.append(f"{said}, and each was taken as the time of its neighbour. If only one is time, give --time.")
    return [_sheet(replace(sheet, warnings=warnings), group, is_alone=len(groups) == 1) for group in groups] or [sheet]


def _clock_places(sheet: Sheet, options: ReadOptions) -> list[int]:
    columns = sheet.columns
    if not sheet.has_names:
        is_paired = len(columns) >= 4 and len(columns) % 2 == 0
        is_paired = is_paired and all(ticks_evenly(one.values, within=0.02) for one in columns[::2])
        return list(range(0, len(columns), 2)) if is_paired else []
    named = [one.name for one in columns if TIME_NAME.fullmatch(one.name)]
    has_unnamed_clock = bool(columns) and not columns[0].name and not named
    likely = [n for n, one in enumerate(columns) if (_may_be_clock(one) if one.name else has_unnamed_clock)]
    return [n for n in likely if len(likely) > 1 and _is_clock(columns[n], named[:1], sheet, options)]


def _may_be_clock(column: Column) -> bool:
    is_named = TIME_NAME.fullmatch(column.name) or (not column.unit and CHANNEL_TIME_NAME.fullmatch(column.name))
    return bool(is_named) or column.unit in ("s", "sec", "ms")


def _is_clock(column: Column, first_name: list[str], sheet: Sheet, options: ReadOptions) -> bool:
    """Say whether a column is a clock. A later `T` or `S` may be a measurement, so it must tick evenly."""
    if column.unit and seconds_per(column.unit) is None:
        return False
    is_plain = (len(column.name) > 1 or column.name in first_name) and is_time(column, 1, sheet, options)
    return (
        bool(np.fmax.reduce(column.values) > np.fmin.reduce(column.values)) if is_plain else ticks_evenly(column.values)
    )


def _is_bare(clock: Column) -> bool:
    """Say whether a clock's name, too, gives no unit."""
    match = TIME_NAME.fullmatch(clock.name)
    return not (match and (match["unit"] or match["own"]))


def _is_same_clock(one: Column, other: Column) -> bool:
    both = min(filled_length(one.values), filled_length(other.values))
    a, b = (clock.values[:both] * (seconds_per(clock.unit or "s") or 1.0) for clock in (one, other))
    if both < 2 or abs(a[0] - b[0]) > _ANOTHER_EPOCH:
        return True
    slack = 0.02 * float(np.nan_to_num(np.fmax.reduce(a) - np.fmin.reduce(a))) / both
    scales = (1.0,) if one.unit and other.unit else (1.0, 1e-3, 1e3)
    return any(np.allclose(a, scale * b, rtol=0, atol=slack, equal_nan=True) for scale in scales)


def _sheet(sheet: Sheet, group: list[Column], *, is_alone: bool) -> Sheet:
    rows = max(filled_length(one.values) for one in group)
    clock, *channels = (replace(one, values=one.values[:rows]) for one in group)
    clock = replace(clock, name="time" if _is_bare(clock) else clock.name)
    if is_alone:
        return replace(sheet, columns=[clock, *channels])
    channels = [replace(one, name=one.name or f"channel {one.position}") for one in channels]
    return replace(sheet, columns=[clock, *channels], name=f"{sheet.name}/{channels[0].name}".lstrip("/"))
