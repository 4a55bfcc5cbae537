"""The service's end of the engine's process."""

import pickle
import threading
from collections.abc import Callable
from contextlib import suppress

import cloudpickle

from controller.engine.messages import Finished, Heartbeat, Job, Setup
from daq.processes import start_module
from drivers.bench import mode

_EXIT_LIMIT = 150.0
_HANG_LIMIT = 4.0
_LOOK_INTERVAL = 0.25


class EngineProcess:
    """Starts the engine, sends it messages, and hands on what it says. None means that it has gone."""

    def __init__(self, setup: Setup, receive: Callable[[object], None]) -> None:
        self._process = start_module("controller.engine")
        self._sending = threading.Lock()
        self._is_in_run = self._is_reading = False
        self._silent_looks = 0
        self._listener = threading.Thread(target=self._listen, args=(receive,), name="engine-link", daemon=True)
        self._listener.start()
        if mode(setup.mode).real_time:  # virtual time stands still with its engine
            threading.Thread(target=self._end_if_hung, name="engine-watch", daemon=True).start()
        self.send(setup)

    @property
    def pid(self) -> int:
        """The engine's process id."""
        return self._process.pid

    def send(self, message: object) -> None:
        """Send a message. If the engine has gone, `receive` is told."""
        assert self._process.stdin is not None
        self._is_in_run |= isinstance(message, Job)
        content = cloudpickle.dumps(message)  # a plan's path is a function
        with self._sending, suppress(OSError, ValueError):
            self._process.stdin.write(content)
            self._process.stdin.flush()

    def close(self) -> None:
        """Let the engine bring the rig to rest and exit."""
        self._close_input()
        self._listener.join(_EXIT_LIMIT)
        self._process.kill()
        self._listener.join()

    def _end_if_hung(self) -> None:
        """Kill an engine that hangs in a run, so that another can stop its axes. Time that we lose is not counted."""
        while self._listener.is_alive():
            self._listener.join(_LOOK_INTERVAL)
            self._silent_looks = self._silent_looks + 1 if self._is_in_run and self._is_reading else 0
            if self._silent_looks * _LOOK_INTERVAL > _HANG_LIMIT:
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
                self._is_reading, self._silent_looks = False, 0
                if isinstance(message, Finished):
                    self._is_in_run = False
                if not isinstance(message, Heartbeat):
                    receive(message)
        self._close_input()
        self._process.wait()
        receive(None)
