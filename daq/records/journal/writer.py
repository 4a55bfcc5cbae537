"""The append-only journal that holds a run's samples until they are sealed.

After a magic line come frames, each a `HEAD`, the head's CRC-32, a payload and `LAST_BYTE`. Stream 0 carries JSON
notes; the others carry float64 samples, row after row. A frame says where it belongs, so it can be read whatever
has become of the others. `frames.py` reads them back.
"""

import json
import os
import struct
import threading
import zlib
from collections import deque
from pathlib import Path
from typing import Any

import numpy as np

from hydro.arrays import FloatArray

MAGIC = b"flumelab journal 2\n"
MARK = b"\xf7flm"
HEAD = struct.Struct("<8sIHQII")
"""`MARK` with four bytes that are this journal's own, then the frame's number, its stream, its position, and its
payload's length and CRC-32. A block's position is the count of its stream's bytes before it; a note's is its number."""
CHECK = struct.Struct("<I")
LAST_BYTE = b"\xff"
"""A power failure can leave zeros at the end of a file. A whole frame never ends in one."""
NOTES = 0
COPIES = 2
"""How many times a note is written at once."""

_REPEAT_AFTER = (1 << 14, 1 << 20)
"""A note is written again after so many more bytes, since damage takes neighbours together."""
_SYNC_INTERVAL = 0.5


class Journal:
    """Writes each frame to the system at once, and syncs from a thread. One thread at a time may call it."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb", buffering=0)
        self._mark = MARK + os.urandom(4)
        self._streams: dict[str, int] = {}
        self._lengths: dict[int, int] = {}
        self._frames = self._notes = self._written = 0
        self._repeats: dict[int, deque[tuple[int, int, bytes]]] = {distance: deque() for distance in _REPEAT_AFTER}
        self._closing = threading.Event()
        self._sync_error: OSError | None = None
        self._write(MAGIC)
        self._syncer = threading.Thread(target=self._keep_synced, name="journal-sync", daemon=True)
        self._syncer.start()

    def note(self, kind: str, **content: Any) -> None:
        """Append a note."""
        number, payload = self._notes, json.dumps({"kind": kind, **content}).encode()
        self._notes += 1
        for _ in range(COPIES):
            self._frame(NOTES, number, payload)
        for distance, waiting in self._repeats.items():
            waiting.append((self._written + distance, number, payload))

    def declare(self, name: str, columns: list[str], **content: Any) -> None:
        """Begin a stream of samples."""
        number = self._streams[name] = len(self._streams) + 1
        self._lengths[number] = 0
        self.note("stream", name=name, number=number, columns=columns, **content)

    def append(self, stream: str, values: FloatArray) -> None:
        """Append a block of shape (columns, samples). One that cannot be written leaves a gap."""
        if values.size:
            number, payload = self._streams[stream], np.asarray(values.T, "<f8").tobytes()
            position = self._lengths[number]
            self._lengths[number] += len(payload)
            self._frame(number, position, payload)
            self._repeat_notes(self._written)

    def close(self) -> None:
        """Say how long each stream is, so that the loss of its last block shows. Then sync and close."""
        self._closing.set()
        self._syncer.join()
        with self._file:
            try:
                self._repeat_notes(self._written + max(_REPEAT_AFTER))
                self.note("end", lengths=list(self._lengths.items()))
            finally:
                os.fsync(self._file.fileno())

    def _repeat_notes(self, due_by: int) -> None:
        for waiting in self._repeats.values():
            while waiting and waiting[0][0] <= due_by:
                _, number, payload = waiting.popleft()
                self._frame(NOTES, number, payload)

    def _frame(self, stream: int, position: int, payload: bytes) -> None:
        if self._sync_error is not None:
            raise self._sync_error
        head = HEAD.pack(self._mark, self._frames, stream, position, len(payload), zlib.crc32(payload))
        self._frames += 1
        self._write(b"".join((head, CHECK.pack(zlib.crc32(head)), payload, LAST_BYTE)))

    def _write(self, content: bytes) -> None:
        rest = memoryview(content)
        while rest:
            rest = rest[self._file.write(rest) :]
        self._written += len(content)

    def _keep_synced(self) -> None:
        while not self._closing.wait(_SYNC_INTERVAL):
            try:
                os.fsync(self._file.fileno())
            except OSError as error:
                self._sync_error = error


def samples(payload: bytes, columns: int) -> FloatArray:
    """Return the payload of one or more frames as (columns, samples)."""
    return np.frombuffer(payload, dtype="<f8").reshape(-1, columns).T
