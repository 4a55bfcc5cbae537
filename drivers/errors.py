"""The errors and error handling that several drivers share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from drivers.capabilities import DeviceError


class RefusedError(DeviceError):
    """The device answered a command with an error, so the command did nothing."""


class PreemptedError(Exception):
    """A command was not sent, because a stop was requested while it waited for its turn."""


@contextmanager
def on_device_error(clean_up: Callable[[], object]) -> Iterator[None]:
    """Call `clean_up` if the block raises DeviceError, and then raise that again."""
    try:
        yield
    except DeviceError:
        clean_up()
        raise
