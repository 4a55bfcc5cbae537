"""The Galil's command line: one command, one reply, and the way back into step after a lost one."""

import re
import threading
import time

from drivers.capabilities import DeviceError
from drivers.serial_link import Link

_REPLY_LIMIT, _RESYNC_LIMIT = 0.8, 2.0
_STOP_CODES = {
    2: "ran onto its forward limit switch",
    3: "ran onto its reverse limit switch",
    4: "was stopped by another command",
    6: "was aborted by the abort input (the emergency stop)",
    7: "was aborted",
    8: "was switched off by its following error",
    15: "has an amplifier fault",
    31: "ended its path early",
    32: "ran out of path (underflow), and stopped where it was. Raise the wavemaker's write_ahead",
}


def stopped(axis: str, code: int) -> DeviceError:
    """Return the error for an axis that stopped by itself."""
    return DeviceError(f"axis {axis} {_STOP_CODES.get(code, 'stopped')} (stop code {code}).")


class Talk:
    """Safe to share between threads."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._lock = threading.Lock()
        self._in_step = True
        self._marker = 7000

    def ask(self, command: str) -> str:
        """Send one command, and return what it prints."""
        with self._lock:
            if not self._in_step:
                self._find_step()
            reply = self._exchange(command)
            if reply.endswith("?"):
                raise DeviceError(f"it refused {command}: {self._exchange('TC1').rstrip(':').strip()}.")
        return reply[:-1].removeprefix(command).strip()

    def tell(self, command: str) -> None:
        """Send a command that prints nothing."""
        if said := self.ask(command):
            raise self._garbled(command, said)

    def number(self, command: str) -> float:
        """Send a query for one number."""
        said = self.ask(command)
        if not re.fullmatch(r"-?\d+(\.\d{4})?", said):  # float() would take a damaged 200.e000 too
            raise self._garbled(command, said)
        return float(said)

    def _garbled(self, command: str, said: str) -> DeviceError:
        self._in_step = False
        return DeviceError(f"its reply to {command} is garbled: {said!r}. Check the cable and the baud rate.")

    def _exchange(self, command: str, until: str | None = None) -> str:
        self._in_step = False
        self._link.send(f"{command}\r".encode())
        reply, deadline = "", time.monotonic() + (_REPLY_LIMIT if until is None else _RESYNC_LIMIT)
        while not (reply.endswith((":", "?")) and (until is None or until in reply)):
            if time.monotonic() > deadline:
                got = f" (only {reply!r} came, so it may be garbled)" if reply else ""
                raise DeviceError(f"no reply came to {command!r} in time{got}. Check its cable, power and baud rate.")
            # A program on the controller marks what it prints with bit 7.
            reply += bytes(byte for byte in self._link.receive(0.05) if byte < 0x80).decode()
        self._in_step = True
        return reply

    def _find_step(self) -> None:
        """Have it print a number of ours, and throw away all that comes before."""
        self._marker += 1
        self._exchange(f"MG {self._marker}", until=f"{self._marker}.0000")
