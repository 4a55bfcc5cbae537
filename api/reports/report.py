"""One HTML file for an experiment, which needs nothing else to be read, and the CSV tables that go beside it."""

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

from api.reports.figures import comparison_figures, printed, run_figures
from api.schemas import RunView
from controller.analysis.acceptance import look_up
from controller.analysis.formatting import is_quantity, written
from controller.analysis.result import quantity
from controller.campaigns.table import flattened, result_rows
from controller.engine.states import ConflictError, NotFoundError
from controller.service import Service
from daq.errors import InputError
from daq.records.metadata import SOFTWARE
from daq.records.record import Record
from daq.writers.csv import csv_table
from store.models import Experiment, Run
from store.runs import Search

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["written"] = written
_HEADLINES = {
    "speed": "Speed", "incident_height": "Incident H", "kr": "Kr", "a_bound": "Bound", "a_free": "Free",
    "kc": "KC", "re": "Re", "cm": "Cm", "cd": "Cd",
}  # fmt: skip
_MOST_DRAWN = 200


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
        details, rig, used = list[dict[str, Any]](), None, set[int]()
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
            details.append(
                {
                    "run": view,
                    "figures": figures,
                    "values": list(flattened(view.results)),
                    "grids": list(_grids(view.results)),
                }
            )
        views, own = [one["run"] for one in details], {run.id for run in self._every}
        return _TEMPLATES.get_template("report.html").render(
            experiment=self._experiment,
            mode=self._runs[0].mode,
            rig=rig or (self._lab.rig if self._runs[0].rig == self._lab.rig.name else None),
            describe=_described,
            calibrations=[one for one in self._lab.calibrations(self._runs[0]) if one.id in used or one.run_id in own],
            headlines={
                key: label
                for key, label in _HEADLINES.items()
                if any(key in view.results for view in views)
                and not (key.startswith("a_") and any("cm" in view.results for view in views))
            },
            beside={run.id: list(_beside(run)) for run in self._runs},
            comparisons=comparison_figures(self._runs),
            details=details,
            others=len(self._every) - len(self._runs),
            software=SOFTWARE,
            made=datetime.now(UTC),
            plotly=plotly_script().read_text(encoding="utf-8").replace("</script", "<\\/script"),
        )

    def tables(self) -> dict[str, bytes]:
        """Return the CSV files by name, in SI."""
        analysed = [(run.id, run.newest.values) for run in self._runs if run.newest]
        tables = {
            "results.csv": result_rows(self._every),
            "published.csv": [
                {"run": run.id} | {key: row[key] for key in ("key", "unit", "result", "published")}
                for run in self._runs
                for row in _beside(run)
            ],
            "uncertainty.csv": [
                {"run": n, "key": key, **sources}
                for n, one in analysed
                for key, sources in one.get("budget", {}).items()
            ],
            "cycles.csv": [
                {"run": n} | row for n, one in analysed for row in _rows(one.get("per_cycle"), {"time": "s"})
            ],
            "traverses.csv": [
                {"run": n} | row
                for n, one in analysed
                for row in _rows(one.get("stops"), dict.fromkeys(("x", "a1", "a2", "b2"), "m"))
            ],
            "spectra.csv": [
                {"run": n} | row
                for n, one in analysed
                for row in _rows(
                    one.get("spectra", {}).get("curves"), {"frequency": "Hz", "wave": "m^2/Hz", "phase": "rad"}
                )
            ],
            "force-terms.csv": [
                {
                    "run": n,
                    "term": name,
                    "depth_of_action [m]": term["depth_of_action"]["value"],
                    "harmonic": order,
                    "cos [N]": cos,
                    "sin [N]": sin,
                }
                for n, one in analysed
                for name, term in one.get("second_order", {}).get("terms", {}).items()
                for order, (cos, sin) in enumerate(zip(term["cos"], term["sin"], strict=True))
            ],
        }
        return {name: csv_table(rows) for name, rows in tables.items() if rows}

    def bundle(self) -> bytes:
        """Return the page and its tables as a zip file."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, content in ({"report.html": self.html().encode()} | self.tables()).items():
                archive.writestr(name, content)
        return buffer.getvalue()


def _rows(columns: dict[str, list[Any]] | None, units: dict[str, str]) -> list[dict[str, Any]]:
    headings = [f"{name} [{units[name]}]" if name in units else name for name in columns or {}]
    return [dict(zip(headings, row, strict=True)) for row in zip(*(columns or {}).values(), strict=True)]


def _beside(run: Run) -> Iterator[dict[str, Any]]:
    """Yield each of a run's published values with its result."""
    for key in run.spec.get("published", {}):
        result = look_up(run.newest.values, key) if run.newest else None
        if result is not None and (value := printed(run, key, result)) is not None:
            numbers = {"key": key, "unit": result["unit"], "result": result["value"], "published": value}
            yield numbers | {"found": written(result), "printed": written(quantity(value, result["unit"]))}


def _grids(results: dict[str, Any]) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """Yield the results that read best as tables of their own."""
    if budget := results.get("budget"):
        sources = list(dict.fromkeys(source for one in budget.values() for source in one))
        yield (
            "Uncertainty budget (95 %)",
            [
                {"result": key}
                | {source: quantity(one[source], results[key]["unit"]) if source in one else None for source in sources}
                for key, one in budget.items()
            ],
        )
    if terms := results.get("second_order", {}).get("terms"):
        yield "Force terms (cos, sin; mN)", [
            {"term": name, "depth of action": one["depth_of_action"], "mean": f"{1000 * one['cos'][0]:z.2f}"}
            | {f"harmonic {n}": f"{1000 * one['cos'][n]:z.2f}, {1000 * one['sin'][n]:z.2f}" for n in (1, 2, 3)}
            for name, one in terms.items()
        ]  # fmt: skip
    for title, rows in (
        ("Envelope", results.get("envelope")),
        ("Points", results.get("points")),
        ("Tuning trials", results.get("tuning", {}).get("trials")),
    ):
        if isinstance(rows, list) and rows:
            yield (
                title,
                [
                    {
                        key.replace("_", " "): one
                        for key, one in row.items()
                        if is_quantity(one) or not isinstance(one, dict | list)
                    }
                    for row in rows
                ],
            )


def _described(section: Any, *left_out: str) -> str:
    """Write a part of a rig on one line, in SI."""
    given = section.model_dump(mode="json", exclude_defaults=True, exclude=set(left_out))
    return ", ".join(
        f"{key.replace('_', ' ')} "
        f"{written(one) if not isinstance(one, dict) else json.dumps(one)[1:-1].replace(chr(34), '')}"
        for key, one in given.items()
    )
