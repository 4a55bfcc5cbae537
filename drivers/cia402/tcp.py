"""A TCP connection to a Modbus server, which is opened again if the server has closed it."""

import select
import socket
import threading
from urllib.parse import urlsplit

from drivers.capabilities import DeviceError

_MODBUS_PORT = 502
_TIMEOUT = 0.8


class TcpLink:
    """Bytes to and from an address such as `192.168.0.5`, `plc:5020` or `tcp://plc:5020`.

    Silence never replaces the connection: on a new one, a stop could overtake the move that it is meant to end.
    """

    def __init__(self, address: str) -> None:
        self._address, self._place = address, _host_and_port(address)
        self._lock = threading.Lock()
        self._is_closed = False
        self._socket: socket.socket | None = self._connect()

    def send(self, content: bytes) -> None:
        """Send bytes."""
        with self._lock:
            if self._is_closed:
                raise DeviceError("its connection has been closed.")
            connection = self._socket = self._socket or self._connect()
        try:
            connection.sendall(content)
        except OSError as error:
            raise self._lose(connection, error) from None

    def receive(self, wait: float) -> bytes:
        """Return what has come, waiting up to `wait` s for the first of it."""
        if (connection := self._socket) is None:
            raise DeviceError("the link is lost. Check its cable and power.")
        try:
            if not select.select([connection], [], [], wait)[0]:
                return b""
            if content := connection.recv(4096):
                return content
        except (OSError, ValueError) as error:  # the second, if another thread has closed it
            raise self._lose(connection, error) from None
        raise self._lose(connection, "the drive closed the connection")

    def close(self) -> None:
        """Close the connection for good."""
        with self._lock:
            connection, self._socket, self._is_closed = self._socket, None, True
        if connection is not None:
            connection.close()

    def _connect(self) -> socket.socket:
        try:
            connection = socket.create_connection(self._place, timeout=_TIMEOUT)
        except (OSError, UnicodeError) as error:
            raise DeviceError(
                f"{self._address} cannot be reached ({error}). Check the address, the cable and the power."
            ) from None
        # Otherwise a stop that follows an unanswered request waits for that to be acknowledged.
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connection

    def _lose(self, connection: socket.socket, cause: object) -> DeviceError:
        with self._lock:
            if self._socket is connection:
                self._socket = None
        connection.close()
        return DeviceError(f"the link is lost ({cause}). Check its cable and power.")


def _host_and_port(address: str) -> tuple[str, int]:
    refusal = DeviceError(f"'{address}' is not an address on a network. Write it like 192.168.0.5 or plc:502.")
    try:
        parts = urlsplit(address if "://" in address else f"tcp://{address}")
        port = _MODBUS_PORT if parts.port is None else parts.port
    except ValueError:
        raise refusal from None
    if parts.scheme not in ("tcp", "socket") or not parts.hostname or parts.path:
        raise refusal
    return parts.hostname, port
