"""What a result's plot shows, apart from how it is drawn."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import FloatArray, floats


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
