"""An SCPI instrument through PyVISA."""

import threading
from contextlib import suppress
from typing import Any

import pyvisa

from drivers.capabilities import DeviceError

_REPLY_LIMIT_MS = 1000


class VisaLink:
    """Only ever queries: a write followed by a query costs 45 ms on a socket, and both in one line do not."""

    def __init__(self, address: str, library: str) -> None:
        self._address, self._library = address, library
        self._resource: Any = None
        self._lock = threading.Lock()

    def query(self, line: str) -> str:
        """Send a line, and return the reply. After a failure it reconnects, or a late reply would answer the next."""
        with self._lock:
            try:
                if self._resource is None:
                    self._resource = pyvisa.ResourceManager(self._library).open_resource(
                        self._address,
                        read_termination="\n",
                        write_termination="\n",
                        timeout=_REPLY_LIMIT_MS,
                        encoding="latin-1",
                    )
                return str(self._resource.query(line)).strip()
            except Exception as error:
                self._drop()
                late = getattr(error, "error_code", None) == pyvisa.constants.StatusCode.error_timeout
                cause = "no reply came in time" if late else f"{self._address} cannot be reached ({error})"
                raise DeviceError(f"{cause}. Check its address, cable and power.") from None

    def close(self) -> None:
        """Close the resource. The resource manager is shared, and stays open."""
        with self._lock:
            self._drop()

    def _drop(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(OSError, pyvisa.Error):
                resource.close()
