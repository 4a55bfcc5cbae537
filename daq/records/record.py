"""A sealed record of one run, read lazily so that its length does not matter."""

import json
import weakref
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import ValidationError

from daq.errors import InputError
from daq.records.hdf5 import open_hdf5
from daq.records.metadata import Conversion, RecordMetadata
from daq.records.poor_samples import read_without_poor
from daq.records.resampling import equalise, resample
from daq.records.scan import Window
from hydro.arrays import FloatArray

FORMAT_VERSION = 1
COMMAND = "command"
PLANNED, CORRECTION = "command@planned", "command@correction"
"""The two parts of an absorbing run's command. No channel can have such a name."""
OVERVIEW_BINS = (64, 4096)
"""Samples in each bin of the stored minima and maxima, which draw a long record without reading it."""

Span = Literal["scan", "all"]
_PIECE = 1 << 17
_EQUALISER_REACH = 4.0


@dataclass(frozen=True)
class Stream:
    """One device's samples: the first at `start` s from time zero, `rate` Hz apart."""

    name: str
    start: float
    rate: float
    size: int
    delays: dict[str, float]
    """What the device itself adds to each channel, in s."""
    timing: str
    """How it was put on the run's time axis: reference, trigger, host, or arrival for each sample by itself."""
    timing_u95: float


class Samples:
    """The raw streams of an open record file, brought onto one time axis and into SI."""

    def __init__(self, file: Any, conversions: Mapping[str, Conversion], zeros: Mapping[str, float]) -> None:
        self.conversions = dict(conversions)
        self.zeros = dict(zeros)
        self._raw = file["raw"]
        self.streams = {name: _stream(name, group) for name, group in self._raw.items()}
        self._stream_of = {channel: stream for stream in self.streams.values() for channel in stream.delays}

    def stream_of(self, channel: str) -> Stream:
        """Return the stream that holds a channel."""
        return self._stream_of[channel]

    def delay(self, channel: str) -> float:
        """Return a channel's whole delay in s."""
        return self._stream_of[channel].delays[channel] + self._conversion(channel).delay

    def raw(self, channel: str, window: Window, *, low_pass: bool = True) -> FloatArray:
        """Return a channel's signal at a window's times, its delays and any poor samples taken out."""
        stream = self._stream_of[channel]
        group = self._raw[stream.name]
        read = partial(read_without_poor, group[channel], group.get(f"{channel}@poor"), stream.rate)
        ratio = window.interval * stream.rate
        stamps = group[f"{channel}@time"][:] if f"{channel}@time" in group else None
        parts = []
        for piece in window.pieces(max(int(_PIECE / max(ratio, 1)), 64)):
            since_start = piece.times() + self.delay(channel) - stream.start
            index = since_start * stream.rate if stamps is None else _stamped_index(stamps, since_start, stream.rate)
            parts.append(resample(read, stream.size, index, ratio=ratio if low_pass else 1.0))
        return np.concatenate([[], *parts])

    def calibrated(self, channel: str, window: Window, *, low_pass: bool = True) -> FloatArray:
        """Return a channel in SI at a window's times. A scan also has its measured filter undone."""
        response = self._conversion(channel).response
        if not (response and low_pass):
            return self.convert(channel, self.raw(channel, window, low_pass=low_pass))
        margin = max(int(_EQUALISER_REACH * window.rate), 16)
        wider = Window(window.start - margin * window.interval, window.interval, window.points + 2 * margin)
        values = self.convert(channel, self.raw(channel, wider))
        return equalise(values, window.rate, np.array(response))[margin:-margin]

    def convert(self, channel: str, raw: FloatArray) -> FloatArray:
        """Return a channel's signal in SI."""
        return self._conversion(channel).apply(raw, self.zeros.get(channel))

    def _conversion(self, channel: str) -> Conversion:
        return self.conversions.get(channel, Conversion(gain=1.0))


def _stream(name: str, group: Any) -> Stream:
    attributes = group.attrs
    return Stream(
        name=name,
        start=float(np.squeeze(attributes["start"])),
        rate=float(np.squeeze(attributes["rate"])),
        size=int(np.squeeze(attributes["samples"])),
        delays=json.loads(attributes["delays"]),
        timing=_text(attributes["timing"]),
        timing_u95=float(np.squeeze(attributes["timing_u95"])),
    )


def _text(value: str | bytes) -> str:
    return value.decode() if isinstance(value, bytes) else value


def _stamped_index(stamps: FloatArray, time: FloatArray, rate: float) -> FloatArray:
    known = np.flatnonzero(np.isfinite(stamps))
    if known.size == 0:
        return np.full(time.size, -2.0)
    lateness = np.interp(time, stamps[known], stamps[known] - known / rate)
    return np.asarray((time - lateness) * rate)


def is_record(path: Path) -> bool:
    """Say whether a file is one of flumelab's own records."""
    try:
        with open_hdf5(path) as file:
            return "flumelab_format" in file.attrs
    except (OSError, KeyError, RuntimeError):
        return False


class Record:
    """A run's samples and all that is needed to understand them. Use it in a `with` block.

    `metadata` describes the run, and `facts` is the same as the JSON that the file holds.
    """

    def __init__(self, path: Path | str, *, conversions: Mapping[str, Conversion] | None = None) -> None:
        """Open a record. `conversions` replace those it was made with, without changing the file."""
        self.path = Path(path)
        held = ExitStack()
        self._close = weakref.finalize(self, held.close)
        try:
            self._file = held.enter_context(open_hdf5(self.path))
            version = int(np.squeeze(self._file.attrs["flumelab_format"]))
            if version > FORMAT_VERSION:
                raise InputError(f"has format {version}, from a newer flumelab. Upgrade to read it.", source=str(path))
            self.facts: dict[str, Any] = json.loads(self._file.attrs["flumelab"])
            self.metadata = RecordMetadata.model_validate(self.facts)
            self.samples = Samples(self._file, self.metadata.conversions | dict(conversions or {}), self.metadata.zeros)
        except (OSError, KeyError, ValidationError) as error:
            raise InputError(f"is not a readable flumelab record ({error}).", source=str(path)) from None
        self._recalibrated = set(conversions or ())
        self.rig, self.windows = self.metadata.rig, self.metadata.windows

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    @property
    def units(self) -> dict[str, str]:
        """Each channel's SI unit, in the rig's order."""
        return {name: channel.unit for name, channel in self.rig.channels.items()}

    @property
    def whole(self) -> Window:
        """The full stream, on the clock of the device that the others are aligned to."""
        stream = self.samples.streams[self.metadata.reference]
        return Window(stream.start, 1 / stream.rate, stream.size)

    def scan(self, channel: str, window: int = 0) -> FloatArray:
        """Return one scan of a channel in SI."""
        if channel in self._recalibrated:
            return self.samples.calibrated(channel, self.windows[window])
        first = sum(earlier.points for earlier in self.windows[:window])
        return np.asarray(self._file[channel][first : first + self.windows[window].points])

    def thinned_scan(self, channel: str, every: int) -> FloatArray:
        """Return every so many points of the first scan, low-passed, without holding the whole of it."""
        window = self.windows[0]
        if channel in self._recalibrated:
            thin = Window(window.start, window.interval * every, -(-window.points // every))
            return self.samples.calibrated(channel, thin)
        stored, stride = self._file[channel], _PIECE // every * every or every
        parts = []
        for first in range(0, window.points, stride):
            index = np.arange(first, min(first + stride, window.points), every, dtype=float)
            parts.append(resample(lambda a, b: stored[a:b], window.points, index, ratio=every))
        return np.concatenate(parts)

    def blocks(self, span: Span, channels: list[str] | None = None) -> Iterator[FloatArray]:
        """Yield blocks of shape (1 + channels, samples): time in s, then each channel in SI."""
        names = list(self.units) if channels is None else channels
        most = max(_PIECE // len(names), 1024)
        first = 0
        for window in self.windows if span == "scan" else [self.whole]:
            for piece in window.pieces(most):
                rows = [
                    self._file[name][first : first + piece.points]
                    if span == "scan" and name in self.units and name not in self._recalibrated
                    else self.samples.calibrated(name, piece, low_pass=span == "scan" and name in self.units)
                    for name in names
                ]
                first += piece.points
                yield np.vstack([piece.times(), *rows])

    def command(self, part: str = COMMAND) -> tuple[int, float, FloatArray]:
        """Return the command as sent: its first sample's number from time zero, its rate in Hz, and its samples.

        Of an absorbing run, `part` may be `command@planned` or `command@correction`.
        """
        stream = self.samples.streams[COMMAND]
        if part not in stream.delays:
            raise InputError(f"run {self.metadata.run} has no {part}; its command has {', '.join(stream.delays)}.")
        sent = self._file["raw"][COMMAND][part][:]
        if np.isnan(sent).any():
            raise InputError(f"run {self.metadata.run} lost part of its command when its journal was damaged.")
        return round(stream.start * stream.rate), stream.rate, sent

    def track(self, name: str) -> tuple[FloatArray, FloatArray]:
        """Return times in s and positions in m of the traverse or the carriage."""
        group = self._file["tracks"][name]
        return group["time"][:], group["x"][:]

    def envelope(self, channel: str, *, start: float, end: float, points: int) -> tuple[FloatArray, FloatArray]:
        """Return times and SI values that draw a stretch in about so many points, keeping every extreme."""
        stream = self.samples.stream_of(channel)
        origin = stream.start - self.samples.delay(channel)
        first, stop = (int(np.clip((time - origin) * stream.rate, 0, stream.size)) for time in (start, end))
        per_bin = 2 * (stop - first) // points
        if per_bin < 2:
            stop = min(stop + 1, stream.size)
            raw = self._file["raw"][stream.name][channel][first:stop]
            return origin + np.arange(first, stop) / stream.rate, self.samples.convert(channel, raw)
        stored = max((size for size in OVERVIEW_BINS if size <= per_bin), default=1)
        if stored == 1:
            low = high = self._file["raw"][stream.name][channel][first:stop]
        else:
            low, high = self._file["overview"][stream.name][f"{channel}@{stored}"][:, first // stored : stop // stored]
        edges = np.arange(0, low.size, per_bin // stored)
        extremes = np.column_stack([np.fmin.reduceat(low, edges), np.fmax.reduceat(high, edges)]).ravel()
        middle = (first // stored + edges + per_bin // stored / 2) * stored
        return origin + np.repeat(middle, 2) / stream.rate, self.samples.convert(channel, extremes)
