"""The CSV files that go beside a report."""

from collections import defaultdict
from typing import Any

from api.reports.comparisons import beside_published
from api.reports.predictions import prediction_rows
from controller.analysis.loads.coefficients import PerCycle
from controller.analysis.loads.spectra import SpectralCurves
from controller.analysis.result import Result, unit_of
from controller.analysis.results.waveform import StopTable
from controller.campaigns.table import result_rows
from daq.writers.csv import csv_table
from store.models import Run


def csv_files(runs: list[Run]) -> dict[str, bytes]:
    """Return an experiment's tables by name, in SI. Only results.csv has its trials too."""
    tables = defaultdict(list, {"results.csv": result_rows(runs)})
    tables["potential-flow.csv"] = prediction_rows(own := [one for one in runs if one.role == "run"])
    for run in own:
        for key, (result, printed) in beside_published(run).items():
            row = {"run": run.id, "key": key, "unit": result["unit"], "result": result["value"], "published": printed}
            tables["published.csv"].append(row)
        for name, rows in _detail_rows(run.newest.values if run.newest else {}).items():
            tables[name] += [{"run": run.id} | row for row in rows]
    return {name: csv_table(rows) for name, rows in tables.items() if rows}


def _detail_rows(values: dict[str, Any]) -> dict[str, list[dict[str, Any]]]:
    """Return one run's rows for each of the smaller CSV files."""
    terms = []
    for name, term in values.get("second_order", {}).get("terms", {}).items():
        first = {"term": name, "depth_of_action [m]": term["depth_of_action"]["value"]}
        harmonics = enumerate(zip(term["cos"], term["sin"], strict=True))
        terms += [first | {"harmonic": order, "cos [N]": cos, "sin [N]": sin} for order, (cos, sin) in harmonics]
    curves = values.get("spectra", {}).get("curves")
    return {
        "uncertainty.csv": [
            {"key": key, **sources, "unknown": ", ".join(values.get("unknown", {}).get(key, ()))}
            for key, sources in values.get("budget", {}).items()
        ],
        "cycles.csv": _rows(values.get("per_cycle"), PerCycle),
        "traverses.csv": _rows(values.get("stops"), StopTable),
        "spectra.csv": _rows(curves, SpectralCurves),
        "force-terms.csv": terms,
    }


def _rows(columns: dict[str, list[Any]] | None, model: type[Result]) -> list[dict[str, Any]]:
    units = {name: unit_of(field) for name, field in model.model_fields.items() if unit_of(field)}
    headings = [f"{name} [{units[name]}]" if name in units else name for name in columns or {}]
    return [dict(zip(headings, row, strict=True)) for row in zip(*(columns or {}).values(), strict=True)]
