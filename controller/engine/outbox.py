"""The queue of messages from the engine to the service. Sending never blocks."""

import pickle
import queue
import threading
from contextlib import suppress
from typing import IO

from controller.engine.messages import Heartbeat, Progress

_BACKLOG = 50
_HEARTBEAT_INTERVAL = 0.5


class Outbox:
    """Writes messages, or else heartbeats, from a thread. If the service stalls, only Progress is dropped."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe = pipe
        self._waiting: queue.SimpleQueue[object | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._drain, name="outbox", daemon=True)
        self._thread.start()

    def send(self, message: object) -> None:
        """Queue a message."""
        if not isinstance(message, Progress) or self._waiting.qsize() < _BACKLOG:
            self._waiting.put(message)

    def close(self) -> None:
        """Wait up to 2 s for the queued messages to be written."""
        self._waiting.put(None)
        self._thread.join(2.0)

    def _next(self) -> object | None:
        try:
            return self._waiting.get(timeout=_HEARTBEAT_INTERVAL)
        except queue.Empty:
            return Heartbeat()

    def _drain(self) -> None:
        while (message := self._next()) is not None:
            with suppress(OSError):  # the service has gone, which the engine learns from its input
                self._pipe.write(pickle.dumps(message))
                self._pipe.flush()
