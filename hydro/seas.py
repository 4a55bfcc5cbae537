"""Spectral shapes, and random series that have them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import AnalysisError, ComplexArray, FloatArray, floats, require_positive
from hydro.dispersion import GRAVITY, group_to_phase_speed, wavenumber

BAND = (0.5, 3.0)
"""The band that is made unless another is given, in multiples of the peak frequency."""


@dataclass(frozen=True)
class Sea:
    """A sea state: its Hm0 in m, and the shape of its spectrum between two frequencies in Hz."""

    hm0: float
    lowest: float
    highest: float
    shape: Callable[[FloatArray], FloatArray]

    @cached_property
    def mean_period(self) -> float:
        """√(m₀/m₂) in s over its band, which is the mean period between up-crossings."""
        frequency = np.linspace(self.lowest, self.highest, 1000)
        density = self.shape(frequency)
        return float(np.sqrt(density.sum() / (density @ frequency**2))) if density.any() else 2 / self.highest

    def components(self, *, period: float, seed: int) -> tuple[FloatArray, ComplexArray]:
        """Return frequencies n/period in Hz from zero, and complex amplitudes in m with random phases.

        The amplitudes are not random, and are scaled over the band, so one period has Hm0 exactly.
        """
        frequency = np.arange(int(self.highest * period + 1e-9) + 1) / period
        made = (frequency >= self.lowest - 1e-12) & (frequency > 0)
        energy = np.zeros_like(frequency)
        energy[made] = self.shape(frequency[made])
        if not energy.sum() > 0:
            raise AnalysisError(
                f"{period:g} s is too short to hold any wave between {self.lowest:g} and {self.highest:g} Hz."
            )
        amplitude = self.hm0 / 4 * np.sqrt(2 * energy / energy.sum())
        phase = np.random.default_rng(seed).uniform(0, 2 * np.pi, frequency.size)
        return frequency, amplitude * np.exp(1j * phase)

    def series(self, *, duration: float, rate: float, seed: int) -> FloatArray:
        """Return an elevation in m, `duration` s long at `rate` Hz, that does not repeat."""
        require_positive(duration=duration, rate=rate)
        points = round(duration * rate)
        below_nyquist = Sea(self.hm0, self.lowest, min(self.highest, rate / 2 * (1 - 1 / points)), self.shape)
        _, amplitude = below_nyquist.components(period=points / rate, seed=seed)
        return np.fft.irfft(amplitude, points) * points / 2


def peak_enhancement(*, frequency: ArrayLike, peak_frequency: float, gamma: float) -> FloatArray:
    """Return γ^exp(−(f − fp)² / (2σ²fp²)), with σ = 0.07 below the peak and 0.09 above."""
    ratio = floats(frequency) / peak_frequency
    sigma = np.where(ratio <= 1, 0.07, 0.09)
    return floats(gamma ** np.exp(-((ratio - 1) ** 2) / (2 * sigma**2)))


def jonswap_density(
    *, frequency: ArrayLike, peak_frequency: float, gamma: float = 3.3, alpha: float = 0.0081
) -> FloatArray:
    """Return S = α g² (2π)⁻⁴ f⁻⁵ exp(−1.25 (fp/f)⁴) γ^… in m²/Hz. With γ = 1 it is Pierson-Moskowitz."""
    f = np.maximum(floats(frequency), 0.05 * peak_frequency)  # the density there is already exactly zero
    base = alpha * GRAVITY**2 / (2 * np.pi) ** 4 / f**5 * np.exp(-1.25 * (peak_frequency / f) ** 4)
    return floats(base * peak_enhancement(frequency=f, peak_frequency=peak_frequency, gamma=gamma))


def jonswap_sea(
    *,
    hm0: float,
    peak_period: float,
    gamma: float = 3.3,
    lowest: float | None = None,
    highest: float | None = None,
) -> Sea:
    """Return a JONSWAP sea of Hm0 in m and peak period in s, made from 0.5 to 3 times the peak frequency."""
    require_positive(hm0=hm0, peak_period=peak_period, gamma=gamma)
    peak = 1 / peak_period
    return Sea(
        hm0=hm0,
        lowest=BAND[0] * peak if lowest is None else lowest,
        highest=BAND[1] * peak if highest is None else highest,
        shape=lambda frequency: jonswap_density(frequency=frequency, peak_frequency=peak, gamma=gamma),
    )


def tma_sea(*, sea: Sea, depth: float) -> Sea:
    """Return a sea of the same Hm0 times Kitaigorodskii's tanh² kh / (1 + 2kh / sinh 2kh), for a depth in m."""

    def shape(frequency: FloatArray) -> FloatArray:
        kh = wavenumber(frequency=frequency, depth=depth) * depth
        return floats(sea.shape(frequency) * np.tanh(kh) ** 2 / (2 * group_to_phase_speed(kh)))

    return Sea(sea.hm0, sea.lowest, sea.highest, shape)


def tabulated_sea(*, frequency: ArrayLike, density: ArrayLike) -> Sea:
    """Return the sea with a given density in m²/Hz at rising frequencies in Hz, and none outside them."""
    f, s = floats(frequency), floats(density)
    if f.ndim != 1 or f.shape != s.shape or f.size < 2:
        raise AnalysisError("a spectrum needs two or more frequencies, and one density for each.")
    if not (np.isfinite([f, s]).all() and f[0] >= 0 and (np.diff(f) > 0).all() and (s >= 0).all() and s.any()):
        raise AnalysisError("a spectrum needs rising frequencies and densities that are not negative.")
    hm0 = 4 * float(np.sqrt(np.trapezoid(s, f)))
    return Sea(hm0=hm0, lowest=float(f[0]), highest=float(f[-1]), shape=lambda wanted: np.interp(wanted, f, s))
