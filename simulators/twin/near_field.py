"""The evanescent modes: the water that heaps up before a moving piston or flap, and dies away within a few depths."""

import numpy as np

from hydro.arrays import FloatArray, floats
from hydro.dispersion import evanescent_wavenumbers

_MODES = 80
_NODES = 80
_NEAREST = 0.02
"""In depths. The series is slow at the paddle's own face."""


def near_field(frequency: FloatArray, x: float, *, depth: float, hinge: float | None) -> tuple[FloatArray, float]:
    """Return the elevation at x m per unit of the paddle's position: at rising frequencies in Hz, and at once."""
    nodes = np.geomspace(frequency[0], frequency[-1], _NODES)
    q = np.array([evanescent_wavenumbers(frequency=one, depth=depth, count=_MODES) for one in (*nodes, 1e4)])
    sin, cos = np.sin(q * depth), np.cos(q * depth)
    swept = sin / q + (0.0 if hinge is None else (cos - np.cos(q * hinge)) / (q**2 * (depth - hinge)))
    modes = sin * swept / (depth / 2 + sin * cos / (2 * q))
    *sizes, at_once = np.sum(modes * np.exp(-q * max(x, _NEAREST * depth)), axis=1)
    return floats(np.interp(np.log(frequency), np.log(nodes), sizes)), float(at_once)
