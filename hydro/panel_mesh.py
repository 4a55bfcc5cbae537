"""The wetted surface of a cylinder as flat panels. x runs with the waves, and z is up from still water."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydro.arrays import AnalysisError, ComplexArray, FloatArray, complexes, floats
from hydro.cross_section import CrossSection
from hydro.cylinder import Cylinder

_AROUND = 12
_PER_WAVELENGTH = 8
_AT_AN_END = 0.15
"""The length of the strip at an end or at the surface, over the section's size."""
_GROWTH = 1.2
_RINGS = 2
_ENDLESS = 6
"""How many wavelengths of a cylinder without ends are meshed, to each side."""
_CLOSED_GAP = 0.25
_TOUCHING = 1e-6
_CLOSEST_AT_ENDS = (1 - np.cos(np.linspace(0, np.pi, 2000))) / 2


@dataclass(frozen=True, kw_only=True)
class WettedBody:
    """The whole of a fixed cylinder that is in the water, in m.

    A vertical one reaches from its foot through the surface. A horizontal one lies across the waves.
    """

    section: CrossSection
    height: float = 0.0
    """Above the bed: of a vertical cylinder's foot, or of a horizontal one's axis."""
    horizontal: bool = False
    span: float | None = None
    """A horizontal cylinder's length; None if no water passes its ends."""

    @property
    def is_endless(self) -> bool:
        """Whether the flow is the same all along it."""
        return self.horizontal and self.span is None

    def between_walls(self, width: float | None) -> "WettedBody":
        """Return it as endless if it so nearly fills a tank's width, in m, that little water passes its ends."""
        fills = self.span and width and (width - self.span) / 2 < _CLOSED_GAP * self.section.size
        return replace(self, span=None) if fills else self

    def whole(self, depth: float) -> Cylinder:
        """Return all of it as the part whose load is measured, in a depth in m."""
        top = self.height if self.horizontal else depth
        return Cylinder(
            breadth=self.section.breadth,
            chord=self.section.chord,
            area=self.section.area,
            lowest=self.height,
            highest=top,
            length=(self.span or 1.0) if self.horizontal else top - self.height,
            horizontal=self.horizontal,
            pierces_surface=not self.horizontal,
        )


@dataclass(frozen=True)
class PanelMesh:
    """Corners shaped (panel, 4, xyz), anticlockwise as seen from the water."""

    corners: FloatArray
    strip: FloatArray
    """The place along the axis of the strip that each panel is in: z, or y from the middle. NaN on an end."""
    length: FloatArray
    """That strip's length."""

    @cached_property
    def areas(self) -> FloatArray:
        """In m²."""
        return floats(np.linalg.norm(self._halves.sum(axis=0), axis=1))

    @cached_property
    def normals(self) -> FloatArray:
        """Unit vectors into the water."""
        return floats(self._halves.sum(axis=0) / self.areas[:, None])

    @cached_property
    def centres(self) -> FloatArray:
        """The centroids."""
        middles = np.array([self.corners[:, three].mean(axis=1) for three in ([0, 1, 2], [0, 2, 3])])
        return floats((middles * np.linalg.norm(self._halves, axis=2)[..., None]).sum(axis=0) / self.areas[:, None])

    @cached_property
    def _halves(self) -> FloatArray:
        """The vector areas of the two triangles of each panel."""
        first, diagonal, last = (self.corners[:, n] - self.corners[:, 0] for n in (1, 2, 3))
        return floats([np.cross(first, diagonal), np.cross(diagonal, last)]) / 2


def panel_mesh(body: WettedBody, *, depth: float, wavelength: float, split: int = 1) -> PanelMesh:
    """Return a coarse mesh for a depth and a wavelength in m. `split` divides each panel so many times each way."""
    section = body.section
    around = max(_AROUND, 4 * math.ceil(_PER_WAVELENGTH * section.size / wavelength))
    outline = section.outline(around, split=split)
    stations = (_across if body.horizontal else _down)(body, depth, wavelength, split)
    edges = np.stack([outline, np.roll(outline, -1)], axis=1)[:, [0, 1, 1, 0]]
    points = [np.tile(edges, (stations.size - 1, 1))]
    along = [np.repeat(np.stack([stations[:-1], stations[1:]], axis=1)[:, [0, 0, 1, 1]], outline.size, axis=0)]
    ends = (2 if body.span else 0) if body.horizontal else int(body.height > 0)
    for station, way in [(0, -1), (-1, 1)][:ends]:
        points.append(_end(outline, _RINGS * split)[:, ::way])
        along.append(np.full(points[-1].shape, stations[station]))
    plan, axial = np.concatenate(points), np.concatenate(along)
    if body.horizontal:
        corners = np.stack([plan.real, -axial, plan.imag + body.height - depth], axis=-1)
    else:
        corners = np.stack([plan.real, plan.imag, axial], axis=-1)
    length, is_wet = np.ptp(axial, axis=1), corners[..., 2].max(axis=1) > _TOUCHING * section.size - depth
    return PanelMesh(corners[is_wet], np.where(length > 0, axial.mean(axis=1), np.nan)[is_wet], length[is_wet])


def _down(body: WettedBody, depth: float, wavelength: float, split: int) -> FloatArray:
    """Return the z of the edges of a vertical cylinder's strips, from its foot."""
    if not 0 <= body.height < depth:
        raise AnalysisError("the cylinder's foot is not in the water.")
    draft, first = depth - body.height, _AT_AN_END * body.section.size
    below = draft * _CLOSEST_AT_ENDS
    step = np.minimum(max(first, wavelength / 200) + _GROWTH * below, draft / 3)
    step = np.minimum(step, wavelength / _PER_WAVELENGTH * np.exp(np.minimum(2 * below / wavelength, 50)))
    step = np.minimum(step, first + _GROWTH * (draft - below)) if body.height > 0 else step
    return -_stations(below, step, split)[::-1]


def _across(body: WettedBody, depth: float, wavelength: float, split: int) -> FloatArray:
    """Return the places of the edges of a horizontal cylinder's strips, from its middle."""
    (least, most), size = body.section.bounds, body.section.size
    if body.height + most.imag >= depth:
        raise AnalysisError("the horizontal cylinder breaks the surface, so it is not wholly in the flow.")
    if body.height + least.imag < -_TOUCHING * size:
        raise AnalysisError("the horizontal cylinder reaches into the bed.")
    half = body.span / 2 if body.span else _ENDLESS * wavelength
    out = half * _CLOSEST_AT_ENDS
    # The flow changes fastest at a free end. Without one, only the middle is solved for.
    step = _AT_AN_END * size + (_GROWTH * (half - out) if body.span else _GROWTH / 3 * out)
    stations = _stations(out, np.minimum(step, min(2 * wavelength / _PER_WAVELENGTH, half / 2)), split)
    return np.concatenate([-stations[:0:-1], stations])


def _stations(place: FloatArray, step: FloatArray, split: int) -> FloatArray:
    """Return places that are about `step` apart, which is given at each of many."""
    count = np.append(0, np.cumsum(np.diff(place) / step[1:]))
    return floats(np.interp(np.linspace(0, count[-1], split * math.ceil(count[-1]) + 1), count, place))


def _end(outline: ComplexArray, count: int) -> ComplexArray:
    """Return the panels that fill an outline: in rings, if all of it can be seen from its middle."""
    middle, following = outline.mean(), np.roll(outline, -1)
    if ((outline - middle).conj() * (following - middle)).imag.min() <= 0:
        return _slabs(outline, count)
    scales = np.sin(np.linspace(0, np.pi / 2, count + 1))
    inner, outer = scales[:-1, None], scales[1:, None]
    one, other = outline - middle, following - middle
    return complexes(
        middle + np.stack([inner * one, outer * one, outer * other, inner * other], axis=-1).reshape(-1, 4)
    )


def _slabs(outline: ComplexArray, count: int) -> ComplexArray:
    """Return the panels that fill any outline, between lines across it through each of its points."""
    sides, panels = np.roll(outline, -1) - outline, []
    shares = (1 - np.cos(np.linspace(0, np.pi, count + 1))) / 2
    for left, right in itertools.pairwise(np.unique(outline.real.round(9))):
        crosses = (outline.real < (left + right) / 2) != ((outline + sides).real < (left + right) / 2)
        start, side = outline[crosses, None], sides[crosses, None]
        cuts = start + side * (np.array([left, right]) - start.real) / side.real
        for low, high in cuts[np.argsort(cuts.imag.sum(axis=1))].reshape(-1, 2, 2):
            rungs = low + (high - low) * shares[:, None]
            panels.append(np.hstack([rungs[:-1], rungs[1:, ::-1]]))
    return complexes(np.concatenate(panels))
