"""The drive's holding registers over Modbus RTU.

pymodbus builds and checks the frames. Its client is not used: that takes any reply for the one it awaits, and lets
no stop pass while it waits.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, WriteSingleRegisterRequest

from drivers.acs355 import Options
from drivers.capabilities import DeviceError
from drivers.errors import PreemptedError
from drivers.serial_link import SerialLink

_REPLY_TIMEOUT, _RESYNC_TIMEOUT, _TURN_TIMEOUT = 0.6, 2.0, 1.0
_ANSWER_TIME = 0.05
"""How long in s a sound drive is given to begin its reply, before a stop may take the line."""
_LONGEST_EXCHANGE = 23
"""In characters, with the silence between the frames."""
_READ, _REFUSAL = 0x03, 0x80
_RESYNC_READ = (3, 3)
"""The status word and two actual values. All else reads one register, so no other reply looks like this one's."""
_EXCEPTIONS = {
    1: "it has no such function",
    2: "that address is missing or protected",
    3: "that value is not allowed now",
}


class _NoReplyError(DeviceError):
    def __init__(self, what: str) -> None:
        super().__init__(
            f"no good reply came in time, to {what}: it was late, lost or garbled. "
            "Check the cable, the station, the baud rate and the framing."
        )


class Registers:
    """Thread-safe register access. Requests take turns; a stop waits only until the two-wire line is free."""

    def __init__(self, address: str, options: Options) -> None:
        self._station, self._retries = options.station, options.retries
        self._framer = FramerRTU(DecodePDU(is_server=False))
        _, parity, stop_bits = options.framing
        self._link = SerialLink(address, baudrate=options.baud, parity=parity, stopbits=int(stop_bits))
        self._character_time = 11 / options.baud
        self._changed = threading.Condition()
        self._is_busy, self._is_in_sync = False, True
        self._stops_waiting = self._frames_sent = 0
        self._free_from = 0.0
        """When the next frame can be sent without meeting a reply."""

    def read(self, address: int) -> int:
        """Return a register as a signed number."""
        reply = self._request(f"read register {address}", self._read_frame(address, 1))
        return int.from_bytes(reply[3:5], "big", signed=True)

    def parameter(self, number: int) -> int:
        """Return a parameter by its number in the manual."""
        return self.read(number - 1)

    def write(self, address: int, value: int, is_preempted: Callable[[], bool] = lambda: False) -> None:
        """Write one register. Raise PreemptedError instead if `is_preempted` is true when the line is free."""
        self._request(f"write register {address}", self._write_frame(address, value), is_preempted)

    def write_stop(self, address: int, value: Callable[[], int]) -> None:
        """Write one register ahead of all other requests. The value is asked for as it is sent."""
        what = f"write register {address}"

        def request() -> bytes:
            return self._write_frame(address, value())

        with self._changed:
            self._stops_waiting += 1
        try:
            with self._changed:
                self._await_line()
                if self._is_busy:  # its reply is overdue, and the one to this cannot pass for it
                    self._send(request())
            for retries_left in range(self._retries, -1, -1):
                try:
                    with self._taking_turn(what, is_stop=True):
                        self._exchange(what, request, _REPLY_TIMEOUT)
                    return
                except _NoReplyError:
                    if not retries_left:
                        raise
        finally:
            with self._changed:
                self._stops_waiting -= 1
                self._changed.notify_all()

    def close(self) -> None:
        """Close the port."""
        self._link.close()

    def _read_frame(self, address: int, count: int) -> bytes:
        return self._framer.buildFrame(ReadHoldingRegistersRequest(address=address, count=count, dev_id=self._station))

    def _write_frame(self, address: int, value: int) -> bytes:
        request = WriteSingleRegisterRequest(address=address, registers=[value & 0xFFFF], dev_id=self._station)
        return self._framer.buildFrame(request)

    def _request(self, what: str, frame: bytes, is_preempted: Callable[[], bool] = lambda: False) -> bytes:
        def request() -> bytes:
            if is_preempted():
                raise PreemptedError
            return frame

        retries_left = self._retries
        while True:
            try:
                with self._taking_turn(what):
                    if self._is_in_sync:
                        return self._exchange(what, request, _REPLY_TIMEOUT)
                    # Replies do not say what they answer, so all that comes before this read's is thrown away.
                    self._exchange(what, lambda: self._read_frame(*_RESYNC_READ), _RESYNC_TIMEOUT)
                    self._is_in_sync = True
            except _NoReplyError:
                if not retries_left:
                    raise
                retries_left -= 1

    @contextmanager
    def _taking_turn(self, what: str, *, is_stop: bool = False) -> Iterator[None]:
        def is_free() -> bool:
            return not self._is_busy and (is_stop or not self._stops_waiting)

        with self._changed:
            if not self._changed.wait_for(is_free, _TURN_TIMEOUT if is_stop else None):
                raise _NoReplyError(what)
            self._is_busy = True
        try:
            yield
        finally:
            with self._changed:
                self._is_busy = False
                self._changed.notify_all()

    def _await_line(self) -> None:
        while (left := self._free_from - time.monotonic()) > 0:
            self._changed.wait(left)

    def _send(self, frame: bytes) -> int:
        self._frames_sent += 1
        self._link.send(frame)
        self._free_from = time.monotonic() + _LONGEST_EXCHANGE * self._character_time + _ANSWER_TIME
        return self._frames_sent

    def _exchange(self, what: str, request: Callable[[], bytes], limit: float) -> bytes:
        with self._changed:
            self._await_line()
            self._link.receive(0)  # what has come by now answers nothing that is still wanted
            number = self._send(frame := request())
        received, deadline = b"", time.monotonic() + limit + _LONGEST_EXCHANGE * self._character_time
        while (reply := _find_reply(frame, received)) is None:
            if time.monotonic() > deadline:
                self._is_in_sync = False
                raise _NoReplyError(what)
            received += self._link.receive(0.05)
        with self._changed:
            if number == self._frames_sent:
                self._free_from = time.monotonic() + max(3.5 * self._character_time, 0.002)
                self._changed.notify_all()
        if reply[1] & _REFUSAL:
            raise DeviceError(f"it refused to {what}: {_EXCEPTIONS.get(reply[2], f'exception {reply[2]}')}.")
        return reply


def _find_reply(request: bytes, received: bytes) -> bytes | None:
    """Find a whole frame that can answer a request: as many registers, the write's echo, or a refusal."""
    station, function, count = request[0], request[1], request[5]
    answer = (bytes([station, function, 2 * count]), 5 + 2 * count) if function == _READ else (request, len(request))
    for head, size in (answer, (bytes([station, function | _REFUSAL]), 5)):
        for start in range(len(received) - size + 1):
            frame = received[start : start + size]
            if frame.startswith(head) and FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:], "big")):
                return frame
    return None
