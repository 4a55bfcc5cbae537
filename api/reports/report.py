"""One HTML file for an experiment, which needs nothing else to be read."""

import io
import json
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from api.reports.comparisons import beside_published, comparison_figures
from api.reports.figures import run_figures
from api.reports.tables import csv_files
from api.schemas import RunView
from controller.analysis.formatting import written
from controller.analysis.labels import Labelled, Models, label, labelled
from controller.procedures import result_models
from controller.queue.errors import ConflictError, NotFoundError
from controller.service import Service
from daq.errors import InputError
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


class Report:
    """Of an experiment as it stands."""

    def __init__(self, lab: Service, experiment: Experiment) -> None:
        self._lab, self._experiment = lab, experiment
        self._every = lab.store.runs.find(Search(experiment=experiment.id), newest_first=False)
        self._runs = [run for run in self._every if run.role == "run"]

    def html(self) -> str:
        """Return the page."""
        details, rig, used, commissioned = list[dict[str, Any]](), None, set[int](), set[int | None]()
        for place, run in enumerate(self._runs):
            view, record = RunView.of(run), None
            with ExitStack() as held:
                with suppress(NotFoundError, ConflictError, InputError):
                    opened = held.enter_context(self._lab.record(run.id)) if place < _MOST_DRAWN else None
                    record = opened if isinstance(opened, Record) else None
                figures = run_figures(run.newest.values, record) if run.newest and place < _MOST_DRAWN else []
            if record is not None:
                rig = rig or record.rig
                used |= {number for one in record.samples.conversions.values() for number in one.calibrations}
            used |= set(run.plan.get("learned", []))
            commissioned.add((run.plan.get("absorption") or {}).get("commissioned_by"))
            models = result_models(run.spec.get("procedure"))
            values, grids = labelled(models, view.results), list(_grids(models, view.results))
            details.append(
                {"run": view, "figures": figures, "values": values, "grids": grids, "main": _main(view, values)}
            )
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
            comparisons=list(comparison_figures(self._runs)),
            details=details,
            others=len(self._every) - len(self._runs),
            software=SOFTWARE,
            made=datetime.now(UTC),
            plotly=plotly_script().read_text(encoding="utf-8").replace("</script", "<\\/script"),
        )

    def bundle(self) -> bytes:
        """Return the page and its tables as a zip file."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, content in ({"report.html": self.html().encode()} | csv_files(self._every)).items():
                archive.writestr(name, content)
        return buffer.getvalue()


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
