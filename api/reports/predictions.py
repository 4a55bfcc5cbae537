"""Measured inertia coefficients beside those of diffraction theory, for a whole experiment."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from api.reports.charts import GREY, Figure, figure, line, marker_of
from api.reports.wording import runs_named
from store.models import Run

PREDICTION_TITLE = "Cm, measured against predicted"
METHODS = {"maccamy_fuchs": "MacCamy and Fuchs's solution", "panel": "a panel method (Capytaine)"}


@dataclass(frozen=True)
class _Compared:
    """One load of one run."""

    run: Run
    results: dict[str, Any]
    load: str
    fit: dict[str, Any]

    @property
    def name(self) -> str:
        return str(self.results["model"]) + ("" if self.load == "inline" else f", {self.load}")

    @property
    def waves(self) -> str:
        regular, peak = (self.results.get(key, {}).get("value") for key in ("frequency", "peak_frequency"))
        said = f"{regular:.3g} Hz" if regular else f"sea of {peak:.2g} Hz" if peak else "sea"
        return said + ", towed" * ("speed" in self.results)

    def value(self, key: str) -> Any:
        return (self.fit.get(key) or self.fit["potential_flow"].get(key, {})).get("value")


def fitted_loads(results: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Return by name each load of a run that has a prediction, or says why it has none."""
    loads = {results.get("fitted_to", ""): results} | {
        key: results[key] for key in ("moment", "vertical") if key in results
    }
    return {name: fit for name, fit in loads.items() if "potential_flow" in fit}


def _compared(runs: list[Run]) -> list[_Compared]:
    return [
        _Compared(run, run.newest.values, load, fit)
        for run in runs
        if run.newest and not run.spec.get("without_model")
        for load, fit in fitted_loads(run.newest.values).items()
        if "cm" not in fit["undetermined"]
    ]


def _grouped(runs: list[Run], *keys: str) -> list[list[_Compared]]:
    groups = defaultdict(list)
    for one in _compared(runs):
        if "cm_predicted" in one.fit:
            groups[tuple(getattr(one, key) for key in keys)].append(one)
    return list(groups.values())


def prediction_figures(runs: list[Run]) -> Iterator[Figure]:
    """Yield measured against predicted Cm, if there are several."""
    groups = _grouped(runs, "name")
    every = [one.value(key) for group in groups for one in group for key in ("cm", "cm_predicted")]
    if sum(map(len, groups)) < 2:
        return
    traces = []
    for place, group in enumerate(groups):
        x, y = ([one.value(key) for one in group] for key in ("cm_predicted", "cm"))
        marker, text = marker_of(place), [f"run {one.run.id}, {one.waves}" for one in group]
        bars = {"array": [one.fit["cm"]["u95"] or 0 for one in group], "width": 0, "color": marker["color"]}
        traces.append(line(group[0].name, x, y, mode="markers", marker=marker, error_y=bars, text=text))
    traces.append(line("equal", ends := [min(every), max(every)], ends, line=GREY))
    axes = (
        "Cm predicted by diffraction theory",
        "Cm measured" if runs[0].mode == "hardware" else "Cm measured in the twin",
    )
    yield figure(PREDICTION_TITLE, *axes, traces, legend={"font": {"size": 10}})


def prediction_table(runs: list[Run]) -> list[dict[str, str]]:
    """Return a row for each model in each wave, to be read."""
    rows = []
    for group in _grouped(runs, "name", "waves"):
        measured, predicted, size, drag, relative = (
            [one.value(key) for one in group]
            for key in ("cm", "cm_predicted", "cm_magnitude", "apparent_cd", "size_over_wavelength")
        )
        rows.append({
            "Model": group[0].name,
            "Waves": group[0].waves,
            "Runs": runs_named(one.run.id for one in group).partition(" ")[2],
            "D/L": f"{fmean(relative):.3f}",
            "Cm measured": _between(measured),
            "Cm predicted": f"{fmean(predicted):.2f}",
            "Measured / predicted": f"{fmean(measured) / fmean(predicted):.2f}",
            "|Cm| predicted": f"{fmean(size):.2f}",
            "Apparent Cd": _between(drag),
            "Method": {"maccamy_fuchs": "MacCamy and Fuchs"}.get(how := group[0].fit["potential_flow"]["method"], how),
        })  # fmt: skip
    return rows


def _between(values: list[float]) -> str:
    return " to ".join(dict.fromkeys(f"{one:z.2f}" for one in (min(values), max(values))))


def prediction_notes(runs: list[Run]) -> list[str]:
    """Return what the predictions assume, and why any is missing, each with its runs."""
    notes = defaultdict(list)
    for one in _compared(runs):
        notes[one.fit["potential_flow"]["note"]].append(one.run.id)
    return [f"{runs_named(numbers).capitalize()}. {note}" for note, numbers in notes.items()]


def prediction_rows(runs: list[Run]) -> list[dict[str, Any]]:
    """Return a row for each load of each run, for a CSV file."""
    keys = ("cm", "cm_predicted", "measured_magnitude", "cm_magnitude", "cd", "apparent_cd", "size_over_wavelength")
    return [
        {"run": one.run.id, "mode": one.run.mode, "model": one.results["model"], "load": one.load, "waves": one.waves}
        | {key: one.value(key) for key in keys}
        | {key: one.fit["potential_flow"].get(key) for key in ("method", "note")}
        for one in _compared(runs)
    ]
