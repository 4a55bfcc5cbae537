"""A Galil DMC-40x0's command line.

Assumed, not documented: echo is on at power-up; `TIME` counts servo samples; commands after a refused one on
the same line still run; and a move brakes at its AC rate.
"""

import re
from collections.abc import Callable

from drivers.datasheet import datasheet
from simulators.wire.galil_axis import SLOTS, Axis, RefusedError
from simulators.wire.port import Port
from simulators.wire.world import World

_LETTERS = "ABCDEFGH"
_ERRORS = {
    0: "", 1: "Unrecognized command", 4: "Operand error", 5: "Input buffer full", 6: "Number out of range",
    7: "Command not valid while running", 20: "Begin not valid with motor off", 21: "Begin not valid while running",
    22: "Begin not possible due to Limit Switch", 32: "Segment buffer full", 50: "Not enough fields",
}  # fmt: skip
_QUERIES: dict[str, Callable[[Axis], int]] = {
    "TP": Axis.actual,
    "RP": Axis.commanded,
    "TE": lambda axis: axis.commanded() - axis.actual(),
    "SC": lambda axis: axis.stop_code,
    "TS": lambda axis: axis.status,
    "PV": lambda axis: SLOTS - len(axis.segments),
    "BT": lambda axis: axis.segments_run,
}
_ACTIONS: dict[str, Callable[[Axis], None]] = {
    "SH": lambda axis: setattr(axis, "motor_on", True),
    "MO": lambda axis: setattr(axis, "motor_on", False),
    "BG": Axis.begin_move,
    "BT": Axis.begin_path,
    "ST": lambda axis: axis.stop(4),
    "AB": lambda axis: axis.stop(7),
}


class Galil(Port):
    """An eight-axis controller at TM 1000, which takes 1024 samples a second."""

    def __init__(self, world: World, name: str, host: str, port: int) -> None:
        self.baud = datasheet("galil").read_options(world.twin.layout.devices[name]).baud
        self._servo_rate = 1024 * (1 + world.twin.device(name).clock_error)
        self.axes = {letter: Axis(world.twin, name, letter, self._servo_rate) for letter in _LETTERS}
        self._line = b""
        self._echo = True
        self._error = 0
        super().__init__(world, name, host, port)
        world.steps += [axis.step for axis in self.axes.values()]

    def connected(self) -> None:
        """Forget any half-received line."""
        self._line = b""

    def receive(self, content: bytes) -> bytes:
        """Answer every whole line, with a prompt for each command in it."""
        reply = content if self._echo else b""
        *lines, self._line = (self._line + content).split(b"\r")
        for line in (line.decode("latin-1").strip("\n") for line in lines):
            for command in line.split(";") if len(line) <= 80 else [None]:
                try:
                    if command is None:
                        raise RefusedError(5)
                    said = self._obey(command.strip(" "))
                    reply += b":" if said is None else f"{said}\r\n:".encode()
                except RefusedError as refusal:
                    self._error, reply = refusal.code, reply + b"?"
        return reply

    def _obey(self, command: str) -> str | None:
        name, rest = command[:2], command[2:].strip()
        if name in _ACTIONS or (name in _QUERIES and "=" not in rest):
            return self._on_axes(name, rest)
        if assignment := re.fullmatch(r"([A-H])=(-?\d+(?:,-?\d+)*)", rest):
            self._assign(name, self.axes[assignment[1]], [int(value) for value in assignment[2].split(",")])
        elif name == "MG":
            return "".join(f" {self._operand(one.strip()):.4f}" for one in rest.split(","))
        elif name == "TC":
            code, self._error = self._error, 0
            return f"{code} {_ERRORS[code]}".strip() if rest == "1" else str(code)
        elif name == "\x12\x16":
            return "DMC4080 Rev 1.2h (simulated)"
        elif name in ("SB", "CB") and rest.isdecimal():
            self.twin.write_line(self.name, f"out{rest}", name == "SB")
        elif name in ("EO", "CW") and rest.isdecimal():
            self._echo = rest == "1" if name == "EO" else self._echo
        elif command:
            raise RefusedError(1)
        return None

    def _on_axes(self, name: str, letters: str) -> str | None:
        if not set(letters) <= set(_LETTERS):
            raise RefusedError(4)
        axes = [self.axes[letter] for letter in letters or _LETTERS]
        if name not in _ACTIONS:
            return ",".join(f" {_QUERIES[name](axis)}" for axis in axes)
        for axis in axes:
            _ACTIONS[name](axis)
        return None

    def _assign(self, name: str, axis: Axis, values: list[int]) -> None:
        if name == "PV":
            if len(values) != 3:
                raise RefusedError(50)
            axis.queue(*values)
        elif name in ("PA", "PR", "JG"):
            if axis.is_moving:
                raise RefusedError(7)
            axis.goal = (name, values[0])
        elif name not in axis.settings:
            raise RefusedError(1)
        elif name in ("AC", "DC") and not 1024 <= values[0] <= 1_073_740_800:
            raise RefusedError(6)
        else:
            axis.settings[name] = values[0] // 1024 * 1024 if name in ("AC", "DC") else values[0]

    def _operand(self, operand: str) -> float:
        if (match := re.fullmatch(r"_([A-Z]{2})([A-H])", operand)) and match[1] in _QUERIES:
            return _QUERIES[match[1]](self.axes[match[2]])
        if match := re.fullmatch(r"@IN\[(\d+)\]", operand):
            return self.twin.read_line(self.name, f"in{match[1]}")
        if re.fullmatch(r"-?\d+", operand):
            return int(operand)
        if operand not in ("_TM", "TIME"):
            raise RefusedError(4)
        return 1000 if operand == "_TM" else int(self.twin.now * self._servo_rate)
