"""The paddle's drive: a servo with lag, a top speed and end stops, or an eccentric that feeds it."""

from collections.abc import Callable

import numpy as np

from daq.rig.wavemaker import Limits
from hydro.arrays import FloatArray
from simulators.twin.lag import FirstOrderLag
from simulators.twin.truth import ServoTruth

Demand = Callable[[float], tuple[FloatArray, FloatArray]]
"""Given a time, returns the evenly spaced times and positions in m not yet taken, to just past that time."""

_KEPT = 8.0
_END_STOP = 1.1
_TOP_SPEED = 1.5
_CRANK_RATE = 400.0


class Servo:
    """Follows a demand while it is enabled and free, and holds the last demand when there is none."""

    def __init__(self, limits: Limits, truth: ServoTruth) -> None:
        self.demand: Demand | None = None
        self.held = truth.position
        self.enabled = True
        """The level of its enable line."""
        self.powered = True
        """False while a motion controller has switched its motor off."""
        self.blocked = False
        self.is_linked = False
        """Whether a rod ties it to its demand, as to a crank, so that it follows even without torque."""
        self._limits, self._lag = limits, truth.lag
        self._follower = FirstOrderLag(truth.position)
        self._times, self._positions = np.zeros(1), np.full(1, truth.position)

    def advance(self, until: float) -> None:
        """Move on to a time."""
        if self.demand is not None:
            times, demand = self.demand(until)
            if times.size:
                self.held = float(demand[-1])
                first = times.searchsorted(self._times[-1] + 1e-9, "right")
                self._follow(times[first:], demand[first:])
        if until > self._times[-1] + 1e-9:
            steps = int(np.clip((until - self._times[-1]) * 200, 1, 4000))
            self._follow(np.linspace(self._times[-1], until, steps + 1)[1:], np.full(steps, self.held))

    def position(self, times: FloatArray) -> FloatArray:
        """Return the paddle's position in m at recent times."""
        return np.asarray(np.interp(times, self._times, self._positions))

    def push(self, position: float) -> None:
        """Put the paddle somewhere by hand, while its drive has no torque."""
        self._positions[-3:], self._follower = position, FirstOrderLag(position)

    def _follow(self, times: FloatArray, demand: FloatArray) -> None:
        if times.size == 0:
            return
        last = float(self._positions[-1])
        step = float(times[-1] - self._times[-1]) / times.size
        if self.is_linked or (self.enabled and self.powered and not self.blocked):
            reach, stride = _END_STOP * self._limits.position, _TOP_SPEED * self._limits.speed * step
            moved = self._follower.follow(demand, step=step, lag=self._lag).clip(-reach, reach)
            if np.abs(moved[1:] - moved[:-1]).max(initial=abs(moved[0] - last)) > stride:
                for index, wanted in enumerate(moved):
                    moved[index] = last = min(max(wanted, last - stride), last + stride)
        else:
            moved, self._follower = np.full(times.size, last), FirstOrderLag(last)
        kept = self._times.searchsorted(self._times[-1] - _KEPT)
        self._times = np.concatenate([self._times[kept:], times])
        self._positions = np.concatenate([self._positions[kept:], moved])


class Crank:
    """A motor and an eccentric, as a demand. Speeds are the drive's, in revolutions per second."""

    def __init__(self, gear_ratio: float, slip: float) -> None:
        self.stroke_setting = 0.0
        """The amplitude in m that the operator is winding it to."""
        self.target = 0.0
        self.ramp = 1.0
        """In revolutions per second, per second."""
        self.speed = 0.0
        self.has_torque = True
        self._per_turn = 2 * np.pi * (1 - slip) / gear_ratio
        self._angle = 0.0
        self._count = 0
        self._amplitude = FirstOrderLag()

    def __call__(self, until: float) -> tuple[FloatArray, FloatArray]:
        """Return the paddle's positions up to a time."""
        steps = np.arange(1.0, int(until * _CRANK_RATE) + 2 - self._count)
        if steps.size == 0:
            return steps, steps
        change = self.ramp * steps / _CRANK_RATE
        speed = np.clip(self.target, self.speed - change, self.speed + change)
        angle = self._angle + np.cumsum(speed) * self.has_torque * self._per_turn / _CRANK_RATE
        amplitude = self._amplitude.follow(np.full(steps.size, self.stroke_setting), step=1 / _CRANK_RATE, lag=0.7)
        times = (self._count + steps) / _CRANK_RATE
        self._count, self.speed, self._angle = self._count + steps.size, float(speed[-1]), float(angle[-1])
        return times, amplitude * np.sin(angle)
