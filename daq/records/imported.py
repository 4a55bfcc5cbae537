"""Another system's record, kept as plain NetCDF in SI, and read in the way that a sealed record is."""

import weakref
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

import numpy as np

from daq.errors import InputError
from daq.records.hdf5 import open_hdf5
from daq.records.metadata import Provenance
from daq.records.record import Span
from daq.records.scan import Window
from hydro.arrays import FloatArray

MARK = "flumelab_import"
_PIECE = 1 << 17


class ImportMetadata(Provenance):
    """What an imported record knows: its results, each channel's unit, and its sample rate in Hz."""

    results: dict[str, Any]
    warnings: list[str]
    format: int = 1
    units: dict[str, str] = {}
    frequency: float = 1.0


class Imported:
    """Its one scan is the whole of it. Use it in a `with` block."""

    def __init__(self, path: Path) -> None:
        self.path = path
        held = ExitStack()
        self._close = weakref.finalize(self, held.close)
        try:
            self._file = held.enter_context(open_hdf5(self.path))
            self.metadata = ImportMetadata.model_validate_json(self._file.attrs[MARK])
        except (OSError, KeyError, ValueError) as error:
            raise InputError(f"is not a readable imported record ({error}).", source=str(path)) from None
        self.units = self.metadata.units
        self._data = dict(zip(self.units, [one for name, one in self._file.items() if name != "time"], strict=True))
        self.whole = Window(float(self._file["time"][0]), 1 / self.metadata.frequency, self._file["time"].size)
        self.windows = [self.whole]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    def scan(self, channel: str) -> FloatArray:
        """Return a channel."""
        return np.asarray(self._data[channel][:])

    def blocks(self, span: Span, channels: list[str] | None = None) -> Iterator[FloatArray]:
        """Yield blocks of shape (1 + channels, samples): time in s, then each channel."""
        rows = [self._file["time"], *(self._data[name] for name in channels or self.units)]
        step = max(_PIECE // len(rows), 1024)
        for first in range(0, self.whole.points, step):
            yield np.array([row[first : first + step] for row in rows])

    def envelope(self, channel: str, *, start: float, end: float, points: int) -> tuple[FloatArray, FloatArray]:
        """Return times and values that draw a stretch in about so many points, keeping every extreme."""
        whole = self.whole
        first, stop = (int(np.clip((time - whole.start) * whole.rate, 0, whole.points)) for time in (start, end))
        values, per_bin = self._data[channel][first : stop + 1], 2 * (stop - first) // points
        if per_bin < 2:
            return whole.start + (first + np.arange(values.size)) * whole.interval, values
        edges = np.arange(0, values.size, per_bin)
        extremes = np.column_stack([np.fmin.reduceat(values, edges), np.fmax.reduceat(values, edges)]).ravel()
        return whole.start + np.repeat(first + edges + per_bin / 2, 2) * whole.interval, extremes
