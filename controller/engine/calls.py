"""Single calls to devices, with a timeout and with errors that name the device."""

import logging
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from typing import TypeVar

from controller.engine.safety.latch import GuardError, Level
from controller.rig.wiring import datasheet_of
from daq.rig.rig import Rig
from drivers.bench import Clock
from drivers.capabilities import DeviceError

T = TypeVar("T")

CALL_LIMIT = 15.0
CLEAN_UP_LIMIT = 5.0

_log = logging.getLogger(__name__)


class Calls:
    """Calls the devices of a rig, and turns their failures into GuardError."""

    def __init__(self, rig: Rig, clock: Clock) -> None:
        self.clock = clock
        self._rig = rig

    def error_from(self, device: str, cause: object, level: Level = Level.STOP) -> GuardError:
        """Return a GuardError that names a device. An exception that is no DeviceError is logged too."""
        if isinstance(cause, Exception) and not isinstance(cause, DeviceError):
            _log.error("unexpected error from %s", device, exc_info=cause)
            cause = f"{type(cause).__name__}: {cause}"
        return GuardError(f"{device} ({datasheet_of(self._rig, device).title}): {cause}", level)

    def make(self, device: str, call: Callable[[], T], *, limit: float = CALL_LIMIT) -> T:
        """Return what a call returns, or raise GuardError if it fails or takes too long."""
        outcome: Future[T] = Future()

        def attempt() -> None:
            try:
                outcome.set_result(call())
            except Exception as error:
                outcome.set_exception(error)

        if self.clock.is_shared:  # a device on virtual time cannot hang
            attempt()
        else:
            thread = threading.Thread(target=attempt, daemon=True)
            thread.start()
            thread.join(limit)
        if not outcome.done():
            raise self.error_from(device, f"it did not answer within {limit:g} s.")
        if (error := outcome.exception()) is not None:
            raise self.error_from(device, error)
        return outcome.result()

    def clean_up(self, steps: Mapping[str, list[Callable[[], object]]]) -> list[str]:
        """Make each device's clean-up calls, going on after any that fail, and return the failures."""
        failures = []
        for device, calls in steps.items():
            for call in calls:
                try:
                    self.make(device, call, limit=CLEAN_UP_LIMIT)
                except GuardError as error:
                    failures.append(str(error))
        return list(dict.fromkeys(failures))
