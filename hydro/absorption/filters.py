"""The filters of active absorption.

Each input is averaged over a step. The paddle's own wave is taken from each probe, and a slow level from what is left.
A causal filter on each remainder gives a knot of a cubic B-spline, which is the correction, and which begins `lead` s
after its step ended. The re-reflection R is linear in the taps, so they are found by reweighted least squares.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft, linalg

from hydro.absorption.model import Band, Flume, falling
from hydro.arrays import ComplexArray, FloatArray, complexes, floats

_LEVEL_PERIOD = 200.0
"""In s: the corner of the high-pass, which keeps a drift or a leak from walking the paddle to its end."""
SPLINE_DELAY = 2.5
"""In steps: half for the average, and two for the spline."""

_LINES, _MOST_TAPS = 4096, 360
_ROUNDS = 25
_AIM = 0.02
"""The |R| above which a frequency in the band gains weight."""
_DOUBT = 0.02
"""The error in each probe's reading that the design allows for."""
_MOST_GAIN = 1.2
"""Of |c H|, for each probe."""
_SLOWEST = 8.0
"""How much more a filter's size counts below the seiche, where it would spend stroke on drift and set-down."""
_TAIL, _END = 1.7, 2.2
"""As factors on the top of the band: how far a sea's tail is still absorbed, and where the filters have fallen off."""
_CHECK_DELAY = 10
"""In steps. It lets the filters that compare the probes be causal."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Filters:
    """Taps are shaped (probe, tap), newest first, and `step` s apart."""

    step: float
    lead: float
    band: Band
    own: FloatArray
    """From the paddle's motion to its own wave at each probe."""
    correction: FloatArray
    """From what is left at each probe to the knots."""
    check: FloatArray
    """Row i on the remainder of probe j is the same as row j on that of probe i, while the model is right."""
    frequency: FloatArray
    re_reflection: FloatArray
    """The designed |R| at those frequencies in Hz."""

    @property
    def delay(self) -> float:
        """From the middle of a sample to the middle of its effect on the command, in s."""
        return self.lead + SPLINE_DELAY * self.step

    @property
    def in_band(self) -> FloatArray:
        """The designed |R| across the band."""
        return self.re_reflection[(self.frequency >= self.band[0]) & (self.frequency <= self.band[1])]


def design_filters(
    flume: Flume, *, band: Band, lead: float, sensing: Callable[[FloatArray], ComplexArray] | None = None
) -> Filters:
    """Design for a band in Hz, and for a command that must be known `lead` s ahead.

    `sensing` gives the known response of each probe, and then of the paddle's sensor, at frequencies in Hz.
    """
    low, high = band
    step = math.floor(50 * max(0.125 / high, min(0.1, 0.166 / high)) + 1e-9) / 50
    furthest, frequency = float(flume.positions.max()), np.arange(1, _LINES // 2 + 1) / (_LINES * step)
    taps = min(math.ceil(max(3.8 / low, flume.travel_time(furthest, _END * high) + 3.0) / step), _MOST_TAPS)
    memory = min(max(taps, math.ceil(flume.travel_time(2 * furthest, 1.35 * high) / step) + 60), _LINES // 4)
    known = sensing(frequency) if sensing else np.ones((len(flume.probes) + 1, frequency.size))
    own, echo = (one * known[:-1] for one in flume.readings(frequency))
    s = 2j * np.pi * frequency
    chain = np.sinc(frequency * step) ** 5 * np.exp(-s * (lead + SPLINE_DELAY * step))
    made = flume.made(frequency) * flume.servo.at(frequency) * chain
    follows = level_weight(step)
    problem = _LeastSquares(made * echo, complexes(follows / (1 - (1 - follows) * np.exp(-s * step))), taps)
    correction, reflection = _reweighted(problem, np.abs(made * flume.gains(frequency)), frequency, band, flume.seiche)

    causal = np.exp(-1j * flume.wavenumbers(frequency) * furthest - s * _CHECK_DELAY * step)
    in_band = (s / (s + np.pi * low)) ** 2 * falling(frequency, high, 1.3 * high)
    kept = (frequency >= 0.6 * flume.seiche) & (frequency <= _END * high)
    return Filters(
        step=step,
        lead=lead,
        band=band,
        own=_taps(own / known[-1] * falling(frequency, _END * high, 1.15 * _END * high), memory),
        correction=np.pad(correction, ((0, 0), (0, memory - taps))),
        check=_taps(echo / np.abs(flume.gains(frequency)).mean(axis=0) / 2 * causal * in_band, memory),
        frequency=frequency[kept],
        re_reflection=np.abs(reflection[kept]),
    )


def level_weight(step: float) -> float:
    """Return the share of the way to each new step, so many s long, that the slow level goes."""
    return -math.expm1(-2 * math.pi * step / _LEVEL_PERIOD)


def _taps(response: ComplexArray, count: int) -> FloatArray:
    """Return the causal part of a response that passes no steady level."""
    taps = fft.irfft(np.pad(response, ((0, 0), (1, 0))))[:, :count] * falling(np.arange(count) / count, 0.9, 1.0)
    return floats(taps - taps.mean(axis=1, keepdims=True))


class _LeastSquares:
    """R = 1 + Σ paths · H, where H is a filter's response less its response to the slow `level`."""

    def __init__(self, paths: ComplexArray, level: ComplexArray, taps: int) -> None:
        self._paths, self._level, self._taps = paths, level, taps

    def solve(self, weight: FloatArray, target: ComplexArray, cost: FloatArray) -> FloatArray:
        """Return the taps that minimise Σ weight |R − target|² + Σ cost |H|²."""
        paths, probes = self._paths, range(len(self._paths))
        normal = [
            [self._gram(weight * paths[i].conj() * paths[j] + (i == j) * cost[i]) for j in probes] for i in probes
        ]
        pulls = paths.conj() * weight * (target - 1)
        known = [self._sums(pull)[: self._taps] - np.vdot(self._level, pull).real for pull in pulls]
        solution = linalg.cho_solve(linalg.cho_factor(np.block(normal), check_finite=False), np.concatenate(known))
        return floats(solution.reshape(len(paths), self._taps))

    def responses(self, taps: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """Return each H, and R."""
        filters = fft.rfft(taps, _LINES)[:, 1:] - taps.sum(axis=1, keepdims=True) * self._level
        return complexes(filters), complexes(1 + (self._paths * filters).sum(axis=0))

    def _gram(self, weight: ComplexArray) -> FloatArray:
        lags, level = np.arange(self._taps), self._level
        plain, rows, columns = (self._sums(weight * one) for one in (1.0, level, level.conj()))
        mean = (weight * np.abs(level) ** 2).sum().real
        return floats(linalg.toeplitz(plain[lags], plain[-lags]) - rows[lags, None] - columns[-lags] + mean)

    @staticmethod
    def _sums(lines: ComplexArray) -> FloatArray:
        """Return Re Σ lines · exp(iωt) at each lag."""
        return floats(_LINES * fft.ifft(np.append(0, lines), _LINES).real)


def _reweighted(
    problem: _LeastSquares, reach: FloatArray, frequency: FloatArray, band: Band, seiche: float
) -> tuple[FloatArray, ComplexArray]:
    """Return taps that keep |R| low in a band, under 1 wherever the flume can ring, and each |H| · reach bounded."""
    low, high = band
    can_ring, in_band = frequency > 0.6 * seiche, (frequency >= low) & (frequency <= high)
    beyond = 1 - falling(frequency, _TAIL * high, _END * high)
    tolerance = np.clip(np.maximum((low / frequency) ** 1.6, np.minimum((frequency / high) ** 6, 6.0)), 1.0, 12.0)
    to_zero, to_circle = (frequency > 0.9 * seiche) * ((1 - beyond) / tolerance) ** 2, np.zeros(frequency.size)
    slow = np.interp(seiche, frequency, reach.mean(axis=0)) * (1 + _SLOWEST * falling(frequency, 0.3 * seiche, seiche))
    cost = _DOUBT**2 * (1 + 300 * beyond**2) * (reach**2 + slow**2) + 1e-3 * beyond**2
    inside = np.ones(frequency.size, dtype=np.complex128)
    for _ in range(_ROUNDS):
        weight = to_zero + to_circle
        taps = problem.solve(weight, to_circle * inside / np.maximum(weight, 1e-30), cost)
        filters, reflection = problem.responses(taps)
        size = np.abs(reflection)
        to_zero = np.where(in_band, np.minimum(to_zero * np.clip(size / _AIM, 1.0, 1.3), 10.0), to_zero)
        to_circle = np.where(can_ring & (size > 1.005), np.maximum(1.5 * to_circle, 1e-3), to_circle)
        inside = reflection / np.maximum(size / 0.97, 1.0)
        cost = cost * np.clip(np.abs(filters) * reach / _MOST_GAIN, 1.0, 1.3)
    return taps, reflection
