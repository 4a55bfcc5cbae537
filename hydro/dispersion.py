"""The linear dispersion relation, and what follows from it alone."""

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import FloatArray, floats, require_positive

GRAVITY = 9.81
"""m/s²"""
DENSITY = 1000.0
"""kg/m³, fresh water"""
VISCOSITY = 1.0e-6
"""m²/s, fresh water at 20 °C"""


def wavenumber(*, frequency: ArrayLike, depth: float) -> FloatArray:
    """Return k in rad/m from ω² = g k tanh kh, for frequency in Hz and depth in m."""
    require_positive(depth=depth)
    deep = (2 * np.pi * floats(frequency)) ** 2 * depth / GRAVITY
    target = np.where(deep == 0, 1.0, deep)
    kh = target / np.sqrt(np.tanh(target))  # Eckart's estimate is within 5 %, so Newton converges at once
    for _ in range(5):
        tanh = np.tanh(kh)
        kh = kh - (kh * tanh - target) / (tanh + kh * (1 - tanh**2))
    return floats(np.where(deep == 0, 0.0, kh) / depth)


def wavelength(*, frequency: ArrayLike, depth: float) -> FloatArray:
    """Return the wavelength in m, for frequency in Hz and depth in m."""
    return 2 * np.pi / wavenumber(frequency=frequency, depth=depth)


def evanescent_wavenumbers(*, frequency: float, depth: float, count: int) -> FloatArray:
    """Return the first roots of ω² = −g κ tan κh in rad/m, for frequency in Hz and depth in m."""
    deep = (2 * np.pi * frequency) ** 2 * depth / GRAVITY
    upper = np.pi * np.arange(1.0, count + 1)
    kh = upper
    for _ in range(40):  # a contraction, by at least 1/π a turn
        kh = upper - np.arctan(deep / kh)
    return floats(kh / depth)


def group_to_phase_speed(kh: ArrayLike) -> FloatArray:
    """Return n = ½ (1 + 2kh / sinh 2kh), from 1 in shallow water to ½ in deep."""
    twice = 2 * np.maximum(floats(kh), 1e-12)
    return floats(0.5 - twice * np.exp(-twice) / np.expm1(-2 * twice))


def phase_speed(*, frequency: ArrayLike, depth: float) -> FloatArray:
    """Return the speed of a crest in m/s, for frequency in Hz and depth in m."""
    k = np.maximum(wavenumber(frequency=frequency, depth=depth), 1e-12)
    return floats(np.sqrt(GRAVITY * np.tanh(k * depth) / k))


def group_speed(*, frequency: ArrayLike, depth: float) -> FloatArray:
    """Return the speed of wave energy in m/s, for frequency in Hz and depth in m."""
    kh = wavenumber(frequency=frequency, depth=depth) * depth
    return phase_speed(frequency=frequency, depth=depth) * group_to_phase_speed(kh)


def front_passed(distance: float, frequency: float, depth: float) -> float:
    """Return the time in s for the front of a wave train to travel a distance in m, and for its ripples to pass."""
    slower, slowness, faster = 1 / group_speed(frequency=[1.01 * frequency, frequency, 0.99 * frequency], depth=depth)
    spread = np.sqrt(distance * abs(slower - faster) / (0.04 * np.pi * frequency))
    return float(distance * slowness + 4 * spread)
