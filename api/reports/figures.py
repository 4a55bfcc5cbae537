"""The plots that this field reads, as plotly.js figures. The report and the console draw the same ones."""

from collections.abc import Iterable, Iterator
from html import escape
from typing import Any

import numpy as np

from controller.analysis.acceptance import look_up
from controller.analysis.result import plain
from controller.analysis.series import scanned
from daq.records.record import Record
from daq.units import to_si
from hydro.arrays import AnalysisError
from hydro.spectrum import estimate_spectrum
from store.models import Run

Figure = dict[str, Any]

COLOURS = ("#0b6bcb", "#d9480f", "#2b8a3e", "#9c36b5", "#c2255c", "#0c8599", "#5f3dc4", "#846358", "#e67700", "#495057")
_SCAN_POINTS = 600


def figure(title: str, x: str, y: str, traces: Iterable[dict[str, Any]], **layout: Any) -> Figure:
    """Return a figure. plotly.js reads some markup in its texts, so every name is escaped."""
    data = [
        {"type": "scatter", "mode": "lines", **trace, "name": escape(trace["name"], quote=False)} for trace in traces
    ]
    axes = {
        "xaxis": {"title": {"text": x}, "zeroline": False},
        "yaxis": {"title": {"text": y}, "exponentformat": "power"},
    }
    frame = {"margin": {"l": 64, "r": 56, "t": 8, "b": 48}, "colorway": COLOURS, "showlegend": True}
    legend = {"orientation": "h", "y": 1.02, "yanchor": "bottom"}
    return {"title": title, "data": data, "layout": frame | axes | {"legend": legend} | layout}


def _second_axis(title: str, **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": title},
        "overlaying": "y",
        "side": "right",
        "showgrid": False,
        "zeroline": False,
        "tickmode": "auto",
        **more,
    }


def _times(values: Iterable[float | None], factor: float) -> list[float | None]:
    return [None if value is None else value * factor for value in values]


def run_figures(results: dict[str, Any], record: Record | None) -> list[Figure]:
    """Return every figure that a run's results, and its record, give."""
    loads = [
        ("", results),
        *((f"{name.capitalize()}: ", results[name]) for name in ("moment", "vertical") if name in results),
    ]
    found = [one for prefix, load in loads for one in _load(prefix, load)]
    found += [*_waveform(results), *_calibration(results), *_tank(results)]
    if record is not None and record.windows and record.metadata.plan.character != "still":
        found += _probes(record, with_scan=not found)
    return found


def _load(prefix: str, load: dict[str, Any]) -> Iterator[Figure]:
    if trace := load.get("plots", {}).get("trace"):
        lines = [
            {"name": "measured", "x": trace["time"], "y": trace["measured"]},
            {"name": "fitted", "x": trace["time"], "y": trace["fitted"], "line": {"dash": "dash"}},
        ]
        if "elevation" in trace:
            grey = {"color": "#adb5bd", "width": 1}
            lines.append(
                {
                    "name": "elevation",
                    "x": trace["time"],
                    "y": _times(trace["elevation"], 1000),
                    "yaxis": "y2",
                    "line": grey,
                }
            )
        unit = trace["unit"].replace("*", "·")
        yield figure(
            f"{prefix}Measured and fitted load",
            "time (s)",
            f"load ({unit})",
            lines,
            yaxis2=_second_axis("elevation (mm)"),
        )
    if curves := load.get("spectra", {}).get("curves"):
        x, unit = curves["frequency"], load["rms"]["unit"].replace("*", "·")
        lines = [
            {"name": "measured", "x": x, "y": curves["measured"]},
            {"name": "Borgman", "x": x, "y": curves["predicted"], "line": {"dash": "dash"}},
        ]
        yield figure(f"{prefix}Load spectrum", "frequency (Hz)", f"density (({unit})²/Hz)", lines)
        lines = [
            {"name": "coherence", "x": x, "y": curves["coherence"]},
            {"name": "lead", "x": x, "y": _times(curves["phase"], 180 / np.pi), "yaxis": "y2"},
        ]
        yield figure(
            f"{prefix}Load against elevation", "frequency (Hz)", "coherence", lines, yaxis2=_second_axis("lead (°)")
        )


def _waveform(results: dict[str, Any]) -> Iterator[Figure]:
    if not (stops := results.get("stops")):
        return
    x = np.linspace(min(stops["x"]), max(stops["x"]), 200)

    def series(key: str, name: str, colour: str) -> list[dict[str, Any]]:
        fits = [
            {part: one["value"] for part, one in fit.items()}
            for label, fit in results["fits"].items()
            if label.startswith(key)
        ]
        curve = np.sum(
            [fit["mean"] + fit["amplitude"] * np.cos(fit["wavenumber"] * x - fit["phase"]) for fit in fits], axis=0
        )
        return [
            {
                "name": name,
                "x": stops["x"],
                "y": _times(stops[key], 1000),
                "mode": "markers",
                "marker": {"color": colour},
            },
            {"name": f"{name}, fitted", "x": plain(x), "y": plain(1000 * curve), "line": {"color": colour, "width": 1}},
        ]

    yield figure("First harmonic along the flume", "x (m)", "amplitude (mm)", series("a1", "A₁", COLOURS[0]))
    yield figure(
        "Second harmonic along the flume",
        "x (m)",
        "amplitude (mm)",
        series("a2", "A₂", COLOURS[0]) + series("b2", "B₂", COLOURS[1]),
    )


def _calibration(results: dict[str, Any]) -> Iterator[Figure]:
    for name, channel in results.get("channels", {}).items():
        if points := channel.get("points"):
            unit, signal = channel["residual_rms"]["unit"], channel["gain"]["unit"].partition("/")[2].strip("()")
            marks = {"x": points["reading"], "mode": "markers"}
            fitted = np.subtract(points["reference"], points["residual"]).tolist()
            lines = [
                {"name": "applied", "y": points["reference"], **marks},
                {"name": "fitted", "x": points["reading"], "y": fitted, "line": {"width": 1}},
                {"name": "residual", "y": points["residual"], "yaxis": "y2", "marker": {"symbol": "x"}, **marks},
            ]
            yield figure(
                f"Calibration of {name}",
                f"reading ({signal})",
                f"reference ({unit})",
                lines,
                yaxis2=_second_axis(f"residual ({unit})", exponentformat="power"),
            )
        if "gain_ratio" in channel:
            marks = {"x": channel["frequency"], "mode": "lines+markers"}
            lines = [
                {"name": "gain", "y": channel["gain_ratio"], **marks},
                {"name": "lag", "y": _times(channel["lag"], 180 / np.pi), "yaxis": "y2", **marks},
            ]
            yield figure(f"Filter of {name}", "frequency (Hz)", "gain", lines, yaxis2=_second_axis("lag (°)"))


def _column(rows: list[dict[str, Any]], key: str, factor: float = 1.0) -> list[float | None]:
    return _times((row[key]["value"] for row in rows), factor)


def _tank(results: dict[str, Any]) -> Iterator[Figure]:
    if "envelope" not in results:
        return
    points, edge = results["points"], results["envelope"]
    x = _column(points, "frequency")
    measured = {"name": "measured", "x": x, "mode": "markers"}
    yield figure(
        "Transfer function",
        "frequency (Hz)",
        "H / S",
        [measured | {"y": _column(points, "transfer")}, {"name": "theory", "x": x, "y": _column(points, "theory")}],
    )
    made = measured | {"x": _column(points, "wavelength"), "y": _column(points, "incident_height", 1000)}
    highest = {
        "name": "highest wave",
        "x": _column(edge, "wavelength"),
        "y": _column(edge, "highest_wave", 1000),
        "text": [row["limit"] for row in edge],
    }
    yield figure("Height against wavelength", "wavelength (m)", "height (mm)", [made, highest])
    yield figure("Reflection", "frequency (Hz)", "Kr", [measured | {"y": _column(points, "kr")}])


def _probes(record: Record, *, with_scan: bool) -> Iterator[Figure]:
    probes = [scanned(record, name, per_period=20) for name in list(record.rig.probes)[:8]]
    plan = record.metadata.plan
    if with_scan and probes:
        shown = int(8 * probes[0].rate / plan.frequency) if plan.frequency else probes[0].values.size
        part = slice(0, shown, max(shown // (_SCAN_POINTS if plan.frequency else 4 * _SCAN_POINTS), 1))
        lines = [{"name": one.name, "x": plain(one.times[part]), "y": plain(1000 * one.values[part])} for one in probes]
        yield figure("Elevation", "time (s)", "elevation (mm)", lines)
    if plan.character != "regular" or with_scan:
        lines = []
        for probe in probes:
            try:
                spectrum = estimate_spectrum(probe.values, rate=probe.rate)
            except AnalysisError:
                continue
            band = spectrum.frequency <= 4 * (plan.frequency or spectrum.peak_frequency)
            lines.append(
                {"name": probe.name, "x": plain(spectrum.frequency[band]), "y": plain(1e6 * spectrum.density[band])}
            )
        if lines:
            yield figure("Wave spectrum", "frequency (Hz)", "density (mm²/Hz)", lines)


def comparison_figures(runs: list[Run]) -> list[Figure]:
    """Return coefficients against KC or Re, and results against published values, over some runs."""
    done = [(run, run.newest.values) for run in runs if run.newest and not run.spec.get("without_model")]
    found = []
    for key, along, title in (
        ("cm", "kc", "Cm against KC"),
        ("cd", "kc", "Cd against KC"),
        ("cd", "re", "Cd against Re, in calm water"),
    ):
        chosen = [(run, one) for run, one in done if key in one and along in one and (along == "kc" or "kc" not in one)]
        if traces := list(
            _by_model([pair for pair in chosen if key not in pair[1].get("undetermined", ())], key, along)
        ):
            found.append(
                figure(title, "KC" if along == "kc" else "Re", key.capitalize(), traces, legend={"font": {"size": 10}})
            )
    for key in dict.fromkeys(
        key for run, _ in done for key in run.spec.get("published", {}) if key not in ("cm", "cd")
    ):
        pairs = [(printed(run, key, one), one) for run, results in done if (one := look_up(results, key))]
        if len(known := [(value, one) for value, one in pairs if value is not None]) > 2:
            x, unit = [value for value, _ in known], "" if known[0][1]["unit"] == "1" else f" ({known[0][1]['unit']})"
            marks = {"name": "runs", "x": x, "y": [one["value"] for _, one in known], "mode": "markers"}
            equal = {
                "name": "equal",
                "x": [min(x), max(x)],
                "y": [min(x), max(x)],
                "line": {"color": "#adb5bd", "width": 1},
            }
            found.append(
                figure(f"{key} against its published value", f"published{unit}", f"result{unit}", [marks, equal])
            )
    return found


def printed(run: Run, key: str, result: dict[str, Any]) -> float | None:
    """Return a run's published value in its result's unit."""
    try:
        return to_si(run.spec["published"][key], result["unit"])
    except (KeyError, ValueError):
        return None


def _by_model(chosen: list[tuple[Run, dict[str, Any]]], key: str, along: str) -> Iterator[dict[str, Any]]:
    for place, model in enumerate(dict.fromkeys(results["model"] for _, results in chosen)):
        own, colour = [pair for pair in chosen if pair[1]["model"] == model], COLOURS[place % len(COLOURS)]
        shape = ("circle", "square")[place // len(COLOURS) % 2]
        marks = {
            "x": [results[along]["value"] for _, results in own],
            "mode": "markers",
            "text": [f"run {run.id}" for run, _ in own],
            "legendgroup": str(place),
        }
        bars = {"array": [results[key]["u95"] or 0 for _, results in own], "width": 0, "color": colour}
        yield {
            "name": model,
            "y": [results[key]["value"] for _, results in own],
            "error_y": bars,
            "marker": {"color": colour, "symbol": shape},
            **marks,
        }
        if any(values := [printed(run, key, results[key]) for run, results in own]):
            yield {
                "name": f"{model}, published",
                "y": values,
                "marker": {"color": colour, "symbol": f"{shape}-open", "size": 11},
                **marks,
            }
