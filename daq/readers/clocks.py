"""Grouping channels by their clock, for formats in which each channel has its own."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from daq.readers.sheet import Sheet, check_size
from daq.table import Column
from hydro.arrays import FloatArray

_SAME_TICK = 0.02
"""Of an interval. Channels that start further than this from each other's ticks are on different clocks."""


@dataclass(frozen=True)
class Signal:
    """A channel with its times in s: listed, or `interval` apart from `start`, or unknown."""

    column: Column
    group: str = ""
    interval: float | None = None
    start: float = 0.0
    time: FloatArray | None = None

    def shares_clock(self, other: "Signal") -> bool:
        """Say whether two channels can be columns of one table."""
        if self.time is not None or other.time is not None:
            if self.time is None or other.time is None:
                return False
            both = min(self.time.size, other.time.size)
            return np.array_equal(self.time[:both], other.time[:both], equal_nan=True)
        sizes = self.column.values.size, other.column.values.size
        if self.interval is None or other.interval is None:
            return self.interval == other.interval and min(sizes) > 0.9 * max(sizes)
        ticks = (other.start - self.start) / self.interval
        is_as_fast = abs(other.interval / self.interval - 1) * max(sizes) < _SAME_TICK
        return is_as_fast and -sizes[1] < ticks < sizes[0] and abs(ticks - round(ticks)) < _SAME_TICK


def as_sheets(signals: list[Signal], warnings: list[str]) -> list[Sheet]:
    """Return a sheet for each clock in each group. Empty channels are named in a warning."""
    check_size(len(signals))
    empty = [one.column.name for one in signals if not one.column.values.size]
    warnings = warnings + [f"Empty channels were left out: {', '.join(empty)}."] * bool(empty)
    groups: dict[str, list[list[Signal]]] = defaultdict(list)
    for signal in (one for one in signals if one.column.values.size):
        clock = next((clock for clock in groups[signal.group] if clock[0].shares_clock(signal)), None)
        if clock is None:
            groups[signal.group].append(clock := [])
        clock.append(signal)
    return [
        _sheet(clock, group if len(clocks) == 1 else f"{group}/{clock[0].column.name}".lstrip("/"), warnings)
        for group, clocks in groups.items()
        for clock in clocks
    ]


def _sheet(signals: list[Signal], name: str, warnings: list[str]) -> Sheet:
    interval, start = signals[0].interval, min(one.start for one in signals)
    leads = [round((one.start - start) / interval) if interval else 0 for one in signals]
    rows = max(lead + one.column.values.size for lead, one in zip(leads, signals, strict=True))
    check_size(len(signals), rows)
    columns, warnings = [], list(warnings)
    for lead, one in zip(leads, signals, strict=True):
        if lead:
            warnings.append(f"{one.column.name} starts {one.start - start:.6g} s later, and was put on the same axis.")
        rest = rows - lead - one.column.values.size
        padded = np.pad(one.column.values, (lead, rest), constant_values=np.nan) if lead or rest else one.column.values
        columns.append(replace(one.column, values=padded))
    time = max((one.time for one in signals if one.time is not None), key=len, default=None)
    rate = float(f"{1 / interval:.12g}") if interval else None
    return Sheet(columns, name, time, rate, start, warnings=warnings)


def since_first(moments: NDArray[np.datetime64]) -> FloatArray:
    """Return timestamps as seconds from the first that is known."""
    known = moments[~np.isnat(moments)]
    return np.asarray((moments - (known[0] if known.size else moments)) / np.timedelta64(1, "s"), dtype=float)


def ticks_evenly(values: FloatArray, *, within: float = 0.35) -> bool:
    """Say whether values rise as a clock's do, with nearly all steps within a share of their mean."""
    steps = np.diff(values[np.isfinite(values)])
    if steps.size <= 3 or (mean := steps.mean()) <= 0 or np.mean(steps >= 0) < 0.98:
        return False
    return bool(np.mean(np.abs(steps - mean) < within * mean) > 0.9)


def filled_length(values: FloatArray) -> int:
    """Return a channel's length without the missing values that pad its end."""
    return int(np.flatnonzero(np.isfinite(values)).max(initial=-1)) + 1
