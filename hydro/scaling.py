"""Froude scaling between a model and its prototype."""

from typing import Literal

from hydro.arrays import require_positive

Scaled = Literal[
    "length", "time", "frequency", "speed", "acceleration", "mass", "force", "force_per_length", "moment", "pressure"
]

# The power of the length scale, and whether mass enters.
_POWERS: dict[Scaled, tuple[float, bool]] = {
    "length": (1, False),
    "time": (0.5, False),
    "frequency": (-0.5, False),
    "speed": (0.5, False),
    "acceleration": (0, False),
    "mass": (3, True),
    "force": (3, True),
    "force_per_length": (2, True),
    "moment": (4, True),
    "pressure": (1, True),
}


def froude_factor(quantity: Scaled, *, scale: float, density_ratio: float = 1.0) -> float:
    """Return prototype over model for a quantity, given the same ratio of lengths and of densities."""
    require_positive(scale=scale, density_ratio=density_ratio)
    power, has_mass = _POWERS[quantity]
    return float(scale**power * (density_ratio if has_mass else 1.0))
