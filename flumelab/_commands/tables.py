"""Results as tables for a person."""

from collections.abc import Iterator
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from controller.analysis.formatting import is_quantity, written
from controller.analysis.labels import Models, headlines, label, with_sources
from controller.analysis.results.waveform import FiveWaves

_FIVE_WAVES = ("a_incident", "a_reflected", "a_bound", "a_free", "a_free_reflected")
_BESIDE_HEADLINES = ("h_mean", "tz", "period", "slope")
_COLUMNS = ("frequencies", "gain", "phase", "coherence", "error", "gain_per_slope")
_MOST_ROWS = 25
_APART = ("warnings", "remarks", "budget", "unknown", "parts", "mended")
_FOR_MACHINES = (
    *_APART,
    "stops",
    "curves",
    "per_cycle",
    "terms",
    "theory",
    "measured",
    "residuals",
    "volumes",
    *_COLUMNS,
)


def _console() -> Console:
    console = Console(markup=False, highlight=False, emoji=False)
    return console if console.is_terminal else Console(markup=False, highlight=False, emoji=False, width=140)


def _table(*headings: str) -> Table:
    return Table(*headings, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)


def show_results(models: Models, results: dict[str, Any]) -> None:
    """Print an analysis, with the labels that its models give."""
    console, single, grids = _console(), _table("result", "key", "value (± 95 %)", "the ± covers", "and not"), []
    for key, value in results.items():
        if key in _FOR_MACHINES and not (key in _COLUMNS and "frequencies" not in results):
            continue
        if isinstance(value, dict) and value and all(map(_is_group, value.values())):
            grids.append([{key: name, **row} for name, row in value.items()])
        elif isinstance(value, list) and value and _is_group(value[0]):
            grids.append(value)
        else:
            for dotted, one in _flat(key, value):
                said = with_sources(label(models, dotted), results)
                single.add_row(said.label, dotted, written(one), ", ".join(said.covers), ", ".join(said.unknown))
    if frequencies := results.get("frequencies"):
        shown = range(0, len(frequencies), -(-len(frequencies) // _MOST_ROWS))
        grids.append([{key: results[key][row] for key in _COLUMNS if key in results} for row in shown])
    single.columns = single.columns if "budget" in results else single.columns[:3]
    if single.rows:
        console.print(single)
    for rows in grids:
        _show_grid(console, rows)
    for one in headlines(models, results):
        if len(sources := results.get("budget", {}).get(one.key, {})) > 1:
            parts = (f"{name} {written(one.value | {'value': size, 'u95': None})}" for name, size in sources.items())
            console.print(f"Uncertainty of {one.key}: {', '.join(parts)}")
    for text in results.get("remarks", []):
        console.print(text, soft_wrap=True)
    _warn(console, results.get("warnings", []))


def _show_grid(console: Console, rows: list[dict[str, Any]]) -> None:
    keys = [key for key, value in rows[0].items() if is_quantity(value) or not isinstance(value, dict | list)][:8]
    if "cm_predicted" not in keys and any("cm_predicted" in row for row in rows):
        keys.insert(keys.index("cm") + 1, "cm_predicted")
    grid = _table(*keys)
    for row in rows:
        grid.add_row(*(written(row.get(key)) for key in keys))
    console.print("", grid)
    for note in dict.fromkeys(row["potential_flow"]["note"] for row in rows if "potential_flow" in row):
        console.print(f"cm_predicted: {note}", soft_wrap=True)


def show_files(models: Models, found: dict[str, Any]) -> None:
    """Print a line for each of many files, and then their warnings."""
    console, table = _console(), _table("file", "used (s)", "results (± 95 %)")
    for one in found["files"]:
        main = [f"{said.label} {written(said.value, said.unknown)}" for said in headlines(models, one)]
        beside = (with_sources(label(models, key), one) for key in _BESIDE_HEADLINES if key in one)
        main += [f"{said.label} {written(one[said.key], said.unknown)}" for said in beside]
        used = " to ".join(f"{one[key]['value']:.6g}" for key in ("start", "end") if key in one)
        table.add_row(one["file"], used, f"Failed: {one['error']}" if one["error"] else ", ".join(main))
    console.print(table)
    _warn(console, [f"{one['file']}: {text}" for one in found["files"] for text in one["warnings"]])
    where = f"The table is in {found['table']}." if found["table"] else "--out FILE.csv writes every result."
    console.print(f"\n{len(found['files']) - found['failed']} of {len(found['files'])} files were analysed. {where}")


def _is_group(value: Any) -> bool:
    return isinstance(value, dict) and not is_quantity(value)


def _flat(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    if _is_group(value):
        for name, inner in value.items():
            if name not in _FOR_MACHINES:
                yield from _flat(f"{key}.{name}", inner)
    elif isinstance(value, list) and value and is_quantity(value[0]):
        yield from ((f"{key}.{order}", one) for order, one in enumerate(value[:10], start=1))
    else:
        yield key, value


def show_file(found: dict[str, Any]) -> None:
    """Print what `inspect` found."""
    console = _console()
    for group in found.get("groups", [found]):
        timing = (
            f"{group['rate']:.6g} Hz, from {group['start']:g} to {group['end']:g} s"
            if group["rate"] and group["start"] is not None
            else "no even time"
        )
        console.print(f"{group['name'] + ': ' if 'name' in group else ''}{group['rows']} rows, {timing}")
        keys = ("name", "unit", "mean", "std", "min", "max", "missing")
        table = _table("", *keys)
        for place, channel in enumerate(group["channels"], start=1):
            table.add_row(str(place), *(written(channel[key]) for key in keys))
        console.print(table)
        _warn(console, group["warnings"])


def show_plans(checked: dict[str, Any]) -> None:
    """Print what `check` found."""
    console, table = _console(), _table("", "procedure", "wave", "tank time", "nearest limit")
    for place, plan in enumerate(checked["runs"], start=1):
        wave = plan["wave"] + (f", in {plan['spec']['depth']:g} m of water" if "depth" in plan["spec"] else "")
        if (stroke := plan["long_wave_stroke"]) is not None:
            wave += f"; its long waves, from {plan['long_wave_cutoff']:.2g} Hz, take ±{1000 * stroke:.3g} mm"
        if absorption := plan["absorption"]:
            wave += f"; absorbed, with ±{1000 * absorption['reserve']:.3g} mm in reserve"
        table.add_row(str(place), plan["spec"]["procedure"], wave, _duration(plan["duration"]), _nearest_limit(plan))
    console.print(table)
    places: dict[str, list[str]] = {}
    for place, plan in enumerate(checked["runs"], start=1):
        for text in dict.fromkeys(plan["warnings"]):
            places.setdefault(text, []).append(str(place))
    for text, some in places.items():
        which = "" if len(some) == len(checked["runs"]) else f"Run{'s' * (len(some) > 1)} {', '.join(some)}: "
        _warn(console, [which + text])
    console.print(
        f"\n{checked['name']} passes on {checked['rig']}: {len(checked['runs'])} runs, "
        f"{_duration(checked['duration'])} of tank time, plus the waits for calm water."
    )


def show_paths(paths: list[dict[str, Any]]) -> None:
    """Print what `drive` wrote."""
    console, table = _console(), _table("file", "wave", "seed", "depth", "length", "nearest limit")
    for path in paths:
        seed, length = str(path["spec"]["wave"].get("seed", "-")), _duration(path["duration"])
        table.add_row(path["file"], path["wave"], seed, f"{path['depth']:g} m", length, _nearest_limit(path))
    table.columns[0].overflow = "fold"
    console.print(table)
    _warn(console, list(dict.fromkeys(text for path in paths for text in path["warnings"])))


def _nearest_limit(plan: dict[str, Any]) -> str:
    name, share = max(plan["usage"].items(), key=lambda item: item[1], default=("", 0))
    return f"{share:.0%} of {name}" if share else "-"


def show_envelope(found: dict[str, Any]) -> None:
    """Print a rig's highest waves."""
    table = _table("frequency (Hz)", "wavelength (m)", "highest wave (mm)", "limit")
    for frequency, length, height, limit in zip(
        *(found[key] for key in ("frequency", "wavelength", "height", "limit")), strict=True
    ):
        table.add_row(f"{frequency:.3g}", f"{length:.2f}", f"{int(1000 * height)}", limit)
    _console().print(table)


def show_experiment(experiment: dict[str, Any]) -> None:
    """Print an experiment's runs, and the five waves of each traverse."""
    console, runs = _console(), experiment["runs"]
    mode = runs[0]["mode"]
    origin = "" if mode == "hardware" else ": a simulation, not a measurement of real water"
    console.print(f"Experiment {experiment['id']}, {experiment['name']}, on {runs[0]['rig']} in {mode} mode{origin}\n")
    table = _table("run", "what", "status", "results (± 95 %)")
    for run in runs:
        main = [f"{one['label']} {written(one['value'], one.get('unknown', ()))}" for one in run.get("headlines", [])]
        table.add_row(str(run["id"]), run["name"], _status(run), ", ".join(main[:7]))
    console.print(table)
    for run in runs:
        if run["spec"]["procedure"] == "waveform" and "a_incident" in run["results"]:
            five = _table(f"the five waves of run {run['id']}", "key", "amplitude (± 95 %)")
            for key in _FIVE_WAVES:
                said = with_sources(label((FiveWaves,), key), run["results"])
                five.add_row(said.label, key, written(run["results"][key], said.unknown))
            console.print("", five)
    _warn(console, [f"run {run['id']}: {text}" for run in runs for text in run["warnings"]])
    for run in runs:
        if why := _why_it_ended(run):
            console.print(f"Run {run['id']} {run['status']}: {why}", style="red", soft_wrap=True)


def _status(run: dict[str, Any]) -> str:
    how = (run.get("ending") or {}).get("how")
    return f"{run['status']} ({how})" if how in ("halt", "emergency stop") else str(run["status"])


def _why_it_ended(run: dict[str, Any]) -> str | None:
    """Return why a run was cut short. An older service gives no ending, and a fault's says only what its error does."""
    ending = run.get("ending")
    why: str | None = ending["why"] if ending and ending["how"] not in ("finished", "fault", "cancel") else run["error"]
    return why


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def _warn(console: Console, warnings: list[str]) -> None:
    if warnings:
        console.print()
    for text in warnings:
        console.print(f"Warning: {text}", style="yellow", soft_wrap=True)
