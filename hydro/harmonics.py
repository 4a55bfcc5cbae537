"""Harmonics of a periodic record, by least squares, so that no whole number of cycles is needed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, optimize

from hydro.arrays import AnalysisError, ComplexArray, FloatArray, complexes, floats, require_positive, varying_series
from hydro.spectrum import hann
from hydro.uncertainty import coverage_factor

_CHUNK = 1 << 15
_TREND_FROM_CYCLES = 3.0
_SUBHARMONIC_SHARE = 0.08
_SEARCH_CYCLES = 200
_NEIGHBOURS = 8


@dataclass(frozen=True)
class Harmonics:
    """A record as mean + Σ aₙ cos(nωt − φₙ), where t is the record's own time axis."""

    frequency: float
    mean: float
    coefficients: ComplexArray
    """cₙ + i sₙ of cₙ cos nωt + sₙ sin nωt, from the first harmonic."""
    scatter: FloatArray
    """The 95 % uncertainty of each cₙ and sₙ, from the noise at neighbouring frequencies."""
    residual_rms: float
    explained: float
    """The share of the record's variance that the harmonics account for."""

    @property
    def amplitudes(self) -> FloatArray:
        """aₙ, in the record's unit."""
        return np.abs(self.coefficients)

    @property
    def phases(self) -> FloatArray:
        """φₙ in rad, from −π to π. It grows with distance along a wave's travel."""
        return floats(np.angle(self.coefficients))

    def about_crest(self, phase: float | None = None) -> ComplexArray:
        """Return the coefficients with time zero where ωt = `phase`: by default the first harmonic's crest."""
        origin = float(self.phases[0]) if phase is None else phase
        return complexes(self.coefficients * np.exp(-1j * origin * np.arange(1, self.coefficients.size + 1)))


def fit_harmonics(
    values: ArrayLike, *, rate: float, frequency: float | None = None, count: int = 5, start: float = 0.0
) -> Harmonics:
    """Fit a mean, a drift and up to `count` harmonics to samples taken at `rate` Hz from `start` s.

    The frequency in Hz is found if it is not given. Harmonics at or above half the rate are left
    out, and so are samples that are NaN.
    """
    require_positive(rate=rate, count=count)
    series = varying_series(values)
    frequency = find_frequency(series, rate=rate) if frequency is None else frequency
    require_positive(frequency=frequency)
    cycles = np.isfinite(series).sum() * frequency / rate
    if cycles < 0.999:
        raise AnalysisError(f"the record holds {cycles:.2g} of a cycle at {frequency:g} Hz; it needs a whole one.")
    count = _resolvable(count, series.size, frequency / rate)
    if count == 0:
        raise AnalysisError(f"{frequency:g} Hz is too close to, or above, half the sample rate of {rate:g} Hz.")
    fit = _solve(series, frequency / rate, count)
    return Harmonics(
        frequency=frequency,
        mean=fit.mean,
        coefficients=fit.coefficients * np.exp(2j * np.pi * frequency * start * np.arange(1, count + 1)),
        scatter=_scatter(series, frequency / rate, fit),
        residual_rms=float(np.sqrt(fit.residual)),
        explained=float(np.clip(1 - fit.residual / fit.total, 0.0, 1.0)) if fit.total > 0 else 0.0,
    )


def find_frequency(values: ArrayLike, *, rate: float, near: float | None = None) -> float:
    """Return the fundamental in Hz of a record at `rate` Hz, even where a higher harmonic is larger.

    If it is known to be `near` a frequency, it is looked for within a quarter of that, so no seiche or hum can set it.
    """
    require_positive(rate=rate)
    series = varying_series(values, least=8)
    present = np.isfinite(series)
    index = np.arange(series.size)
    level = np.polynomial.Polynomial.fit(index[present], series[present], 1)(index)
    padded = fft.next_fast_len(series.size * (8 if series.size < _CHUNK else 2), real=True)
    amplitude = np.abs(fft.rfft(np.where(present, series - level, 0.0) * hann(series.size), padded))
    per_cycle = padded / series.size  # bins between neighbouring whole numbers of cycles
    expected = min((near or 0.0) / rate * padded, amplitude.size)
    first = int(max(0.9 * per_cycle, 0.75 * expected))
    top = first + int(np.argmax(amplitude[first : max(int(1.25 * expected), first) + 1 if near else None]))
    order = max(
        n for n in (1, 2, 3, 4)[: 1 if near else 4] if n == 1 or _is_line(amplitude, top / n, per_cycle, amplitude[top])
    )

    guess, half_width = top / order / padded, 0.5 / order / series.size
    count = max(_resolvable(5 if guess * series.size > 2 else 2, series.size, guess + half_width), 1)
    if guess * series.size > _SEARCH_CYCLES and top + 1 < amplitude.size:
        left, middle, right = np.log(amplitude[top - 1 : top + 2])
        return float((top + 0.5 * (left - right) / (left - 2 * middle + right)) / order / padded * rate)
    best = optimize.minimize_scalar(
        lambda cycles: _solve(series, cycles, count).residual,
        bounds=(guess - half_width, guess + half_width),
        method="bounded",
        options={"xatol": 1e-6 * half_width},
    )
    return float(best.x * rate)


def _is_line(amplitude: FloatArray, at: float, per_cycle: float, strongest: float) -> bool:
    """Say whether a spectrum has a line of its own near a bin, rather than noise or a neighbour's skirt."""
    if at < 1.9 * per_cycle:
        return False
    reach = max(int(0.3 * per_cycle), 1)
    near = amplitude[round(at) - reach : round(at) + reach + 1]
    is_peak = 0 < int(np.argmax(near)) < near.size - 1 or reach == 1
    floor = float(np.percentile(amplitude[int(0.5 * at) : int(1.6 * at)], 25))
    stands_out = near.max() > 6 * floor or at < 5 * per_cycle  # in few cycles the line itself fills the band
    return bool(is_peak and stands_out and near.max() > _SUBHARMONIC_SHARE * strongest)


def _resolvable(count: int, size: int, cycles_per_sample: float) -> int:
    return max(min(count, int((0.5 - 0.25 / size) / cycles_per_sample), (size - 2) // 2), 0)


class _Fit(NamedTuple):
    mean: float
    coefficients: ComplexArray
    residual: float
    """The variance that is left."""
    total: float
    """The variance about the mean and the drift."""
    solution: FloatArray


def _basis(series: FloatArray, cycles_per_sample: float, count: int) -> Iterator[tuple[NDArray[np.intp], FloatArray]]:
    """Yield sample numbers with their mean, drift, cosine and sine terms, a chunk at a time."""
    slow = 2 if series.size * cycles_per_sample >= _TREND_FROM_CYCLES else 1
    for first in range(0, series.size, _CHUNK):
        index = first + np.flatnonzero(np.isfinite(series[first : first + _CHUNK]))
        turns = np.cumprod(np.broadcast_to(np.exp(2j * np.pi * cycles_per_sample * index), (count, index.size)), 0)
        trend = [np.ones(index.size), 2 * index / (series.size - 1) - 1][:slow]
        yield index, np.vstack([*trend, turns.real, turns.imag])


def _solve(series: FloatArray, cycles_per_sample: float, count: int) -> _Fit:
    offset = float(np.mean(series, where=np.isfinite(series)))
    chunks = (np.vstack([terms, series[index] - offset]) for index, terms in _basis(series, cycles_per_sample, count))
    gram = floats(sum(rows @ rows.T for rows in chunks))

    def fit(terms: int) -> tuple[FloatArray, float]:
        solution = floats(np.linalg.lstsq(gram[:terms, :terms], gram[:terms, -1], rcond=1e-10)[0])
        return solution, max(float(gram[-1, -1] - solution @ gram[:terms, -1]), 0.0) / float(gram[0, 0])

    solution, residual = fit(len(gram) - 1)
    solution[0] += offset
    coefficients = solution[-2 * count : -count] + 1j * solution[-count:]
    return _Fit(float(solution[0]), coefficients, residual, fit(solution.size - 2 * count)[1], solution)


def _scatter(series: FloatArray, cycles_per_sample: float, fit: _Fit) -> FloatArray:
    """Take each harmonic's error to be like the residual's own lines beside it, which the fit has not emptied."""
    residual = np.zeros(series.size)
    for index, terms in _basis(series, cycles_per_sample, fit.coefficients.size):
        residual[index] = series[index] - fit.solution @ terms
    lines = fft.rfft(residual) * (2 / np.isfinite(series).sum())
    cycles, scatter = series.size * cycles_per_sample, []
    for order in range(1, fit.coefficients.size + 1):
        near = round(order * cycles) + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)
        near = near[(near > 1) & (near < lines.size)]
        clear = near[np.abs(near - cycles * np.round(near / cycles)) > 0.6]
        if clear.size < 2:
            spread, freedom = np.sqrt(2 * fit.residual / series.size), series.size - fit.solution.size
        else:
            spread, freedom = np.sqrt(np.mean(np.abs(lines[clear]) ** 2) / 2), 2 * clear.size
        scatter.append(coverage_factor(freedom) * spread)
    return floats(scatter)
