"""The PVT buffer of one axis of a simulated Galil controller, and the path through it.

Assumed, not documented: a starved path stops dead; the running segment keeps its slot; a full buffer gives
code 32; and `ST` brakes a path at the DC rate.
"""

import math
from collections import deque

import numpy as np

from hydro.arrays import FloatArray
from simulators.wire.port import CommandError

SLOTS = 255
STARVED = 32
_FINISHED = 31


class Pvt:
    """The segments and the motion along them, in counts from the path's start, updated every second servo sample."""

    def __init__(self, servo_rate: float) -> None:
        self.segments: deque[tuple[int, int, int]] = deque()
        self.segments_run = 0
        self.is_running = False
        self.position = self.speed = 0.0
        self.ending: int | None = None
        """The stop code of a path that has ended by itself."""
        self._servo_rate = servo_rate
        self._time = 0.0
        self._knot = (0.0, 0.0)
        """Position and speed at the start of the running segment."""
        self._samples_run = 0
        self._deceleration: float | None = None

    def queue(self, distance: int, speed: int, samples: int) -> None:
        """Take a `PV` command."""
        if abs(distance) > 44_000_000 or abs(speed) > 22_000_000 or not -1 <= samples <= 2048:
            raise CommandError(6)
        if samples == -1:
            self.segments.clear()
        elif len(self.segments) >= SLOTS:
            raise CommandError(32)
        else:
            self.segments.append((distance, speed, samples))

    def begin(self, time: float) -> None:
        """Take a `BT` command."""
        self.is_running, self.ending, self._deceleration = True, None, None
        self._time, self._knot = time, (0.0, 0.0)
        self.segments_run = self._samples_run = 0
        self.position = self.speed = 0.0

    def brake(self, deceleration: float) -> None:
        """Discard the queue, and run on to rest."""
        self.segments.clear()
        self._deceleration = deceleration

    def end(self, code: int | None = None) -> None:
        """Stop dead."""
        self.segments.clear()
        self.is_running, self.speed, self.ending = False, 0.0, code

    def run(self, until: float) -> tuple[FloatArray, FloatArray]:
        """Return the times and positions up to just past a time, or to the path's end."""
        times, positions = [], []
        while self.is_running and self._time < until:
            if self._deceleration is not None:
                self._slow_down(self._deceleration)
            elif self.segments and self.segments[0][2]:
                self._follow_cubic()
            else:
                self.segments_run += bool(self.segments)
                self.end(_FINISHED if self.segments else STARVED)
                break
            times.append(self._time)
            positions.append(self.position)
        return np.array(times), np.array(positions)

    def _slow_down(self, deceleration: float) -> None:
        tick = 2 / self._servo_rate
        slower = math.copysign(max(abs(self.speed) - deceleration * tick, 0.0), self.speed)
        self.position += math.copysign(self.speed**2 - slower**2, self.speed) / (2 * deceleration)
        self._time, self.speed = self._time + tick, slower
        self.is_running = slower != 0

    def _follow_cubic(self) -> None:
        (origin, speed), (distance, end_speed, samples) = self._knot, self.segments[0]
        step = min(2, samples - self._samples_run)
        self._samples_run += step
        self._time += step / self._servo_rate
        u, length = self._samples_run / samples, samples / self._servo_rate
        bend = length * u * (1 - u) * (speed * (1 - u) - end_speed * u)
        self.position = origin + distance * u * u * (3 - 2 * u) + bend
        self.speed = 6 * u * (1 - u) * distance / length + speed * (1 - u) * (1 - 3 * u) + end_speed * u * (3 * u - 2)
        if self._samples_run == samples:
            self._knot, self._samples_run = (origin + distance, end_speed), 0
            self.segments.popleft()
            self.segments_run += 1
