"""A calibration from a table of readings and known loads or levels."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np

from controller.analysis.calibration.gains import Residuals
from controller.analysis.files import Analysis, option
from controller.analysis.panels import Curve, Panel
from controller.analysis.result import INLINE, OWN_UNIT, Quantity, Result
from daq.errors import InputError
from daq.readers.source import Source
from daq.schema import about
from daq.table import Column
from hydro.arrays import FloatArray
from hydro.calibration import fit_base_moment, fit_line


class TableCalibration(Result):
    """reference = slope · reading + intercept. Where loads acted at several heights, the reference is a moment."""

    slope: Annotated[Quantity, about("Slope", "The reference per unit of reading.", OWN_UNIT)]
    intercept: Annotated[Quantity, about("Intercept", "The reference at a reading of zero.", OWN_UNIT)]
    slope_standard_error: Annotated[Quantity | None, about("Standard error", "Of the slope.", OWN_UNIT)] = None
    hysteresis: Annotated[Quantity | None, about("Hysteresis", "Between the ways up and down.", OWN_UNIT)] = None
    sensitivity: Annotated[Quantity | None, about("Sensitivity", "The reading per moment.", OWN_UNIT)] = None
    gauge_height: Annotated[Quantity | None, about("Gauge height", "Where a moment bridge is.", "m")] = None
    in_file_units: Annotated[str | None, about("In the file's units", "The last two, for comparing.")] = None
    misfit: Annotated[Residuals, INLINE]
    points: Annotated[int, about("Points", "How many rows were fitted.")]
    residuals: Annotated[list[float] | None, about("Residuals", "Of each row, from a line.", OWN_UNIT)] = None


class CalibrationAnalysis(Analysis):
    """Fit reference = slope · reading + intercept to a table."""

    reading: Annotated[str, option("COLUMN", "What the sensor gave.")]
    reference: Annotated[str, option("COLUMN", "The known load or level.")]
    height: Annotated[str | None, option("COLUMN", "Where each load acted, for a moment bridge; or 'none'.")] = None
    also: Annotated[list[Path], option("FILE", "Another table to add, such as the way down.")] = []

    def of_file(self, source: Source) -> TableCalibration:
        """Fit a line or, where the loads acted at several heights, a base-moment bridge."""
        tables = [replace(source, path=path).table() for path in (source.path, *self.also)]
        first, names, height = tables[0], [self.reading, self.reference], self.height
        if height is None and first.has("height"):
            arm, others = first.column("height"), first.only(names).columns
            is_arm = all(one is not arm for one in others) and others[1].in_si().unit == "N"
            height = "height" if is_arm and np.unique(arm.values).size > 1 else None
        names += [height] if height and height != "none" else []
        own = first.only(names).columns
        if own[0] is own[1]:
            raise InputError("--reading and --reference are the same column.", source=str(source.path))
        columns = [one.in_si() for one in own]

        def joined(name: str, unit: str | None) -> FloatArray:
            parts = [table.column(name) for table in tables]
            return np.concatenate([one.in_unit(unit) if unit else one.values for one in parts])

        rows = np.array([joined(name, one.unit) for name, one in zip(names, columns, strict=True)])
        whole = np.isfinite(rows).all(axis=0)
        fit = _line if len(names) == 2 else _base_moment
        found = fit([replace(one, values=row[whole]) for one, row in zip(columns, rows, strict=True)], own)
        left_out = [] if whole.all() else [f"{np.sum(~whole)} rows with a missing value were left out."]
        found.warnings[:0] = [text for table in tables for text in table.warnings] + left_out
        return found


def _panels(reading: Column, fitted: FloatArray, residuals: FloatArray, unit: str) -> list[Panel]:
    """Show the points beside their line, and how far each is from it."""
    x, label, order = reading.values, f"{reading.name} [{reading.unit or '?'}]", np.argsort(reading.values)
    curves = [Curve("measured", x, fitted + residuals, "points"), Curve("fit", x[order], fitted[order], "fit")]
    misfit = [Curve("", x, residuals, "points")]
    return [Panel("Calibration", label, f"[{unit}]", curves), Panel("Residuals", label, f"[{unit}]", misfit)]


def _ratio(top: str | None, bottom: str | None) -> str:
    return (top or "1") if bottom in (None, "1") else f"{top or 1}/{bottom if str(bottom).isalpha() else f'({bottom})'}"


def _line(columns: list[Column], own: list[Column]) -> TableCalibration:
    reading, reference = columns
    fit, unit = fit_line(reading=reading.values, reference=reference.values), reference.unit or "1"
    per, bare = _ratio(reference.unit, reading.unit), " and ".join(one.name for one in own if one.unit is None)
    return TableCalibration(
        slope=Quantity.model_validate((fit.slope, fit.slope_error and fit.coverage * fit.slope_error)).scaled(1, per),
        intercept=(fit.intercept, fit.intercept_error and fit.coverage * fit.intercept_error),
        slope_standard_error=None if fit.slope_error is None else Quantity(value=fit.slope_error, unit=per),
        hysteresis=fit.hysteresis,
        misfit=Residuals.of(fit.residuals, unit),
        points=reading.values.size,
        residuals=fit.residuals.tolist(),
        own_unit=unit,
        panels=_panels(reading, reference.values - fit.residuals, fit.residuals, unit),
        warnings=[f"{bare} had no unit, so the results are in the file's own."] if bare else [],
    )


def _base_moment(columns: list[Column], own: list[Column]) -> TableCalibration:
    reading, load, height = columns
    fit = fit_base_moment(reading=reading.values, load=load.in_unit("N"), height=height.in_unit("m"))
    in_si = [float(replace(one, values=np.ones(1)).in_si().values[0]) for one in own]
    as_written = f"{fit.sensitivity / in_si[0] * in_si[1] * in_si[2]:.4g} {own[0].unit or 'units'} per "
    arm, size, u95 = own[2].unit or "m", fit.sensitivity, fit.sensitivity_u95
    several = f"The loads acted at several heights ('{height.name}'), so the slope is a moment's."
    return TableCalibration(
        slope=Quantity(value=1 / size, unit=_ratio("N*m", reading.unit), u95=u95 / size**2),
        intercept=0.0,
        sensitivity=Quantity(value=size, unit=_ratio(reading.unit, "N*m"), u95=u95),
        gauge_height=(fit.gauge_height, fit.gauge_height_u95),
        in_file_units=f"{as_written}{own[1].unit or 'N'}·{arm}, gauge height {fit.gauge_height / in_si[2]:.3f} {arm}",
        misfit=Residuals.of(fit.residuals / size, "N*m"),
        points=reading.values.size,
        own_unit="N*m",
        panels=_panels(reading, reading.values / size, -fit.residuals / size, "N*m"),
        warnings=[f"{several} --height none fits a line."],
    )


ANALYSIS = CalibrationAnalysis
