"""Figures of a run's record, and of the waves in it. None reads more of a long record than of a short one."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from api.reports.charts import THEORY, Figure, exceedance_figure, figure, line, shaded, shown_unit
from api.reports.stored_plots import frequencies
from controller.analysis.panels import rounded
from controller.procedures import read_spec
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.imported import Imported
from daq.records.record import Record
from daq.records.scan import Scan, Window
from hydro.seas import Sea

_POINTS = 1200
_MOST_TRACES = 4
_FEW_WAVES = 6
_FROM_ZERO = {"rangemode": "tozero"}
_FREQUENCY, _DENSITY = "frequency (Hz)", "density (mm²/Hz)"


def record_figures(results: dict[str, Any], record: Record | Imported) -> Iterator[Figure]:
    """Yield the record with the stretch that was used; and a few regular waves, or the paddle of a run cut short."""
    names, whole, used = _chief_channels(results, record), record.whole, _stretches(results, record)
    title = "Record, with the stretch used" if used else "Record"
    if names:
        yield _traces(title, record, names, whole.start, whole.end, shapes=shaded("stretch used", used))
    if isinstance(record, Imported):
        return
    plan, paddle = record.metadata.plan, record.rig.paddle_channel
    if record.metadata.outcome.status != "completed" and paddle and paddle not in names:
        yield _traces("The paddle's position", record, [paddle], whole.start, whole.end)
    elif used and plan.character == "regular" and plan.frequency and names and names[0] in record.rig.probes:
        start, end = used[0]
        few = Window(start, (min(start + _FEW_WAVES / plan.frequency, end) - start) / 400, 400)
        time, waves = few.times().round(4).tolist(), {name: record.samples.calibrated(name, few) for name in names}
        lines = [line(name, time, rounded(1000 * one), line={"width": 1}) for name, one in waves.items()]
        yield figure("Elevation", "time (s)", "elevation (mm)", lines, meta={"kind": "record"})


def _chief_channels(results: dict[str, Any], record: Record | Imported) -> list[str]:
    """Return the few channels, all of one unit, that a run was about."""
    names = [*results.get("channels", ()), *record.units]
    if isinstance(record, Record):
        rig, spec = record.rig, record.metadata.spec
        moved = [name for name, one in rig.channels.items() if one.mount == "traverse" and "stops" in results]
        loads = rig.load_channels(results["model"], "inline") if "speed" in results and "model" in results else []
        own = [spec["channel"]] if spec.get("channel") in record.units else []
        own += [rig.paddle_channel] if spec.get("axis") == "paddle" and rig.paddle_channel else []
        calibrated = [name for name, one in results.get("channels", {}).items() if "gain" in one]
        names = own or moved or loads or calibrated or list(rig.main_array) or names
    return [name for name in dict.fromkeys(names) if record.units[name] == record.units[names[0]]][:_MOST_TRACES]


def _stretches(results: dict[str, Any], record: Record | Imported) -> list[tuple[float, float]]:
    """Return the times in s that the results are of. An imported file's are those of its first channel."""
    owner = next(iter(results.get("channels", {}).values()), {}) if isinstance(record, Imported) else results
    if "start" in owner and len(record.windows) == 1:
        return [(owner["start"]["value"], owner["end"]["value"])]
    return [(one.start, one.end) for one in record.windows] if isinstance(record, Record) else []


def _traces(
    title: str,
    record: Record | Imported,
    names: list[str],
    start: float,
    end: float,
    **more: Any,
) -> Figure:
    unit, factor = shown_unit(record.units[names[0]])
    lines = []
    for name in names:
        time, values = record.envelope(name, start=start, end=end, points=_POINTS)
        lines.append(line(name, time.round(4).tolist(), rounded(factor * values), line={"width": 1}))
    what = record.rig.channels[names[0]].kind.replace("_", " ") if isinstance(record, Record) else "reading"
    return figure(title, "time (s)", f"{what} ({unit})" if unit else what, lines, meta={"kind": "record"}, **more)


def sea_figures(results: dict[str, Any], record: Record | Imported) -> Iterator[Figure]:
    """Yield a sea's spectrum against its target, Kr against frequency, and its heights against Rayleigh's law."""
    channels, sea = results.get("channels", {}), _target(record)
    first = list(record.rig.main_array)[:1] if isinstance(record, Record) else list(channels)[:_MOST_TRACES]
    owners = results.get("arrays") or {"": channels.get(next(iter(first), ""), {})}
    splits = {name: split for name, one in owners.items() if (split := one.get("plots", {}).get("separation"))}
    is_target_shown = next(iter(owners), None) in splits
    for name in first if sea and not is_target_shown else ():
        if sea and (spectrum := channels.get(name, {}).get("plots", {}).get("spectrum")):
            measured = line(f"{name}, with any reflection", frequencies(spectrum), spectrum["density"], 1e6)
            yield _against_target("", [measured], sea)
    for place, (name, split) in enumerate(splits.items()):
        lines = [line(key, split["frequency"], split[key], 1e6) for key in ("incident", "reflected")]
        at = f" at {name}" * bool(name)
        if sea and is_target_shown and not place:
            yield _against_target(at, lines, sea)
        else:
            yield figure(f"Incident and reflected spectra{at}", _FREQUENCY, _DENSITY, lines)
    if splits and results.get("kr"):
        yield _kr_figure(splits, results["kr"]["value"])
    for name in first:
        if heights := channels.get(name, {}).get("plots", {}).get("exceedance"):
            yield _heights_figure(name, heights, channels[name]["hm0"]["value"])


def _target(record: Record | Imported) -> Sea | None:
    """Return the sea that a run asked for, at the model's scale."""
    if isinstance(record, Record) and record.metadata.plan.character == "random":
        with suppress(InputError):  # a replay has no spectrum of its own
            wave = getattr(read_spec(record.metadata.spec), "wave", None)
            return wave.design(Context(record.rig), Scan()).sea if wave else None
    return None


def _against_target(at: str, lines: list[dict[str, Any]], sea: Sea) -> Figure:
    frequency = np.linspace(sea.lowest, sea.highest, 200)
    shape = sea.shape(frequency)
    density = 1e6 * shape * (sea.hm0 / 4) ** 2 / np.trapezoid(shape, frequency)
    target = line("target", rounded([sea.lowest, *frequency, sea.highest]), rounded([0, *density, 0]), line=THEORY)
    shown = {"range": [0, 1.15 * sea.highest]}
    return figure(f"Measured and target spectrum{at}", _FREQUENCY, _DENSITY, [*lines, target], xaxis=shown)


def _kr_figure(splits: dict[str, dict[str, Any]], overall: float) -> Figure:
    lines, known = [], list[float]()
    for name, split in splits.items():
        pairs = [(f, kr) for f, kr in zip(split["frequency"], split["kr"], strict=True) if kr is not None]
        lines.append(line(name or "each band", [f for f, _ in pairs], (kr for _, kr in pairs), mode="markers"))
        known += [f for f, _ in pairs]
    if known:
        name = ", ".join(filter(None, [next(iter(splits)), "whole sea"]))
        lines.append(line(name, [min(known), max(known)], [overall] * 2, line=THEORY))
    return figure("Kr against frequency", _FREQUENCY, "Kr", lines, yaxis=_FROM_ZERO)


def _heights_figure(name: str, found: dict[str, Any], hm0: float) -> Figure:
    """Show heights beside Rayleigh's law, by which a share exp(−2 (H/Hm0)²) of the waves exceeds H."""
    marks = line(name, rounded(1000 * np.array(found["height"])), found["share"], mode="markers", marker={"size": 5})
    heights = np.linspace(0, hm0 * np.sqrt(np.log(200 / found["share"][0]) / 2), 60)
    shares = 100 * np.exp(-2 * (heights / hm0) ** 2)
    law = line("Rayleigh, of the same Hm0", rounded(1000 * heights), rounded(shares), line=THEORY)
    return exceedance_figure(f"Exceedance of wave heights at {name}", "wave height (mm)", [marks, law])


def spectra_figure(results: dict[str, Any], record: Record | Imported) -> Iterator[Figure]:
    """Yield the spectrum at each probe that saw waves."""
    lines, peaks = [], []
    for name, one in results.get("channels", {}).items():
        if (spectrum := one.get("plots", {}).get("spectrum")) and one.get("tp", {}).get("value"):
            lines.append(line(name, frequencies(spectrum), spectrum["density"], 1e6))
            peaks.append(1 / one["tp"]["value"])
    if lines and "cm" not in results:
        shown = {"range": [0, 4 * float(np.median(peaks))]}
        yield figure("Wave spectrum", _FREQUENCY, _DENSITY, lines[:8], xaxis=shown, meta={"kind": "spectra"})
