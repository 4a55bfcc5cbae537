"""The water in time: the paddle's recent history, convolved with the tank's response.

Only the past is ever used, in a memory of fixed length. An echo that would outlast that memory is fed back instead: the
wave that returns to the paddle leaves it again as a source of its own. At a moving place the history's spectrum is
summed at each sample's own x.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from daq.rig.rig import Rig
from hydro.arrays import ComplexArray, FloatArray, floats
from simulators.twin.convolution import PARTITION, Convolution, History
from simulators.twin.fields import Field
from simulators.twin.lag import FirstOrderLag
from simulators.twin.near_field import near_field
from simulators.twin.propagation import CENTRING_TIME, HIGHEST_FREQUENCY, Propagation, fade
from simulators.twin.truth import Truth

RATE = 50.0
LEAD = 3
"""Samples by which the water is known ahead of the paddle, for interpolation, except close to it."""
_NEAR = 3.0
"""In depths: how far from the paddle its evanescent modes are felt."""
_RUN_OUT = 100
_LEAST_LOSS = 0.999
"""The most of a wave that a round trip may keep, so that rounding cannot make it grow."""


@dataclass
class Gauge:
    """Some fields that are sampled together, and the linear signals behind them: see `Propagation.weights`."""

    weights: ComplexArray
    mirrored: FloatArray
    offsets: FloatArray
    """Each signal's distance in m from the gauge's x."""
    free: NDArray[np.intp]
    bound: NDArray[np.intp]
    set_down: NDArray[np.intp]
    surface: NDArray[np.intp]
    """The fields that have a free second harmonic, a bound one and a set-down, and those that are the elevation."""
    x: float | None = None
    convolutions: list[Convolution] = field(default_factory=list)
    """At that x, one for each source."""


class Water:
    """Takes the paddle's position at RATE, and gives fields anywhere in the tank."""

    def __init__(self, rig: Rig, truth: Truth, *, resting: float, count: int = 0, only_echo: bool = False) -> None:
        """Begin still, with the paddle resting at a position in m, after so many samples of other water.

        With `only_echo`, it leaves out the waves that have not yet been reflected.
        """
        self._reach = _NEAR * rig.tank.depth if rig.maker.kind != "wedge" and not only_echo else 0.0
        is_felt = any(x < self._reach for x in rig.probes.values())
        self.lead = 0 if is_felt or truth.water == "nonlinear" else LEAD
        self._paddle, self._truth, self._only_echo = rig.paddle, truth, only_echo
        self._size = 1 << int(np.ceil(np.log2(RATE * max(300.0, 8 * rig.tank.length))))
        self._lines = int(HIGHEST_FREQUENCY / RATE * self._size)
        frequency = np.arange(1, self._lines + 1) * RATE / self._size
        self._tank = Propagation(rig, truth, frequency, self._size / RATE)
        self.waves, self.waves_at = self._tank.waves, self._tank.bed.waves_at
        self._resting = resting
        self._mean = FirstOrderLag()
        self._histories = [History(self._size, count) for _ in self._tank.sources]
        """Of the paddle's position, of its square, and of any wave that is fed back."""
        self._returning = np.zeros(int(self._tank.feedback_time * RATE))
        """The wave that will reach the paddle in the next samples."""
        self._round_trips = self._feedback() if self._returning.size else []

    @property
    def count(self) -> int:
        """How many samples have been taken in."""
        return self._histories[0].partition * PARTITION + self._histories[0].filled

    @property
    def room(self) -> int:
        """The most samples that the next push may bring."""
        return min(PARTITION - self._histories[0].filled % PARTITION, self._returning.size or PARTITION)

    def gauge(self, fields: list[Field], offsets: list[float] | None = None) -> Gauge:
        """Prepare to sample some fields. Only a gauge that never moves may have them at offsets in m from its x."""
        free = np.flatnonzero([one.free for one in fields])
        bound = np.flatnonzero([one.bound is not None for one in fields])
        apart = np.array(offsets or [0.0] * len(fields))
        low = np.flatnonzero([one.set_down is not None for one in fields])
        surface = np.flatnonzero([one.what == ("elevation", 0.0) for one in fields])
        squared = np.concatenate([apart[bound], apart[low], apart[low]])
        return Gauge(*self._tank.weights(fields), np.concatenate([apart, squared, squared]), free, bound, low, surface)

    def push(self, paddle: FloatArray) -> None:
        """Take the next positions of the paddle, in m."""
        moved = paddle - self._resting
        centred = moved - self._mean.follow(moved, step=1 / RATE, lag=CENTRING_TIME)
        for history, values in zip(self._histories, (moved, centred**2, self._returning[: paddle.size]), strict=False):
            history.push(values)
        if self._round_trips:
            coming = np.sum([one.latest()[0] for one in self._round_trips], axis=0)
            self._returning = np.concatenate([self._returning[paddle.size :], coming])

    def sample(self, gauge: Gauge, x: FloatArray) -> FloatArray:
        """Return (fields, samples) for the last push, `lead` samples on, at the gauge's x for each sample."""
        signals = (
            self._at_fixed_x(gauge, float(x[0])) if x[0] == x[-1] == x[x.size // 2] else self._at_moving_x(gauge, x)
        )
        count, bound = len(signals) - 2 * (gauge.bound.size + 2 * gauge.set_down.size), gauge.bound.size
        p, q = signals[count:].reshape(2, -1, x.size) ** 2
        signals[gauge.bound] += p[:bound] - q[:bound]
        signals[gauge.set_down] -= (p[bound:] + q[bound:]).reshape(2, -1, x.size).sum(axis=0)
        return signals[:count]

    def _at_fixed_x(self, gauge: Gauge, x: float) -> FloatArray:
        if gauge.x != x:
            self._set_x(gauge, x)
        signals, free, *returned = (one.latest() for one in gauge.convolutions)
        signals[gauge.free] += free
        return signals + returned[0] if returned else signals

    def _set_x(self, gauge: Gauge, x: float) -> None:
        """Work out a gauge's impulse responses at an x."""
        offsets, which = np.unique(gauge.offsets, return_inverse=True)
        passing = np.array([self._tank.passing(x + offset) for offset in offsets]).swapaxes(0, 1)
        unreflected, forward, backward = passing[:, which] * gauge.weights
        whole = forward + gauge.mirrored[:, None] * backward
        response = whole - unreflected if self._only_echo else whole
        linear, squared, *returned = self._tank.sources
        impulses = [self._impulse(response * linear), self._impulse(response[gauge.free] * squared)]
        impulses += [self._impulse(whole * one, has_mean=True) for one in returned]
        for row in (one for one in gauge.surface if x + gauge.offsets[one] < self._reach):
            impulses[0][row] = self._with_near_field(response[row] * linear, x + gauge.offsets[row])
        gauge.x, gauge.convolutions = x, list(map(Convolution, self._histories, impulses))

    def _feedback(self) -> list[Convolution]:
        """Return what takes each source to the wave that is back at the paddle, so many samples ahead."""
        ahead = np.exp(1j * self.waves.omega * (self._returning.size - self.lead) / RATE)
        trips = self._tank.sources * self._tank.passing(0.0)[2] * ahead
        impulses = np.vstack([self._impulse(trips[:2]), self._impulse(trips[2:], has_mean=True)])
        impulses[2] /= max(np.abs(fft.rfft(impulses[2], 4 * self._size)).max() / _LEAST_LOSS, 1.0)
        return list(map(Convolution, self._histories, impulses[:, None]))

    def _with_near_field(self, progressive: ComplexArray, x: float) -> FloatArray:
        """Return an impulse response with the evanescent modes. What they do at once is kept out of the transform."""
        frequency, paddle = self.waves.omega / (2 * np.pi), self._paddle
        hinge = paddle.hinge_height if paddle.kind == "flap" else None
        lines, at_once = near_field(frequency, x, depth=paddle.depth, hinge=hinge)
        efficiency = self._truth.efficiency.at(frequency)
        later = (lines * efficiency - at_once * efficiency[-1]) * fade(4 * frequency / HIGHEST_FREQUENCY - 3)
        impulse = self._impulse((progressive + later)[None])[0]
        impulse[0] += at_once * efficiency[-1]
        return floats(impulse)

    def _impulse(self, response: ComplexArray, *, has_mean: bool = False) -> FloatArray:
        lines = np.pad(response * np.exp(1j * self.waves.omega * self.lead / RATE), ((0, 0), (1, 0)))
        if has_mean:
            lines[:, 0] = (4 * lines[:, 1].real - lines[:, 2].real) / 3
        # What would come before the paddle moved has wrapped to the end, and is cut off.
        causal = fade((np.arange(self._size) / self._size - 0.85) / 0.05).astype(np.float32)
        return np.asarray(fft.irfft(lines.astype(np.complex64), self._size) * causal)

    def _at_moving_x(self, gauge: Gauge, x: FloatArray) -> FloatArray:
        # A smooth run-out in place of the future, and a smooth start, keep the spectrum narrow.
        past = np.array([one.past for one in self._histories])
        run_out = (2 * past[:, -1:] - past[:, -2 : -_RUN_OUT - 2 : -1]) * fade(np.arange(_RUN_OUT) / _RUN_OUT)
        history = np.concatenate([past, run_out], axis=1)
        history[:, :PARTITION] *= fade(1 - np.arange(PARTITION) / PARTITION)
        first = past.shape[1] - x.size + self.lead
        lines = fft.rfft(history, self._size)[:, 1 : self._lines + 1] * self._tank.sources * (2 / self._size)
        lines *= np.exp(1j * self.waves.omega * first / RATE)

        unreflected, forward, backward = self._tank.passing(float(x[0]))
        strength = np.abs(lines).sum(axis=0) * (np.abs(forward) + np.abs(backward))
        live = np.flatnonzero(strength > 1e-5 * strength.max())
        made = np.tile(lines[0, live], (len(gauge.weights), 1))
        made[gauge.free] += lines[1, live]
        left_out = made * unreflected[live] * gauge.weights[:, live] if self._only_echo else 0.0
        made = (made + lines[2:, live].sum(axis=0)) * gauge.weights[:, live]
        turned = np.outer(self.waves.omega[live], np.arange(x.size) / RATE).astype(np.float32)
        shifted = np.outer(self.waves_at(float(x[0])).k[live], x - x[0]).astype(np.float32)
        signals = np.zeros((len(made), x.size))
        for amplitude, angle in (
            (made * forward[live] - left_out, turned - shifted),
            (made * backward[live] * gauge.mirrored[:, None], turned + shifted),
        ):
            signals += amplitude.real.astype(np.float32) @ np.cos(angle)
            signals -= amplitude.imag.astype(np.float32) @ np.sin(angle)
        return signals
