"""The cross-section of a cylinder: a circle, an ellipse, a rectangle or a polygon."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydro.arrays import AnalysisError, ComplexArray, FloatArray, complexes, floats, require_positive

_TRACED = 720
_TINY = 1e-9


@dataclass(frozen=True)
class _Line:
    start: complex
    end: complex

    turn = 0.0

    def at(self, share: FloatArray) -> ComplexArray:
        # The flow is singular at a corner, so equal steps crowd toward both ends.
        return complexes(self.start + (self.end - self.start) * (1 - np.cos(np.pi * share)) / 2)

    @property
    def area(self) -> float:
        return (self.start.conjugate() * self.end).imag / 2


@dataclass(frozen=True)
class _Arc:
    """A quarter of an ellipse, from the end of one of its half-axes to that of the next."""

    centre: complex
    first: complex
    second: complex

    turn = 0.25

    def at(self, share: FloatArray) -> ComplexArray:
        return complexes(self.centre + self.first * np.cos(np.pi / 2 * share) + self.second * np.sin(np.pi / 2 * share))

    @property
    def area(self) -> float:
        sector = (self.first.conjugate() * self.second).imag * math.pi / 4
        return sector + (self.centre.conjugate() * (self.second - self.first)).imag / 2


@dataclass(frozen=True)
class CrossSection:
    """A closed outline about a cylinder's axis, in m. Make one with `ellipse`, `rectangle` or `polygon`.

    A point is x + iy. x runs with the waves, and y is across them: up for a horizontal cylinder.
    """

    edges: tuple[_Line | _Arc, ...]
    """Anticlockwise."""
    angle: float = 0.0

    @classmethod
    def ellipse(cls, *, across: float, along: float) -> "CrossSection":
        """Return an ellipse by its whole axes, which are equal for a circle."""
        require_positive(across=across, along=along)
        ends = [along / 2 + 0j, 0.5j * across, -along / 2 + 0j, -0.5j * across]
        return cls(tuple(_Arc(0j, ends[n], ends[(n + 1) % 4]) for n in range(4)))

    @classmethod
    def rectangle(cls, *, across: float, along: float, corner_radius: float = 0.0) -> "CrossSection":
        """Return a rectangle, whose corners may be rounded."""
        require_positive(across=across, along=along)
        if not 0 <= 2 * corner_radius <= min(across, along):
            raise AnalysisError("the corner radius cannot be more than half of the shorter side.")
        x, y = along / 2 - corner_radius, across / 2 - corner_radius
        centres = [complex(x, y), complex(-x, y), complex(-x, -y), complex(x, -y)]
        edges: list[_Line | _Arc] = []
        for n, centre in enumerate(centres):
            out, before = corner_radius * 1j**n, centres[n - 1]
            edges += [_Line(before + out, centre + out)] if abs(centre - before) > _TINY * across else []
            edges += [_Arc(centre, out, 1j * out)] if corner_radius else []
        return cls(tuple(edges))

    @classmethod
    def polygon(cls, corners: Sequence[Sequence[float]]) -> "CrossSection":
        """Return a polygon by the (x, y) of its corners, in order either way round."""
        given = [complex(x, y) for x, y in corners]
        points = [one for n, one in enumerate(given) if one != given[n - 1]]
        if len(points) < 3 or _touches_itself(complexes(points)):
            raise AnalysisError("a polygon needs three or more corners in order, and its sides must not meet or cross.")
        one_way, other = (
            cls(tuple(_Line(way[n - 1], way[n]) for n in range(len(way)))) for way in (points, points[::-1])
        )
        if abs(one_way.area) <= _TINY * one_way.size**2:
            raise AnalysisError("the polygon's corners lie on one line.")
        return one_way if one_way.area > 0 else other

    def turned(self, angle: float) -> "CrossSection":
        """Return the section turned about the axis by an angle in rad, from x toward y."""
        return replace(self, angle=self.angle + angle)

    @property
    def area(self) -> float:
        """In m²."""
        return sum(edge.area for edge in self.edges)

    @cached_property
    def bounds(self) -> tuple[complex, complex]:
        """The least x and y, and the greatest."""
        points = self._points([_TRACED if edge.turn else 1 for edge in self.edges])
        return complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())

    @property
    def breadth(self) -> float:
        """The extent across the flow, D."""
        return (self.bounds[1] - self.bounds[0]).imag

    @property
    def chord(self) -> float:
        """The extent along the flow."""
        return (self.bounds[1] - self.bounds[0]).real

    @property
    def size(self) -> float:
        """The greater of those two."""
        return max(self.breadth, self.chord)

    @property
    def is_circle(self) -> bool:
        """Whether it is a circle about the axis."""
        return all(
            isinstance(edge, _Arc) and edge.centre == 0 and math.isclose(abs(edge.first), abs(edge.second))
            for edge in self.edges
        )

    def outline(self, count: int, *, split: int = 1) -> ComplexArray:
        """Return about `count` points round the section, closest at its corners. `split` divides each step."""
        lengths = floats([np.abs(np.diff(edge.at(np.linspace(0, 1, 9)))).sum() for edge in self.edges])
        # A short side needs more than its share by length, since it has as many corners as a long one.
        shares = np.sqrt(lengths) / np.sqrt(lengths).sum()
        return self._points([split * max(round(count * share + _TINY), 1) for share in shares.round(9)])

    def _points(self, counts: list[int]) -> ComplexArray:
        parts = [edge.at(np.arange(count) / count) for edge, count in zip(self.edges, counts, strict=True)]
        return complexes(np.concatenate(parts) * cmath.exp(1j * self.angle))


def _touches_itself(points: ComplexArray) -> bool:
    """Return whether two sides of a polygon meet, other than neighbours at their corner."""
    sides = np.roll(points, -1) - points
    start, end = ((one - points[:, None]) / sides[:, None] for one in (points, points + sides))
    beside = np.maximum(start.real, end.real) >= 0
    reaches = (start.imag * end.imag <= 0) & beside & (np.minimum(start.real, end.real) <= 1)
    apart = np.abs(np.subtract.outer(*[np.arange(points.size)] * 2))
    return bool((reaches & reaches.T & (apart > 1) & (apart < points.size - 1)).any())
