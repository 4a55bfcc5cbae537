"""The analyses whose input is a table of measurements, not a record in time."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from controller.analysis.calibration.gains import residual_summary
from controller.analysis.files import Source, needed
from controller.analysis.result import Findings, quantity
from controller.analysis.results.waveform import five_waves, summarise_traverse
from daq.errors import InputError
from daq.readers.tables import read_table
from daq.records.record import Record, is_record
from daq.table import Column
from hydro.calibration import fit_base_moment, fit_line


def waveform(source: Source, depth: float | None, frequency: float | None) -> Findings:
    """Return the five waves of a stored traverse, or of a table of x, a1, a2 and b2."""
    if is_record(source.path):
        with Record(source.path) as record:
            return summarise_traverse(record)
    table = source.table()
    names = ["x", "a1", "a2", "b2"]
    if not all(table.has(name) for name in names):
        if len(table.columns) != len(names) or any(table.has(name) for name in names[1:]):
            raise InputError("a traverse needs the columns x, a1, a2 and b2.", source=table.source)
        names = ["1", "2", "3", "4"]
    harmonic = table.only(names[1:]).columns
    # --unit is meant for the harmonics: a flume is measured in metres.
    bare_x = read_table(source.path, replace(source.options, is_table=True, unit=None)).column(names[0])
    rows = np.array([bare_x.in_unit("m"), *(column.in_unit("m") for column in harmonic)])
    found = five_waves(rows, frequency=needed(frequency, None, "--frequency"), depth=needed(depth, None, "--depth"))
    bare = [column.name for column in (bare_x, *harmonic) if column.unit is None]
    found.warnings += table.warnings + ([f"{', '.join(bare)} had no unit, and were taken to be in m."] if bare else [])
    return found


def calibration(source: Source, reading: str, reference: str, height: str | None, also: list[Path]) -> Findings:
    """Fit a line or, where the loads acted at several heights, a base-moment bridge."""
    tables = [replace(source, path=path).table() for path in (source.path, *also)]
    found = Findings(warnings=[text for table in tables for text in table.warnings])
    if height is None and tables[0].has("height"):
        others = [tables[0].column(name) for name in (reading, reference)]
        is_arm = all(one is not tables[0].column("height") for one in others) and others[1].in_si().unit == "N"
        height = "height" if is_arm and np.unique(tables[0].column("height").values).size > 1 else None
    names = [reading, reference] + ([height] if height and height != "none" else [])
    own = tables[0].only(names).columns
    if own[0] is own[1]:
        raise InputError("--reading and --reference are the same column.", source=str(source.path))
    columns = [one.in_si() for one in own]
    rows = np.hstack(
        [
            [
                table.column(name).in_unit(one.unit) if one.unit else table.column(name).values
                for name, one in zip(names, columns, strict=True)
            ]
            for table in tables
        ]
    )
    whole = np.isfinite(rows).all(axis=0)
    if not whole.all():
        found.warnings.append(f"{np.sum(~whole)} rows with a missing value were left out.")
    fit = _line if len(names) == 2 else _base_moment
    found.absorb(fit([replace(one, values=row[whole]) for one, row in zip(columns, rows, strict=True)], own))
    return found


def _ratio(top: str | None, bottom: str | None) -> str:
    return (top or "1") if bottom in (None, "1") else f"{top or 1}/{bottom if str(bottom).isalpha() else f'({bottom})'}"


def _line(columns: list[Column], own: list[Column]) -> Findings:
    reading, reference = columns
    fit, unit = fit_line(reading=reading.values, reference=reference.values), reference.unit or "1"
    per = _ratio(reference.unit, reading.unit)
    found = Findings({
        "slope": quantity(fit.slope, per, fit.slope_error and fit.coverage * fit.slope_error),
        "intercept": quantity(fit.intercept, unit, fit.intercept_error and fit.coverage * fit.intercept_error),
        **({} if fit.slope_error is None else {"slope_standard_error": quantity(fit.slope_error, per)}),
        **({} if fit.hysteresis is None else {"hysteresis": quantity(fit.hysteresis, unit)}),
        **residual_summary(fit.residuals, unit),
        "points": reading.values.size,
        "residuals": fit.residuals.tolist(),
    })  # fmt: skip
    if bare := [one.name for one in own if one.unit is None]:
        found.warnings.append(f"{' and '.join(bare)} had no unit, so the results are in the file's own.")
    return found


def _base_moment(columns: list[Column], own: list[Column]) -> Findings:
    reading, load, height = columns
    fit = fit_base_moment(reading=reading.values, load=load.in_unit("N"), height=height.in_unit("m"))
    in_si = [float(replace(one, values=np.ones(1)).in_si().values[0]) for one in own]
    as_written = f"{fit.sensitivity / in_si[0] * in_si[1] * in_si[2]:.4g} {own[0].unit or 'units'} per "
    arm = own[2].unit or "m"
    as_written += f"{own[1].unit or 'N'}·{arm}, gauge height {fit.gauge_height / in_si[2]:.3f} {arm}"
    found = Findings({
        "slope": quantity(1 / fit.sensitivity, _ratio("N*m", reading.unit), fit.sensitivity_u95 / fit.sensitivity**2),
        "intercept": quantity(0.0, "N*m"),
        "sensitivity": quantity(fit.sensitivity, _ratio(reading.unit, "N*m"), fit.sensitivity_u95),
        "gauge_height": quantity(fit.gauge_height, "m", fit.gauge_height_u95),
        "in_file_units": as_written,
        **residual_summary(fit.residuals / fit.sensitivity, "N*m"),
        "points": reading.values.size,
    })  # fmt: skip
    found.warnings.append(
        f"The loads acted at several heights ('{height.name}'), so the slope is a moment's. --height none fits a line."
    )
    return found
