"""Columns of numbers from any file, with the time axis where there is one."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from daq.errors import InputError
from daq.schema import unknown
from daq.units import conversion, si_unit
from hydro.arrays import FloatArray

_GAP_STEPS = 4


@dataclass(frozen=True)
class Column:
    """One channel in the file's own unit, which is None where the file gives none. NaN is a missing value."""

    name: str
    unit: str | None
    values: FloatArray
    position: int | None = None
    """From 1, among all the channels of a sheet that was divided by its clocks."""

    def in_unit(self, unit: str) -> FloatArray:
        """Return the values in a unit. Values without one are taken to be in it already."""
        try:
            factor, offset = conversion(self.unit or unit, unit)
        except InputError as error:
            raise InputError(f"column '{self.name}': {error.message}") from None
        return self.values if (factor, offset) == (1, 0) else self.values * factor + offset

    def in_si(self) -> "Column":
        """Return the column in SI, or as it is if its unit is missing or not understood."""
        unit = si_unit(self.unit) if self.unit else None
        return Column(self.name, unit, self.in_unit(unit)) if unit else self


@dataclass(frozen=True)
class Table:
    """The channels of a file. Time and row-number columns are not among them."""

    source: str
    columns: list[Column]
    name: str = ""
    """Its sheet or group, in a file that has several."""
    time: FloatArray | None = None
    """In s, on the file's own axis."""
    rate: float | None = None
    """In Hz; None where the file does not say, or its time is uneven."""
    time_problem: str | None = None
    """Why there is no rate, and the option that would give one."""
    warnings: list[str] = field(default_factory=list)

    @property
    def rows(self) -> int:
        """The number of rows."""
        return max((column.values.size for column in self.columns), default=0)

    def column(self, choice: str | int) -> Column:
        """Return a channel by its name, or by its position from 1."""
        wanted = str(choice).strip()
        for matches in (
            lambda column: column.name == wanted,
            lambda column: wanted in (f"{column.name} [{column.unit}]", f"{column.name}[{column.unit}]"),
            lambda column: wanted in (f"{column.name} ({column.unit})", f"{column.name}({column.unit})"),
            lambda column: column.name.casefold() == wanted.casefold(),
            lambda column: column.name.startswith(f"{wanted} ("),
            lambda column: column.position is not None and wanted == str(column.position),
        ):
            found = [column for column in self.columns if matches(column)]
            if len(found) > 1:
                raise self._error(f"{len(found)} channels are named '{wanted}'; pick by position.")
            if found:
                return found[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.columns):
            return self.columns[int(wanted) - 1]
        names = [column.name for column in self.columns]
        raise self._error(f"{unknown('channel', wanted, names)} Or give 1 to {len(names)}.")

    def has(self, name: str) -> bool:
        """Say whether a channel has this name, in either case, or this position in a sheet of several clocks."""
        return any(
            name.casefold()
            in (one.name.casefold(), f"{one.name} [{one.unit}]".casefold(), str(one.position or one.name))
            for one in self.columns
        )

    def between(self, start: float | None, end: float | None) -> "Table":
        """Return the rows from one time to another, both included."""
        if self.time is None or (start is None and end is None):
            return self
        slack = 0.01 / self.rate if self.rate else 0.0
        first = 0 if start is None else int(np.searchsorted(self.time, start - slack))
        stop = self.time.size if end is None else int(np.searchsorted(self.time, end + slack, side="right"))
        if stop - first < 2:
            span = f"{self.time[0]:g} to {self.time[-1]:g} s"
            raise self._error(f"--start and --end leave no samples: its time runs from {span}.")
        columns = [replace(column, values=column.values[first:stop]) for column in self.columns]
        return replace(self, columns=columns, time=self.time[first:stop])

    def evenly(self, *, resample: bool = False, rate: float | None = None) -> "Table":
        """Return one row for every tick of the clock, with NaN in the gaps. Uneven time needs `resample`."""
        if self.time is not None and resample and (self.rate is None or rate not in (None, self.rate)):
            return self._resampled(self.time, rate)
        if self.time is None or self.rate is None:
            raise self._error(self.time_problem or "It has too few rows to be a record.")
        slots = np.round((self.time - self.time[:1]) * self.rate).astype(np.int64)
        if slots.size == 0 or slots[-1] == slots.size - 1:
            return self
        time = self._ticks(float(self.time[0]), int(slots[-1]) + 1, self.rate)
        filled = np.full((len(self.columns), time.size), np.nan)
        filled[:, slots] = [column.values for column in self.columns]
        columns = [replace(column, values=values) for column, values in zip(self.columns, filled, strict=True)]
        return replace(self, time=time, columns=columns)

    def _resampled(self, own: FloatArray, rate: float | None) -> "Table":
        known = np.flatnonzero(np.isfinite(own))
        times, first = np.unique(own[known], return_index=True)
        steps = np.diff(times)
        is_gap = steps > _GAP_STEPS * np.median(steps)
        rate = rate or 1 / float(steps[~is_gap].mean())
        time = self._ticks(float(times[0]), int((times[-1] - times[0]) * rate + 1e-6) + 1, rate)
        in_gap = is_gap[np.clip(np.searchsorted(times, time, "right") - 1, 0, steps.size - 1)]
        columns = [
            replace(one, values=np.where(in_gap, np.nan, np.interp(time, times, one.values[known[first]])))
            for one in self.columns
        ]
        note = f"It was resampled to {rate:.6g} Hz by straight lines between its samples."
        return replace(self, columns=columns, time=time, rate=rate, time_problem=None, warnings=[*self.warnings, note])

    def _ticks(self, start: float, count: int, rate: float) -> FloatArray:
        if count > 20 * self.rows + 1_000_000:
            raise self._error("its gaps are far longer than its data. Pick one part with --start and --end.")
        return start + np.arange(count) / rate

    def only(self, choices: Sequence[str | int]) -> "Table":
        """Return a table of some channels, in the order asked for."""
        return replace(self, columns=[self.column(choice) for choice in choices])

    def with_column_of(self, other: "Table", name: str, *, resample: bool) -> "Table":
        """Return this table with a channel of another. One that was sampled at other moments needs `resample`."""
        column = other.column(name)
        if self.time is None or other.time is None or other.rate is None:
            raise self._error(f"{name} is in the group '{other.name}', which has no even time.")
        even = other.only([name]).evenly()
        values, places = even.columns[0].values, (self.time - other.time[0]) * other.rate
        on_ticks = self.rate == other.rate and np.abs(places - np.round(places)).max() < 0.02
        if not (on_ticks or resample):
            raise self._error(
                f"{name} was sampled at other moments ({other.rate:g} Hz from {other.time[0]:g} s) than the channels "
                f"of '{self.name}'. Give --resample to interpolate it."
            )
        moved = np.interp(np.round(places) if on_ticks else places, np.arange(values.size), values, np.nan, np.nan)
        note = [] if on_ticks else [f"{name} was interpolated by straight lines onto the time of '{self.name}'."]
        return replace(self, columns=[*self.columns, replace(column, values=moved)], warnings=self.warnings + note)

    def _error(self, message: str) -> InputError:
        return InputError(message, source=self.source)
