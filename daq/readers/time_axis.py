"""Telling time and row numbers from channels, and finding the rate at which time runs."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.errors import InputError
from daq.readers.channel_units import with_settled_units
from daq.readers.clocks import ticks_evenly
from daq.readers.delimited.headings import suffix_unit
from daq.readers.names import COUNTER_NAME, TIME_NAME
from daq.readers.rounded_time import fit_to_figures
from daq.readers.sheet import ReadOptions, Sheet
from daq.table import Column, Table
from daq.units import conversion
from hydro.arrays import FloatArray

_UNIT_WORDS = {"sec": "s", "secs": "s", "seconds": "s", "msec": "ms", "millis": "ms", "milliseconds": "ms"}
_JITTER = 0.4


def with_time_axis(sheet: Sheet, source: str, options: ReadOptions) -> Table:
    """Return a sheet's channels on its time axis."""
    columns, warnings = list(sheet.columns), list(sheet.warnings)
    chosen = None if options.time in (None, "none") else Table("", columns).column(str(options.time))
    counter = next((one for one in columns[:2] if one is not chosen and is_counter(one, sheet, options)), None)
    others = [one for one in columns if one is not counter]
    if options.time is None and sheet.time is None:
        chosen = next((one for place, one in enumerate(others) if is_time(one, place, sheet, options)), None)
    # catman and LabVIEW repeat the time for each device, and loggers put elapsed time beside the date.
    repeats = [one for one in others[1:] if options.time is None and is_time(one, 1, sheet, options)]
    # A `T` or an `S` that merely never falls is a temperature or a salinity.
    repeats = [one for one in repeats if len(one.name) > 1 or one.unit or ticks_evenly(one.values)]
    if sheet.time is not None and options.time is None:
        chosen = next((one for one in others if one.unit and is_time(one, 1, sheet, options)), None)
    channels = [one for one in others if one is not chosen and not any(one is repeat for repeat in repeats)]
    time, unit_problem = (None if options.time else sheet.time), ""
    if chosen is not None:
        time, unit_problem = _in_seconds(chosen, options, warnings)
    if counter is not None and not (sheet.has_names and COUNTER_NAME.fullmatch(counter.name)):
        said = f"The first column counts up from {counter.values[0]:g}, and was left out as a row counter"
        warnings.append(f"{said}, so channel 1 is the next. If it is time, give --time 1 with --time-unit.")
    only_name = sheet.channel_name if len(channels) == 1 else ""
    channels = [replace(one, name=one.name or only_name or f"channel {n}") for n, one in enumerate(channels, start=1)]
    channels, about_units = with_settled_units(channels, sheet, options.unit)
    table = Table(source, channels, name=sheet.name, warnings=warnings + about_units)
    if time is not None and np.isfinite(time).sum() > 1:
        return _fit_clock(table, time, options)
    rate, about_rate = _rate_without_time(sheet, options)
    if rate is None:
        problem = unit_problem or " ".join(["It has no time column, and states no rate.", *about_rate, "Give --rate."])
        return replace(
            table, time_problem=problem, warnings=table.warnings + ([unit_problem] if unit_problem else about_rate)
        )
    table = replace(table, warnings=table.warnings + about_rate)
    if table.rows <= 1:
        return replace(table, rate=rate)
    if counter is None:
        return replace(table, time=sheet.start + np.arange(table.rows) / rate, rate=rate)
    return _fit_clock(table, sheet.start + (counter.values - counter.values[0]) / rate, replace(options, rate=None))


def _rate_without_time(sheet: Sheet, options: ReadOptions) -> tuple[float | None, list[str]]:
    """Return the rate of a sheet without times, and what must be said of it."""
    own, given = sheet.rate, options.rate
    if given is None:
        return own, [sheet.rate_doubt] if sheet.rate_doubt else []
    if own and abs(given / own - 1) > 0.01 and (sheet.rate_is_from_title or options.time == "none"):
        return given, [f"--rate {given:g} Hz was used in place of the {own:g} Hz that the file gives."]
    return given if sheet.rate_doubt else _agreed_rate(own, given), []


def is_counter(column: Column, sheet: Sheet, options: ReadOptions) -> bool:
    """Say whether a column numbers the rows."""
    values = column.values
    if column.unit not in (None, "-", "1") or values.size < 2 or len(sheet.columns) < 2:
        return False
    named = sheet.has_names and COUNTER_NAME.fullmatch(column.name) is not None
    guessable = column is sheet.columns[0] and not options.is_table and not TIME_NAME.fullmatch(column.name)
    if not (named or guessable) or values[0] != np.round(values[0]):
        return False
    steps = np.diff(values)
    counts = bool(np.all(steps >= 1) and np.all(steps == np.round(steps)) and np.median(steps) == 1)
    return counts and (named or (values.size >= 10 and (not sheet.has_names or values[0] in (0, 1))))


def is_time(column: Column, place: int, sheet: Sheet, options: ReadOptions) -> bool:
    """Say whether a column is time, by its name or by standing first, at place 0."""
    by_name = TIME_NAME.fullmatch(column.name) is not None
    unit = column.unit or suffix_unit(column.name)
    by_place = place == 0 and len(sheet.columns) > 1 and not options.is_table and (not column.name or bool(unit))
    if not (by_name or by_place) or (unit and seconds_per(unit) is None):
        return False
    if by_name and column.name.casefold() in ("time", "timestamp"):
        return True
    steps = np.diff(column.values[np.isfinite(column.values)])
    if steps.size == 0 or np.mean(steps >= 0) < 0.98 or not steps.any():
        return False
    # A nameless column must also tick evenly, or any rising measurement would do.
    return by_name or bool(unit) or ticks_evenly(column.values) or _is_rounded_clock(column.values)


def _is_rounded_clock(values: FloatArray) -> bool:
    return bool(np.isfinite(values).all()) and values[-1] > values[0] and fit_to_figures(values) is not None


def seconds_per(unit: str) -> float | None:
    """Return the seconds in a unit, or None if it is no unit of time."""
    unit = _UNIT_WORDS.get(unit.lower(), unit)
    try:
        return {"s": 1.0, "S": 1.0, "ms": 1e-3, "MS": 1e-3}.get(unit) or conversion(unit, "s")[0]
    except InputError:
        return None


def _in_seconds(column: Column, options: ReadOptions, warnings: list[str]) -> tuple[FloatArray | None, str]:
    """Return a time column in s, or else why its unit cannot be taken for granted."""
    match = TIME_NAME.fullmatch(column.name)
    unit = options.time_unit or column.unit or suffix_unit(column.name) or (match and (match["unit"] or match["own"]))
    if unit:
        factor = seconds_per(unit)
        if factor is None:
            raise InputError(f"'{unit}' is not a unit of time. Give --time-unit s, ms, us, min or day.")
        return column.values * factor, ""
    present = column.values[np.isfinite(column.values)]
    step = float(np.ptp(present)) / (present.size - 1) if present.size > 1 else 0.5
    spreadsheet_days = present.size > 1 and 20_000 < present[0] < 80_000 and step < 1e-4
    if step >= 0.999 or spreadsheet_days:
        name = f"'{column.name}'" if column.name else "The first column"
        problem = f"{name} has no unit and steps by {step:.6g}, which may not be seconds."
        return None, f"{problem} Give --time-unit, or --rate."
    if not column.name:
        warning = "The first column rises evenly, and was taken as time in s."
        warnings.append(f"{warning} If it is a channel, give --time none.")
    return column.values, ""


def _agreed_rate(own: float | None, given: float | None) -> float | None:
    if own and given and abs(given / own - 1) > 0.01:
        conflict = f"--rate is {given:g} Hz, but the file says {own:g} Hz."
        raise InputError(f"{conflict} To overrule a time column, add --time none.")
    return own or given


def _fit_clock(table: Table, time: FloatArray, options: ReadOptions) -> Table:
    """Give a table its time and rate. The times may be even, even but for rounding, even but for gaps, or uneven."""
    known = np.flatnonzero(np.isfinite(time))
    if known[-1] < time.size - 1:  # a row of totals, say
        dropped = f"The last {time.size - 1 - known[-1]} rows have no time, and were left out."
        columns = [replace(one, values=one.values[: known[-1] + 1]) for one in table.columns]
        table, time = replace(table, columns=columns, warnings=[*table.warnings, dropped]), time[: known[-1] + 1]
    times = time[known] if known.size < time.size else time
    steps = np.diff(times)
    if (steps < 0).any() or not steps.any():
        row = int(known[np.argmin(steps) + 1]) + 1
        fault = "runs backward" if steps.any() else "stands still"
        problem = f"Its time {fault} at data row {row}. Mend it, or give --time none with --rate."
        return replace(table, time_problem=problem, warnings=[*table.warnings, problem])

    interval, start, misfit = _fit_line(known, times)
    tick = float(steps[steps > 0].min())
    odd = np.count_nonzero(np.abs(steps - np.median(steps)) > 0.5 * interval) if misfit > 0.1 * interval else 0
    rounded = misfit <= (0.6 if tick < 2 * interval else 1.01) * tick and odd >= max(5, 0.02 * steps.size)
    slots = None
    is_even = rounded or (misfit <= _JITTER * interval and np.abs(steps / interval - 1).max() < 0.75)
    if not is_even and known.size == time.size and (figures := fit_to_figures(times)):
        interval, start, coarsest = figures
        misfit, rounded = coarsest / 10, True
    elif not is_even:
        counts = np.round(steps / (np.median(steps) or interval))
        slots = np.concatenate([[0], np.cumsum(np.minimum(counts, 1e12))]) + known[0]
        interval, start, misfit = _fit_line(slots, times)
        if counts.min() < 1 or misfit > _JITTER * interval or np.mean(counts > 1) > 0.3 or known.size < time.size:
            problem = f"Its time is uneven: steps run from {steps.min():.4g} to {steps.max():.4g} s."
            advice = f"{problem} Give --resample to interpolate it onto an even rate."
            return replace(table, time=time, time_problem=advice, warnings=[*table.warnings, problem])
    rate = _roundest_rate(1 / interval, misfit / float(times[-1] - times[0]))
    _agreed_rate(rate, options.rate if not options.resample else None)
    places = np.arange(time.size) if slots is None else slots
    warnings = list(table.warnings)
    if slots is not None and (lost := int(slots[-1]) + 1 - time.size):
        gaps = np.flatnonzero(np.diff(slots) > 1)
        how_many = f"{gaps.size} gap{'s' * (gaps.size > 1)}"
        warnings.append(f"Its time has {how_many}, of {lost} rows in all; the first follows {times[gaps[0]]:g} s.")
    first = float(times[0] - known[0] / rate) if misfit < 0.01 * interval or rounded else start
    return replace(table, time=first + places / rate, rate=rate, warnings=warnings)


def _fit_line(places: NDArray[Any], times: FloatArray) -> tuple[float, float, float]:
    """Return the slope and intercept of time against sample number, and the greatest misfit."""
    middle = float(places.mean())
    x, y = places - middle, times - times[0]
    spread, level = float(np.einsum("i,i", x, x)), float(y.mean())
    slope = float(np.einsum("i,i", x, y)) / spread if spread else 1.0
    y -= np.multiply(x, slope, out=x)  # in place: a record may have millions of rows
    return slope, float(times[0]) + level - slope * middle, float(max(y.max() - level, level - y.min()))


def _roundest_rate(rate: float, slack: float) -> float:
    """Return the roundest rate, or reciprocal of the roundest interval, that fits as well."""
    for digits in range(1, 10):
        for candidate in (float(f"{rate:.{digits}g}"), 1 / float(f"{1 / rate:.{digits}g}")):
            if abs(candidate / rate - 1) <= max(min(slack, 1e-3), 1e-7):
                return candidate
    return rate
