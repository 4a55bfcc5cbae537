"""The paddle's command, block by block. Whatever is asked of it, it never steps and never passes a limit."""

import math
from collections.abc import Mapping
from typing import Protocol

import numpy as np

from controller.limits import Peaks
from daq.layout import Limits
from hydro.arrays import FloatArray
from hydro.motion import Motion, move_time, smooth_move, smoothstep

Latest = Mapping[str, FloatArray]
"""The newest block of each channel, in SI."""

_GUARD_SLACK = 1e-3


class Source(Protocol):
    """Where the command comes from. It may look at the latest inputs, as active absorption must."""

    @property
    def start(self) -> float:
        """When it leaves rest, in s on its own axis."""

    @property
    def end(self) -> float:
        """When it is at rest again."""

    def block(self, time: FloatArray, latest: Latest) -> FloatArray:
        """Return positions in m."""


class OpenLoop:
    """A motion that was planned in full, and looks at nothing."""

    def __init__(self, motion: Motion) -> None:
        self.start, self.end, self._motion = motion.start, motion.end, motion

    def block(self, time: FloatArray, latest: Latest) -> FloatArray:
        """Return positions in m."""
        return self._motion.position(time)


class Command:
    """Holds the paddle where it is until it is given a source, and brings it to rest on request."""

    def __init__(self, limits: Limits, rate: float, position: float) -> None:
        self.rate = rate
        self.count = 0
        """How many samples have been given out."""
        self.rests_from = 0
        """The sample from which nothing moves."""
        self.refused = False
        """Whether a source tried to pass a limit, and was braked."""
        self._limits = limits
        self._last = np.full(2, position)
        self._source: Source | None = None
        self._origin = 0
        self._fade = 0.0
        self._ending: FloatArray = np.empty(0)

    def play(self, source: Source, *, fade: float) -> float:
        """Play a source from the next sample, and return when its time zero falls, in s from the first sample.

        A stop will fade it out over `fade` s or more; at 0, a stop brakes it and leaves it there.
        """
        self._source, self._fade = source, fade
        self._origin = self.count + 1 - math.floor(source.start * self.rate)
        self.rests_from = self._origin + math.ceil(source.end * self.rate) + 1
        return self._origin / self.rate

    def go_to(self, target: float = 0.0) -> None:
        """Move gently from rest to a position."""
        self.play(OpenLoop(self._way(float(self._last[-1]), target)), fade=0.0)

    def stop(self, latest: Latest) -> None:
        """Ramp down. A wave so near a limit that no fade keeps within it is braked, and then taken home."""
        if self._source is None:
            return
        for duration in (self._fade, 2 * self._fade, 4 * self._fade) if self._fade else ():
            steps = np.arange(1, math.ceil(duration * self.rate) + 3)
            faded = self._from_source(steps.size, latest) * (1 - smoothstep(steps / (duration * self.rate)))
            if Peaks.of(np.concatenate([self._last, faded]), self.rate).within(self._limits):
                self._end_with(faded)
                return
        braked = self._braking()
        if self._fade:
            home = self._way(float(braked[-1]), 0.0)
            braked = np.concatenate([braked, home.position(np.arange(math.ceil(home.end * self.rate) + 2) / self.rate)])
        self._end_with(braked)

    def halt(self) -> None:
        """Brake at the acceleration limit, and stay there.

        This cannot pass the position limit: the path being left would itself have stopped inside it, no sooner.
        """
        self._end_with(self._braking())

    def block(self, count: int, latest: Latest) -> FloatArray:
        """Return the next samples, in m."""
        if self._source is not None:
            positions = self._from_source(count, latest)
            if not Peaks.of(np.concatenate([self._last, positions]), self.rate).within(self._limits, _GUARD_SLACK):
                self.refused = True
                self.halt()
        if self._source is None:
            positions, self._ending = self._ending[:count], self._ending[count:]
            held = positions[-1] if positions.size else self._last[-1]
            positions = np.concatenate([positions, np.full(count - positions.size, held)])
        self.count += count
        self._last = np.concatenate([self._last, positions[-2:]])[-2:]
        if self.count > self.rests_from + 1:
            self._source = None
        return positions

    def _from_source(self, count: int, latest: Latest) -> FloatArray:
        assert self._source is not None
        return self._source.block((self.count - self._origin + np.arange(count)) / self.rate, latest)

    def _braking(self) -> FloatArray:
        step = float(self._last[1] - self._last[0])
        slowing = self._limits.acceleration * (1 - 1e-6) / self.rate**2
        steps = np.maximum(abs(step) - slowing * np.arange(1, math.ceil(abs(step) / slowing) + 3), 0.0)
        return np.asarray(self._last[1] + math.copysign(1.0, step) * np.cumsum(steps))

    def _way(self, position: float, target: float) -> Motion:
        limits = self._limits
        duration = move_time(distance=target - position, speed=limits.speed / 10, acceleration=limits.acceleration / 20)
        return smooth_move(origin=position, target=target, duration=max(duration, 0.3) if duration else 0.0)

    def _end_with(self, positions: FloatArray) -> None:
        self._source, self._ending = None, positions
        self.rests_from = self.count + positions.size
