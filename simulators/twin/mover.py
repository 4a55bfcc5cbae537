"""A traverse or a carriage: trapezoidal moves, as displacement from home in m."""

import math

import numpy as np

from hydro.arrays import FloatArray


class Mover:
    """Its path is a list of legs of constant acceleration: time, position, speed and acceleration."""

    def __init__(self, position: float = 0.0) -> None:
        self.powered = False
        """Whether its motor has torque."""
        self._legs = [(0.0, position, 0.0, 0.0)]
        self._braking = 1.0

    def is_moving(self, time: float) -> bool:
        """Say whether it moves at a time."""
        return time < self._legs[-1][0]

    def state(self, times: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return position and speed at times."""
        if times[0] >= self._legs[-1][0]:
            return np.full(times.size, self._legs[-1][1]), np.zeros(times.size)
        legs = np.array(self._legs)
        start, position, speed, acceleration = legs[np.maximum(np.searchsorted(legs[:, 0], times, "right") - 1, 0)].T
        elapsed = np.maximum(times - start, 0.0)
        return position + elapsed * (speed + acceleration * elapsed / 2), speed + acceleration * elapsed

    def position(self, time: float) -> float:
        """Return the position at a time."""
        return float(self.state(np.array([time]))[0][0])

    def move(
        self, time: float, target: float, *, speed: float, acceleration: float, deceleration: float | None = None
    ) -> None:
        """Begin a move from rest. It brakes as hard as it accelerates, unless a deceleration is given."""
        origin = self.position(time)
        distance = abs(target - origin)
        self._braking = braking = deceleration or acceleration
        top = min(speed, math.sqrt(distance * acceleration * (2 * braking / (acceleration + braking))))
        if top == 0:
            return
        sign, ramp, run_out = math.copysign(1.0, target - origin), top / acceleration, top / braking
        braking_from = time + distance / top + (ramp - run_out) / 2
        self._replace_from(
            (time, origin, 0.0, sign * acceleration),
            (time + ramp, origin + sign * top * ramp / 2, sign * top, 0.0),
            (max(braking_from, time + ramp), target - sign * top * run_out / 2, sign * top, -sign * braking),
            (braking_from + run_out, target, 0.0, 0.0),
        )

    def stop(self, time: float, deceleration: float | None = None) -> None:
        """Brake at a deceleration, or else at the last one."""
        self._braking = deceleration or self._braking
        position, speed = (float(value[0]) for value in self.state(np.array([time])))
        ramp = abs(speed) / self._braking
        self._replace_from(
            (time, position, speed, -math.copysign(self._braking, speed)),
            (time + ramp, position + speed * ramp / 2, 0.0, 0.0),
        )

    def _replace_from(self, *legs: tuple[float, float, float, float]) -> None:
        self._legs = [leg for leg in self._legs if leg[0] < legs[0][0]][-8:] + list(legs)
