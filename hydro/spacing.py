"""Where to put probes, and which frequencies make a tank slosh from side to side."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from hydro.arrays import AnalysisError, FloatArray, floats, require_positive
from hydro.dispersion import GRAVITY, wavenumber

_CLOSEST = 0.05
"""Probes nearer than this, in m, disturb each other."""


@dataclass(frozen=True)
class Spacing:
    """Probe positions in m from the first, and the worst conditioning that they give over a band."""

    offsets: FloatArray
    condition: float


def propose_spacing(
    *, lowest: float, highest: float, depth: float, count: int = 3, second_harmonics: bool = False
) -> Spacing:
    """Return the positions whose worst conditioning between two frequencies in Hz is least.

    With `second_harmonics`, the bound and free second harmonics must be told apart too.
    """
    require_positive(lowest_frequency=lowest, depth=depth)
    if highest < lowest or count < 2 + second_harmonics:
        raise AnalysisError(f"give the lowest frequency first, and {2 + second_harmonics} or more probes.")
    frequency = np.geomspace(lowest, highest, 120 if highest > lowest else 1)
    k, k2 = (wavenumber(frequency=order * frequency, depth=depth) for order in (1, 2))
    families = [np.array([k, -k]).T] + [np.array([2 * k, k2, -k2]).T] * second_harmonics
    longest = np.pi / (min(2 * k[0], k2[0] - 2 * k[0]) if second_harmonics else 2 * k[0])

    def worst(gaps: FloatArray) -> FloatArray:
        x = np.cumsum(np.vstack([np.zeros(gaps.shape[1]), gaps]), axis=0).T
        conditions = []
        for numbers in families:
            basis = np.exp(1j * x[:, None, :, None] * numbers[None, :, None, :])
            sizes = np.linalg.eigvalsh(basis.conj().swapaxes(2, 3) @ basis)
            conditions.append(np.sqrt(sizes[..., -1] / np.maximum(sizes[..., 0], 1e-12)).max(axis=1))
        return floats(np.max(conditions, axis=0))

    def cost(gaps: Any) -> Any:
        return worst(gaps.reshape(count - 1, -1)) * (1 + 0.01 * gaps.sum(axis=0) / longest)  # the shorter of equals

    bounds = optimize.Bounds(np.full(count - 1, _CLOSEST), np.full(count - 1, max(1.3 * longest, 2 * _CLOSEST)))
    search: dict[str, Any] = {"vectorized": True, "updating": "deferred", "polish": False, "maxiter": 40, "seed": 0}
    best = optimize.differential_evolution(cost, bounds, popsize=max(40 // count, 6), **search)
    gaps = np.maximum(np.round(best.x, 2), _CLOSEST)
    return Spacing(np.round(np.append(0.0, np.cumsum(gaps)), 2), float(worst(gaps[:, None])[0]))


def cross_modes(*, width: float, depth: float, count: int = 3) -> FloatArray:
    """Return the frequencies in Hz at which a whole number of half wavelengths fits across a tank."""
    k = np.pi * np.arange(1, count + 1) / width
    return floats(np.sqrt(GRAVITY * k * np.tanh(k * depth)) / (2 * np.pi))
