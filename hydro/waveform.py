"""The five waves in a flume, from a probe moved along it (Ellix, 1984).

η = a_I cos(kx − θ) + a_R cos(kx + θ + α) + a₂ cos 2(kx − θ) + a₂₂ cos(k₂x − 2θ + β) + a₂₂R cos(k₂x + 2θ + γ)

The method needs no common clock between stops, and assumes a small reflection.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from hydro.arrays import AnalysisError, FloatArray, floats, require_positive
from hydro.dispersion import wavenumber

_BEATS_COVERED = 1.25
_STOPS_PER_BEAT = 4
_SEARCH = 0.15


@dataclass(frozen=True)
class SineFit:
    """mean + amplitude · cos(wavenumber · x − phase), in m and rad, with its sum of squared residuals in m²."""

    wavenumber: float
    mean: float
    amplitude: float
    phase: float
    sum_of_squares: float

    def at(self, x: ArrayLike) -> FloatArray:
        """Return the fitted curve at positions in m."""
        return floats(self.mean + self.amplitude * np.cos(self.wavenumber * floats(x) - self.phase))


@dataclass(frozen=True)
class Waveform:
    """The five fits of a traverse, and the amplitudes in m that they give."""

    a1: SineFit
    a2_first: SineFit
    a2_second: SineFit
    b2_first: SineFit
    b2_second: SineFit
    warnings: tuple[str, ...]

    @property
    def a_incident(self) -> float:
        """a_I."""
        return self.a1.mean

    @property
    def a_reflected(self) -> float:
        """a_R."""
        return self.a1.amplitude

    @property
    def a_bound(self) -> float:
        """a₂."""
        return self.a2_first.mean

    @property
    def a_free(self) -> float:
        """a₂₂, the mean of its estimates from A₂ and B₂."""
        return (self.a2_first.amplitude + self.b2_first.amplitude) / 2

    @property
    def a_free_reflected(self) -> float:
        """a₂₂R, the mean of its estimates from A₂ and B₂."""
        return (self.a2_second.amplitude + self.b2_second.amplitude) / 2


def traverse_stops(*, frequency: float, depth: float) -> FloatArray:
    """Return evenly spaced stops in m from zero: over 1.25 of the longest beat, 4 in the shortest."""
    _, slow, fast = _beats(frequency, depth)
    span = _BEATS_COVERED * 2 * np.pi / slow
    return np.linspace(0.0, span, int(np.ceil(span * _STOPS_PER_BEAT * fast / (2 * np.pi))) + 1)


def fit_waveform(
    *, x: ArrayLike, a1: ArrayLike, a2: ArrayLike, b2: ArrayLike, frequency: float, depth: float
) -> Waveform:
    """Fit a traverse: at each x, the first harmonic and the second's cos and sin parts about its crest, in m."""
    require_positive(frequency=frequency, depth=depth)
    table = floats([x, a1, a2, b2])
    complete = np.isfinite(table).all(axis=0)
    place, first, cos, sin = table[:, complete]
    stops = np.unique(place)
    if stops.size < 6:
        raise AnalysisError(f"a traverse needs 6 or more stops; this has {stops.size}.")
    standing, slow, fast = _beats(frequency, depth)
    span, spacing = stops[-1] - stops[0], float(np.median(np.diff(stops)))

    a2_first, b2_first = _fit_sine(place, cos, slow), _fit_sine(place, sin, slow)
    envelope = _fit_sine(place, first, standing)
    doubts = {
        f"{np.sum(~complete)} rows with a missing value were left out.": not complete.all(),
        f"The traverse covers {span:.3g} m, less than the longest beat of {2 * np.pi / slow:.3g} m, so the "
        "bound and free harmonics are poorly told apart.": span < 2 * np.pi / slow,
        f"Stops {spacing:.3g} m apart are too coarse for the shortest beat of {2 * np.pi / fast:.3g} m, so the "
        "reflected free harmonic is unreliable.": spacing > 2 * np.pi / fast / 2.5,
        "The reflection is above 20 %, and this method assumes a small one.": envelope.amplitude > 0.2 * envelope.mean,
    }
    return Waveform(
        a1=envelope,
        a2_first=a2_first,
        a2_second=_fit_sine(place, cos - a2_first.at(place), fast),
        b2_first=b2_first,
        b2_second=_fit_sine(place, sin - b2_first.at(place), fast),
        warnings=tuple(text for text, applies in doubts.items() if applies),
    )


def _beats(frequency: float, depth: float) -> tuple[float, float, float]:
    """Return the wave numbers 2k, k₂ − 2k and k₂ + 2k of the patterns along the flume."""
    k, k2 = wavenumber(frequency=[frequency, 2 * frequency], depth=depth)
    return 2 * k, k2 - 2 * k, k2 + 2 * k


def _fit_sine(x: FloatArray, y: FloatArray, expected: float) -> SineFit:
    """Fit mean + sine. The wave number is free near its expected value, so noise cannot capture it."""

    def at(number: float) -> SineFit:
        basis = np.column_stack([np.ones_like(x), np.cos(number * x), np.sin(number * x)])
        solution = np.linalg.lstsq(basis, y, rcond=None)[0]
        mean, c, s = (float(value) for value in solution)
        misfit = float(np.sum((y - basis @ solution) ** 2))
        return SineFit(float(number), mean, float(np.hypot(c, s)), float(np.arctan2(s, c)), misfit)

    grid = expected * np.linspace(1 - _SEARCH, 1 + _SEARCH, 61)
    nearest = int(np.argmin([at(number).sum_of_squares for number in grid]))
    bounds = grid[max(nearest - 1, 0)], grid[min(nearest + 1, grid.size - 1)]
    best = optimize.minimize_scalar(lambda number: at(number).sum_of_squares, bounds=bounds, method="bounded")
    return at(float(best.x))
