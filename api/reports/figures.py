"""One run's plots, as plotly.js figures. The report and the console draw the same ones."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from html import escape
from typing import Any

import numpy as np

from controller.analysis.panels import Curve
from controller.analysis.result import plain
from controller.analysis.series import scanned
from daq.records.record import Record
from hydro.arrays import AnalysisError
from hydro.spectrum import estimate_spectrum
from hydro.waveform import SineFit

Figure = dict[str, Any]

COLOURS = ("#0b6bcb", "#d9480f", "#2b8a3e", "#9c36b5", "#c2255c", "#0c8599", "#5f3dc4", "#846358", "#e67700", "#495057")
GREY, _DASHED = {"color": "#adb5bd", "width": 1}, {"dash": "dash"}
_DEGREES = 180 / np.pi
_SCAN_POINTS = 600
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"line": {"width": 1.2}},
    "fit": {"line": {"dash": "dash", "width": 1}},
    "points": {"mode": "markers", "marker": {"size": 5}},
    "fault": {"mode": "markers", "marker": {"size": 4, "color": GREY["color"]}},
}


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


def line(name: str, x: Any, y: Iterable[float | None], scale: float = 1.0, **style: Any) -> dict[str, Any]:
    """Return a trace, with its y multiplied by a scale."""
    return {"name": name, "x": x, "y": [None if value is None else value * scale for value in y], **style}


def _second_axis(title: str, **more: Any) -> dict[str, Any]:
    placed = {"overlaying": "y", "side": "right", "showgrid": False, "zeroline": False, "tickmode": "auto"}
    return {"title": {"text": title}, **placed, **more}


def run_figures(results: dict[str, Any], record: Record | None) -> list[Figure]:
    """Return every figure that a run's results, and its record, give."""
    loads = {"": results} | {f"{name.capitalize()}: ": results.get(name, {}) for name in ("moment", "vertical")}
    found = [one for prefix, load in loads.items() for one in _load(prefix, load)]
    found += [*_waveform(results), *_calibration(results), *_tank(results)]
    if record is not None and record.windows:
        plan = record.metadata.plan
        found += _probes(record, with_scan=not found) if plan.character != "still" or plan.outside_waves else []
    owners = [
        results,
        results.get("absorption", {}),
        *(one for key in ("arrays", "rao", "channels") for one in results.get(key, {}).values()),
    ]
    return found + [_of_panel(panel) for one in owners for panel in one.get("plots", {}).get("panels", ())]


def _of_panel(panel: dict[str, Any]) -> Figure:
    """Return a panel that an analysis stored, as `analyse --plot` would draw it."""
    traces = [line(one["label"], one["x"], one["y"], **_STYLES[one["style"]]) for one in panel["curves"]]
    x, y = (escape(panel[key].replace("[", "(").replace("]", ")"), quote=False) for key in ("x_label", "y_label"))
    return figure(panel["title"], x, y, traces)


def _load(prefix: str, load: dict[str, Any]) -> Iterator[Figure]:
    if trace := load.get("plots", {}).get("trace"):
        x, unit, right = trace["time"], trace["unit"].replace("*", "·"), _second_axis("elevation (mm)")
        lines = [line("measured", x, trace["measured"]), line("fitted", x, trace["fitted"], line=_DASHED)]
        if "elevation" in trace:
            lines.append(line("elevation", x, trace["elevation"], 1000, yaxis="y2", line=GREY))
        yield figure(f"{prefix}Measured and fitted load", "time (s)", f"load ({unit})", lines, yaxis2=right)
    if curves := load.get("spectra", {}).get("curves"):
        x, unit, right = curves["frequency"], load["rms"]["unit"].replace("*", "·"), _second_axis("lead (°)")
        lines = [line("measured", x, curves["measured"]), line("Borgman", x, curves["predicted"], line=_DASHED)]
        yield figure(f"{prefix}Load spectrum", "frequency (Hz)", f"density (({unit})²/Hz)", lines)
        lines = [line("coherence", x, curves["coherence"]), line("lead", x, curves["phase"], _DEGREES, yaxis="y2")]
        yield figure(f"{prefix}Load against elevation", "frequency (Hz)", "coherence", lines, yaxis2=right)


def _waveform(results: dict[str, Any]) -> Iterator[Figure]:
    if not (stops := results.get("stops")):
        return
    x = np.linspace(min(stops["x"]), max(stops["x"]), 200)
    fits = {key: SineFit(**{part: one["value"] for part, one in fit.items()}) for key, fit in results["fits"].items()}

    def harmonic(key: str, name: str, colour: str) -> Iterator[dict[str, Any]]:
        curve = np.sum([fit.at(x) for label, fit in fits.items() if label.startswith(key)], axis=0)
        yield line(name, stops["x"], stops[key], 1000, mode="markers", marker={"color": colour})
        yield line(f"{name}, fitted", plain(x), plain(1000 * curve), line={"color": colour, "width": 1})

    yield figure("First harmonic along the flume", "x (m)", "amplitude (mm)", harmonic("a1", "A₁", COLOURS[0]))
    second = [*harmonic("a2", "A₂", COLOURS[0]), *harmonic("b2", "B₂", COLOURS[1])]
    yield figure("Second harmonic along the flume", "x (m)", "amplitude (mm)", second)


def _calibration(results: dict[str, Any]) -> Iterator[Figure]:
    for name, channel in results.get("channels", {}).items():
        if points := channel.get("points"):
            unit, signal = channel["residual_rms"]["unit"], channel["gain"]["unit"].partition("/")[2].strip("()")
            x, right = points["reading"], _second_axis(f"residual ({unit})", exponentformat="power")
            lines = [
                line("applied", x, points["reference"], mode="markers"),
                line("fitted", x, np.subtract(points["reference"], points["residual"]).tolist(), line={"width": 1}),
                line("residual", x, points["residual"], mode="markers", yaxis="y2", marker={"symbol": "x"}),
            ]
            yield figure(f"Calibration of {name}", f"reading ({signal})", f"reference ({unit})", lines, yaxis2=right)
        if "gain_ratio" in channel:
            gain = line("gain", channel["frequency"], channel["gain_ratio"], mode="lines+markers")
            lag = line("lag", channel["frequency"], channel["lag"], _DEGREES, mode="lines+markers", yaxis="y2")
            yield figure(f"Filter of {name}", "frequency (Hz)", "gain", [gain, lag], yaxis2=_second_axis("lag (°)"))


def _tank(results: dict[str, Any]) -> Iterator[Figure]:
    if "envelope" not in results:
        return

    def against(name: str, table: str, x: str, y: str, scale: float = 1.0, **style: Any) -> dict[str, Any]:
        rows = results[table]
        return line(name, [row[x]["value"] for row in rows], (row[y]["value"] for row in rows), scale, **style)

    measured, limits = partial(against, "measured", "points", mode="markers"), [r["limit"] for r in results["envelope"]]
    theory = against("theory", "points", "frequency", "theory")
    yield figure("Transfer function", "frequency (Hz)", "H / S", [measured("frequency", "transfer"), theory])
    highest = against("highest wave", "envelope", "wavelength", "highest_wave", 1000, text=limits)
    made = measured("wavelength", "incident_height", 1000)
    yield figure("Height against wavelength", "wavelength (m)", "height (mm)", [made, highest])
    yield figure("Reflection", "frequency (Hz)", "Kr", [measured("frequency", "kr")])


def _probes(record: Record, *, with_scan: bool) -> Iterator[Figure]:
    probes, plan = [scanned(record, name, per_period=20) for name in list(record.rig.probes)[:8]], record.metadata.plan
    if with_scan and probes:
        is_steady = plan.frequency and not plan.outside_waves
        part = slice(int(8 * probes[0].rate / plan.frequency) if plan.frequency and is_steady else None)
        curves = {one.name: Curve("", one.times[part], one.values[part]).thinned(4 * _SCAN_POINTS) for one in probes}
        lines = [line(name, plain(x), plain(1000 * y)) for name, (x, y) in curves.items()]
        yield figure("Elevation", "time (s)", "elevation (mm)", lines)
    lines = []
    for probe in probes if plan.character != "regular" or with_scan else ():
        with suppress(AnalysisError):
            spectrum = estimate_spectrum(probe.values, rate=probe.rate)
            band = spectrum.frequency <= 4 * (plan.frequency or spectrum.peak_frequency)
            lines.append(line(probe.name, plain(spectrum.frequency[band]), plain(1e6 * spectrum.density[band])))
    if lines:
        yield figure("Wave spectrum", "frequency (Hz)", "density (mm²/Hz)", lines)
