"""The measured part of a cylinder, and its natural and vortex-shedding frequencies."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydro.arrays import AnalysisError, FloatArray, floats, require_positive
from hydro.dispersion import DENSITY

STROUHAL = 0.2
_CANTILEVER = (3.52, 22.0, 61.7)
_STRIPS = 16


@dataclass(frozen=True, kw_only=True)
class Cylinder:
    """In m. The load is measured between two heights above the bed, which are equal for a horizontal one."""

    breadth: float
    """D, across the flow."""
    chord: float
    """d, along the flow."""
    area: float
    lowest: float
    highest: float
    length: float
    """The length that carries the measured load."""
    horizontal: bool = False
    pierces_surface: bool = False

    @classmethod
    def pile(cls, *, diameter: float, depth: float, bottom_gap: float = 0.0) -> "Cylinder":
        """Return a vertical, circular cylinder that reaches through the surface."""
        require_positive(diameter=diameter, depth=depth)
        if not 0 <= bottom_gap < depth:
            raise AnalysisError(f"a bottom gap of {bottom_gap:g} m does not fit in {depth:g} m of water.")
        circle: dict[str, Any] = {"breadth": diameter, "chord": diameter, "area": math.pi * diameter**2 / 4}
        return cls(**circle, lowest=bottom_gap, highest=depth, length=depth - bottom_gap, pierces_surface=True)

    @property
    def reference_height(self) -> float:
        """Where KC and Re are taken: still water, or the middle of a submerged part."""
        return self.highest if self.pierces_surface else (self.lowest + self.highest) / 2

    def strips(self, count: int = _STRIPS) -> tuple[FloatArray, FloatArray]:
        """Return heights and lengths that integrate over the measured part, crowded toward its top."""
        if self.lowest == self.highest:
            return np.array([self.highest]), np.array([self.length])
        nodes, weights = np.polynomial.legendre.leggauss(count)
        down = (nodes + 1) / 2
        return self.highest - self.length * down**2, self.length * down * weights


def cantilever_frequencies(
    *, stiffness: float, mass_per_length: float, length: float, area: float, cm: float = 2.0, density: float = DENSITY
) -> FloatArray:
    """Return f = (λ/2π) √(EI / (Mℓ³)) in Hz of the first three modes, for EI in N·m², with added mass in M."""
    mass = (mass_per_length + (cm - 1) * density * area) * length
    return floats(np.array(_CANTILEVER) / (2 * math.pi) * math.sqrt(stiffness / (mass * length**3)))


def shedding_frequency(*, speed: float, breadth: float) -> float:
    """Return f = 0.2 U/D in Hz, for m/s and m."""
    return STROUHAL * speed / breadth
