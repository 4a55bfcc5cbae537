"""Turn a journal, whole, cut short or damaged, into a NetCDF-4 record."""

import errno
import json
import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from daq.errors import InputError
from daq.records.hdf5 import create_netcdf, open_hdf5
from daq.records.journal import writer as journal
from daq.records.journal.contents import Contents, Stream, read_contents
from daq.records.journal.file import Frame
from daq.records.journal.frames import frames
from daq.records.metadata import Damage, Flag, Pulse, RecordMetadata
from daq.records.record import FORMAT_VERSION, OVERVIEW_BINS, Samples
from daq.records.scan import Window
from hydro.arrays import FloatArray

_BATCH_BYTES = 1 << 23
_PIECE = 1 << 16
_POOR_SPELL = 5.0


class DamagedJournalError(InputError):
    """So much of a journal is lost that no record can be made of it."""


def seal(source: Path, target: Path, *, was_closed: bool = False) -> bool:
    """Write the record of a journal. Return False, writing nothing, if the journal holds no samples.

    Lost samples become a flagged gap, and the record's metadata tell of the `damage`.
    """
    contents = read_contents(source, was_closed=was_closed)
    streams = contents.streams
    has_samples = any(stream.size for stream in streams if stream.role == "input")
    if contents.damaged_at is not None and not (has_samples and _is_described(contents)):
        lacking = "its description of the run" if has_samples else "any sample that can be placed"
        raise DamagedJournalError(
            f"The journal was damaged at byte {contents.damaged_at:,}. It is left without {lacking}, "
            "so no record could be made."
        )
    if not has_samples:
        return False
    written, origin = _metadata_of(contents)
    metadata = RecordMetadata.model_validate(written)
    with create_netcdf(target) as file:
        file.attrs.update(flumelab_format=FORMAT_VERSION, flumelab=json.dumps(written))
        _create_variables(file, metadata, streams)
    with open_hdf5(target, writable=True) as file:
        _copy_samples(source, file, streams, origin)
        _write_scans(file, metadata)
    return True


def _is_described(contents: Contents) -> bool:
    declared = {column for stream in contents.streams for column in stream.columns}
    return any(declared >= RecordMetadata(**run).rig.channels.keys() for run in contents.notes["run"])


def _metadata_of(contents: Contents) -> tuple[dict[str, Any], float]:
    """Return the notes as metadata, with every time moved to the run's clock, and the time zero of that clock."""
    notes, streams = contents.notes, contents.streams
    run = notes["run"][0]
    reference = {stream.name: stream for stream in streams}[RecordMetadata(**run).reference]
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
    # One that lasts is noted as it begins, and again as it ends.
    latest = {(one["cause"], one["start"]) if "cause" in one else n: one for n, one in enumerate(notes["flag"])}
    noted = [Flag(**flag | {"start": flag["start"] - origin, "end": flag["end"] - origin}) for flag in latest.values()]
    gaps = [flag for stream in streams for flag in _gap_flags(stream, origin)]
    flags = sorted([flag for flag in noted if flag.end >= reference.start] + gaps, key=lambda flag: flag.start)
    flags = _with_poor_joined(flags)
    damage = None if contents.damaged_at is None else _damage(contents, gaps)
    ending = {
        "zeros": still["zeros"],
        "windows": windows,
        "flags": [flag.written() for flag in flags],
        "warnings": ([damage.text] if damage else []) + [note["text"] for note in notes["warning"]],
        "findings": {key: value for note in notes["finding"] for key, value in note.items()},
        "outcome": notes["outcome"][-1] if notes["outcome"] else {"status": "interrupted", "error": None},
    }
    if pulses := _pulses(notes["pulses"], reference, origin):
        ending["pulses"] = [pulse.written() for pulse in pulses]
    return run | ending | ({"damage": damage.written()} if damage else {}), origin


def _pulses(notes: list[dict[str, Any]], reference: Stream, origin: float) -> list[Pulse]:
    """Return each pulse as it was last noted. A note places it among all of the reference's samples."""
    latest = {number: one for note in notes for number, one in enumerate(note["placed"], start=note["first"])}
    placed = (one for _, one in sorted(latest.items()))
    return [Pulse(time=time - origin, sample=sample - reference.skipped, u95=u95) for time, sample, u95 in placed]


def _with_poor_joined(flags: list[Flag]) -> list[Flag]:
    """Join flags of poor samples that are near each other. A long run may have one in every block."""
    joined: list[Flag] = []
    latest: dict[tuple[str, ...], int] = {}
    for flag in flags:
        place = latest.get(tuple(flag.channels)) if flag.what == "poor" else None
        if place is not None and flag.start - (last := joined[place]).end < _POOR_SPELL:
            joined[place] = last.model_copy(update={"end": flag.end, "samples": last.samples + flag.samples})
            continue
        if flag.what == "poor":
            latest[tuple(flag.channels)] = len(joined)
        joined.append(flag)
    return joined


def _gap_flags(stream: Stream, origin: float) -> list[Flag]:
    flags = []
    for gap in stream.gaps:
        first, stop = max(gap.first - stream.skipped, 0), gap.stop - stream.skipped
        if stream.role == "track":
            names, start, end = [stream.name.removeprefix("tracks/")], gap.before - origin, gap.after - origin
        else:
            names = list(stream.delays)
            start, end = stream.start + first / stream.rate, stream.start + (stop - 1) / stream.rate
        if stop > first:
            flags.append(Flag(what="gap", channels=names, start=start, end=end, samples=stop - first))
    return flags


def _damage(contents: Contents, gaps: list[Flag]) -> Damage:
    count = sum(gap.samples for gap in gaps)
    losses = []
    if count:
        losses.append(f"Samples lost, and flagged as a gap: {count:,}.")
    if contents.lost_notes:
        losses.append(f"Notes lost, such as a flag, a zero or a scan: {contents.lost_notes:,}.")
    if not contents.is_counted:
        losses.append("The record may end before the run did.")
    cost = " ".join(losses) or "The record lacks nothing."
    return Damage(text=f"The journal was damaged at byte {contents.damaged_at:,}. {cost}", lost=bool(losses))


def _create_variables(file: Any, metadata: RecordMetadata, streams: list[Stream]) -> None:
    title = f"flumelab run {metadata.run} on {metadata.rig.name}"
    file.attrs.update(title=title, mode=metadata.mode, software=metadata.software)
    file.dimensions["time"] = sum(window.points for window in metadata.windows)
    _variable(file, "time", ("time",), "s").attrs["long_name"] = "time from the start of the paddle command"
    for name, channel in metadata.rig.channels.items():
        variable = _variable(file, name, ("time",), channel.unit)
        variable.attrs.update(channel.model_dump(include={"kind", "x"}, exclude_none=True))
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


class _StreamWriter:
    """Writes one stream's samples in order, a batch at a time, with NaN in its gaps and with its overview."""

    def __init__(self, file: Any, stream: Stream, origin: float) -> None:
        self.copied = 0
        self._stream, self._origin = stream, origin
        self._columns = {name: file[stream.group][name] for name in stream.columns}
        self._overview = None if stream.role == "track" else file[f"overview/{stream.name}"]
        coarsest = OVERVIEW_BINS[-1]
        self._batch = np.empty((len(stream.columns), coarsest * math.ceil(_BATCH_BYTES / stream.row_length / coarsest)))
        self._taken = self._written = self._filled = 0

    def take(self, position: int, payload: bytes) -> None:
        block = journal.samples(payload, len(self._columns))
        self._pad_until(position // self._stream.row_length)
        self._append(block)
        self.copied += block.shape[1]

    def finish(self) -> None:
        self._pad_until(self._stream.skipped + self._stream.size)
        if self._filled:
            self._flush()

    def _pad_until(self, sample: int) -> None:
        if sample > self._taken:
            self._append(np.broadcast_to(np.nan, (len(self._columns), sample - self._taken)))

    def _append(self, block: FloatArray) -> None:
        rest = block[:, max(self._stream.skipped - self._taken, 0) :]
        self._taken += block.shape[1]
        while rest.size:
            count = min(rest.shape[1], self._batch.shape[1] - self._filled)
            self._batch[:, self._filled : self._filled + count] = rest[:, :count]
            rest, self._filled = rest[:, count:], self._filled + count
            if self._filled == self._batch.shape[1]:
                self._flush()

    def _flush(self) -> None:
        stream, first = self._stream, self._written
        for (name, column), values in zip(self._columns.items(), self._batch[:, : self._filled], strict=True):
            if name == "time" or name.endswith("@time"):
                values *= stream.stretch
                values -= self._origin if name == "time" else stream.skipped / stream.rate
            column[first : first + values.size] = values
            if self._overview is not None and name in stream.delays:
                _write_overview(self._overview, name, first, values)
        self._written, self._filled = first + self._filled, 0


def _copy_samples(source: Path, file: Any, streams: list[Stream], origin: float) -> None:
    writers = {stream.number: _StreamWriter(file, stream, origin) for stream in streams}
    for found in frames(source):
        if isinstance(found, Frame) and found.payload is not None and found.stream in writers:
            writers[found.stream].take(found.position, found.payload)
    for stream in streams:
        writer = writers[stream.number]
        if writer.copied + sum(gap.stop - gap.first for gap in stream.gaps) != stream.skipped + stream.size:
            raise OSError(errno.EIO, "the journal did not read the same twice")
        writer.finish()


def _write_overview(group: Any, name: str, first: int, values: FloatArray) -> None:
    low, high, finer = values, values, 1
    for size in OVERVIEW_BINS:
        edges = np.arange(0, low.size, size // finer)
        low, high, finer = np.fmin.reduceat(low, edges), np.fmax.reduceat(high, edges), size
        group[f"{name}@{size}"][:, first // size : first // size + low.size] = np.array([low, high])


def _write_scans(file: Any, metadata: RecordMetadata) -> None:
    samples = Samples(file, metadata.conversions, metadata.zeros)
    first = 0
    for piece in (piece for window in metadata.windows for piece in window.pieces(_PIECE)):
        place = slice(first, first + piece.points)
        file["time"][place] = piece.times()
        for name in metadata.rig.channels:
            file[name][place] = samples.calibrated(name, piece)
        first += piece.points
