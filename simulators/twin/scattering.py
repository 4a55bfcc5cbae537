"""How a large cylinder's own scattered wave changes its inertia load, solved for in two dimensions.

The controller predicts this by MacCamy and Fuchs's formula or by panels in three dimensions. The twin uses neither: it
solves for the pressure round the outline, in plan for a vertical cylinder and in elevation for a horizontal one.
Points are complex numbers, and time goes as exp(iωt).
"""

from functools import lru_cache

import numpy as np
from scipy import special

from hydro.arrays import ComplexArray, FloatArray, complexes
from simulators.twin.propagation import fade

_SMALL, _LARGE, _LARGEST = 0.05, 0.1, 1.6
"""Of D/L: where diffraction begins to count, where it counts fully, and the last that the outline resolves."""
_SOLVED = 20
_NODES = 96


def diffracted_excess(
    outline: ComplexArray, k: FloatArray, *, cm: float, level: tuple[float, float] | None = None, upward: bool = False
) -> ComplexArray:
    """Return what potential flow adds to an inertia coefficient `cm`, at wavenumbers in rad/m.

    `level` is the height above the bed of a horizontal cylinder's axis, and the depth, in m.
    """
    from scipy.interpolate import CubicSpline

    size = k * max(np.ptp(outline.real), np.ptp(outline.imag)) / (2 * np.pi)
    solved, coefficients = _coefficients(tuple(outline), level)
    whole = CubicSpline(solved, coefficients[:, int(upward)])(np.clip(k, solved[0], solved[-1]))
    whole = whole * fade(4 * size / _LARGEST - 3)  # shorter waves give next to no load
    return complexes((whole - cm) * (1 - fade((size - _SMALL) / (_LARGE - _SMALL))))


@lru_cache(maxsize=64)
def _coefficients(points: tuple[complex, ...], level: tuple[float, float] | None) -> tuple[FloatArray, ComplexArray]:
    """Return some wavenumbers, and at each the force over ρA times the water's acceleration, along x and any z."""
    start = complexes(points)
    side = np.roll(start, -1) - start
    outward, area = -1j * side, (start.conj() * side).imag.sum() / 2
    size = max(np.ptp(start.real), np.ptp(start.imag))
    solved = 2 * np.pi / size * np.linspace(_SMALL**0.5, _LARGEST**0.5, _SOLVED) ** 2
    found = []
    for k in solved.tolist():
        pressure, slopes = _in_plan(start, side, k) if level is None else _in_elevation(start, side, k, *level)
        found.append(np.array([pressure @ outward.real, pressure @ outward.imag])[: slopes.size] / (area * slopes))
    return solved, complexes(found)


def _subtended(at: ComplexArray, start: ComplexArray, side: ComplexArray) -> FloatArray:
    """Return the share of a full turn that each side fills, as seen from each point: none from its own middle."""
    angle = np.angle((start + side - at[:, None]) / (start - at[:, None]))
    return np.where(np.abs(angle) > np.pi - 1e-9, 0.0, angle) / (2 * np.pi)


def _in_plan(start: ComplexArray, side: ComplexArray, k: float) -> tuple[ComplexArray, ComplexArray]:
    """Return the pressure on each side by Helmholtz's equation, and the incident one's slope at the axis."""
    middle = complexes(start + side / 2)
    # Within the body the incident and scattered waves cancel. Asking that too rules out its own resonances.
    tried = complexes(0.6 * middle + 0.4 * np.roll(middle, middle.size // 3))[::3]
    clear = (np.abs(tried[:, None] - middle) > np.abs(side) / 2).all(axis=1)
    at = np.append(middle, tried[clear & (_subtended(tried, start, side).sum(axis=1) > 0.9)])
    kr = np.maximum(k * np.abs(middle - at[:, None]), 1e-9)
    wavy = -np.pi / 2 * kr * (special.y1(kr) + 1j * special.j1(kr))
    equations = _subtended(at, start, side) * wavy + np.eye(at.size, middle.size) / 2
    pressure = np.linalg.lstsq(equations, np.exp(-1j * k * at.real), rcond=None)[0]
    return pressure, complexes([-1j * k])


def _in_elevation(
    start: ComplexArray, side: ComplexArray, k: float, height: float, depth: float
) -> tuple[ComplexArray, ComplexArray]:
    """Return the same beneath a free surface. Its part of the Green function is a sum over wavenumbers μ."""
    start = start + 1j * height
    middle, outward, deep = start + side / 2, -1j * side, k * np.tanh(k * depth)
    rigid = _subtended(middle, start, side) + _subtended(middle.conj(), start, side) + np.eye(side.size) / 2

    # The path of μ passes above the pole at k, which makes the scattered waves travel outward.
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    share, rise = (nodes + 1) / 2, min(k / 2, 1 / float(np.ptp(start.real)))
    reach = 8 / (depth - middle.imag.max())
    mu = np.append(2 * k * share + 1j * rise * np.sin(np.pi * share), 2 * k + reach * share**2)
    step = np.append(2 * k + 1j * rise * np.pi * np.cos(np.pi * share), 2 * reach * share) * np.tile(weights, 2) / 2
    surface = step * (mu + deep) / (mu - deep - (mu + deep) * np.exp(-2 * mu * depth)) / (4 * np.pi)
    x, s = middle.real[:, None], middle.imag[:, None]
    up, down = np.exp(mu * (s - depth)), np.exp(-mu * (s + depth))
    cos, sin, along, upward = np.cos(mu * x), np.sin(mu * x), outward.real[:, None], outward.imag[:, None]
    seen = np.hstack([(up + down) * cos * surface, (up + down) * sin * surface])
    sent = np.hstack([
        (up - down) * cos * upward - (up + down) * sin * along, (up - down) * sin * upward + (up + down) * cos * along
    ])  # fmt: skip
    incident = (np.exp(k * (s - height)) + np.exp(-k * (s + height))) * np.exp(-1j * k * x)
    mirrored = np.exp(-2 * k * height)
    pressure = np.linalg.solve(rigid - 2 * seen @ sent.T, incident[:, 0])
    is_wet = middle.imag > 1e-9
    return complexes(pressure * is_wet), k * complexes([-1j * (1 + mirrored), 1 - mirrored])
