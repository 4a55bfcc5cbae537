"""The token file, read again and again by a thread of its own, so that nobody else has to wait for the disk."""

import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Self

from daq.errors import InputError
from store.tokens import Holder, Tokens

_INTERVAL = 0.25


class TokenWatch:
    """Reads whenever it is asked to, and unasked each `interval` s, for as long as its `with` block lasts."""

    def __init__(self, tokens: Tokens, interval: float = _INTERVAL) -> None:
        self.holders: dict[str, Holder] | None = None
        """What the file held when it was last read."""
        self._tokens, self._interval = tokens, interval
        self._asked: SimpleQueue[Future[None] | None] = SimpleQueue()
        self._reading_since: float | None = None

    def __enter__(self) -> Self:
        self.read()
        threading.Thread(target=self._keep_reading, name="token-watch", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._asked.put(None)

    def read(self) -> None:
        """Read the file in this thread."""
        with suppress(InputError):  # a file that is damaged later neither grants access nor blocks a stop
            self.holders = self._tokens.holders()

    def ask(self) -> Future[None]:
        """Return a future that is done once the file has been read anew."""
        self._asked.put(done := Future[None]())
        return done

    def stalled_for(self) -> float:
        """Return how long in s the present reading has taken so far."""
        since = self._reading_since
        return 0.0 if since is None else time.monotonic() - since

    def _keep_reading(self) -> None:
        waiting: list[Future[None] | None] = []
        while None not in waiting:
            waiting.clear()
            with suppress(Empty):
                waiting.append(self._asked.get(timeout=self._interval))
                while True:
                    waiting.append(self._asked.get_nowait())
            self._reading_since = time.monotonic()
            self.read()
            self._reading_since = None
            for done in filter(None, waiting):
                if done.set_running_or_notify_cancel():
                    done.set_result(None)
