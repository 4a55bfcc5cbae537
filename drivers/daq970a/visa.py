"""An SCPI instrument through PyVISA."""

import threading
from contextlib import suppress
from typing import Any

import pyvisa

from drivers.capabilities import DeviceError

_SETTINGS: Any = {"read_termination": "\n", "write_termination": "\n", "timeout": 1000, "encoding": "latin-1"}
"""The timeout is in ms."""


class VisaLink:
    """A VISA resource that is only queried: on a socket, a write and then a query cost 45 ms, and one line does not."""

    def __init__(self, address: str, library: str) -> None:
        self._address, self._library = address, library
        self._resource: Any = None
        self._lock = threading.Lock()

    def query(self, line: str) -> str:
        """Send a line, and return the reply. After a failure it reconnects, or a late reply would answer the next."""
        with self._lock:
            try:
                if self._resource is None:
                    self._resource = pyvisa.ResourceManager(self._library).open_resource(self._address, **_SETTINGS)
                return str(self._resource.query(line)).strip()
            except Exception as error:
                self._disconnect()
                late = getattr(error, "error_code", None) == pyvisa.constants.StatusCode.error_timeout
                cause = "no reply came in time" if late else f"{self._address} cannot be reached ({error})"
                raise DeviceError(f"{cause}. Check its address, cable and power.") from None

    def close(self) -> None:
        """Close the resource. The resource manager is shared, and stays open."""
        with self._lock:
            self._disconnect()

    def _disconnect(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(OSError, pyvisa.Error):
                resource.close()
