"""The append-only journal that holds a run's samples until they are sealed.

After a magic line come frames of stream number (u16), length (u32), CRC-32 (u32) and payload. Stream 0
carries JSON notes; the others carry float64 samples, row after row. A torn last frame is ignored.
"""

import json
import os
import struct
import threading
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hydro.arrays import FloatArray

MAGIC = b"flumelab journal 1\n"
_FRAME = struct.Struct("<HII")
_SYNC_INTERVAL = 0.5


class Journal:
    """Writes each frame to the system at once, and syncs from a thread so that the disk never holds up a run."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb", buffering=0)
        self._streams: dict[str, int] = {}
        self._closing = threading.Event()
        self._sync_error: OSError | None = None
        self._write(MAGIC)
        self._syncer = threading.Thread(target=self._keep_synced, name="journal-sync", daemon=True)
        self._syncer.start()

    def note(self, kind: str, **content: Any) -> None:
        """Append a note."""
        self._frame(0, json.dumps({"kind": kind, **content}).encode())

    def declare(self, name: str, columns: list[str], **content: Any) -> None:
        """Begin a stream of samples."""
        self._streams[name] = len(self._streams) + 1
        self.note("stream", name=name, number=self._streams[name], columns=columns, **content)

    def append(self, stream: str, values: FloatArray) -> None:
        """Append a block of shape (columns, samples)."""
        if values.size:
            self._frame(self._streams[stream], values.T.astype("<f8", copy=False).tobytes())

    def close(self) -> None:
        """Sync and close."""
        self._closing.set()
        self._syncer.join()
        with self._file:
            os.fsync(self._file.fileno())

    def _frame(self, stream: int, payload: bytes) -> None:
        if self._sync_error is not None:
            raise self._sync_error
        self._write(_FRAME.pack(stream, len(payload), zlib.crc32(payload, stream)) + payload)

    def _write(self, content: bytes) -> None:
        rest = memoryview(content)
        while rest:
            rest = rest[self._file.write(rest) :]

    def _keep_synced(self) -> None:
        while not self._closing.wait(_SYNC_INTERVAL):
            try:
                os.fsync(self._file.fileno())
            except OSError as error:
                self._sync_error = error


def frames(path: Path) -> Iterator[tuple[int, bytes]]:
    """Yield each whole frame's stream number and payload."""
    size = path.stat().st_size
    with path.open("rb", buffering=1 << 20) as file:
        if file.read(len(MAGIC)) != MAGIC:
            return
        while len(head := file.read(_FRAME.size)) == _FRAME.size:
            stream, length, checksum = _FRAME.unpack(head)
            payload = file.read(min(length, size))
            if not payload or len(payload) < length or zlib.crc32(payload, stream) != checksum:
                return
            yield stream, payload


def samples(payload: bytes, columns: int) -> FloatArray:
    """Return the payload of one or more frames as (columns, samples)."""
    return np.frombuffer(payload, dtype="<f8").reshape(-1, columns).T
