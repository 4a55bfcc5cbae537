"""What a journal holds, and what it has lost: everything but the samples themselves."""

import json
import struct
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from daq.records.journal.file import Damage, Frame
from daq.records.journal.frames import frames
from daq.records.journal.writer import COPIES, NOTES

_VALUE = struct.Struct("<d")


class Gap(NamedTuple):
    """Lost samples, from `first` up to `stop`. A track is placed by the first values of the blocks either side."""

    first: int
    stop: int
    before: float
    after: float


@dataclass
class Stream:
    """A stream as the journal declared it, and the part of it that is kept. Its size includes its gaps."""

    name: str
    number: int
    columns: list[str]
    role: str = "input"
    rate: float = 1.0
    start: float = 0.0
    units: list[str] = field(default_factory=list)
    delays: dict[str, float] = field(default_factory=dict)
    timing: str = "reference"
    timing_u95: float = 0.0
    stretch: float = 1.0
    """The run's seconds in each of those that its samples are stamped with."""
    size: int = 0
    skipped: int = 0
    gaps: list[Gap] = field(default_factory=list)

    @property
    def group(self) -> str:
        """Where a record keeps it."""
        return self.name if self.role == "track" else f"raw/{self.name}"

    @property
    def row_length(self) -> int:
        """The bytes of one sample."""
        return _VALUE.size * len(self.columns)


@dataclass
class Contents:
    """A journal's notes by their kind, each in the order of writing, and its streams."""

    notes: dict[str, list[dict[str, Any]]]
    streams: list[Stream]
    damaged_at: int | None
    """The offset of the first damage, if there is any."""
    lost_notes: int
    is_counted: bool
    """Whether the gaps and `lost_notes` are known to be all that was lost."""


@dataclass
class _Extent:
    """How far a stream reaches, and its gaps, in bytes: its declaration may only come later, as a repeat."""

    length: int = 0
    whole_until: int = 0
    latest: float = 0.0
    gaps: list[Gap] = field(default_factory=list)

    def take(self, frame: Frame) -> None:
        self.length = frame.position + frame.length
        if frame.payload is not None:
            (first_value,) = _VALUE.unpack_from(frame.payload)
            self.lose_until(frame.position, first_value)
            self.whole_until, self.latest = self.length, first_value

    def lose_until(self, position: int, after: float) -> None:
        if position > self.whole_until:
            self.gaps.append(Gap(self.whole_until, position, self.latest, after))


def read_contents(path: Path, *, was_closed: bool = False) -> Contents:
    """Read a journal through. If it is known to have been closed, an end that is missing is damage, not a crash."""
    written: dict[int, dict[str, Any] | None] = {}
    extents: dict[int, _Extent] = defaultdict(_Extent)
    damaged_at, hides_frames, ends = None, False, 0
    for found in frames(path):
        if isinstance(found, Damage):
            damaged_at = found.offset if damaged_at is None else damaged_at
            hides_frames |= found.hides_frames
        elif found.stream != NOTES:
            extents[found.stream].take(found)
        elif found.payload is None:
            written.setdefault(found.position, None)
        else:
            note = written[found.position] = json.loads(found.payload)
            ends += note["kind"] == "end"
    if was_closed and ends < COPIES and damaged_at is None:
        damaged_at = path.stat().st_size

    notes: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for _, note in sorted(written.items()):
        if note is not None:
            notes[note.pop("kind")].append(note)
    for end in notes["end"]:
        for number, length in end["lengths"]:
            extents[number].length = length
    lost_notes = max(written, default=-1) + 1 - sum(map(len, notes.values()))
    streams = [_stream(declared, notes["clock"], extents[declared["number"]]) for declared in notes["stream"]]
    return Contents(notes, streams, damaged_at, lost_notes, is_counted=ends > 0 or not (hides_frames or was_closed))


def _stream(declared: dict[str, Any], clocks: list[dict[str, Any]], extent: _Extent) -> Stream:
    stream = Stream(**declared)
    for clock in clocks:
        if clock["name"] == stream.name:
            stream = replace(stream, **clock)
    extent.lose_until(extent.length, extent.latest)
    row = stream.row_length
    gaps = [gap._replace(first=gap.first // row, stop=gap.stop // row) for gap in extent.gaps]
    return replace(stream, size=extent.length // row, gaps=gaps)
