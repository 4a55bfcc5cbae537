"""An experiment's runs against each other, and against published values."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from api.reports.charts import GREY, Figure, figure, line, marker_of, of_mode
from api.reports.predictions import prediction_figures
from controller.analysis.acceptance import look_up
from daq.units import to_si
from store.models import Run

_COEFFICIENTS = (
    ("cm", "kc", "Cm against KC"),
    ("cd", "kc", "Cd against KC"),
    ("cd", "re", "Cd against Re, in calm water"),
)


def beside_published(run: Run) -> dict[str, tuple[dict[str, Any], float]]:
    """Return, by dotted key, each result that has a published value, with that value in the result's unit."""
    found = {}
    for key, printed in run.spec.get("published", {}).items():
        if result := look_up(run.newest.values if run.newest else {}, key):
            with suppress(ValueError):
                found[key] = result, to_si(printed, result["unit"])
    return found


def comparison_figures(runs: list[Run]) -> list[Figure]:
    """Return coefficients against KC, Re or frequency, and other results against published and predicted ones."""
    done = [(run, run.newest.values) for run in runs if run.newest and not run.spec.get("without_model")]
    figures = (*_coefficients(done), *_against_frequency(done), *prediction_figures(runs))
    return [of_mode(one, runs[0].mode) for one in figures]


def _against_frequency(done: list[tuple[Run, dict[str, Any]]]) -> Iterator[Figure]:
    """Yield Kr, Kt and each RAO over the runs in regular waves, if those had several frequencies."""
    regular = [(run, one) for run, one in done if run.status == "completed" and one.get("frequency")]
    bodies = dict.fromkeys(name for _, one in regular for name in one.get("rao", ()))
    for name, key in {"Kr": "kr", "Kt": "kt", **{f"RAO of {name}": f"rao.{name}.peak_gain" for name in bodies}}.items():
        points = [
            (one["frequency"]["value"], found, run.id)
            for run, one in regular
            if (found := look_up(one, key)) and found["value"] is not None
        ]
        if len({round(frequency, 3) for frequency, _, _ in points}) > 1:
            x, results, numbers = zip(*points, strict=True)
            bars, text = {"array": [one["u95"] or 0 for one in results], "width": 0}, [f"run {n}" for n in numbers]
            marks = line("runs", list(x), (one["value"] for one in results), mode="markers", error_y=bars, text=text)
            y = f"{name} ({results[0]['unit']})".removesuffix(" (1)")
            yield figure(f"{name} against frequency", "frequency (Hz)", y, [marks], yaxis={"rangemode": "tozero"})


def _coefficients(done: list[tuple[Run, dict[str, Any]]]) -> Iterator[Figure]:
    for key, along, title in _COEFFICIENTS:
        chosen = [(run, one) for run, one in done if key in one and along in one and (along == "kc" or "kc" not in one)]
        if len(sure := [(run, one) for run, one in chosen if key not in one.get("undetermined", ())]) > 1:
            x, traces = "KC" if along == "kc" else "Re", _by_model(sure, key, along)
            yield figure(title, x, key.capitalize(), traces, legend={"font": {"size": 10}})
    published = [beside_published(run) for run, _ in done]
    for key in dict.fromkeys(key for one in published for key in one if key not in ("cm", "cd")):
        if len(pairs := [one[key] for one in published if key in one]) > 2:
            x_values, unit = [value for _, value in pairs], f" ({pairs[0][0]['unit']})".replace(" (1)", "")
            marks = line("runs", x_values, (result["value"] for result, _ in pairs), mode="markers")
            equal = line("equal", ends := [min(x_values), max(x_values)], ends, line=GREY)
            yield figure(f"{key} against its published value", f"published{unit}", f"result{unit}", [marks, equal])


def _by_model(chosen: list[tuple[Run, dict[str, Any]]], key: str, along: str) -> Iterator[dict[str, Any]]:
    for place, model in enumerate(dict.fromkeys(results["model"] for _, results in chosen)):
        runs, own = zip(*(pair for pair in chosen if pair[1]["model"] == model), strict=True)
        colour, shape = marker_of(place).values()
        x, y = [one[along]["value"] for one in own], [one[key]["value"] for one in own]
        marks: dict[str, Any] = {
            "mode": "markers",
            "text": [f"run {run.id}" for run in runs],
            "legendgroup": str(place),
        }
        bars = {"array": [one[key]["u95"] or 0 for one in own], "width": 0, "color": colour}
        yield line(model, x, y, error_y=bars, marker={"color": colour, "symbol": shape}, **marks)
        if any(printed := [beside_published(run).get(key, (None, None))[1] for run in runs]):
            marker = {"color": colour, "symbol": f"{shape}-open", "size": 11}
            yield line(f"{model}, published", x, printed, marker=marker, **marks)
