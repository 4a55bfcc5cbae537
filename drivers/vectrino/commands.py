"""The Vectrino's commands. They are those of Nortek's Vector and Aquadopp, and are not confirmed on a Vectrino."""

import time
from collections.abc import Callable

from drivers.capabilities import DeviceError
from drivers.errors import RefusedError
from drivers.serial_link import SerialLink
from drivers.vectrino.packets import SIZES, is_sound

_ACK, _NAK = b"\x06\x06", b"\x15\x15"
_BREAK_PAUSE = 0.15
_QUIET = 0.06
_TIMEOUT = 1.5


class Commands:
    """Each waits for its reply, so nothing else may read the link meanwhile."""

    def __init__(self, link: SerialLink, baud: int) -> None:
        self._link, self._baud = link, baud

    def interrupt(self) -> None:
        """Send a break, which ends any measurement, and wait until the instrument takes commands."""
        self._link.send(b"@@@@@@")
        time.sleep(_BREAK_PAUSE)
        self._link.receive(0.0)
        reply = self._ask(b"K1W%!Q", lambda reply: reply.endswith(_ACK) or b"Confirm:" in reply)
        while more := self._link.receive(_QUIET):  # a sample may have ended like a reply
            reply += more
            if len(reply) > 4096:
                raise DeviceError("it goes on sending after a break. Check the wire that carries commands to it.")
        if b"Confirm:" in reply:
            self._ask(b"MC", lambda reply: reply.endswith(_ACK))

    def packet(self, command: bytes, kind: int) -> bytes:
        """Return the packet with which a command is answered."""
        size = SIZES[kind]
        reply = self._ask(command, lambda reply: len(reply) >= size + len(_ACK))
        if reply[:2] != bytes([0xA5, kind]) or reply[size:] != _ACK or not is_sound(reply[:size]):
            raise DeviceError(f"its reply to {command.decode()} was garbled. Check its cable.")
        return reply[:size]

    def start(self) -> bytes:
        """Start a measurement, and return whatever of it has come behind the reply."""
        reply = self._ask(b"ST", lambda reply: len(reply) >= len(_ACK))
        if not reply.startswith(_ACK):
            raise DeviceError("its reply to ST was garbled. Check its cable.")
        return reply[len(_ACK) :]

    def _ask(self, command: bytes, is_whole: Callable[[bytes], bool]) -> bytes:
        self._link.send(command)
        reply, deadline = b"", time.monotonic() + _TIMEOUT
        while reply != _NAK:
            if is_whole(reply):
                return reply
            if (left := deadline - time.monotonic()) < 0:
                cause = "its reply was garbled" if reply else "no reply came in time"
                raise DeviceError(f"{cause}. Check its cable and power, and that it is set to {self._baud} baud.")
            reply += self._link.receive(left)
        raise RefusedError(f"it refused the command {command.decode()}. Try it in Nortek's program.")
