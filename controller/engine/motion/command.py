"""The paddle's command, block by block. Whatever is asked of it, it never steps and never passes a limit."""

import math
import sys
from typing import Protocol

import numpy as np

from controller.planning.limits import Peaks
from daq.rig.wavemaker import Limits
from hydro.arrays import FloatArray
from hydro.motion import Motion, move_time, smooth_move, smoothstep

_GUARD_SLACK = 1e-3
_ENVELOPE_SLACK = 1.05
_SHORTEST_MOVE = 0.3
_LONGEST_RETURN = 6.0


class Source(Protocol):
    """Where the command comes from."""

    @property
    def start(self) -> float:
        """When it leaves rest, in s on its own axis."""

    @property
    def end(self) -> float:
        """When it is at rest again; infinite while that is not known."""

    def block(self, time: FloatArray) -> FloatArray:
        """Return positions in m."""


class OpenLoop:
    """A motion that was planned in full, and looks at nothing."""

    def __init__(self, motion: Motion) -> None:
        self.start, self.end, self._motion = motion.start, motion.end, motion

    def block(self, time: FloatArray) -> FloatArray:
        """Return positions in m."""
        return self._motion.position(time)


class Command:
    """Holds the paddle where it is until it is given a source, and brings it to rest on request.

    The way to rest is worked out from the present position and speed. It never looks at what the source would have
    done next, so a stop cannot start a paddle that is resting.
    """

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
        self._frequency: float | None = None
        self._reached = Peaks()
        self._ending: FloatArray = np.empty(0)

    @property
    def position(self) -> float:
        """The last sample that was given out, in m."""
        return float(self._last[1])

    @property
    def source(self) -> Source | None:
        """What it is playing, unless it is at rest or on its way there."""
        return self._source

    def play(self, source: Source, *, frequency: float | None = None) -> float:
        """Play a source from the next sample, and return when its time zero falls, in s from the first sample.

        With the frequency in Hz of its waves, a stop lets it swing out to zero. Without, a stop brakes it where it is.
        """
        self.follow(source, frequency=frequency, origin=self.count + 1 - math.floor(source.start * self.rate))
        return self._origin / self.rate

    def follow(self, source: Source, *, frequency: float | None, origin: int = 0) -> None:
        """Play a source whose time zero falls at a sample."""
        self._source, self._frequency, self._reached, self._origin = source, frequency, Peaks(), origin
        self._note_end(source)

    def go_to(self, target: float, *, speed: float, acceleration: float) -> None:
        """Move smoothly from rest to a position, in SI."""
        self.play(OpenLoop(_limited_move(self.position, target, speed, acceleration)))

    def stop(self) -> None:
        """Ramp down, no further and no faster than the waves have been going."""
        if self._source is None:
            return
        braked = self._braking()
        if self._frequency is None or self._last[0] == self._last[1]:
            self._end_with(braked)
            return
        swing = self._swinging_out(self._frequency)
        peaks, reached = Peaks.of(np.concatenate([self._last, swing]), self.rate), self._reached
        is_no_larger = max(peaks.position / reached.position, peaks.speed / reached.speed) <= _ENVELOPE_SLACK
        if is_no_larger and peaks.within(self._limits):
            self._end_with(swing)
            return
        home = _limited_move(float(braked[-1]), 0.0, reached.speed, self._limits.acceleration / 4)
        times = np.arange(math.ceil(home.end * self.rate) + 2) / self.rate
        self._end_with(np.concatenate([braked, home.position(times)]) if home.end < _LONGEST_RETURN else braked)

    def halt(self) -> None:
        """Brake at the acceleration limit, and stay there.

        This cannot pass the position limit: the path being left would itself have stopped inside it, no sooner.
        """
        if self._source is not None or self._ending.size:
            self._end_with(self._braking())

    def block(self, count: int) -> FloatArray:
        """Return the next samples, in m."""
        if self._source is not None:
            positions = self._source.block((self.count - self._origin + np.arange(float(count))) / self.rate)
            self._note_end(self._source)
            peaks, reached = Peaks.of(np.concatenate([self._last, positions]), self.rate), self._reached
            self._reached = Peaks(max(peaks.position, reached.position), max(peaks.speed, reached.speed))
            if not peaks.within(self._limits, _GUARD_SLACK):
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

    def _note_end(self, source: Source) -> None:
        self.rests_from = self._origin + math.ceil(min(source.end * self.rate, sys.maxsize)) + 1

    def _braking(self) -> FloatArray:
        step = float(self._last[1] - self._last[0])
        slowing = self._limits.acceleration * (1 - 1e-6) / self.rate**2
        steps = np.maximum(abs(step) - slowing * np.arange(1, math.ceil(abs(step) / slowing) + 3), 0.0)
        return np.asarray(self._last[1] + math.copysign(1.0, step) * np.cumsum(steps))

    def _swinging_out(self, frequency: float) -> FloatArray:
        """Return the sine through the last two samples, fading out over two of its periods."""
        turn, length = 2 * math.pi * frequency / self.rate, min(max(2 / frequency, 1.0), 6.0) * self.rate
        steps = np.arange(1, math.ceil(length) + 3)
        sine = (self._last[1] * np.sin((steps + 1) * turn) - self._last[0] * np.sin(steps * turn)) / math.sin(turn)
        return np.asarray(sine * (1 - smoothstep(steps / length)))

    def _end_with(self, positions: FloatArray) -> None:
        self._source, self._ending = None, positions
        self.rests_from = self.count + positions.size


def _limited_move(origin: float, target: float, speed: float, acceleration: float) -> Motion:
    duration = move_time(distance=target - origin, speed=speed, acceleration=acceleration)
    return smooth_move(origin=origin, target=target, duration=max(duration, _SHORTEST_MOVE) if duration else 0.0)
