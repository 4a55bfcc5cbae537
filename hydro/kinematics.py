"""The water's motion under a progressive wave, to Stokes' second order.

Every hyperbolic ratio is written with decaying exponentials, so it stays finite in deep water.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import FloatArray, floats
from hydro.dispersion import VISCOSITY, group_to_phase_speed, wavenumber


@dataclass(frozen=True)
class OrbitalVelocity:
    """Velocity amplitudes in m/s. With the crest at θ = 0, u = horizontal cos θ + second cos 2θ."""

    horizontal: FloatArray
    vertical: FloatArray
    horizontal_second: FloatArray


def cosh_over_sinh(ks: ArrayLike, kh: ArrayLike) -> FloatArray:
    """Return cosh ks / sinh kh."""
    s, h = floats(ks), floats(kh)
    return floats(np.exp(s - h) * (1 + np.exp(-2 * s)) / -np.expm1(-2 * h))


def sinh_over_sinh(ks: ArrayLike, kh: ArrayLike) -> FloatArray:
    """Return sinh ks / sinh kh."""
    s, h = floats(ks), floats(kh)
    return floats(np.exp(s - h) * np.expm1(-2 * s) / np.expm1(-2 * h))


def orbital_velocity(*, amplitude: float, frequency: float, depth: float, above_bed: ArrayLike) -> OrbitalVelocity:
    """Return u₁ = aω cosh ks / sinh kh, w₁ = aω sinh ks / sinh kh and u₂ = ¾ωka² cosh 2ks / sinh⁴ kh.

    Amplitude, depth and the height s above the bed are in m, frequency in Hz.
    """
    k = wavenumber(frequency=frequency, depth=depth)
    ks, kh = k * floats(above_bed), k * depth
    surface = 2 * np.pi * frequency * amplitude
    cosh, sinh = cosh_over_sinh(ks, kh), sinh_over_sinh(ks, kh)
    return OrbitalVelocity(
        horizontal=surface * cosh,
        vertical=surface * sinh,
        horizontal_second=0.75 * surface * k * amplitude * (cosh**2 + sinh**2) * cosh_over_sinh(0, kh) ** 2,
    )


def bound_amplitude(*, amplitude: ArrayLike, frequency: ArrayLike, depth: float) -> FloatArray:
    """Return Stokes' a₂ = k a² cosh kh (2 + cosh 2kh) / (4 sinh³ kh) in m, for m and Hz."""
    k = wavenumber(frequency=frequency, depth=depth)
    coth = 1 / np.tanh(k * depth)
    return floats(k * floats(amplitude) ** 2 * coth * (3 * coth**2 - 1) / 4)


def breaking_height(*, frequency: ArrayLike, depth: float) -> FloatArray:
    """Return the height in m at which a wave breaks: H/L = 0.142 tanh kh (Miche), or H/h = 0.78."""
    k = wavenumber(frequency=frequency, depth=depth)
    return floats(np.minimum(0.142 * 2 * np.pi / k * np.tanh(k * depth), 0.78 * depth))


def attenuation(
    *, frequency: ArrayLike, wavenumber: ArrayLike, depth: float, width: float, viscosity: float = VISCOSITY
) -> FloatArray:
    """Return K in 1/m, where wall and bed friction make H ∝ exp(−Kx) (Hunt).

    K = (2k/b) √(ν/2ω) (kb + sinh 2kh) / (2kh + sinh 2kh), for Hz, rad/m, m and m²/s.
    """
    k = floats(wavenumber)
    n = group_to_phase_speed(k * depth)
    bed = (2 * n - 1) * width / (2 * depth)  # kb / sinh 2kh
    return floats(k / width * np.sqrt(viscosity / (4 * np.pi * floats(frequency))) * (bed + 1) / n)
