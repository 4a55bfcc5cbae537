"""Linear waves over a bed that slopes mildly: the phase is ∫k dx, and the amplitude goes as 1/√c_g."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import ComplexArray, FloatArray, complexes, floats
from hydro.dispersion import group_speed, wavenumber

_NODES = 16
_LEAST_DEPTH = 1e-3


@dataclass(frozen=True)
class Bed:
    """Water depths in m at rising places in m: straight between them, and level beyond."""

    places: tuple[float, ...]
    depths: tuple[float, ...]

    def depth_at(self, x: float) -> float:
        """Return the depth in m, which is negative where the bed is dry."""
        return float(np.interp(x, self.places, self.depths))

    def corners(self, start: float, end: float) -> tuple[FloatArray, FloatArray]:
        """Return two places and every change of slope between them, from the nearer, with their depths."""
        low, high = sorted((start, end))
        x = floats([low, *(place for place in self.places if low < place < high), high])
        return x, floats(np.interp(x, self.places, self.depths))

    @property
    def shoreline(self) -> float:
        """The first place at which the bed is dry, or infinity."""
        dry = next((n for n, depth in enumerate(self.depths) if depth <= 0 and self.places[n] > 0), None)
        if dry is None:
            return np.inf
        return float(np.interp(0.0, [self.depths[dry], self.depths[dry - 1]], [self.places[dry], self.places[dry - 1]]))

    def shoaling(self, frequency: ArrayLike, start: float, end: float) -> FloatArray:
        """Return a wave's height at one place over its height at another, for frequencies in Hz."""
        first, last = (max(self.depth_at(x), _LEAST_DEPTH) for x in (start, end))
        if first == last:
            return np.ones_like(floats(frequency))
        speeds = group_speed(frequency=frequency, depth=first), group_speed(frequency=frequency, depth=last)
        return floats(np.sqrt(speeds[0] / speeds[1]))

    def phase(self, frequency: ArrayLike, start: float, end: float) -> FloatArray:
        """Return ∫k dx in rad from one place to another."""
        return floats(sum(dx * wavenumber(frequency=frequency, depth=h) for dx, h in self._pieces(start, end)))

    def travel_time(self, frequency: float, start: float, end: float) -> float:
        """Return ∫dx / c_g in s."""
        return sum(dx / float(group_speed(frequency=frequency, depth=h)) for dx, h in self._pieces(start, end))

    def carried(self, frequency: ArrayLike, start: float, end: float) -> ComplexArray:
        """Return the factor on the amplitude of a wave exp i(ωt − ∫k dx) between two places."""
        return complexes(self.shoaling(frequency, start, end) * np.exp(-1j * self.phase(frequency, start, end)))

    def _pieces(self, start: float, end: float) -> list[tuple[float, float]]:
        """Return the weights and the depths of Gauss's rule along the bed."""
        (x, depths), (nodes, weights) = self.corners(start, end), np.polynomial.legendre.leggauss(_NODES)
        pieces = []
        for length, first, last in zip(np.diff(x) * np.sign(end - start), depths, depths[1:], strict=False):
            along = zip(length * weights / 2, first + (last - first) * (nodes + 1) / 2, strict=True)
            pieces += [(length, first)] if first == last else list(along)
        return [(float(dx), max(float(depth), _LEAST_DEPTH)) for dx, depth in pieces]
