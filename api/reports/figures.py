"""One run's plots, as plotly.js figures. The report and the console draw the same ones."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from api.reports.charts import COLOURS, DASHED, GREY, Figure, figure, line, of_mode, second_axis
from api.reports.panel_figures import panel_figures, volume_figures
from api.reports.wave_figures import record_figures, sea_figures, spectra_figure
from controller.analysis.result import plain
from daq.records.imported import Imported
from daq.records.record import Record
from hydro.waveform import SineFit

_DEGREES = 180 / np.pi


def run_figures(results: dict[str, Any], record: Record | Imported | None, mode: str) -> list[Figure]:
    """Return every figure that a run's results and its record give, the most telling first."""
    loads = {"": results} | {f"{name.capitalize()}: ": results.get(name, {}) for name in ("moment", "vertical")}
    found = [one for prefix, load in loads.items() for one in _load(prefix, load)]
    found += [*_waveform(results), *_calibration(results), *_tank(results), *panel_figures([results])]
    if record is not None:
        found[1:1] = record_figures(results, record)
        found += sea_figures(results, record)
    raos = [one for one in results.get("rao", {}).values() if len(one["frequencies"]) > 1]
    found += panel_figures([*raos, *results.get("arrays", {}).values()])
    events = [*panel_figures(results.get("channels", {}).values()), *volume_figures(results)]
    is_regular = bool(results.get("frequency"))  # then every wave is alike, and their exceedance says nothing
    found += [one for one in events if not (is_regular and one["title"].startswith("Exceedance"))]
    found += panel_figures([results.get("absorption", {})])
    found += spectra_figure(results, record) if record is not None else []
    return [of_mode(one, mode) for one in found]


def _load(prefix: str, load: dict[str, Any]) -> Iterator[Figure]:
    if trace := load.get("plots", {}).get("trace"):
        x, unit, right = trace["time"], trace["unit"].replace("*", "·"), second_axis("elevation (mm)")
        lines = [line("measured", x, trace["measured"]), line("fitted", x, trace["fitted"], line=DASHED)]
        if "elevation" in trace:
            lines.append(line("elevation", x, trace["elevation"], 1000, yaxis="y2", line=GREY))
        yield figure(f"{prefix}Measured and fitted load", "time (s)", f"load ({unit})", lines, yaxis2=right)
    if curves := load.get("spectra", {}).get("curves"):
        x, unit, right = curves["frequency"], load["rms"]["unit"].replace("*", "·"), second_axis("lead (°)")
        lines = [line("measured", x, curves["measured"]), line("Borgman", x, curves["predicted"], line=DASHED)]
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
            x, right = points["reading"], second_axis(f"residual ({unit})", exponentformat="power")
            lines = [
                line("applied", x, points["reference"], mode="markers"),
                line("fitted", x, np.subtract(points["reference"], points["residual"]).tolist(), line={"width": 1}),
                line("residual", x, points["residual"], mode="markers", yaxis="y2", marker={"symbol": "x"}),
            ]
            yield figure(f"Calibration of {name}", f"reading ({signal})", f"reference ({unit})", lines, yaxis2=right)
        if "gain_ratio" in channel:
            gain = line("gain", channel["frequency"], channel["gain_ratio"], mode="lines+markers")
            lag = line("lag", channel["frequency"], channel["lag"], _DEGREES, mode="lines+markers", yaxis="y2")
            yield figure(f"Filter of {name}", "frequency (Hz)", "gain", [gain, lag], yaxis2=second_axis("lag (°)"))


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
