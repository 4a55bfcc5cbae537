"""Where a disabled paddle stands, from its sensor and from where its command was left."""

from dataclasses import dataclass

from controller.rig.paddle_file import PaddleFacts
from daq.rig.wavemaker import Wavemaker

_SAME_PLACE = 0.001
_SETTLED_WITHIN = 0.01
"""Both are shares of the position limit."""
_GAIN_ERROR = 0.05


@dataclass(frozen=True)
class Reading:
    """What the paddle's sensor reads at rest, and its rms noise, in m."""

    value: float
    noise: float = 0.0


class PaddleMemory:
    """What the engine has learned of the paddle's position. Whatever it cannot vouch for is None."""

    def __init__(self, maker: Wavemaker | None, known: PaddleFacts) -> None:
        self.offset, self.position, self.last_command = known.offset, known.position, known.last_command
        self._reach, self._has_enable = (maker.limits.position, maker.enable is not None) if maker else (0.0, False)
        self._residual = known.residual

    @property
    def facts(self) -> PaddleFacts:
        """What it knows now."""
        return PaddleFacts(self.offset, self.position, self._residual, self.last_command)

    def locate(self, reading: Reading | None) -> float | None:
        """Return where the paddle is, in m, or None if only the operator can tell."""
        if reading is None:
            return self.position
        tolerance = _SAME_PLACE * self._reach + reading.noise
        is_silent = abs(reading.value) <= tolerance
        if self.offset is None:  # a sensor that is off zero reads just like a paddle that is
            return 0.0 if is_silent and abs(self.last_command) <= tolerance else None
        measured = reading.value - self.offset
        if self.position is not None and abs(measured - self._residual - self.position) <= tolerance:
            return self.position
        expected = self.offset + self.last_command
        may_be_cut = is_silent and abs(expected) > tolerance
        may_be_reversed = measured * self.last_command < 0 and abs(self.last_command) > tolerance
        cannot_be_pushed = self.position is not None and not self._has_enable
        return None if may_be_cut or may_be_reversed or cannot_be_pushed else measured

    def take_up(self, position: float, reading: Reading | None) -> None:
        """Note that a command begins at the paddle's position. Until it has ended well, that is no longer known."""
        if reading is not None and position != self.position:
            self.offset = reading.value - position
        self.position, self.last_command = None, position

    def leave(self, command: float, measured: float | None) -> None:
        """Note that the drive followed its command to rest, where the sensor, less its offset, measured so much."""
        residual = 0.0 if measured is None else measured - command
        if abs(residual) > _SETTLED_WITHIN * self._reach + _GAIN_ERROR * abs(command):
            self.offset = None
        elif command == 0 and self.offset is not None:
            self.position, self.offset, self._residual = command, self.offset + residual, 0.0
        else:
            self.position, self._residual = command, residual
