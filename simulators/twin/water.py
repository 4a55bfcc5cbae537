"""The water in time: the paddle's recent history, convolved with the tank's response.

Only the past is ever used, in a memory of fixed length. At a fixed place the convolution is partitioned: the
partition being filled is convolved anew at each step, and the finished ones once. At a moving place the history's
spectrum is summed at each sample's own x.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from daq.rig.rig import Rig
from hydro.arrays import ComplexArray, FloatArray, floats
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
PARTITION = 512

_Spectra = NDArray[np.complex64]
_RUN_OUT = 100
_MOST_IN_TIME = 100
"""More samples at once than this are quicker to convolve by their spectrum."""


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
    heads: list[FloatArray] = field(default_factory=list)
    """For each source, the first partition of the impulse responses, newest last, shaped (signal, sample)."""
    head_spectra: list[ComplexArray] = field(default_factory=list)
    tails: list[_Spectra] = field(default_factory=list)
    """For each source, the spectra of each partition with the next, shaped (bin, signal, partition)."""
    echo: FloatArray | None = None
    """What finished partitions add to the signals in the present one."""
    echo_of: int = -1


class Water:
    """Takes the paddle's position at RATE, and gives fields anywhere in the tank."""

    def __init__(self, rig: Rig, truth: Truth, *, resting: float, count: int = 0, only_echo: bool = False) -> None:
        """Begin still, with the paddle resting at a position in m, after so many samples of other water.

        With `only_echo`, it leaves out the waves that have not yet been reflected.
        """
        self._reach = _NEAR * rig.tank.depth if rig.maker.kind != "wedge" and not only_echo else 0.0
        is_felt = any(x < self._reach for x in rig.probes.values())
        self.lead = 0 if is_felt or truth.water == "nonlinear" else LEAD
        self._paddle, self._truth = rig.paddle, truth
        self._size = 1 << int(np.ceil(np.log2(RATE * max(300.0, 8 * rig.tank.length))))
        self._lines = int(HIGHEST_FREQUENCY / RATE * self._size)
        frequency = np.arange(1, self._lines + 1) * RATE / self._size
        self._tank = Propagation(rig, truth, frequency, self._size / RATE, only_echo=only_echo)
        self.waves, self.waves_at = self._tank.waves, self._tank.bed.waves_at
        self._resting = resting
        self._mean = FirstOrderLag()
        self._history = np.zeros((2, self._size))
        """Ends with the partition being filled."""
        self._spectra: _Spectra = np.zeros((2, PARTITION + 1, self._size // PARTITION - 1), dtype=np.complex64)
        """Of each finished partition, newest first."""
        self._present = np.zeros((2, 2 * PARTITION), dtype=np.float32)
        self._windows = np.lib.stride_tricks.sliding_window_view(self._present[:, 1:], PARTITION, axis=1)
        """The partition being filled, after one of zeros; and the part of that which ends at each of its samples."""
        self._partition, self._filled = divmod(count, PARTITION)
        self._latest = 0

    @property
    def count(self) -> int:
        """How many samples have been taken in."""
        return self._partition * PARTITION + self._filled

    @property
    def room(self) -> int:
        """The most samples that the next push may bring."""
        return PARTITION - self._filled % PARTITION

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
        if self._filled == PARTITION:
            finished = fft.rfft(self._history[:, -PARTITION:], 2 * PARTITION).astype(np.complex64)
            self._spectra = np.concatenate([finished[:, :, None], self._spectra[:, :, :-1]], axis=2)
            self._history = np.concatenate([self._history[:, PARTITION:], np.zeros((2, PARTITION))], axis=1)
            self._partition, self._filled = self._partition + 1, 0
        moved = paddle - self._resting
        centred = moved - self._mean.follow(moved, step=1 / RATE, lag=CENTRING_TIME)
        first = self._size - PARTITION + self._filled
        self._history[:, first : first + paddle.size] = moved, centred**2
        self._present[:, PARTITION:] = self._history[:, -PARTITION:]
        self._filled += paddle.size
        self._latest = paddle.size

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
        if gauge.echo is None or gauge.echo_of != self._partition:
            echo, free = (tail @ past[:, :, None] for tail, past in zip(gauge.tails, self._spectra, strict=True))
            echo[:, gauge.free] += free
            gauge.echo, gauge.echo_of = fft.irfft(echo[:, :, 0].T)[:, PARTITION:], self._partition
        fresh, lags = slice(self._filled - self._latest, self._filled), slice(-self._filled, None)
        if self._latest > _MOST_IN_TIME:
            linear, squared = fft.rfft(self._present[:, PARTITION:], 2 * PARTITION)
            lines = gauge.head_spectra[0] * linear
            lines[gauge.free] += gauge.head_spectra[1] * squared
            return floats(fft.irfft(lines)[:, fresh] + gauge.echo[:, fresh])
        linear, squared = self._windows[:, fresh, lags].copy()
        signals = gauge.heads[0][:, lags] @ linear.T
        signals[gauge.free] += gauge.heads[1][:, lags] @ squared.T
        return floats(signals + gauge.echo[:, fresh])

    def _set_x(self, gauge: Gauge, x: float) -> None:
        """Work out a gauge's impulse responses at an x."""
        offsets, which = np.unique(gauge.offsets, return_inverse=True)
        forward, backward = np.array([self._tank.passing(x + offset) for offset in offsets]).swapaxes(0, 1)
        response = gauge.weights * (forward[which] + gauge.mirrored[:, None] * backward[which])
        linear, squared = self._tank.sources
        impulses = self._impulse(response * linear), self._impulse(response[gauge.free] * squared)
        for row in (one for one in gauge.surface if x + gauge.offsets[one] < self._reach):
            impulses[0][row] = self._with_near_field(response[row] * linear, x + gauge.offsets[row])
        gauge.heads = [impulse[:, PARTITION - 1 :: -1].copy() for impulse in impulses]
        gauge.head_spectra = [fft.rfft(impulse[:, :PARTITION], 2 * PARTITION) for impulse in impulses]
        pairs = (
            np.lib.stride_tricks.sliding_window_view(one, 2 * PARTITION, axis=1)[:, ::PARTITION] for one in impulses
        )
        gauge.tails = [np.ascontiguousarray(fft.rfft(pair).transpose(2, 0, 1), dtype=np.complex64) for pair in pairs]
        gauge.x, gauge.echo = x, None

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

    def _impulse(self, response: ComplexArray) -> FloatArray:
        lines = np.pad(response * np.exp(1j * self.waves.omega * self.lead / RATE), ((0, 0), (1, 0))).astype(
            np.complex64
        )
        # What would come before the paddle moved has wrapped to the end, and is cut off.
        causal = fade((np.arange(self._size) / self._size - 0.85) / 0.05).astype(np.float32)
        return np.asarray(fft.irfft(lines, self._size) * causal)

    def _at_moving_x(self, gauge: Gauge, x: FloatArray) -> FloatArray:
        now = self._size - PARTITION + self._filled
        # A smooth run-out in place of the future, and a smooth start, keep the spectrum narrow.
        past = self._history[:, PARTITION:now]
        run_out = (2 * past[:, -1:] - past[:, -2 : -_RUN_OUT - 2 : -1]) * fade(np.arange(_RUN_OUT) / _RUN_OUT)
        history = np.concatenate([past, run_out], axis=1)
        history[:, :PARTITION] *= fade(1 - np.arange(PARTITION) / PARTITION)
        first = past.shape[1] - self._latest + self.lead
        lines = fft.rfft(history, self._size)[:, 1 : self._lines + 1] * self._tank.sources * (2 / self._size)
        lines *= np.exp(1j * self.waves.omega * first / RATE)

        forward, backward = self._tank.passing(float(x[0]))
        strength = np.abs(lines).sum(axis=0) * (np.abs(forward) + np.abs(backward))
        live = np.flatnonzero(strength > 1e-5 * strength.max())
        made = np.tile(lines[0, live], (len(gauge.weights), 1))
        made[gauge.free] += lines[1, live]
        made *= gauge.weights[:, live]
        turned = np.outer(self.waves.omega[live], np.arange(x.size) / RATE).astype(np.float32)
        shifted = np.outer(self.waves_at(float(x[0])).k[live], x - x[0]).astype(np.float32)
        signals = np.zeros((len(made), x.size))
        for amplitude, angle in (
            (made * forward[live], turned - shifted),
            (made * backward[live] * gauge.mirrored[:, None], turned + shifted),
        ):
            signals += amplitude.real.astype(np.float32) @ np.cos(angle)
            signals -= amplitude.imag.astype(np.float32) @ np.sin(angle)
        return signals
