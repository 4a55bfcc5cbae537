"""The Galil's ASCII protocol: one reply for each command, and resynchronising after a reply is lost."""

import re
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from drivers.capabilities import DeviceError
from drivers.errors import PreemptedError, RefusedError
from drivers.serial_link import SerialLink

_REPLY_TIMEOUT, _RESYNC_TIMEOUT, _TURN_TIMEOUT = 0.8, 2.0, 1.0
_NUMBER = r"-?\d+(\.\d{4})?"  # float() would take a damaged 200.e000 too
_MARKER = r"\d{4,}\.5000"  # no operand that is asked for prints like this


class Client:
    """Sends commands and reads their replies. It is thread-safe: commands take turns, except for stops."""

    def __init__(self, link: SerialLink) -> None:
        self._link = link
        self._turn, self._next_turn, self._sending = threading.Lock(), threading.Lock(), threading.Lock()
        self._sent = self._answered = 0
        """The link is in sync while these are equal."""
        self._stops: Counter[str] = Counter()

    def query(self, command: str, pattern: str = ".*") -> str:
        """Send one command, and return what it prints, which must match a pattern."""
        with self._taking_turn():
            return self._exchange(command, pattern)

    def send(self, command: str) -> None:
        """Send a command that prints nothing."""
        self.query(command, "")

    def query_number(self, command: str) -> float:
        """Send a query for one number."""
        return float(self.query(command, _NUMBER))

    def stop(self, subject: str, command: str) -> None:
        """Send at once a command that stops an axis or drops a line. Then repeat it in its turn, to confirm it."""
        with self._sending:
            self._stops[subject] += 1
            # The marker keeps this command's prompt from passing for a reply that another thread has lost.
            self._write(f"MG {self._marker()}\r{command}")
        with self._taking_turn(_TURN_TIMEOUT):
            self._exchange(command, "")

    def preemptible_sender(self, subject: str) -> Callable[[str], None]:
        """Return a `send` that raises PreemptedError once an axis or line has been stopped, so as not to undo that."""
        stops = self._stops[subject]

        def send(command: str) -> None:
            with self._taking_turn():
                self._exchange(command, "", lambda: self._stops[subject] != stops)

        return send

    @contextmanager
    def _taking_turn(self, limit: float = -1) -> Iterator[None]:
        # With one lock, a thread that sends many commands would take it back before a waiting one had woken.
        is_ours = self._next_turn.acquire(timeout=limit)
        if is_ours:
            is_ours = self._turn.acquire(timeout=limit)
            self._next_turn.release()
        if not is_ours:
            raise DeviceError("a stop was sent, but no reply came in time. Check its cable, power and baud rate.")
        try:
            yield
        finally:
            self._turn.release()

    def _exchange(self, command: str, pattern: str, is_preempted: Callable[[], bool] = lambda: False) -> str:
        while True:
            with self._sending:
                if is_preempted():
                    raise PreemptedError
                marker = None if self._answered == self._sent else self._marker()
                number = self._write(command if marker is None else f"MG {marker}")
            if marker is None:
                break
            # It prints a number of ours, and all that comes before is thrown away.
            self._receive(command, rf"{re.escape(marker)}000\s*:", _RESYNC_TIMEOUT)
            self._answered = number
        reply, rest = self._receive(command, "[:?]", _REPLY_TIMEOUT)
        printed = reply[:-1].removeprefix(f"{command}\r")  # echo is on after power-up
        if re.search(_MARKER, printed):
            raise _no_reply(command, "")
        is_refusal = (printed, reply[-1]) == ("", "?")
        is_whole = reply[-1] == ":" and (not printed or printed.endswith("\r\n"))
        if not is_refusal and not (is_whole and re.fullmatch(pattern, printed.strip())):
            raise DeviceError(f"its reply to {command} is garbled: {reply!r}. Check the cable and the baud rate.")
        if not rest:
            self._answered = number
        if is_refusal:
            reason = "it gives no reason" if command == "TC1" else self._exchange("TC1", r"\d+ \D.*")
            raise RefusedError(f"it refused {command}: {reason}.")
        return printed.strip()

    def _marker(self) -> str:
        return f"{7000 + self._sent % 1_000_000}.5"

    def _write(self, lines: str) -> int:
        self._sent += 1
        self._link.send(f"{lines}\r".encode())
        return self._sent

    def _receive(self, command: str, ending: str, limit: float) -> tuple[str, str]:
        """Return what comes up to and including a pattern, and what came with it after that."""
        reply, deadline = "", time.monotonic() + limit
        while not (found := re.search(ending, reply)):
            if time.monotonic() > deadline:
                raise _no_reply(command, reply)
            # A program on the controller marks what it prints with bit 7.
            reply += bytes(byte for byte in self._link.receive(0.05) if byte < 0x80).decode()
        return reply[: found.end()], reply[found.end() :]


def _no_reply(command: str, part: str) -> DeviceError:
    got = f" (only {part!r} came, so it may be garbled)" if part else ""
    return DeviceError(f"no reply came to {command!r} in time{got}. Check its cable, power and baud rate.")
