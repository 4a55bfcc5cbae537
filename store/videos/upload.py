"""A video on its way to the disk."""

import hashlib
import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

_SYNC_EVERY = 32 << 20
"""In bytes. Gigabytes that were synced at once would keep a run's journal waiting."""


class Upload:
    """Writes a file piece by piece, and refuses to take the room that the rest of the data folder needs."""

    def __init__(self, path: Path, file: BinaryIO, keep_free: Callable[[], int]) -> None:
        self.path, self.size = path, 0
        self._file, self._keep_free = file, keep_free
        self._digest, self._synced = hashlib.sha256(), 0

    def require_room(self, size: int) -> None:
        """Raise OSError unless so many more bytes may be written."""
        room = max(shutil.disk_usage(self.path.parent).free - self._keep_free(), 0)
        if size > room:
            raise OSError(
                f"The disk is too full for this video: it has room for {(self.size + room) >> 20:,} MB, beside the "
                f"{self._keep_free() >> 20:,} MB that runs need. Nothing was kept. Make room, and attach it again."
            )

    def write(self, piece: bytes | bytearray) -> None:
        """Append a piece."""
        self.require_room(len(piece))
        self._file.write(piece)
        self._digest.update(piece)
        self.size += len(piece)
        if self.size - self._synced >= _SYNC_EVERY:
            self._sync()

    def finish(self) -> str:
        """Put the whole file on the disk and close it. Return its SHA-256."""
        self._sync()
        self._file.close()
        return self._digest.hexdigest()

    def _sync(self) -> None:
        self._file.flush()
        os.fsync(self._file.fileno())
        self._synced = self.size
