"""The drive of a paddle that follows a streamed command."""

import threading
from collections.abc import Callable

import numpy as np

from controller.engine.motion.command import Command, Latest, OpenLoop
from controller.engine.motion.feeder import Feeder
from controller.engine.motion.write_ahead import WriteAhead
from controller.engine.safety.latch import GuardError, Level
from controller.engine.tasks import Tasks
from controller.planning.limits import usable_limits
from controller.planning.moves import Move
from daq.rig.rig import Rig
from drivers.capabilities import BrakingOutput, OutputStream
from hydro.arrays import FloatArray
from hydro.motion import Motion

SERVO_SETTLES = 0.3
"""How long in s the drive is given to catch up with a command that has come to rest."""
_REMEMBERED = 10.0


class StreamedPaddle:
    """Plays what it is asked to until the latch is raised. From then on it only comes to rest."""

    name = "paddle"

    def __init__(
        self,
        tasks: Tasks,
        rig: Rig,
        output: OutputStream,
        ahead: WriteAhead,
        *,
        position: float,
        latest: Latest,
        on_command: Callable[[FloatArray], None],
        measure: Callable[[], float | None],
    ) -> None:
        """Start from a position in m. `measure` returns where a sensor has the paddle now, if one does."""
        maker = rig.paddle_drive
        self.device, self.output = maker.device, output
        self.feeder = Feeder(tasks, maker.device, output, ahead, self._take)
        self.measured_at_rest: float | None = None
        """Where the sensor had the paddle when the drive had brought it to its last rest."""
        self._latch, self._clock = tasks.latch, tasks.clock
        self._latest, self._on_command, self._measure = latest, on_command, measure
        self._gain = maker.gain.value if maker.gain else 1.0
        self._limits = usable_limits(rig)
        self._command = Command(self._limits, output.rate, position)
        self._lock = threading.Lock()
        self._history: tuple[int, FloatArray] = (0, np.full(1, position))
        self._obeyed = Level.CLEAR
        self._has_settled = False
        self._stays_enabled = maker.enable is None

    @property
    def position(self) -> float:
        """The end of the command so far, in m."""
        return self._command.position

    @property
    def is_started(self) -> bool:
        """Whether the output has taken up the paddle's position, so that the drive may be enabled."""
        return self.feeder.played > 0

    @property
    def at_rest(self) -> bool:
        """Whether the device has said that it has played all that moves, or that it has stopped."""
        if self._command.rests_from == 0:  # it has never been asked to move
            return True
        if self.feeder.closed_at is not None:
            return self._clock.now() >= self._still_from
        return self.feeder.played > self._command.rests_from and (self._has_settled or not self._latch.level)

    @property
    def is_lost(self) -> bool:
        """Whether the device has failed for too long to confirm that the paddle is at rest."""
        return self.feeder.is_lost

    def fill(self) -> None:
        """Tell the device how hard it may brake, and fill its buffer with standing still."""
        if isinstance(self.output, BrakingOutput):
            self.output.set_braking(self._limits.acceleration / abs(self._gain))
        self.feeder.fill()

    def needs_enable(self) -> bool:
        """Say whether to keep its torque. The clock decides this, so no answer from the device is needed."""
        if not self._latch.level:
            return True
        return self._clock.now() < self._still_from + SERVO_SETTLES or not (self._has_settled or self._is_starved)

    def move(self, move: Move) -> None:
        """Begin a smooth move from wherever it stands."""
        with self._lock:
            if not self._latch.level:
                self._command.go_to(move.target, speed=move.speed, acceleration=move.acceleration)

    def play(self, motion: Motion, frequency: float | None) -> float:
        """Begin a planned motion, and return when its time zero falls, in s from the first sample."""
        with self._lock:
            return 0.0 if self._latch.level else self._command.play(OpenLoop(motion), frequency=frequency)

    def commanded(self, times: FloatArray) -> FloatArray:
        """Return the command in m at recent times, in s from its first sample."""
        first, positions = self._history
        return positions.take((times * self._command.rate - first).astype(np.intp), mode="clip")

    @property
    def _is_starved(self) -> bool:
        return self.feeder.closed_at is not None or self._clock.now() > self.feeder.time_of(self.feeder.written)

    @property
    def _still_from(self) -> float:
        """The host's time from which the command does not move."""
        closed_at, ends = self.feeder.closed_at, self.feeder.time_of(self._command.rests_from)
        if closed_at is None or closed_at >= ends:
            return ends
        return closed_at + isinstance(self.output, BrakingOutput) * self._limits.speed / self._limits.acceleration

    def _take(self, count: int) -> FloatArray:
        with self._lock:
            self._obey_latch()
            if not count:
                return np.empty(0)
            positions = self._command.block(count, self._latest)
            kept = np.concatenate([self._history[1][-int(_REMEMBERED * self._command.rate) :], positions])
            self._history = (self._command.count - kept.size, kept)
        if self._command.refused:
            self._latch.trip(GuardError("the paddle's command was about to pass a limit, and was braked.", Level.HALT))
        self._on_command(positions)
        return positions / self._gain

    def _obey_latch(self) -> None:
        level = self._latch.level
        if level > self._obeyed:
            self._command.halt() if level >= Level.HALT else self._command.stop()
            self._obeyed = level
        if level and not self._has_settled and self._clock.now() >= self._still_from + SERVO_SETTLES:
            self.measured_at_rest = self._measure()
            if level is Level.EMERGENCY and self._stays_enabled:
                self._move_command_to_paddle()
            self._has_settled = True

    def _move_command_to_paddle(self) -> None:
        """Take the command to where the paddle stopped, or it would leap when the emergency stop is released."""
        limits, there = self._limits, self.measured_at_rest
        if there is not None and abs(there - self.position) > 0.01 * limits.position and abs(there) <= limits.position:
            self._command.go_to(there, speed=limits.speed, acceleration=limits.acceleration / 2)
