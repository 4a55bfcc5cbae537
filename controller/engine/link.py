"""The service's end of the engine's process."""

import pickle
import threading
from collections.abc import Callable
from contextlib import suppress

from controller.engine.messages import Setup
from daq.processes import start_module

_EXIT_LIMIT = 150.0


class Link:
    """Starts the engine, sends it messages, and hands on what it says. None means that it has gone."""

    def __init__(self, setup: Setup, hear: Callable[[object], None]) -> None:
        self._process = start_module("controller.engine")
        self._sending = threading.Lock()
        self._listener = threading.Thread(target=self._listen, args=(hear,), name="engine-link", daemon=True)
        self._listener.start()
        self.send(setup)

    @property
    def pid(self) -> int:
        """The engine's process id."""
        return self._process.pid

    def send(self, message: object) -> None:
        """Send a message. If the engine has gone, `hear` is told."""
        assert self._process.stdin is not None
        content = pickle.dumps(message)
        with self._sending, suppress(OSError, ValueError):
            self._process.stdin.write(content)
            self._process.stdin.flush()

    def close(self) -> None:
        """Let the engine bring the rig to rest and exit."""
        self._close_input()
        self._listener.join(_EXIT_LIMIT)
        self._process.kill()
        self._listener.join()

    def _close_input(self) -> None:
        assert self._process.stdin is not None
        with self._sending, suppress(OSError):
            self._process.stdin.close()

    def _listen(self, hear: Callable[[object], None]) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                hear(pickle.load(pipe))
        self._close_input()
        self._process.wait()
        hear(None)
