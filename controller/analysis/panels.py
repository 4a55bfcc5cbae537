"""What a result's plot shows, apart from how it is drawn."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import FloatArray, floats

_MOST_RANKS = 150


def rounded(values: ArrayLike) -> list[float | None]:
    """Return values for JSON, to the five figures that a plot needs, with null for a gap."""
    return [float(f"{value:.5g}") if math.isfinite(value) else None for value in floats(values).tolist()]


def exceedance(sizes: ArrayLike, count: int) -> tuple[FloatArray, FloatArray]:
    """Return sizes from the largest, and the share in % of `count` waves that reach each.

    Of many sizes, all the largest are kept, and ever fewer of the rest.
    """
    ranked = np.sort(floats(sizes))[::-1]
    ranks = np.arange(1, ranked.size + 1)
    if ranked.size > _MOST_RANKS:
        ranks = np.unique(np.geomspace(1, ranked.size, _MOST_RANKS).round().astype(int))
    return ranked[ranks - 1], floats(100 * ranks / max(count, 1))


@dataclass(frozen=True)
class Curve:
    """One set of points. A `fault` is what the record held where it was mended."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "fit", "points", "fault"] = "line"

    def thinned(self, most: int) -> tuple[FloatArray, FloatArray]:
        """Return a long line as the extremes of each short stretch of it."""
        x, y = floats(self.x), floats(self.y)
        if x.size <= most or self.style in ("points", "fault"):
            return x, y
        edges = np.linspace(0, x.size, most // 2, endpoint=False).astype(int)
        return np.repeat(x[edges], 2), np.column_stack([np.fmin.reduceat(y, edges), np.fmax.reduceat(y, edges)]).ravel()

    def highest(self, most: int) -> "Curve":
        """Return no more than so many of its points: of many, the highest of each few in turn."""
        x, y = floats(self.x), floats(self.y)
        if x.size <= most:
            return self
        kept = [part[np.argmax(y[part])] for part in np.array_split(np.arange(x.size), most)]
        return replace(self, x=x[kept], y=y[kept])


@dataclass(frozen=True)
class Band:
    """A shaded range of x."""

    label: str
    start: float
    end: float


@dataclass(frozen=True)
class Panel:
    """One pair of axes."""

    title: str
    x_label: str
    y_label: str
    curves: list[Curve]
    bands: list[Band] = field(default_factory=list)
