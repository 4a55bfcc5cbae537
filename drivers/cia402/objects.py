"""The drive's objects by name, through the rig's register map and word order."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from drivers.capabilities import DeviceError
from drivers.cia402.modbus import Client, never
from drivers.cia402.options import Options, width
from drivers.cia402.profile import State, state_of

_SIGNED = ("position", "target", "lowest_position", "highest_position", "homing_method", "quick_stop_option")
_BEATS_PER_TIMEOUT = 5


@dataclass(frozen=True)
class Status:
    """A status word, and the state that it shows."""

    word: int
    state: State

    def has(self, bit: int) -> bool:
        """Say whether a bit is set."""
        return bool(self.word & bit)


class Objects:
    """Reads and writes whole objects, each in one request, and in the drive's own units."""

    def __init__(self, client: Client, options: Options) -> None:
        self.client, self.options = client, options
        self._addresses: dict[str, int] = options.registers.written()
        self._order = 1 if options.word_order == "high_first" else -1
        self._beats, self._next_beat = 0, 0.0

    @property
    def is_beat_due(self) -> bool:
        """Whether the heartbeat should be given again."""
        return time.monotonic() >= self._next_beat

    def read(self, name: str) -> int:
        """Return an object of the map."""
        value, span = self.read_at(name, self._addresses[name], width(name)), 1 << 16 * width(name)
        return value - span if name in _SIGNED and value >= span // 2 else value

    def read_at(self, what: str, address: int, count: int = 1) -> int:
        """Return the unsigned value of one or two registers."""
        words = self.client.read(what, address, count)[:: self._order]
        return words[0] if count == 1 else words[0] << 16 | words[1]

    def write(self, name: str, value: int, is_preempted: Callable[[], bool] = never) -> None:
        """Write an object of the map, unless it is preempted."""
        words = [value >> 16 & 0xFFFF, value & 0xFFFF][-width(name) :]
        self.client.write(name, self._addresses[name], words[:: self._order], is_preempted)

    def command_at_once(self, word: int) -> None:
        """Write the control word ahead of all other requests."""
        self.client.write_at_once("control_word", self._addresses["control_word"], word)

    def status(self) -> Status:
        """Read the status word."""
        word = self.read("status_word")
        if (state := state_of(word)) is None:
            raise DeviceError(
                f"its status word is {word:#06x}, which is no state of CiA 402. Check the rig's registers."
            )
        return Status(word, state)

    def beat(self) -> None:
        """Count on in the heartbeat's register, if it has one and that is due. Any request serves a drive without."""
        heartbeat = self.options.heartbeat
        if self.is_beat_due:
            self._next_beat = time.monotonic() + heartbeat.timeout / _BEATS_PER_TIMEOUT
            if heartbeat.counter_register is not None:
                self._beats = self._beats % 0x7FFF + 1  # a PLC may take it as signed
                self.client.write("the heartbeat", heartbeat.counter_register, [self._beats])

    def is_homed(self) -> bool:
        """Say whether the drive has its zero."""
        homing = self.options.homing
        return homing is None or bool(self.read_at("the homed flag", homing.flag_register) >> homing.flag_bit & 1)
