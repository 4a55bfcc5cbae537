"""Writes the journal from a thread of its own, so a disk that stalls holds nothing else up."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from controller.engine.safety.latch import GuardError, StopLatch
from daq.records.journal.writer import Journal
from hydro.arrays import FloatArray

STALL_LIMIT = 60.0
"""How long in s samples may wait in memory before the run is ended."""
_NOTICEABLE = 2.0
_MOST_WAITING = 2000

_log = logging.getLogger(__name__)


def unwritable(error: OSError) -> GuardError:
    """Return the error for a journal that cannot be written."""
    return GuardError(f"the journal cannot be written: {error.strerror}.")


class Recorder:
    """Takes notes and samples from any thread without waiting, and writes them in order."""

    def __init__(self, path: Path, latch: StopLatch) -> None:
        self._journal, self._latch = Journal(path), latch
        self._waiting: queue.SimpleQueue[tuple[float, Callable[[], None]] | None] = queue.SimpleQueue()
        self._oldest: float | None = None
        self._thread = threading.Thread(target=self._write, name="recorder", daemon=True)
        self._thread.start()

    @property
    def flags(self) -> list[str]:
        """A few words for the operator while the disk is behind."""
        return [f"slow disk: {self._behind:.0f} s of samples wait in memory"] if self._behind > _NOTICEABLE else []

    def note(self, kind: str, **content: Any) -> None:
        """Append a note."""
        self._put(partial(self._journal.note, kind, **content))

    def declare(self, name: str, columns: list[str], **content: Any) -> None:
        """Begin a stream of samples."""
        self._put(partial(self._journal.declare, name, columns, **content))

    def append(self, stream: str, values: FloatArray) -> None:
        """Append a block of shape (columns, samples)."""
        self._put(partial(self._journal.append, stream, values))

    def check(self, *, may_wait: bool) -> None:
        """End the run if the disk has been stalled for too long. Virtual time may wait for it instead."""
        while may_wait and self._waiting.qsize() > _MOST_WAITING:
            time.sleep(0.01)
        if self._behind > STALL_LIMIT:
            self._latch.trip(GuardError(f"the disk has taken no samples for {STALL_LIMIT:g} s."))

    def flush(self) -> None:
        """Wait until all that has been given is written, however long the disk takes."""
        written = threading.Event()
        self._put(written.set)
        written.wait()

    def close(self) -> None:
        """Write what is left, and close the journal."""
        self._put(self._journal.close)
        self._waiting.put(None)
        self._thread.join()

    @property
    def _behind(self) -> float:
        oldest = self._oldest
        return 0.0 if oldest is None else time.monotonic() - oldest

    def _put(self, write: Callable[[], None]) -> None:
        self._waiting.put((time.monotonic(), write))

    def _write(self) -> None:
        while (item := self._waiting.get()) is not None:
            self._oldest, write = item
            try:
                write()
            except OSError as error:
                self._latch.trip(unwritable(error))
            except Exception as error:
                self._latch.trip(GuardError(f"unexpected error in the journal: {type(error).__name__}: {error}"))
                _log.exception("the journal met an unexpected error")
            self._oldest = None
