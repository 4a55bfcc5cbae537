"""From a user's file to series in SI."""

from dataclasses import dataclass, replace

from controller.analysis.series import Series, as_planned, flag_warnings
from daq.errors import InputError
from daq.readers.source import Source
from daq.records.record import Record
from daq.table import Table
from daq.units import si_unit

Wanted = list[tuple[str | None, str | None]]
"""Channels, each by its name or position, with the unit that it must have."""


@dataclass(frozen=True)
class Channels:
    """Some of a file's channels, on one even time axis."""

    series: list[Series]
    warnings: list[str]
    is_window: bool
    """Whether their stretch is settled already: by the user, or as a run's scan."""
    mode: str | None = None
    """The mode that made them, in one of flumelab's records."""


def read_series(source: Source, wanted: Wanted, *, usual: str = "m") -> Channels:
    """Return channels in SI. One that has no unit, and need not have a certain one, is taken to be in `usual`."""
    options, is_chosen = source.options, source.start is not None or source.end is not None
    if source.rig is not None and is_chosen:
        source = replace(source, options=replace(options, group=options.group or "all"))
    table = source.read([choice for choice, _ in wanted])
    table = table.only([choice or _usual_channel(source, table) for choice, _ in wanted])
    if len({id(column) for column in table.columns}) < len(wanted):
        raise InputError("the same channel is given twice.", source=table.source)
    table = source.evenly(table)
    if table.time is None or table.rate is None or table.rows < 2:
        raise InputError("it has too few rows to be a record.", source=table.source)
    series, warnings = [], list(table.warnings)
    for column, (_, unit) in zip(table.columns, wanted, strict=True):
        is_of_the_other_kind = si_unit(column.unit or "") in {"m", usual} - {unit or usual}
        if usual != "m" and column.unit == options.unit and is_of_the_other_kind:
            column = replace(column, unit=None)  # --unit was not meant for it
        if column.unit is None and source.arrays is None:
            taken = f"{column.name} has no unit, and was taken to be in {unit or usual}."
            warnings.append(f"{taken} If it is not, give --unit.")
        converted = column.in_si() if unit is None else replace(column, unit=unit, values=column.in_unit(unit))
        series.append(Series(column.name, converted.values, converted.unit or usual, table.rate, float(table.time[0])))
    if source.rig is None:
        return Channels(series, warnings, is_chosen)
    with Record(source.path) as record:
        moved = [one.name for one in series if record.rig.channels[one.name].mount == "traverse"]
        if moved and len(record.windows) > 1:
            warnings.append(f"{moved[0]} moved along the flume in this run; `analyse waveform` allows for that.")
        series = [one.with_accuracy_of(record) for one in series]
        series = [as_planned(one, record) for one in series] if table.name == "scan" else series
        is_steady = table.name == "scan" and not record.metadata.plan.outside_waves
        return Channels(series, warnings + flag_warnings(record), is_chosen or is_steady, record.metadata.mode)


def _usual_channel(source: Source, table: Table) -> str:
    if source.rig is not None and source.rig.probes:
        return next(iter(source.rig.probes))
    if len(table.columns) > 1:
        names = ", ".join(column.name for column in table.columns)
        raise InputError(f"it has several channels. Pick one with --channel: {names}.", source=table.source)
    return "1"
