"""From a user's file to series in SI, and the base of the analyses that `flumelab analyse` offers."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from controller.analysis.flaws import flaws
from controller.analysis.result import INLINE, Quantity, Result
from controller.analysis.series import Series, flag_warnings
from daq.errors import InputError
from daq.readers.source import Source
from daq.readers.tables import read_channels
from daq.records.record import Record
from daq.schema import Frequency, Length, Section, about
from daq.table import Table
from daq.units import si_unit
from hydro.steady import steady_part


def option(metavar: str, text: str) -> Any:
    """Annotate an analysis's field with what the command's help says of it."""
    return Field(title=metavar, description=text)


ChannelOption = Annotated[str | None, option("NAME", "By name, or by position from 1.")]
DepthOption = Annotated[Length | None, option("H", "The water depth, such as 0.5 or '500 mm'.")]
FrequencyOption = Annotated[Frequency | None, option("HZ", "The wave's frequency.")]


class Analysis(Section):
    """A kind of `flumelab analyse`. Its fields are the command's options, and its docstring the command's help."""

    def of_file(self, source: Source) -> Result:
        """Analyse a file or a sealed record."""
        raise NotImplementedError


class Stretch(Result):
    """The part of a file that was analysed."""

    start: Annotated[Quantity, about("Start", "The time of the first sample used, on the file's own axis.", "s")]
    end: Annotated[Quantity, about("End", "The time of the last sample used.", "s")]
    mode: Annotated[str | None, about("Mode", "The mode that made the record, if it is one of flumelab's.")] = None


class SeriesResult(Result):
    """A result of samples in time."""

    stretch: Annotated[Stretch | None, INLINE] = None


def read_series(
    source: Source, wanted: list[tuple[str | None, str | None]], frequency: float | None = None, *, usual: str = "m"
) -> tuple[list[Series], Stretch]:
    """Return channels in SI, each given by its name or position and the unit that it must have.

    The stretch says which part was used, and warns of what is wrong with it.
    """
    options, is_chosen = source.options, source.start is not None or source.end is not None
    if source.rig is not None and is_chosen:
        options = replace(options, group=options.group or "all")
    table = read_channels(source.path, options, [choice for choice, _ in wanted])
    table = table.only([choice or _usual_channel(source, table) for choice, _ in wanted])
    if len({id(column) for column in table.columns}) < len(wanted):
        raise InputError("the same channel is given twice.", source=table.source)
    table = source.evenly(table)
    table = table if is_chosen or table.name == "scan" else _steady_part(table, frequency)
    if table.time is None or table.rate is None or table.rows < 2:
        raise InputError("it has too few rows to be a record.", source=table.source)
    series, stretch = [], Stretch(start=table.time[0], end=table.time[-1], warnings=table.warnings)
    for column, (_, unit) in zip(table.columns, wanted, strict=True):
        if (
            usual != "m"
            and column.unit == options.unit
            and si_unit(column.unit or "") in {"m", usual} - {unit or usual}
        ):
            column = replace(column, unit=None)  # --unit was meant for the other kind of channel
        stretch.warnings += flaws(column, table.time)
        if column.unit is None:
            taken = f"{column.name} has no unit, and was taken to be in {unit or usual}."
            stretch.warnings.append(f"{taken} If it is not, give --unit.")
        converted = column.in_si() if unit is None else replace(column, unit=unit, values=column.in_unit(unit))
        series.append(Series(column.name, converted.values, converted.unit or usual, table.rate, float(table.time[0])))
    if source.rig is None:
        return series, stretch
    with Record(source.path) as record:
        moved = [one.name for one in series if record.rig.channels[one.name].mount == "traverse"]
        if moved and len(record.windows) > 1:
            stretch.warnings += [f"{moved[0]} moved along the flume in this run; `analyse waveform` allows for that."]
        stretch.mode = record.metadata.mode
        stretch.warnings += flag_warnings(record)
        return [one.with_accuracy_of(record) for one in series], stretch


def _usual_channel(source: Source, table: Table) -> str:
    if source.rig is not None and source.rig.probes:
        return next(iter(source.rig.probes))
    if len(table.columns) > 1:
        names = ", ".join(column.name for column in table.columns)
        raise InputError(f"it has several channels. Pick one with --channel: {names}.", source=table.source)
    return "1"


def _steady_part(table: Table, frequency: float | None) -> Table:
    present = [one.values for one in table.columns if np.isfinite(one.values).sum() > 8]
    if table.time is None or table.rate is None or not present:
        return table
    alike = len({one.unit for one in table.columns}) == 1
    part = steady_part(present if alike else present[:1], rate=table.rate, frequency=frequency)
    if part is None:
        return table
    start, end = float(table.time[part][0]), float(table.time[part][-1])
    said = f"The record holds still water or ramps, so its steady part was used: {start:.6g} to {end:.6g} s."
    return replace(table.between(start, end), warnings=[*table.warnings, f"{said} --start and --end choose another."])


def required(value: float | None, name: str) -> float:
    """Return an option that a file cannot do without."""
    if value is None:
        raise InputError(f"this file does not say, so give {name}.")
    return value


def depth_of(source: Source, given: float | None) -> float:
    """Return the depth in m that was given, or else the one that a record knows."""
    return required(given or (source.rig.tank.depth if source.rig else None), "--depth")
