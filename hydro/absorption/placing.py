"""Where the probes of active absorption should stand."""

from typing import Any

import numpy as np
from scipy import optimize

from hydro.absorption.model import Band
from hydro.arrays import FloatArray, floats
from hydro.dispersion import GRAVITY, wavenumber

CLEAR_OF_PADDLE = 3.0
"""In depths: how far the paddle's evanescent modes reach."""
_CLOSEST = 0.1


def propose_positions(*, depth: float, band: Band, warning: float, count: int = 3) -> FloatArray:
    """Return each probe's x in m, such that the longest waves pass the first `warning` s before they reach the paddle.

    At no frequency in the band may every probe stand at a node of the echo, or a half wavelength from the others.
    """
    nearest = max(CLEAR_OF_PADDLE * depth, warning * float(np.sqrt(GRAVITY * depth)))
    k = wavenumber(frequency=np.linspace(band[0], 1.1 * band[1], 240), depth=depth)

    def cost(steps: Any) -> Any:
        x = nearest + np.cumsum(steps.reshape(count, -1), axis=0)
        angles = x[:, :, None] * k
        at_nodes = 1 / np.maximum(np.mean(np.cos(angles) ** 2, axis=0), 1e-6)
        alike = 1 / np.maximum(1 - np.abs(np.mean(np.exp(2j * angles), axis=0)) ** 2, 1e-6)
        return (at_nodes + alike / 2).max(axis=1) * (x[-1] / nearest) ** 4  # steep waves stray less over a short way

    gaps = count - 1
    bounds = optimize.Bounds([0.0] + [_CLOSEST] * gaps, [0.3 * nearest] + [max(0.5 * nearest, 2 * _CLOSEST)] * gaps)
    search: dict[str, Any] = {"vectorized": True, "updating": "deferred", "polish": False, "maxiter": 40, "seed": 0}
    return floats(np.round(nearest + np.cumsum(optimize.differential_evolution(cost, bounds, **search).x), 2))
