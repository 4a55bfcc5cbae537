"""Starting the engine's process, and exchanging messages with it."""

import pickle
import threading
from collections.abc import Callable
from contextlib import suppress

import cloudpickle

from controller.engine.messages import Finished, Heartbeat, Job, Setup
from daq.processes import start_module
from drivers.bench import mode

_EXIT_TIMEOUT = 150.0
_HANG_TIMEOUT = 4.0
_POLL_INTERVAL = 0.25


class EngineProcess:
    """The service's handle on the engine. `receive` is called with each message, and with None when it has exited."""

    def __init__(self, setup: Setup, receive: Callable[[object], None]) -> None:
        self._process = start_module("controller.engine")
        self._sending = threading.Lock()
        self._is_in_run = self._is_reading = False
        self._silent_polls = 0
        self._listener = threading.Thread(target=self._listen, args=(receive,), name="engine-link", daemon=True)
        self._listener.start()
        if mode(setup.mode).real_time:  # virtual time stands still with its engine
            threading.Thread(target=self._kill_if_hung, name="engine-watch", daemon=True).start()
        self.send(setup)

    @property
    def pid(self) -> int:
        """The engine's process id."""
        return self._process.pid

    def send(self, message: object) -> None:
        """Send a message. If the engine has exited, it is dropped, and `receive` is called with None."""
        assert self._process.stdin is not None
        self._is_in_run |= isinstance(message, Job)
        content = cloudpickle.dumps(message)  # a plan's path is a function
        with self._sending, suppress(OSError, ValueError):
            self._process.stdin.write(content)
            self._process.stdin.flush()

    def close(self) -> None:
        """Let the engine bring the rig to rest and exit."""
        self._close_input()
        self._listener.join(_EXIT_TIMEOUT)
        self._process.kill()
        self._listener.join()

    def _kill_if_hung(self) -> None:
        """Kill an engine that hangs in a run, so that another can stop its axes. Our own stalls do not count."""
        while self._listener.is_alive():
            self._listener.join(_POLL_INTERVAL)
            self._silent_polls = self._silent_polls + 1 if self._is_in_run and self._is_reading else 0
            if self._silent_polls * _POLL_INTERVAL > _HANG_TIMEOUT:
                self._process.kill()

    def _close_input(self) -> None:
        assert self._process.stdin is not None
        with self._sending, suppress(OSError):
            self._process.stdin.close()

    def _listen(self, receive: Callable[[object], None]) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._is_reading = True
                message = pickle.load(pipe)
                self._is_reading, self._silent_polls = False, 0
                if isinstance(message, Finished):
                    self._is_in_run = False
                if not isinstance(message, Heartbeat):
                    receive(message)
        self._close_input()
        self._process.wait()
        receive(None)
