"""What a result's plot shows, apart from how it is drawn."""

from dataclasses import dataclass, field
from typing import Literal

from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Curve:
    """One set of points. A `fault` is what the record held where it was mended."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "fit", "points", "fault"] = "line"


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
