"""Coefficients to second order, from a stored run or from a table of wave components and force harmonics."""

from typing import Annotated

import numpy as np

from controller.analysis.files import option, required
from controller.analysis.loads.fixed import LoadingResults, analyse_loading
from controller.analysis.loads.large_bodies import too_large_for_morison
from controller.analysis.loads.model import LoadOptions, ModelResults
from controller.analysis.loads.potential_flow import Prediction, predict_regular
from controller.analysis.loads.second_order import SecondOrder, fit_force
from controller.analysis.loads.summary import load_panels
from controller.analysis.loads.towed import TowResults, analyse_tow
from controller.analysis.panels import Curve, Panel
from controller.analysis.result import INLINE, Quantity, Result
from controller.analysis.results.morison import CylinderAnalysis
from controller.analysis.run import RunResults, analyse_run
from daq.readers.source import Source
from daq.records.record import Record
from daq.schema import about
from hydro.arrays import AnalysisError
from hydro.second_order import FlumeWaves

_NEEDED = {"diameter": "m", "frequency": "Hz", "a_incident": "m", "f1_cos": "N", "f1_sin": "N"}
_OTHER_WAVES = {"a_reflected": "m", "phase_reflected": "rad", "a_free": "m", "phase_free": "rad"}
_COLUMNS = _NEEDED | _OTHER_WAVES | dict.fromkeys(("f2_cos", "f2_sin", "f3_cos", "f3_sin"), "N")


class LoadingRow(Result):
    """One row of a table."""

    row: Annotated[int, about("Row", "Its number, from 1.")]
    diameter: Annotated[Quantity, about("Diameter", "The pile's.", "m")]
    frequency: Annotated[Quantity, about("Frequency", "The wave's.", "Hz")]
    fit: Annotated[SecondOrder, INLINE]
    prediction: Annotated[Prediction, INLINE]


class LoadingTable(Result):
    """A table's rows or, for a stored run, all its results."""

    run: Annotated[RunResults | LoadingResults | TowResults | None, INLINE] = None
    rows: Annotated[list[LoadingRow | dict[str, Quantity]], about("Row", "A run has one, of its main results.")]


class LoadingAnalysis(CylinderAnalysis):
    """Coefficients to second order, from a stored run or a table of wave components and force harmonics."""

    convective: Annotated[bool, option("", "Include the convective term.")] = False

    def of_file(self, source: Source) -> LoadingTable:
        """Analyse a stored run, or each row of a table."""
        if source.rig is not None:
            return _of_run(source)
        table, depth = source.table(), required(self.depth, "--depth")
        given = {"diameter": self.diameter} if self.diameter and not table.has("diameter") else {}
        if missing := ", ".join(name for name in _NEEDED if not table.has(name) and name not in given):
            raise AnalysisError(f"it lacks the columns {missing}. For a record in time, use `analyse morison`.")
        columns = {name: table.column(name).in_unit(unit) for name, unit in _COLUMNS.items() if table.has(name)}
        bare = ", ".join(name for name in columns if table.column(name).unit is None and not name.startswith("phase"))
        rows, doubts = [], table.warnings + ([f"{bare} had no unit, and were taken to be SI."] if bare else [])
        for number in range(table.rows):
            try:
                rows.append(self._fit(number + 1, given | {name: one[number] for name, one in columns.items()}, depth))
            except AnalysisError as error:
                doubts.append(f"Row {number + 1} was left out: {error}")
        if not rows:
            raise AnalysisError(doubts[-1] if doubts else "it has no rows.")
        kc = [row.fit.kc.value for row in rows]
        curves = [Curve(key, kc, [getattr(row.fit, key).value for row in rows], "points") for key in ("cm", "cd")]
        if any(theory := [row.prediction.cm_predicted for row in rows]):
            curves.append(Curve("cm predicted", kc, [one.value if one else np.nan for one in theory], "points"))
        return LoadingTable(rows=rows, warnings=doubts, panels=[Panel("Coefficients", "KC", "", curves)])

    def _fit(self, number: int, given: dict[str, float], depth: float) -> LoadingRow:
        if not np.isfinite(list(given.values())).all():
            raise AnalysisError("it has a missing value.")
        row = dict.fromkeys(_COLUMNS, 0.0) | {name: float(value) for name, value in given.items()}
        waves = FlumeWaves(
            frequency=row["frequency"], depth=depth, incident=row["a_incident"], reflected=row["a_reflected"],
            alpha=row["phase_reflected"], free=row["a_free"], beta=row["phase_free"],
        )  # fmt: skip
        force = [complex(row[f"f{order}_cos"], row[f"f{order}_sin"]) for order in (1, 2, 3)]
        setting = self.setting(depth, row["diameter"])
        fit = fit_force(force, waves, setting, convective=self.convective)
        if "f2_cos" not in given:
            fit.cm2 = fit.cd2 = fit.second_condition = None
        if "f3_cos" not in given:
            fit.a3 = fit.b3 = None
        theory = predict_regular(setting, waves.frequency)
        found = LoadingRow(row=number, diameter=row["diameter"], frequency=waves.frequency, fit=fit, prediction=theory)
        doubts = found.warnings + too_large_for_morison(setting.cylinder, frequency=waves.frequency, depth=depth)
        found.warnings = [f"Row {number}: {text}" for text in doubts]
        return found


def _of_run(source: Source) -> LoadingTable:
    with Record(source.path) as record:
        analyse = {"loading": analyse_loading, "tow": analyse_tow}.get(LoadOptions(**record.metadata.spec).procedure)
        results = analyse_run(record, analyse) if analyse else RunResults()
    if "cd" not in (found := results.by_key()):
        raise AnalysisError("this is not the record of a completed loading or tow run.")
    main = {key: found[key] for key in ("cm", "cm_predicted", "cd", "kc", "kc_integrated", "re") if key in found}
    panels = load_panels(results.found.loads) if isinstance(results.found, ModelResults) else []
    return LoadingTable(run=results, rows=[main], panels=panels)


ANALYSIS = LoadingAnalysis
