"""A digital line as the gate of the stream. The amplifier stores this, so it must be put back."""

import time
from contextlib import suppress

from drivers.capabilities import DeviceError
from drivers.errors import RefusedError
from drivers.gsv8.protocol import Client, Command

_GATE, _PLAIN_INPUT = bytes.fromhex("000800"), bytes.fromhex("000004")
_INPUT = b"\x01"
_LINES = range(1, 17)
_LINK_DELAY = 0.03


def stored_gates(client: Client) -> list[int]:
    """Return the lines that are gates."""
    found = []
    for line in _LINES:
        with suppress(RefusedError):  # a model that lacks the line has no gate on it
            if _function(client, line).startswith(_GATE):
                found.append(line)
    return found


def _function(client: Client, line: int) -> bytes:
    return bytes(client.query(Command.LINE, "4B", bytes([line])))


class Gate:
    """Lets frames flow while a line is high. Its group of four lines turns to input with it."""

    def __init__(self, client: Client, line: int) -> None:
        self._client, self._line, self._group = client, line, (line + 3) // 4
        self._direction_before, before = self._direction(), _function(client, line)
        # A gate that is there already was left by a run that could not put it back.
        self._function_before = _PLAIN_INPUT + b"\x00" if before.startswith(_GATE) else before

    @property
    def was_output(self) -> bool:
        """Whether the line is an output when it is not a gate."""
        return self._direction_before != _INPUT

    def set_up(self, rate: float) -> None:
        """Make the line a gate, and refuse one that is open already: its frames would not start with the run."""
        self._client.send(Command.STOP)
        self._set_direction(_INPUT)
        self._set_function(_GATE + b"\x00")
        self._client.measurements()
        time.sleep(1.2 / rate + _LINK_DELAY)
        if self._client.measurements():
            raise DeviceError(
                f"its line {self._line} is high before the start trigger, as an open line is. "
                "Check the wire from start_trigger, and its ground."
            )

    def restore(self) -> None:
        """Restore the line's function and direction."""
        self._set_function(self._function_before)
        self._set_direction(self._direction_before)

    def _direction(self) -> bytes:
        return bytes(self._client.query(Command.DIRECTION, "B", bytes([self._group])))

    def _set_direction(self, direction: bytes) -> None:
        if self._direction() != direction:
            self._client.send(Command.SET_DIRECTION, bytes([self._group]) + direction)

    def _set_function(self, function: bytes) -> None:
        if _function(self._client, self._line) != function:
            self._client.send(Command.SET_LINE, bytes([self._line]) + function)
