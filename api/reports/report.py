"""One HTML file for an experiment, which needs nothing else to be read."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from api.reports.answer import answer
from api.reports.charts import Figure
from api.reports.comparisons import beside_published, comparison_figures
from api.reports.figure_files import figure_files, file_stem, zipped
from api.reports.figures import run_figures
from api.reports.methods import RecordedRun, methods_paragraph
from api.reports.posted_figure import PostedFigure
from api.reports.predictions import PREDICTION_TITLE, prediction_notes, prediction_table
from api.reports.stored_plots import record_of, results_with_plots
from api.reports.tables import csv_files
from api.schemas import RunView
from controller.analysis.formatting import written
from controller.analysis.labels import Labelled, Models, label, labelled
from controller.procedures import result_models
from controller.service import Service
from daq.records.metadata import SOFTWARE
from daq.records.record import Record
from store.models import Experiment
from store.runs import Search

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["written"] = written
_MOST_DRAWN = 200
_SET_UP_KEYS = {"arrays", "rao", "prototype"}
_OF_ARRAY = ("incident_height", "kr")
_CHIEF = (
    *_OF_ARRAY, "kt", "q", "n_events", "v_max", "p2", "peak_gain", "significant_amplitude", "natural_period",
    "damping_ratio",
)  # fmt: skip


def plotly_script() -> Path:
    """Return plotly.js from inside the plotly package, without importing that."""
    spec = find_spec("plotly")
    assert spec is not None
    assert spec.origin is not None
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


@dataclass(frozen=True)
class _Placed:
    """A figure, with the name of its files and the route that serves them."""

    figure: Figure
    stem: str
    route: str


class Report:
    """Of an experiment as it stands."""

    def __init__(self, lab: Service, experiment: Experiment) -> None:
        self._lab, self._experiment = lab, experiment
        self._every = lab.store.runs.find(Search(experiment=experiment.id), newest_first=False)
        self._runs = [run for run in self._every if run.role == "run"]

    def html(self, *, files: Literal["served", "beside"] | None = "served") -> str:
        """Return the page. It links to each figure's files for print where they are served, or lie beside it."""
        details, recorded = self._details
        used = {number for one in recorded for numbers in one.calibrations.values() for number in numbers}
        used |= {number for run in self._runs for number in run.plan.get("learned", [])}
        commissioned = {(run.plan.get("absorption") or {}).get("commissioned_by") for run in self._runs}
        rig = recorded[0].metadata.rig if recorded else None
        views, own = [one["run"] for one in details], commissioned | {run.id for run in self._every}
        main = {one.key: one for view in views for one in view.headlines if one.key in view.results}
        return _TEMPLATES.get_template("report.html").render(
            experiment=self._experiment,
            mode=self._runs[0].mode,
            rig=rig or (self._lab.rig if self._runs[0].rig == self._lab.rig.name else None),
            describe=_described,
            depths=list(dict.fromkeys(run.plan.get("setup", {}).get("depth") for run in self._runs)),
            calibrations=[one for one in self._lab.calibrations(self._runs[0]) if one.id in used or one.run_id in own],
            headlines={key: one.label for key, one in main.items() if not (key.startswith("a_") and "cm" in main)},
            beside={run.id: beside_published(run) for run in self._runs},
            comparisons=self._comparisons,
            prediction_title=PREDICTION_TITLE,
            predictions=prediction_table(self._runs),
            prediction_notes=prediction_notes(self._runs),
            methods=self._methods,
            files=files,
            details=details,
            others=len(self._every) - len(self._runs),
            software=SOFTWARE,
            made=datetime.now(UTC),
            script=Path(__file__).with_name("report.js").read_text(encoding="utf-8"),
            plotly=plotly_script().read_text(encoding="utf-8").replace("</script", "<\\/script"),
        )

    def bundle(self, *, figures: bool = False) -> bytes:
        """Return the page, its tables and its methods as a zip file. `figures` adds each as SVG, PDF and CSV."""
        page = self.html(files="beside" if figures else None)
        files = {"report.html": page.encode(), "methods.txt": f"{self._methods}\n".encode()} | csv_files(self._every)
        for one in [*self._comparisons, *(one for run in self._details[0] for one in run["figures"])] * figures:
            files |= figure_files(PostedFigure.model_validate(one.figure), f"figures/{one.stem}")
        return zipped(files)

    @cached_property
    def _details(self) -> tuple[list[dict[str, Any]], list[RecordedRun]]:
        """What the page shows of each run, and what the records say of how the runs were made."""
        details, recorded = [], []
        for place, run in enumerate(self._runs):
            view, figures = RunView.of(run), []
            with record_of(self._lab, run) as record:
                if place < _MOST_DRAWN:
                    figures = run_figures(results_with_plots(self._lab, run, record), record, run.mode)
                if isinstance(record, Record):
                    recorded.append(RecordedRun.of(view, record))
            models = result_models(run.spec.get("procedure"))
            values, grids = labelled(models, view.results), list(_grids(models, view.results))
            shown = {"answer": answer(view), "figures": _placed(figures, "run", run.id), "main": _main(view, values)}
            details.append({"run": view, "values": values, "grids": grids, **shown})
        return details, recorded

    @cached_property
    def _comparisons(self) -> list[_Placed]:
        return _placed(comparison_figures(self._runs), "experiment", self._experiment.id)

    @cached_property
    def _methods(self) -> str:
        recorded, own = self._details[1], {run.id for run in self._runs}
        used = {number for one in recorded for numbers in one.calibrations.values() for number in numbers}
        stored = [one for one in self._lab.calibrations(self._runs[0]) if one.id in used or one.run_id in own]
        makers = filter(None, map(self._lab.store.runs.get, {one.run_id for one in stored}))
        return methods_paragraph(recorded, stored, {run.id: run.spec["procedure"] for run in makers})


def _placed(figures: list[Figure], owner: str, number: int) -> list[_Placed]:
    return [
        _Placed(one, f"{owner}-{number}-{index}-{file_stem(one['title'])}", f"{owner}s/{number}/figures/{index}")
        for index, one in enumerate(figures)
    ]


def _main(run: RunView, values: list[Labelled]) -> list[tuple[Labelled, Labelled | None]]:
    """Return the chief results of a set-up with arrays, bodies or events, each with the prototype's."""
    by_key, results = {one.key: one for one in values}, run.results
    has_events = any(one.keys() & {"q", "p2"} for one in results.get("channels", {}).values())
    if run.spec.get("procedure") not in ("record", "decay") or not (has_events or results.keys() & _SET_UP_KEYS):
        return []
    own = [
        one
        for one in values
        if one.key.rpartition(".")[2] in _CHIEF and not one.key.startswith(("prototype.", "drift."))
    ]
    return [
        (one, by_key.get(f"prototype.{one.key}"))
        for one in own
        if one.key.count(".") or one.key not in _OF_ARRAY or "arrays" not in results
    ]


def _grids(models: Models, results: dict[str, Any]) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """Yield the results that read best as tables of their own."""
    budget, unknown = results.get("budget", {}), results.get("unknown", {})
    if keys := [key for key in budget | unknown if key in results]:
        sources = dict.fromkeys(source for key in keys for source in (*budget.get(key, ()), *unknown.get(key, ())))
        rows = []
        for key in keys:
            shares = {
                source: results[key] | {"value": size, "u95": None} for source, size in budget.get(key, {}).items()
            }
            rows.append(
                {"result": label(models, key).label} | sources | shares | dict.fromkeys(unknown.get(key, ()), "unknown")
            )
        yield "Uncertainty budget (95 %)", rows
    if terms := results.get("second_order", {}).get("terms"):
        yield "Force terms (cos, sin; mN)", [
            {"term": name, "depth of action": one["depth_of_action"], "mean": f"{1000 * one['cos'][0]:z.2f}"}
            | {f"harmonic {n}": f"{1000 * one['cos'][n]:z.2f}, {1000 * one['sin'][n]:z.2f}" for n in (1, 2, 3)}
            for name, one in terms.items()
        ]  # fmt: skip
    if absorption := results.get("absorption"):
        keys = ["incident_height", "reflected_height", "re_reflection", "stroke_used", "correction", "n_cut_outs"]
        named = {key: label(models, f"absorption.{key}").label.removeprefix("Absorption ") for key in keys}
        yield "Absorption, at the paddle", [{name: absorption.get(key) for key, name in named.items()}]
        if cut_outs := absorption["cut_outs"]:
            yield (
                "Cut-outs",
                [{"From (s)": one["start"], "To (s)": one["end"], "Cause": one["cause"]} for one in cut_outs],
            )
    trials = results.get("tuning", {}).get("trials")
    for key, listed in (
        ("envelope", results.get("envelope")),
        ("points", results.get("points")),
        ("tuning.trials", trials),
    ):
        if isinstance(listed, list) and listed:
            title = label(models, key).label
            rows = [{label(models, f"{key}.{name}").label: one for name, one in row.items()} for row in listed]
            yield title, [{name.removeprefix(f"{title} "): one for name, one in row.items()} for row in rows]


def _described(section: Any, *left_out: str) -> str:
    """Write a part of a rig on one line, in SI."""
    given = section.model_dump(mode="json", exclude_defaults=True, exclude=set(left_out))
    return ", ".join(
        f"{key.replace('_', ' ')} "
        f"{written(one) if not isinstance(one, dict) else json.dumps(one)[1:-1].replace(chr(34), '')}"
        for key, one in given.items()
    )
