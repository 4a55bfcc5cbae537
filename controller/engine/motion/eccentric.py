"""The drive of a paddle on an eccentric, which sets only the speed."""

import math
from functools import partial

from controller.engine.motion.axis import AxisDrive
from controller.engine.safety.latch import Level
from controller.engine.tasks import Tasks
from daq.rig.wavemaker import Eccentric, Wavemaker
from drivers.capabilities import Motor, MotorDrive

_POLL_INTERVAL = 0.1


class EccentricDrive(AxisDrive):
    """Turns the motor. Following it also keeps the drive from tripping on a quiet link."""

    name = "paddle"

    def __init__(self, tasks: Tasks, maker: Wavemaker, eccentric: Eccentric, drive: MotorDrive) -> None:
        self._terminal, self._eccentric, self._drive = maker.output, eccentric, drive
        self._motor: Motor
        self._frequency = self._stroke = 0.0
        self._at_speed_from = math.inf
        super().__init__(tasks, maker.device, interval=_POLL_INTERVAL, braking_time=eccentric.ramp, level=Level.HALT)

    def open(self) -> None:
        """Check the drive's set-up, which may have been changed since the last run."""
        self._motor, self._at_speed_from = self._drive.open_motor(self._terminal), math.inf

    def turn(self, *, frequency: float, stroke: float) -> None:
        """Start, or change speed, to a frequency in Hz. The operator has set the stroke, in m."""
        self._frequency, self._stroke = frequency, stroke
        self._at_speed_from = min(self._at_speed_from, self._clock.now() + self._eccentric.ramp + 1.0)
        self._begin(partial(self._motor.turn, frequency * self._eccentric.gear_ratio))

    def least_travel(self, start: float, end: float) -> float:
        """Return the range in m that the paddle must have covered between two of the host's times."""
        if start < self._at_speed_from or self._is_stopping or self.at_rest:
            return 0.0
        return self._stroke * (1 - math.cos(math.pi * min(self._frequency * (end - start), 1.0)))

    def _is_moving(self) -> bool:
        return self._motor.is_turning()

    def _send_stop(self, level: Level) -> None:
        self._motor.stop(emergency=level >= Level.HALT)
