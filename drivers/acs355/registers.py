"""The drive's holding registers, through pymodbus."""

import logging
import threading
from collections.abc import Callable
from typing import Any

from pymodbus.client import ModbusSerialClient
from pymodbus.exceptions import ModbusException

from drivers.acs355 import Options
from drivers.capabilities import DeviceError
from drivers.serial_link import cannot_open

_REPLY_LIMIT = 0.6
_EXCEPTIONS = {
    1: "it has no such function",
    2: "that address is missing or protected",
    3: "that value is not allowed now",
}

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # what it would log is raised here, with its cause


class Registers:
    """One request at a time. pymodbus would by default send four times, and hold a stop up that long."""

    def __init__(self, address: str, options: Options) -> None:
        self._station = options.station
        self._lock = threading.Lock()
        self._client: Any = ModbusSerialClient(
            address,
            baudrate=options.baud,
            parity=options.framing[1],
            stopbits=int(options.framing[2]),
            timeout=_REPLY_LIMIT,
            retries=options.retries,
        )
        if not self._client.connect():
            raise cannot_open(address, "it did not open")

    def read(self, address: int, count: int = 1) -> list[int]:
        """Return registers as signed numbers."""
        reply = self._ask(
            f"read register {address}",
            lambda: self._client.read_holding_registers(address, count=count, device_id=self._station),
        )
        if len(reply.registers) != count:
            raise DeviceError(f"its reply for register {address} is garbled, or was meant for an earlier request.")
        return [value - 0x10000 if value & 0x8000 else value for value in reply.registers]

    def parameter(self, number: int) -> int:
        """Return a parameter by its number in the manual."""
        return self.read(number - 1)[0]

    def write(self, address: int, value: int) -> None:
        """Write one register."""
        self._ask(
            f"write register {address}",
            lambda: self._client.write_register(address, value & 0xFFFF, device_id=self._station),
        )

    def close(self) -> None:
        """Close the port."""
        self._client.close()

    def _ask(self, what: str, call: Callable[[], Any]) -> Any:
        with self._lock:
            try:
                reply = call()
            except (ModbusException, OSError):
                raise DeviceError(
                    f"no good reply came in time, to {what}: it was late, lost or garbled. "
                    "Check the cable, the station, the baud rate and the framing."
                ) from None
        if reply.isError():  # a refusal is returned, not raised
            raise DeviceError(
                f"it refused to {what}: {_EXCEPTIONS.get(reply.exception_code, f'exception {reply.exception_code}')}."
            )
        return reply
