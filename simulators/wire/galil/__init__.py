"""A simulated Galil DMC-40x0: the parsing of its commands.

Assumed, not documented: echo is on, motors are off and variables are gone at power-up; `TIME` counts servo samples;
and commands after a refused one on the same line still run. `CN 1` is burned in, as docs/devices/galil.md asks.
"""

import re
from collections.abc import Callable

from drivers.datasheet import datasheet
from simulators.wire.galil.axis import Axis
from simulators.wire.galil.pvt import SLOTS
from simulators.wire.port import CommandError, Port
from simulators.wire.world import World

_LETTERS = "ABCDEFGH"
_ERRORS = {
    0: "", 1: "Unrecognized command", 4: "Operand error", 5: "Input buffer full", 6: "Number out of range",
    7: "Command not valid while running", 9: "Variable error", 20: "Begin not valid with motor off",
    21: "Begin not valid while running", 22: "Begin not possible due to Limit Switch", 32: "Segment buffer full",
    50: "Not enough fields",
}  # fmt: skip
_VARIABLE = r"[a-z][A-Za-z0-9]{0,7}"
_NUMBER = r"-?\d+(?:\.\d+)?"
_QUERIES: dict[str, Callable[[Axis], float]] = {
    "TP": Axis.encoder,
    "RP": Axis.commanded,
    "TD": lambda axis: axis.commanded() if axis.is_stepper else 0,
    "TE": Axis.following_error,
    "MT": lambda axis: axis.motor_type,
    "SC": lambda axis: axis.stop_code,
    "TS": lambda axis: axis.status,
    "PV": lambda axis: SLOTS - len(axis.path.segments),
    "BT": lambda axis: axis.path.segments_run,
}
_ACTIONS: dict[str, Callable[[Axis], None]] = {
    "SH": lambda axis: axis.switch_motor(on=True),
    "MO": lambda axis: axis.switch_motor(on=False),
    "HM": lambda axis: axis.aim("HM", 0),
    "BG": Axis.begin_move,
    "BT": Axis.begin_path,
    "ST": lambda axis: axis.brake(4),
    "AB": lambda axis: axis.abort(7),
}


class Galil(Port):
    """An eight-axis controller at TM 1000, which takes 1024 samples a second."""

    def __init__(self, world: World, name: str, host: str, port: int) -> None:
        options, truth = datasheet("galil").read_options(world.twin.rig.devices[name]), world.twin.device(name)
        self.baud, self._absolute = options.baud, options.absolute_axes
        self._servo_rate = 1024 * (1 + truth.clock_error)
        self.axes = {letter: Axis(world.twin, name, letter, self._servo_rate) for letter in _LETTERS}
        self.limit_sense = 1
        """The first field of `CN`. A controller leaves the factory with −1."""
        self._power_up(homed=bool(truth.homed))
        super().__init__(world, name, host, port)
        world.steps += [axis.step for axis in self.axes.values()]

    def power_cycle(self) -> None:
        """Switch it off and on again, keeping the link as a serial cable would."""
        with self.world.now():
            self._power_up(homed=False)
            for number in range(1, 17):
                self.twin.write_line(self.name, f"out{number}", False)

    def receive(self, content: bytes) -> bytes:
        """Answer every whole line, with a prompt for each command in it."""
        reply = content if self._echo else b""
        *lines, self.pending = (self.pending + content).split(b"\r")
        for line in (line.decode("latin-1").strip("\n") for line in lines):
            for command in line.split(";") if len(line) <= 80 else [None]:
                try:
                    if command is None:
                        raise CommandError(5)
                    printed = self._execute(command.strip(" "))
                    reply += b":" if printed is None else f"{printed}\r\n:".encode()
                except CommandError as refusal:
                    self._error, reply = refusal.args[0], reply + b"?"
        return reply

    def _power_up(self, *, homed: bool) -> None:
        self.pending = b""
        self._echo = True
        self._error = 0
        self._variables = {f"homed{letter}": 1.0 for letter in _LETTERS if homed}
        for letter, axis in self.axes.items():
            axis.power_up(knows_zero=homed or letter in self._absolute)

    def _execute(self, command: str) -> str | None:
        name, rest = command[:2], command[2:].strip()
        if name in _ACTIONS or (name in _QUERIES and "=" not in rest):
            return self._on_axes(name, rest)
        if variable := re.fullmatch(f"({_VARIABLE})=({_NUMBER})", command):
            self._variables[variable[1]] = float(variable[2])
        elif assignment := re.fullmatch(r"([A-H])=(-?\d+(?:,-?\d+)*)", rest):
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
            raise CommandError(1)
        return None

    def _on_axes(self, name: str, letters: str) -> str | None:
        if not set(letters) <= set(_LETTERS):
            raise CommandError(4)
        axes = [self.axes[letter] for letter in letters or _LETTERS]
        if name not in _ACTIONS:
            return ",".join(f" {_QUERIES[name](axis)}" for axis in axes)
        for axis in axes:
            _ACTIONS[name](axis)
        return None

    def _assign(self, name: str, axis: Axis, values: list[int]) -> None:
        if name == "PV":
            if len(values) != 3:
                raise CommandError(50)
            axis.path.queue(*values)
        elif name in ("PA", "PR", "JG"):
            axis.aim(name, values[0])
        elif name == "DP":
            axis.define_position(values[0])
        elif name not in axis.settings:
            raise CommandError(1)
        elif name in ("AC", "DC") and not 1024 <= values[0] <= 1_073_740_800:
            raise CommandError(6)
        else:
            axis.settings[name] = values[0] // 1024 * 1024 if name in ("AC", "DC") else values[0]

    def _operand(self, operand: str) -> float:
        if match := re.fullmatch(r"_([A-Z]{2})([A-H])", operand):
            name, axis = match[1], self.axes[match[2]]
            if name in _QUERIES or name in axis.settings:
                return _QUERIES[name](axis) if name in _QUERIES else axis.settings[name]
        if match := re.fullmatch(r"@IN\[(\d+)\]", operand):  # 0 while current flows through the opto-coupler
            return not self.twin.read_line(self.name, f"in{match[1]}")
        if re.fullmatch(_NUMBER, operand):
            return float(operand)
        known = {"_TM": 1000, "_CN0": self.limit_sense, "TIME": int(self.twin.now * self._servo_rate)} | self._variables
        if operand not in known:
            raise CommandError(9 if re.fullmatch(_VARIABLE, operand) else 4)
        return known[operand]
