"""The tank, its bed and its water."""

from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from daq.errors import InputError
from daq.schema import Density, Distance, Length, Offset, Section, Viscosity
from daq.units import show, to_si
from hydro.arrays import FloatArray
from hydro.bed import Bed
from hydro.dispersion import DENSITY, VISCOSITY, wavenumber
from hydro.kinematics import attenuation

_SAME_DEPTH = 0.02
_STEEPEST = 1 / 8
_MOST_RISE = 1 / 3
"""Of the greatest depth beneath an array."""


def _each_place_once(written: object) -> object:
    seen = set()
    for key in written if isinstance(written, dict) else ():
        if (x := to_si(key, "m")) in seen:
            raise InputError(f"the bed has two heights at {show(x, 'm')}. Give a step a small length.", (str(key),))
        seen.add(x)
    return written


class Tank(Section):
    """The tank and its water. Its length runs from the paddle's rest position to the beach."""

    length: Annotated[Length, Field(ge=0.5, le=1500)]
    """From the paddle's rest position to the beach."""
    width: Annotated[Length, Field(ge=0.01, le=200)]
    """Between the side walls."""
    depth: Annotated[Length, Field(ge=0.01, le=50)]
    """Of still water, at the paddle."""
    bed: Annotated[dict[Distance, Offset], Field(max_length=200), BeforeValidator(_each_place_once)] | None = None
    """The bed's height at each x: straight between them, and level beyond. It may rise out of the water."""
    density: Density = DENSITY
    """Of the water."""
    viscosity: Viscosity = VISCOSITY
    """The water's kinematic viscosity. 0 turns friction off."""

    @property
    def profile(self) -> Bed:
        """The depths along the tank, for the functions of `hydro`."""
        places, heights = zip(*sorted((self.bed or {0.0: 0.0}).items()), strict=True)
        return Bed(
            places, tuple(round(self.depth - (one - heights[0]), 12) if self.bed else self.depth for one in heights)
        )

    def depth_at(self, x: float) -> float:
        """Return the depth in m at an x in m. It is negative where the bed is dry."""
        return self.profile.depth_at(x)

    def is_level(self, start: float, end: float) -> bool:
        """Say whether one depth serves for all the water between two places."""
        depths = self.profile.corners(start, end)[1]
        return bool(np.ptp(depths) <= _SAME_DEPTH * depths.max())

    def is_mild(self, start: float, end: float) -> bool:
        """Say whether the bed between two places slopes so little that an array of probes can allow for it."""
        x, depths = self.profile.corners(start, end)
        rises = np.abs(np.diff(depths))
        abrupt = rises[rises > _STEEPEST * np.diff(x) + 1e-9].sum()
        return bool(abrupt <= _SAME_DEPTH * depths.max() and np.ptp(depths) <= _MOST_RISE * depths.max())

    def decay(self, frequency: FloatArray, x: float = 0.0) -> FloatArray:
        """Return the attenuation in 1/m that its walls and bed should give at frequencies in Hz, at an x in m."""
        depth = self.depth_at(x)
        k = wavenumber(frequency=frequency, depth=depth)
        return attenuation(frequency=frequency, wavenumber=k, depth=depth, width=self.width, viscosity=self.viscosity)

    @model_validator(mode="after")
    def _check_bed(self) -> Self:
        if (furthest := max(self.bed or (0.0,))) > self.length:
            raise InputError(f"the bed goes on to {show(furthest, 'm')}, in a {show(self.length, 'm')} tank.", ("bed",))
        return self
