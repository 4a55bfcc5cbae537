"""Load spectra in a random sea: Borgman's prediction, and what was measured."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from hydro.arrays import ComplexArray, FloatArray, complexes, floats
from hydro.cylinder import Cylinder
from hydro.dispersion import DENSITY, wavenumber
from hydro.kinematics import cosh_over_sinh
from hydro.spectrum import segments


def borgman_spectrum(
    *,
    frequency: ArrayLike,
    wave_density: ArrayLike,
    cylinder: Cylinder,
    depth: float,
    cm: float,
    cd: float,
    density: float = DENSITY,
    about: float | None = None,
) -> FloatArray:
    """Return S_F = S_η {(8/π) [½ρC_d D ∫σ_u H ds]² + [ρC_m A ω ∫H ds]²} in N²/Hz, with H = ω cosh ks / sinh kh.

    Frequencies are in Hz, above zero, and the wave's density in m²/Hz. `about` gives the moment about a height.
    """
    f, sea = floats(frequency), floats(wave_density)
    k, (heights, lengths) = wavenumber(frequency=f, depth=depth), cylinder.strips()
    transfer = 2 * np.pi * f * cosh_over_sinh(np.outer(heights, k), k * depth)
    rms_speed = np.sqrt(np.trapezoid(transfer**2 * sea, f, axis=1))
    weights = lengths if about is None else lengths * (heights - about)
    drag = density * cd * cylinder.breadth / 2 * (weights * rms_speed) @ transfer
    inertia = density * cm * cylinder.area * 2 * np.pi * f * (weights @ transfer)
    return floats(sea * (8 / np.pi * drag**2 + inertia**2))


@dataclass(frozen=True)
class CrossSpectrum:
    """Two signals' densities at frequencies in Hz, and how the second follows the first."""

    frequency: FloatArray
    first: FloatArray
    second: FloatArray
    coherence: FloatArray
    phase: FloatArray
    """In rad, positive where the second leads."""


def cross_spectrum(first: ArrayLike, second: ArrayLike, *, rate: float, segment: int) -> CrossSpectrum:
    """Return Welch's estimates from Hann segments of so many samples at `rate` Hz, leaving out any with a gap."""
    from scipy import signal

    pieces = segments(floats([first, second]), segment)
    a, b = pieces[:, np.isfinite(pieces).all(axis=(0, 2))]
    frequency = fft.rfftfreq(segment, 1 / rate)[1:]

    def density(x: FloatArray, y: FloatArray) -> ComplexArray:
        each = signal.csd(x, y, fs=rate, nperseg=segment, return_onesided=False)[1]
        return complexes(2 * each[:, 1 : frequency.size + 1].sum(axis=0) / max(len(x), 1))

    own, other, cross = density(a, a).real, density(b, b).real, density(a, b)
    return CrossSpectrum(frequency, own, other, np.abs(cross) ** 2 / np.maximum(own * other, 1e-300), np.angle(cross))


def spectral_width(frequency: FloatArray, density: FloatArray) -> float:
    """Return ε = √(1 − m₂² / (m₀m₄)) over the given frequencies."""
    m0, m2, m4 = (float(density @ frequency**order) for order in (0, 2, 4))
    return float(np.sqrt(max(1 - m2**2 / (m0 * m4), 0.0))) if m4 else 0.0
