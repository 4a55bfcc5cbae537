"""HBM catman's own binary files. They are little-endian: a header for each channel, then each channel's samples."""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from daq.errors import InputError
from daq.readers.detection import BinaryFormat
from daq.readers.formats.catman import catman_sheets
from daq.readers.sheet import ReadOptions, Sheet, check_size
from daq.table import Column
from hydro.arrays import FloatArray

_VERSIONS = (5010, 5011, 5012)
_RESERVED_TEXTS = 32
_INTERVAL_AT, _STORAGE_AT = 8, 140
_STORAGES = {0: "<f8", 1: "<f4", 2: "<u2"}
_SCALED, _FULL_SCALE = 2, 32767


@dataclass(frozen=True)
class _Channel:
    name: str
    unit: str | None
    samples: int
    rate: float | None
    storage: int


class _Fields:
    """Reads fields in turn, and never more than the file holds."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self._size = file, size

    def take(self, count: int) -> bytes:
        if not 0 <= count <= self._size - self._file.tell():
            raise EOFError("it ends sooner than its header says")
        return self._file.read(count)

    def number(self, code: str) -> Any:
        return struct.unpack(f"<{code}", self.take(struct.calcsize(f"<{code}")))[0]

    def text(self, length_code: str = "h") -> str:
        return self.take(self.number(length_code)).decode("cp1252", errors="replace").strip("\x00 ")


def read_catman_binary(path: Path, options: ReadOptions) -> list[Sheet]:
    """Read every channel. Of a file that is cut short, read the channels that are whole."""
    with path.open("rb") as file:
        fields = _Fields(file, path.stat().st_size)
        offset, channels = _header(fields)
        if offset < file.tell():
            raise ValueError("its samples start inside its header")
        check_size(1, sum(channel.samples for channel in channels))
        file.seek(offset)
        columns, warnings = [], []
        for place, channel in enumerate(channels):
            try:
                columns.append(Column(channel.name, channel.unit, _samples(fields, channel)))
            except EOFError:
                if place < 2:
                    raise
                warnings.append(f"It is cut short, and lacks {', '.join(one.name for one in channels[place:])}.")
                break
    return catman_sheets(columns, [channel.rate for channel in channels[: len(columns)]], warnings)


def _header(fields: _Fields) -> tuple[int, list[_Channel]]:
    """Return where the samples start, and the channels."""
    fields.take(2)  # the version
    offset = fields.number("i")
    for _ in range(1 + _RESERVED_TEXTS):
        fields.text()
    count = fields.number("h")
    check_size(count)
    fields.take(4 * (count + 2))  # the greatest length, a number for each channel, and the reduction factor
    return offset, [_channel(fields) for _ in range(count)]


def _channel(fields: _Fields) -> _Channel:
    fields.take(2)  # its number
    samples, name, unit, _ = fields.number("i"), fields.text(), fields.text(), fields.text()
    kind = fields.number("h")
    fields.take(10)  # its width, which is 8 however it is stored, and its date
    block = fields.take(fields.number("i"))
    fields.take(2)
    fields.take(8 * fields.number("B") + 2)  # points of a linearisation
    fields.text()  # a formula
    fields.text("i")  # the sensor
    if kind != 0 and samples:
        raise InputError(f"its channel '{name}' does not hold numbers. Export the others from catman without it.")
    storage = block[_STORAGE_AT] if len(block) > _STORAGE_AT else 0
    if samples < 0 or storage not in _STORAGES:
        raise ValueError(f"the header of '{name[:40]}' makes no sense")
    (milliseconds,) = struct.unpack_from("<d", block, _INTERVAL_AT)
    rate = float(f"{1000 / milliseconds:.7g}") if 1e-9 < milliseconds < 1e12 else None
    return _Channel(name, unit or None, samples, rate, storage)


def _samples(fields: _Fields, channel: _Channel) -> FloatArray:
    is_scaled = channel.storage == _SCALED and channel.samples > 0
    least, greatest = (fields.number("d"), fields.number("d")) if is_scaled else (0.0, 0.0)
    kind = np.dtype(_STORAGES[channel.storage])
    values = np.frombuffer(fields.take(channel.samples * kind.itemsize), kind).astype(float)
    values = least + values * ((greatest - least) / _FULL_SCALE) if is_scaled else values
    return np.where(np.isinf(values), np.nan, values)


FORMAT = BinaryFormat("catman", tuple(struct.pack("<h", version) for version in _VERSIONS), read_catman_binary)
