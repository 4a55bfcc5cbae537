"""`inspect` and `analyse`: the analyses, on any readable file or sealed record."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from controller.analysis.flaws import flaws
from controller.analysis.result import Findings, quantity, without_plots
from controller.analysis.results.reflection import reflection
from controller.analysis.results.waves import harmonic_content, wave_statistics
from controller.analysis.run import flag_warnings
from controller.analysis.series import Series
from daq.errors import InputError
from daq.readers.source import Source as _File
from daq.readers.tables import pick_table, read_channels, read_tables
from daq.records.record import Record, is_record
from daq.table import Table
from daq.units import si_unit
from hydro.arrays import AnalysisError
from hydro.steady import steady_part


class Source(_File):
    """A file to analyse."""

    def series(
        self, wanted: list[tuple[str | None, str | None]], frequency: float | None = None, *, usual: str = "m"
    ) -> tuple[list[Series], Findings]:
        """Return channels in SI, each given by its name or position and the unit that it must have.

        The findings say which part was used, and what is wrong with it.
        """
        whole_stream = self.rig is not None and (self.start is not None or self.end is not None)
        options = replace(self.options, group=self.options.group or "all") if whole_stream else self.options
        table = read_channels(self.path, options, [choice for choice, _ in wanted])
        table = table.only([choice or self._usual_channel(table) for choice, _ in wanted])
        if len({id(column) for column in table.columns}) < len(wanted):
            raise InputError("the same channel is given twice.", source=table.source)
        table = table.between(self.start, self.end).evenly(resample=options.resample, rate=options.rate)
        table, doubts = self._trimmed(table, frequency)
        assert table.time is not None
        assert table.rate is not None
        if table.rows < 2:
            raise InputError("it has too few rows to be a record.", source=table.source)
        series = []
        for column, (_, unit) in zip(table.columns, wanted, strict=True):
            if (
                usual != "m"
                and column.unit == options.unit
                and si_unit(column.unit or "") in {"m", usual} - {unit or usual}
            ):
                column = replace(column, unit=None)  # --unit was meant for the other kind of channel
            doubts += flaws(column, table.time)
            if column.unit is None:
                doubts.append(
                    f"{column.name} has no unit, and was taken to be in {unit or usual}. If it is not, give --unit."
                )
            converted = column.in_si() if unit is None else replace(column, unit=unit, values=column.in_unit(unit))
            series.append(
                Series(column.name, converted.values, converted.unit or usual, table.rate, float(table.time[0]))
            )
        window = {"start": quantity(table.time[0], "s"), "end": quantity(table.time[-1], "s")}
        return self._with_provenance(series, Findings(window, [*table.warnings, *doubts]))

    def _usual_channel(self, table: Table) -> str:
        rig = self.rig
        if rig is not None and rig.probes:
            return next(iter(rig.probes))
        if len(table.columns) > 1:
            names = ", ".join(column.name for column in table.columns)
            raise InputError(f"it has several channels. Pick one with --channel: {names}.", source=table.source)
        return "1"

    def _trimmed(self, table: Table, frequency: float | None) -> tuple[Table, list[str]]:
        if (
            self.start is not None
            or self.end is not None
            or table.time is None
            or table.rate is None
            or table.name == "scan"
        ):
            return table, []
        present = [one.values for one in table.columns if np.isfinite(one.values).sum() > 8]
        alike = len({one.unit for one in table.columns}) == 1
        part = steady_part(present if alike else present[:1], rate=table.rate, frequency=frequency) if present else None
        if part is None:
            return table, []
        start, end = float(table.time[part][0]), float(table.time[part][-1])
        said = f"The record holds still water or ramps, so its steady part was used: {start:.6g} to {end:.6g} s."
        return table.between(start, end), [f"{said} --start and --end choose another."]

    def _with_provenance(self, series: list[Series], found: Findings) -> tuple[list[Series], Findings]:
        if not is_record(self.path):
            return series, found
        with Record(self.path) as record:
            moved = [one.name for one in series if record.rig.channels[one.name].mount == "traverse"]
            if moved and len(record.windows) > 1:
                found.warnings.append(
                    f"{moved[0]} moved along the flume in this run; `analyse waveform` allows for that."
                )
            found.values["mode"] = record.facts["mode"]
            found.warnings += flag_warnings(record)
            return [one.made_by(record) for one in series], found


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


def needed(value: float | None, known: float | None, option: str) -> float:
    """Return an option's value, or what a record knows in its place."""
    if value is None and known is None:
        raise InputError(f"this file does not say, so give {option}.")
    return value if value is not None else known or 0.0


def report(source: Source, analysis: Callable[[], Findings]) -> dict[str, Any]:
    """Return an analysis's results with their warnings, or raise InputError with the file's name."""
    try:
        found = analysis()
    except AnalysisError as error:
        raise InputError(str(error), source=str(source.path)) from None
    return without_plots(found.values) | {"warnings": found.warnings}


def waves(source: Source, channel: str | None) -> Findings:
    """Return zero-crossing and spectral statistics."""
    (series,), about = source.series([(channel, None)])
    found = wave_statistics(series)
    found.absorb(about)
    if series.unit != "m":
        found.warnings.append(f"{series.name} is in {series.unit}, not a length, and so are its heights.")
    return found


def harmonics(source: Source, channel: str | None, frequency: float | None, count: int = 5) -> Findings:
    """Return amplitudes and phases."""
    (series,), about = source.series([(channel, None)], frequency)
    found = harmonic_content(series, series.harmonics(frequency, count))
    found.absorb(about)
    return found


def reflected(
    source: Source, probes: dict[str, float], depth: float | None, frequency: float | None = None
) -> Findings:
    """Return incident and reflected heights. A record knows its own probes and depth."""
    rig = source.rig
    probes = probes or (rig.probes if rig else {})
    if len(probes) < 2:
        raise InputError("reflection needs two or more probes, each given as --probe CHANNEL=X.")
    depth = needed(depth, rig.tank.depth if rig else None, "--depth")
    series, about = source.series([(name, "m") for name in probes], frequency)
    found = reflection(series, list(probes.values()), depth=depth, frequency=frequency)
    found.absorb(about)
    return found
