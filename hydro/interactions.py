"""What two waves make together at second order, after Schäffer (1996): a bound wave, and a free one at the paddle.

η = Re A exp i(ωt − kx). Components a and b carry a bound wave G A_a A_b at the sum of their frequencies, and adding
F A_a A_b to the paddle's motion cancels their free wave. A negative frequency takes conj A, so a difference is a sum.
"""

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import AnalysisError, ComplexArray, FloatArray, complexes, floats
from hydro.dispersion import GRAVITY, evanescent_wavenumbers, wavenumber
from hydro.paddle import Paddle

_MODES = 50
_APART = 1e-7
"""The share by which K is moved, so that it is never exactly a wave number that it is divided from."""


def bound_transfer(*, first: ArrayLike, second: ArrayLike, depth: float) -> FloatArray:
    """Return G in 1/m for pairs of frequencies in Hz, at a depth in m. A wave with itself counts as half a pair."""
    a, b = 2 * np.pi * floats(first), 2 * np.pi * floats(second)
    k, m = (np.sign(one) * wavenumber(frequency=one, depth=depth) for one in (floats(first), floats(second)))
    forced = (a + b) * _forcing(a, b, k, m) / (GRAVITY * (k + m) * np.tanh((k + m) * depth) - (a + b) ** 2)
    return floats(forced - (GRAVITY**2 * k * m / (a * b) - a * b - a**2 - b**2) / 2) / GRAVITY


def paddle_transfer(*, first: ArrayLike, second: ArrayLike, paddle: Paddle) -> ComplexArray:
    """Return F in 1/m of a piston or a flap, for each of some frequencies in Hz with each of some others."""
    total = np.add.outer(np.atleast_1d(first), np.atleast_1d(second))
    return complexes(paddle_flux(first=first, second=second, paddle=paddle) / flux_per_stroke(total, paddle))


def flux_per_stroke(frequency: FloatArray, paddle: Paddle) -> ComplexArray:
    """Return iΩ I(K), which takes F to a quantity that is smooth in both frequencies."""
    return complexes(2j * np.pi * frequency * swept_depth(frequency, paddle))


def swept_depth(frequency: FloatArray, paddle: Paddle) -> FloatArray:
    """Return I(K) in m: the paddle's shape, weighted over the depth as the free wave of a frequency in Hz is."""
    k = np.maximum(wavenumber(frequency=frequency, depth=paddle.depth), 1e-4 / paddle.depth)
    return _swept(k + 0j, paddle).real


def paddle_flux(*, first: ArrayLike, second: ArrayLike, paddle: Paddle) -> ComplexArray:
    """Return Q = iΩ I(K) F. Its error falls only as one over the evanescent modes, so that is extrapolated away."""
    if paddle.kind == "wedge":
        raise AnalysisError("there is no second-order theory of a wedge.")
    first, second = np.atleast_1d(floats(first)), np.atleast_1d(floats(second))
    (k, c), (m, d) = _modes(first, paddle), _modes(second, paddle)
    b, found = 2 * np.pi * second[:, None], np.empty((first.size, second.size), dtype=np.complex128)
    for row, a in enumerate(2 * np.pi * first):
        free = wavenumber(frequency=first[row] + second, depth=paddle.depth)[:, None] * (1 + _APART)
        own, other = k[row, None, :, None], m[:, None, :]
        pairs = _forcing(a, b[:, :, None], own, other) * (own + other) / ((own + other) ** 2 - free[:, :, None] ** 2)
        pairs *= c[row, None, :, None] * d[:, None, :] / GRAVITY
        moved = GRAVITY / 2 * (c[row] * _moved(k[row], free, paddle) / a + d * _moved(m, free, paddle) / b)
        few, many = (pairs[:, :n, :n].sum(axis=(1, 2)) - moved[:, :n].sum(axis=1) for n in (_MODES + 1, None))
        found[row] = (2 * many - few) / (c[row, 0] * d[:, 0])
    return found


def _forcing(a: ArrayLike, b: ArrayLike, k: ArrayLike, m: ArrayLike) -> ComplexArray:
    """Return N, the forcing of the surface by waves of angular frequencies a and b, and wave numbers k and m."""
    a, b, k, m = map(np.asarray, (a, b, k, m))
    apart = ((a + b) * a * b + (a**3 + b**3) / 2 - GRAVITY**2 * k**2 / (2 * a)) - GRAVITY**2 * m**2 / (2 * b)
    return np.asarray(apart - (GRAVITY**2 * (a + b) / (a * b) * m) * k)


def _modes(frequency: FloatArray, paddle: Paddle) -> tuple[ComplexArray, ComplexArray]:
    """Return the wave numbers of the progressive and the evanescent modes, and the paddle's transfer to each."""
    depth = paddle.depth
    evanescent = [evanescent_wavenumbers(frequency=abs(one), depth=depth, count=2 * _MODES) for one in frequency]
    k = np.column_stack([np.sign(frequency) * wavenumber(frequency=frequency, depth=depth), -1j * np.array(evanescent)])
    tanh = np.tanh(k * depth)
    return k, tanh * _swept(k, paddle) / (depth * (1 - tanh**2) + tanh / k) * 2


def _swept(k: ComplexArray, paddle: Paddle) -> ComplexArray:
    """Return I(k) = ∫ p cosh k(z + h) / cosh kh dz."""
    h, d = paddle.depth, paddle.hinge_height
    piston = np.tanh(k * h) / k
    if paddle.kind == "piston":
        return complexes(piston)
    k = np.where(k.real < 0, -k, k)
    return complexes(
        piston - np.expm1(-k * (h + d)) * np.expm1(-k * (h - d)) / (1 + np.exp(-2 * k * h)) / (k**2 * (h - d))
    )


def _moved(k: ComplexArray, free: FloatArray, paddle: Paddle) -> ComplexArray:
    """Return W: what the paddle's being away from its rest adds to the free wave, for each mode."""
    h, d = paddle.depth, paddle.hinge_height
    if paddle.kind == "piston":
        return complexes(k**2 * (k * np.tanh(k * h) - free * np.tanh(free * h)) / (k**2 - free**2))
    k, total = np.where(k.real < 0, -k, k), np.zeros(np.broadcast_shapes(k.shape, free.shape), dtype=np.complex128)
    for s in (k + free, k - free):  # each over exp (k + K)h, so that nothing overflows
        size = np.where(s.real < 0, -s, s)
        scale = np.exp((size - k - free) * h)
        sinh_over_s = -np.expm1(-2 * size * h) / (2 * size)
        coshes = np.expm1(-size * (h + d)) * np.expm1(-size * (h - d)) / (2 * s**2)
        total += scale * (k**2 * sinh_over_s + k * (s - k) * coshes / (h - d))
    return complexes(2 * total / ((1 + np.exp(-2 * k * h)) * (1 + np.exp(-2 * free * h))))
