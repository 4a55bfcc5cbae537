"""The servo and each probe, measured from one sweep of the paddle. Echoes may come back at any time.

Less the paddle's own wave, two probes i and j read the same echo B, as 2 B cos kx. So cos kx_j times the remainder of
the one is cos kx_i times that of the other, whatever B is. The gains and delays are those that make this so.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np
from scipy import fft, ndimage, optimize

from hydro.absorption.model import Band, Flume, Probe, Servo, falling
from hydro.arrays import ComplexArray, FloatArray, complexes, floats
from hydro.dispersion import wavenumber
from hydro.motion import Motion, end_taper, ramped
from hydro.paddle import Paddle

_BELOW, _ABOVE = 0.6, 1.4
"""How far beyond the band the sweep goes, as factors."""
_CYCLES = 15.0
"""Its length, in periods of the lowest frequency of the band."""
_KNOTS = 14
_SILENT = 0.15
"""The share of the paddle's own wave under which a probe counts as dead."""
_SPREADS = (0.01, 0.02, 0.1)
"""How far the probes' delays differ in s, their places are off in m, and the efficiency changes from knot to knot.

These are first guesses. The sweep itself then says how large they are, so that its noise is not taken for them.
"""


@dataclass(frozen=True)
class Identified:
    """A flume as it was measured. A dead probe has a gain of 0, and then nothing else is known."""

    flume: Flume
    misfit: float
    """The share of the waves that it does not explain."""


def sweep_motion(*, paddle: Paddle, band: Band, rest: float, most: tuple[float, float, float]) -> Motion:
    """Return a sweep of waves so low that they are linear, after a rest in s.

    It falls in frequency, so that the short waves are measured before the long ones' harmonics are in the water.

    `most` is the position, speed and acceleration that it may use, in SI.
    """
    first, last, duration = _ABOVE * band[1], _BELOW * band[0], _CYCLES / band[0]
    growth, frequency = np.log(last / first) / duration, np.geomspace(first, last, 40)
    k, depth = wavenumber(frequency=frequency, depth=paddle.depth), paddle.depth
    wave = np.minimum(np.minimum(0.006 * depth, 0.016 / k), 0.025 * depth * (k * depth) ** 2)
    allowed = [limit / (2 * np.pi * frequency) ** order for order, limit in enumerate(most)]
    stroke = np.log(np.min([wave / paddle.transfer(frequency), *allowed], axis=0))
    smooth = np.polynomial.Polynomial.fit(np.linspace(0, duration, stroke.size), stroke, 4)

    def path(time: FloatArray) -> FloatArray:
        return floats(np.exp(smooth(time)) * np.sin(2 * np.pi * first * np.expm1(growth * time) / growth))

    moving = ramped(path, duration=duration, ramp=0.6 / band[0])
    return Motion(0.0, rest + duration, lambda time: moving.position(time - rest))


def margin_time(flume: Flume, band: Band) -> float:
    """Return how long in s the record must go on before and after a sweep."""
    return flume.travel_time(float(flume.positions.max()), _ABOVE * band[1]) + 1 / band[0]


def fit_servo(command: FloatArray, motion: FloatArray, *, rate: float, band: Band) -> tuple[Servo, float]:
    """Return the servo that takes a sweep's command to the measured motion, and the share that it does not explain."""
    frequency = fft.rfftfreq(command.size, 1 / rate)
    swept = (frequency >= _BELOW * band[0]) & (frequency <= _ABOVE * band[1])
    asked, made = (fft.rfft(np.gradient(one))[swept] for one in (command, motion))

    def misses(values: FloatArray) -> FloatArray:
        left = complexes(made - Servo(*values).at(frequency[swept]) * asked) / np.linalg.norm(made)
        return np.concatenate([left.real, left.imag])

    bounds = [0.05, -0.05, 0.0, 0.0], [20.0, 1.0, 1.0, 0.3]
    best = optimize.least_squares(misses, [1.0, 0.01, 0.02, 0.01], bounds=bounds, x_scale=[1, 0.05, 0.05, 0.05])
    return Servo(*best.x.tolist()), float(np.linalg.norm(best.fun))


def identify(flume: Flume, elevations: FloatArray, motion: FloatArray, *, rate: float, band: Band) -> Identified:
    """Measure each probe against the paddle's motion, given their samples in m at a rate in Hz through a sweep."""
    record = _Record(np.vstack([elevations, motion]), rate, band, margin_time(flume, band))
    frequency, seen, count = record.frequency, record.lines[:-1], len(flume.probes)
    own = flume.readings(frequency)[0] * record.lines[-1]
    sizes = np.linalg.norm(record.in_time(seen), axis=1) / np.linalg.norm(record.in_time(own), axis=1)
    if sizes.min() < _SILENT:
        probes = tuple(replace(one, gain=float(size >= _SILENT)) for one, size in zip(flume.probes, sizes, strict=True))
        return Identified(replace(flume, probes=probes), 1.0)

    # Between two walls the waves pile up, and what linear theory misses grows as their square.
    loudness = ndimage.uniform_filter1d(np.mean(record.in_time(seen) ** 2, axis=0), round(2 * rate / band[0]))
    weight = 1 / (1 + loudness / np.mean(record.in_time(own) ** 2) / 2)

    def mismatch(trial: Flume, waves: ComplexArray) -> FloatArray:
        cos = np.cos(np.outer(trial.positions, trial.wavenumbers(frequency)))
        pairs = [cos[j] * waves[i] - cos[i] * waves[j] for i, j in combinations(range(count), 2)]
        return floats(record.in_time(np.array(pairs)) * weight).ravel()

    each = np.column_stack([mismatch(flume, seen * one[:, None]) for one in np.eye(count)])
    expected, knots = mismatch(flume, own), np.geomspace(_BELOW * band[0], _ABOVE * band[1], _KNOTS)
    first = 1 / np.linalg.lstsq(each, expected, rcond=None)[0]
    scale = float(np.linalg.norm(record.in_time(seen) * weight))

    def as_flume(values: FloatArray) -> Flume:
        (gains, delays, shifts), shares = values[: 3 * count].reshape(3, count), np.exp(values[3 * count :])
        probes = np.array([flume.positions + shifts, first * np.exp(gains), delays]).T.tolist()
        efficiency = tuple(zip(knots.tolist(), shares.tolist(), strict=True))
        return replace(flume, probes=tuple(Probe(*one) for one in probes), efficiency=efficiency)

    def misses(values: FloatArray) -> FloatArray:
        trial = as_flume(values)
        gains = trial.gains(frequency)  # only their ratios may scale what is left, or noise would pass for gain
        left = (seen - trial.readings(frequency)[0] * record.lines[-1]) * np.abs(gains).mean(axis=0) / gains
        return mismatch(trial, left) / scale

    _, delays, shifts = np.eye(3 * count + _KNOTS)[: 3 * count].reshape(3, count, -1)
    shares = np.eye(3 * count + _KNOTS)[3 * count :]
    small = [np.diff(delays, axis=0), shifts, np.diff(shares, axis=0)]
    independent = (count - 1) * 2 * band[1] * expected.size / math.comb(count, 2) / rate / 2
    values, left = _fit_sparingly(misses, small, fixed=shares[2:-2].mean(axis=0), independent=independent)
    return Identified(as_flume(values), left)


def _fit_sparingly(
    misses: Callable[[FloatArray], FloatArray], small: Sequence[FloatArray], *, fixed: FloatArray, independent: float
) -> tuple[FloatArray, float]:
    """Return the values with the least misses, and the size of those, of which so many are independent.

    `fixed` times the values is held at zero. Each of `small` times them is drawn toward zero, as far as the evidence
    allows (MacKay, 1992).
    """

    def both(prior: FloatArray, trial: FloatArray) -> FloatArray:
        return np.append(misses(trial), prior @ trial)

    values, spreads, noise = np.zeros(fixed.size), list(_SPREADS), 0.001
    for _ in range(2):
        prior = np.vstack([fixed, *(noise * rows / spread for rows, spread in zip(small, spreads, strict=True))])
        best = optimize.least_squares(partial(both, prior), values, bounds=(-3, 3), max_nfev=20)
        left, slopes = best.fun[: -len(prior)], np.asarray(best.jac)[: -len(prior)]
        values, noise = best.x, float(np.linalg.norm(left)) / math.sqrt(independent) + 1e-9
        normal, pull = slopes.T @ slopes / noise**2, slopes.T @ (slopes @ values - left) / noise**2
        for _ in range(20):
            weights = [rows.T @ rows / spread**2 for rows, spread in zip(small, spreads, strict=True)]
            doubt = np.linalg.pinv(normal + sum(weights) + np.outer(fixed, fixed) / noise**2, hermitian=True)
            for place, (rows, weight) in enumerate(zip(small, weights, strict=True)):
                determined = max(len(rows) - float(np.trace(doubt @ weight)), 1e-6)
                spreads[place] = max(float(np.linalg.norm(rows @ doubt @ pull)) / math.sqrt(determined), 1e-5)
    return values, float(np.linalg.norm(left))


class _Record:
    """Signals as Fourier lines of the swept band. Whatever filters them, only their middle is believed."""

    def __init__(self, signals: FloatArray, rate: float, band: Band, margin: float) -> None:
        count = signals.shape[1]
        self._size, self._middle = 2 * count, slice(round(0.8 * margin * rate), count - round(0.8 * margin * rate))
        time = np.arange(count) / rate
        level = np.polynomial.polynomial.polyval(time, np.polynomial.polynomial.polyfit(time, signals.T, 2))
        lines = fft.rfft((signals - level) * end_taper(count, rate / band[0]), self._size)
        frequency = fft.rfftfreq(self._size, 1 / rate)
        weight = falling(frequency, band[0], 0.2 * band[0]) * falling(frequency, band[1], 1.4 * band[1])
        self._kept = np.flatnonzero(weight > 1e-6)
        self.frequency, self.lines = frequency[self._kept], complexes((lines * weight)[:, self._kept])

    def in_time(self, lines: ComplexArray) -> FloatArray:
        return floats(fft.irfft(np.pad(lines, ((0, 0), (self._kept[0], 0))), self._size)[:, self._middle])
