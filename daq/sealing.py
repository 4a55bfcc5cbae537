"""Turn a journal, whole or cut short, into a NetCDF-4 record."""

import json
import math
from collections import defaultdict
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from daq import journal
from daq.channels import UNITS
from daq.record import FORMAT_VERSION, OVERVIEW_BINS, Conversion, Samples
from daq.scan import Window

_BATCH_BYTES = 1 << 21
_PIECE = 1 << 16


@dataclass
class _Stream:
    """A stream as the journal declared it, and the part of it that is kept."""

    name: str
    number: int
    columns: list[str]
    role: str
    rate: float = 1.0
    start: float = 0.0
    units: list[str] = field(default_factory=list)
    delays: dict[str, float] = field(default_factory=dict)
    timing: str = "reference"
    timing_u95: float = 0.0
    size: int = 0
    skipped: int = 0

    @property
    def group(self) -> str:
        return self.name if self.role == "track" else f"raw/{self.name}"


def seal(source: Path, target: Path) -> bool:
    """Write the record of a journal. Return False, writing nothing, if the journal holds no samples."""
    notes, streams = _survey(source)
    inputs = [stream for stream in streams if stream.role == "input"]
    if not any(stream.size for stream in inputs):
        return False
    facts = _gather(notes, streams)
    with h5netcdf.File(target, "w") as file:
        _lay_out(file, facts, streams)
    with h5py.File(target, "r+") as file:
        _copy_samples(source, file, streams, facts["origin"])
        for stream in streams:
            if stream.role != "track":
                _write_overview(file, stream)
        _write_scans(file, facts)
    return True


def _survey(source: Path) -> tuple[dict[str, list[dict[str, Any]]], list[_Stream]]:
    notes: dict[str, list[dict[str, Any]]] = defaultdict(list)
    streams: dict[int, _Stream] = {}
    for number, payload in journal.frames(source):
        if number:
            streams[number].size += len(payload) // (8 * len(streams[number].columns))
            continue
        note = json.loads(payload)
        kind = note.pop("kind")
        if kind == "stream":
            streams[note["number"]] = _Stream(**note)
        elif kind == "clock":
            streams = {n: replace(one, **note) if one.name == note["name"] else one for n, one in streams.items()}
        else:
            notes[kind].append(note)
    return notes, list(streams.values())


def _gather(notes: dict[str, list[dict[str, Any]]], streams: list[_Stream]) -> dict[str, Any]:
    """Collect the notes, moving every time from the acquisition's clock to the run's."""
    facts = notes["run"][0]
    reference = next(stream for stream in streams if stream.name == facts["reference"])
    end = reference.start + reference.size / reference.rate
    origin = notes["origin"][-1]["time"] if notes["origin"] else end
    # The wait for the last run's waves to die belongs to no run.
    still: dict[str, Any] = notes["zeros"][-1] if notes["zeros"] else {"since": -math.inf, "zeros": {}}
    for stream in streams:
        if stream.role != "track" and notes["zeros"]:
            stream.skipped = int(np.clip(round((still["since"] - stream.start) * stream.rate), 0, stream.size))
        stream.start += stream.skipped / stream.rate - origin
        stream.size -= stream.skipped

    windows = []
    for window in (Window(**note) for note in notes["scan"]):
        taken = min(window.points, math.floor((end - origin - window.start) / window.interval))
        if taken > 0:
            windows.append(
                asdict(replace(window, points=taken)) | {"labels": window.labels | {"whole": taken == window.points}}
            )
    flags = [flag | {"start": flag["start"] - origin, "end": flag["end"] - origin} for flag in notes["flag"]]
    outcome = notes["outcome"][-1] if notes["outcome"] else {"status": "interrupted", "error": None}
    return facts | {
        "origin": origin,
        "zeros": still["zeros"],
        "windows": windows,
        "flags": [flag for flag in flags if flag["end"] >= reference.start],
        "warnings": [note["text"] for note in notes["warning"]],
        "findings": {key: value for note in notes["finding"] for key, value in note.items()},
        "outcome": outcome,
    }


def _lay_out(file: Any, facts: dict[str, Any], streams: list[_Stream]) -> None:
    file.attrs.update(
        title=f"flumelab run {facts['run']} on {facts['rig']['name']}",
        mode=facts["mode"],
        software=facts["software"],
        flumelab_format=FORMAT_VERSION,
        flumelab=json.dumps({key: value for key, value in facts.items() if key != "origin"}),
    )
    file.dimensions["time"] = sum(window["points"] for window in facts["windows"])
    _variable(file, "time", ("time",), "s").attrs["long_name"] = "time from the start of the paddle command"
    for name, channel in facts["rig"]["channels"].items():
        variable = _variable(file, name, ("time",), UNITS[channel["kind"]])
        variable.attrs.update({key: channel[key] for key in ("kind", "x") if key in channel})
    for stream in streams:
        group = file.create_group(stream.group)
        group.dimensions["sample"] = stream.size
        for name, unit in zip(stream.columns, stream.units, strict=True):
            _variable(group, name, ("sample",), unit)
        if stream.role == "track":
            continue
        group.attrs.update({key: getattr(stream, key) for key in ("start", "rate", "timing", "timing_u95")})
        group.attrs.update(samples=stream.size, delays=json.dumps(stream.delays))
        overview = file.create_group(f"overview/{stream.name}")
        overview.dimensions["extreme"] = 2
        for size in OVERVIEW_BINS:
            overview.dimensions[f"bin@{size}"] = -(-stream.size // size)
            for name, unit in zip(stream.delays, stream.units, strict=False):
                _variable(overview, f"{name}@{size}", ("extreme", f"bin@{size}"), unit)


def _variable(group: Any, name: str, dimensions: tuple[str, ...], unit: str) -> Any:
    variable = group.create_variable(name, dimensions, "f8")
    variable.attrs["units"] = unit
    return variable


def _copy_samples(source: Path, file: Any, streams: list[_Stream], origin: float) -> None:
    by_number = {stream.number: stream for stream in streams}
    waiting = {number: bytearray() for number in by_number}
    position = {number: -stream.skipped for number, stream in by_number.items()}

    def flush(number: int) -> None:
        stream, first = by_number[number], position[number]
        block = journal.samples(bytes(waiting[number]), len(stream.columns))
        waiting[number].clear()
        position[number] += block.shape[1]
        for name, values in zip(stream.columns, block[:, max(-first, 0) :], strict=True):
            shift = origin if name == "time" else stream.skipped / stream.rate if name.endswith("@time") else 0.0
            if values.size:
                file[stream.group][name][max(first, 0) : position[number]] = values - shift

    for number, payload in journal.frames(source):
        if number:
            waiting[number] += payload
            if len(waiting[number]) > _BATCH_BYTES:
                flush(number)
    for number in by_number:
        flush(number)


def _write_overview(file: Any, stream: _Stream) -> None:
    for name in stream.delays:
        data = file[stream.group][name]
        for first in range(0, stream.size, 4 * _PIECE):
            low = high = data[first : first + 4 * _PIECE]
            finer = 1
            for size in OVERVIEW_BINS:
                edges = np.arange(0, low.size, size // finer)
                low, high, finer = np.fmin.reduceat(low, edges), np.fmax.reduceat(high, edges), size
                place = slice(first // size, first // size + low.size)
                file[f"overview/{stream.name}/{name}@{size}"][:, place] = np.array([low, high])


def _write_scans(file: Any, facts: dict[str, Any]) -> None:
    samples = Samples(file, {name: Conversion(**one) for name, one in facts["conversions"].items()}, facts["zeros"])
    first = 0
    for piece in (piece for window in facts["windows"] for piece in Window(**window).pieces(_PIECE)):
        place = slice(first, first + piece.points)
        file["time"][place] = piece.times()
        for name in facts["rig"]["channels"]:
            file[name][place] = samples.calibrated(name, piece)
        first += piece.points
