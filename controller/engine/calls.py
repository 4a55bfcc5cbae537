"""Calls to devices that cannot hang the engine, and whose errors name the device."""

import logging
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from typing import TypeVar

from controller.engine.safety.latch import GuardError
from controller.rig.wiring import sheet_of
from daq.layout import Layout
from drivers.bench import Clock
from drivers.capabilities import DeviceError

T = TypeVar("T")

CALL_LIMIT = 15.0
CLEAN_UP_LIMIT = 5.0
SILENCE = 2.0
"""How long in s a device may say nothing before it counts as lost."""

_log = logging.getLogger(__name__)


class Calls:
    """Makes calls on behalf of a rig's devices."""

    def __init__(self, layout: Layout, clock: Clock) -> None:
        self.clock = clock
        self._layout = layout

    def blame(self, device: str, cause: object, *, halt: bool = False) -> GuardError:
        """Return the error for something that a device did."""
        if isinstance(cause, Exception) and not isinstance(cause, DeviceError):
            _log.error("unexpected error from %s", device, exc_info=cause)
            cause = f"{type(cause).__name__}: {cause}"
        return GuardError(f"{device} ({sheet_of(self._layout, device).title}): {cause}", halt=halt)

    def make(self, device: str, call: Callable[[], T], *, limit: float = CALL_LIMIT) -> T:
        """Return what a call returns, or raise GuardError if it fails or takes too long."""
        outcome: Future[T] = Future()

        def attempt() -> None:
            try:
                outcome.set_result(call())
            except Exception as error:
                outcome.set_exception(error)

        thread = threading.Thread(target=attempt, daemon=True)
        thread.start()
        thread.join(limit)
        if not outcome.done():
            raise self.blame(device, f"it did not answer within {limit:g} s.")
        if (error := outcome.exception()) is not None:
            raise self.blame(device, error)
        return outcome.result()

    def clean_up(self, steps: Mapping[str, list[Callable[[], object]]]) -> list[str]:
        """Take every step for every device, whichever of them fail, and return the failures."""
        failures = []
        for device, calls in steps.items():
            for call in calls:
                try:
                    self.make(device, call, limit=CLEAN_UP_LIMIT)
                except GuardError as error:
                    failures.append(str(error))
        return list(dict.fromkeys(failures))


class Poller:
    """Repeats a call to a device apart from the engine's loop, so that one slow device starves no other."""

    def __init__(
        self, calls: Calls, device: str, call: Callable[[], None], interval: float, *, halt: bool = False
    ) -> None:
        self._calls, self._device, self._call, self._halt = calls, device, call, halt
        self._error: GuardError | None = None
        self._answered = calls.clock.now()
        self._wanted = True
        self._busy = threading.Lock()
        calls.clock.repeat(self._poll, interval)

    @property
    def error(self) -> GuardError | None:
        """What went wrong, if the call has failed or has not come back."""
        silent = self._wanted and self._calls.clock.now() - self._answered > SILENCE + 2 * self._calls.clock.tick
        if self._error is None and silent:
            self._error = self._calls.blame(self._device, f"it has not answered for {SILENCE:g} s.", halt=self._halt)
        return self._error

    def check(self) -> None:
        """Raise what went wrong."""
        if (error := self.error) is not None:
            raise error

    def close(self) -> None:
        """Stop polling, waiting a little for a call that is under way."""
        self._wanted = False
        if self._busy.acquire(timeout=1.0):
            self._busy.release()

    def _poll(self) -> bool:
        with self._busy:
            if self._wanted and self._error is None:
                try:
                    self._call()
                    self._answered = self._calls.clock.now()
                except Exception as error:
                    self._error = self._calls.blame(self._device, error, halt=self._halt)
        return self._wanted and self._error is None
