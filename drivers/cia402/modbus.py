"""Holding registers over Modbus TCP.

pymodbus builds the frames. Its client is not used: that lets no stop pass while it waits for a reply, and sends a
request again by itself.
"""

import struct
import threading
import time
from collections.abc import Callable
from typing import Protocol

from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, WriteMultipleRegistersRequest

from drivers.capabilities import DeviceError
from drivers.errors import PreemptedError, RefusedError

_REPLY_TIMEOUT, _LISTEN_TIME, _NAP = 0.8, 0.02, 0.001
_HEADER = struct.Struct(">HHHB")
"""The transaction, the protocol, the number of bytes from the unit on, and the unit."""
_SIZES = range(3, 8)
"""Those of a refusal and of the reply to a read of two registers. Nothing longer is asked for."""
_REFUSAL = 0x80
_EXCEPTIONS = {
    1: "it has no such function",
    2: "that address is missing or protected. Check the rig's registers, which count from 0",
    3: "that value is not allowed",
    4: "it has failed",
    6: "it is busy",
    10: "its gateway has no way to that unit. Check the option unit_id",
    11: "no such unit answers. Check the option unit_id",
}


class Link(Protocol):
    """A stream of bytes."""

    def send(self, content: bytes) -> None:
        """Send bytes."""

    def receive(self, wait: float) -> bytes:
        """Return what has come, waiting up to `wait` s for the first of it."""

    def close(self) -> None:
        """Close the link."""


def never() -> bool:
    """Say that a request is not preempted."""
    return False


class Client:
    """Thread-safe requests, which take turns except for stops. A reply counts only for its own transaction."""

    def __init__(self, link: Link, unit: int) -> None:
        self._link, self._unit = link, unit
        self._framer = FramerSocket(DecodePDU(is_server=False))
        self._turn, self._sending, self._listening = threading.Lock(), threading.Lock(), threading.Lock()
        self._transaction = 0
        self._replies: dict[int, bytes | None] = {}
        """For each transaction that is still awaited."""
        self._received = b""

    def read(self, what: str, address: int, count: int = 1) -> tuple[int, ...]:
        """Return one or two registers. `what` names them in an error."""
        what, request = f"read {what} (register {address})", ReadHoldingRegistersRequest(address=address, count=count)
        with self._turn:
            reply = self._exchange(what, request, never)
        if len(reply) != 1 + 2 * count or reply[0] != 2 * count:
            raise _garbled(what)
        return struct.unpack(f">{count}H", reply[1:])

    def write(self, what: str, address: int, words: list[int], is_preempted: Callable[[], bool] = never) -> None:
        """Write registers in one request. Raise PreemptedError instead if `is_preempted` is true as it is due."""
        with self._turn:
            self._write(what, address, words, is_preempted)

    def write_at_once(self, what: str, address: int, word: int) -> None:
        """Write one register without waiting for any other request's reply."""
        self._write(what, address, [word], never)

    def _write(self, what: str, address: int, words: list[int], is_preempted: Callable[[], bool]) -> None:
        what = f"write {what} (register {address})"
        reply = self._exchange(what, WriteMultipleRegistersRequest(address=address, registers=words), is_preempted)
        if reply != struct.pack(">HH", address, len(words)):
            raise _garbled(what)

    def _exchange(self, what: str, request: ModbusPDU, is_preempted: Callable[[], bool]) -> bytes:
        """Return what follows the function code in the reply."""
        number = 0
        try:
            with self._sending:
                if is_preempted():
                    raise PreemptedError
                number = self._transaction = self._framer.next_transaction_id(self._transaction)
                request.dev_id, request.transaction_id, self._replies[number] = self._unit, number, None
                self._link.send(self._framer.buildFrame(request))
            reply = self._await_reply(what, number)
        finally:
            self._replies.pop(number, None)
        if reply[0] == request.function_code | _REFUSAL:
            raise RefusedError(f"it refused to {what}: {_EXCEPTIONS.get(reply[1], f'exception {reply[1]}')}.")
        if reply[0] != request.function_code:
            raise _garbled(what)
        return reply[1:]

    def _await_reply(self, what: str, number: int) -> bytes:
        deadline, is_late = time.monotonic() + _REPLY_TIMEOUT, False
        while (reply := self._replies[number]) is None:
            if is_late:
                raise DeviceError(
                    f"no reply came in time, to {what}: it was late or lost. Check the cable and the option unit_id."
                )
            is_late = time.monotonic() > deadline  # one more look, so that our own stall is not blamed on the drive
            if not self._listening.acquire(blocking=False):  # the thread that listens will hand the reply over
                time.sleep(_NAP)
                continue
            try:
                self._listen(what)
            except DeviceError:
                self._received = b""
                raise
            finally:
                self._listening.release()
        return reply

    def _listen(self, what: str) -> None:
        self._received += self._link.receive(_LISTEN_TIME)
        while len(self._received) >= _HEADER.size:
            number, protocol, size, unit = _HEADER.unpack_from(self._received)
            if protocol or size not in _SIZES or unit != self._unit:
                raise _garbled(what)
            if len(self._received) < (end := _HEADER.size - 1 + size):
                return
            reply, self._received = self._received[_HEADER.size : end], self._received[end:]
            if number in self._replies:
                self._replies[number] = reply


def _garbled(what: str) -> DeviceError:
    return DeviceError(f"its reply is garbled, when asked to {what}. Check that it speaks Modbus TCP at this address.")
