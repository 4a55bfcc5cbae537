"""A serial port, or anything else that pyserial opens by URL, with errors that say what to do."""

import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import serial
from serial import rfc2217
from serial.tools import list_ports

from drivers.capabilities import Attached, DeviceError

_BYTE_AT_A_TIME = rfc2217.Serial
"""Without a timeout, its `read` returns one byte."""


class SerialLink:
    """Bytes to and from a device at an address such as `COM3`, `/dev/ttyUSB0` or `socket://host:port`."""

    def __init__(self, address: str, **settings: Any) -> None:
        self._address, self._settings = address, settings
        self._open()

    def reopen(self) -> None:
        """Close a link that has failed, and open it again."""
        with suppress(DeviceError):
            self.close()
        self._open()

    def _open(self) -> None:
        address, settings = self._address, dict(self._settings)
        settings["write_timeout"] = None if address.lower().startswith("rfc2217:") else 1.0  # pyserial has none there
        try:
            self._port = serial.serial_for_url(address, timeout=0, exclusive=True, **settings)
        except Exception as error:  # pyserial lets through whatever the system raises, such as termios.error
            raise _cannot_open(address, error) from None
        if hasattr(self._port, "set_buffer_size"):  # Windows keeps only 4 kB unless asked
            self._port.set_buffer_size(rx_size=1 << 20)
        if isinstance(connection := getattr(self._port, "_socket", None), socket.socket):
            # Otherwise a stop that follows an unanswered request waits for that to be acknowledged.
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, content: bytes) -> None:
        """Send bytes."""
        with _translate_errors():
            self._port.write(content)

    def receive(self, wait: float) -> bytes:
        """Return what has come, waiting up to `wait` s for the first of it."""
        deadline = time.monotonic() + wait
        with _translate_errors():
            # `in_waiting` is no guide: on a socket it is never more than 1.
            # Changing a port's timeout reconfigures it, which on some adapters loses bytes; so poll.
            while not (content := self._port.read(1 << 20)) and time.monotonic() < deadline:
                time.sleep(0.0005)
            if isinstance(self._port, _BYTE_AT_A_TIME):
                content += b"".join(self._port.read() for _ in range(self._port.in_waiting))
        return bytes(content)

    def close(self) -> None:
        """Close the port."""
        with _translate_errors():
            self._port.close()


def serial_ports() -> list[Attached]:
    """Return this computer's serial ports, as the system lists them. None is opened."""
    found = []
    for port in sorted(list_ports.comports()):
        usb = f"USB {port.vid:04X}:{port.pid or 0:04X}" if port.vid is not None else None
        facts = port.description, port.manufacturer, usb, port.serial_number and f"serial number {port.serial_number}"
        found.append(Attached(port.device, ", ".join(one for one in facts if one and one != "n/a")))
    return found


def _cannot_open(address: str, cause: object) -> DeviceError:
    """Return the error for a port that will not open, with the ports that there are."""
    if "://" in address:
        return DeviceError(f"{address} cannot be reached ({cause}). Check the address, the cable and the power.")
    ports = ", ".join(port.address for port in serial_ports()) or "none"
    return DeviceError(
        f"the port {address} cannot be opened: there is no such port, another program holds it, or you may not "
        f"use it ({cause}). This computer's ports are: {ports}."
    )


@contextmanager
def _translate_errors() -> Iterator[None]:
    try:
        yield
    except (serial.SerialException, OSError) as error:
        raise DeviceError(f"the link is lost ({error}). Check its cable and power.") from None
