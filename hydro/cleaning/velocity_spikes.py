"""Spikes in a measured velocity, by the phase-space method of Goring and Nikora (2002)."""

import numpy as np

from hydro.arrays import FloatArray, stretches
from hydro.cleaning.faults import Fault
from hydro.cleaning.filters import filled

_MOST_PASSES = 20


def find_velocity_spikes(values: FloatArray) -> list[Fault]:
    """Return the samples that lie outside the ellipsoid of u, Δu and Δ²u that random data would fill.

    Each semi-axis is the universal threshold √(2 ln n) times a standard deviation. The search is repeated
    with the spikes replaced, until it finds no more.
    """
    spikes, present = np.zeros(values.size, dtype=bool), np.isfinite(values)
    if present.sum() < 20:
        return []
    threshold = np.sqrt(2 * np.log(present.sum()))
    for _ in range(_MOST_PASSES):
        u = filled(np.where(spikes, np.nan, values))
        u = u - u.mean()
        slope = np.gradient(u)
        bend = np.gradient(slope)
        angle = np.arctan2(u @ bend, u @ u)
        along, across = u * np.cos(angle) + bend * np.sin(angle), bend * np.cos(angle) - u * np.sin(angle)
        # In a clean sine Δ²u follows u exactly, so that the ellipse would have no width.
        floors = 0.0, 0.0, 0.0, 0.0, 0.2 * bend.std()
        squares = [
            (one / (threshold * max(one.std(), floor) or 1.0)) ** 2
            for one, floor in zip((u, slope, bend, along, across), floors, strict=True)
        ]
        outside = np.any([squares[a] + squares[b] > 1 for a, b in ((0, 1), (1, 2), (3, 4))], axis=0)
        outside[[0, 1, -2, -1]] = False  # their differences are one-sided
        if not (fresh := outside & present & ~spikes).any():
            break
        spikes |= fresh
    return [Fault("spike", part) for part in stretches(spikes)]
