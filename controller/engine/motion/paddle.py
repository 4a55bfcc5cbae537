"""The drive of a paddle that follows a streamed command."""

import threading
from collections.abc import Callable

import numpy as np

from controller.engine.absorption.source import AbsorbingSource
from controller.engine.motion.command import Command, OpenLoop
from controller.engine.motion.feeder import Feeder
from controller.engine.motion.write_ahead import WriteAhead
from controller.engine.safety.latch import GuardError, Level
from controller.engine.tasks import Tasks
from controller.planning.limits import usable_limits
from controller.planning.moves import Move
from daq.rig.rig import Rig
from drivers.capabilities import BrakingOutput, OutputStream
from hydro.arrays import FloatArray
from hydro.motion import Motion, smoothstep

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
        on_command: Callable[[FloatArray], None],
        measure: Callable[[], float | None],
        absorber: AbsorbingSource | None = None,
    ) -> None:
        """Start from a position in m. `measure` returns where a sensor has the paddle now, if one does.

        `on_command` is given a row of positions or, with an absorber, three: whole, planned, and correction.
        """
        maker = rig.paddle_drive
        self.device, self.output = maker.device, output
        self.feeder, self.absorber = Feeder(tasks, maker.device, output, ahead, self._take), absorber
        if absorber is not None:
            self.feeder.longest_tick = absorber.longest_tick
        self.measured_at_rest: float | None = None
        """Where the sensor had the paddle when the drive had brought it to its last rest."""
        self._latch, self._clock = tasks.latch, tasks.clock
        self._on_command, self._measure = on_command, measure
        self._absorbed_until: int | None = None
        """The last sample that the absorber gave."""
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
            if self._latch.level:
                return 0.0
            if self.absorber is not None:
                return self.absorber.add(motion, self._command.count)
            return self._command.play(OpenLoop(motion), frequency=frequency)

    def absorb(self, frequency: float) -> None:
        """Begin to absorb, at rest at zero. A stop will swing out at a frequency in Hz."""
        with self._lock:
            if self.absorber is not None and not self._latch.level:
                self._command.follow(self.absorber, frequency=frequency)

    def stop_absorbing(self) -> None:
        """Fade the correction out."""
        with self._lock:
            if self.absorber is not None:
                self.absorber.release(self._command.count)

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
            positions = self._command.block(count)
            rows = positions[None] if self.absorber is None else self._in_parts(self.absorber, positions)
            kept = np.concatenate([self._history[1][-int(_REMEMBERED * self._command.rate) :], positions])
            self._history = (self._command.count - kept.size, kept)
        if self._command.refused:
            self._latch.trip(GuardError("the paddle's command was about to pass a limit, and was braked.", Level.HALT))
        self._on_command(rows)
        return positions / self._gain

    def _in_parts(self, absorber: AbsorbingSource, positions: FloatArray) -> FloatArray:
        """Return a block with its planned part and its correction. On the way to rest, both fade together."""
        command = self._command
        samples = np.arange(command.count - positions.size, command.count, dtype=float)
        absorber.note_command(command.count - positions.size, positions)
        if command.source is absorber:
            self._absorbed_until, planned = command.count - 1, absorber.planned(samples / command.rate)
            return np.array([positions, planned, positions - planned])
        correction = np.zeros(positions.size)
        if (last := self._absorbed_until) is not None:
            absorber.release(command.count)
            left = 1 - smoothstep((samples - last) / max(command.rests_from - last, 1))
            correction = absorber.correction(samples / command.rate) * left
        return np.array([positions, positions - correction, correction])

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
