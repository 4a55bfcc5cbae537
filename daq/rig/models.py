"""Cylinders in the water, whose loads are measured."""

from functools import lru_cache
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.errors import InputError
from daq.schema import Angle, Distance, Frequency, Length, MassPerLength, Offset, Section, Stiffness
from daq.units import show
from hydro.arrays import AnalysisError
from hydro.cross_section import CrossSection
from hydro.cylinder import Cylinder, cantilever_frequencies

Corner = Annotated[list[Offset], Field(min_length=2, max_length=2)]


class Cantilever(Section):
    """A model that is held at one end."""

    stiffness: Stiffness
    """Its bending stiffness, EI."""
    mass_per_length: MassPerLength
    """Its own mass for each unit of length."""
    length: Length
    """From the held end to the free one."""


class Model(Section):
    """A cylinder, and the part of it whose load is measured."""

    shape: Literal["circle", "rectangle", "ellipse", "polygon"]
    """Its cross-section. A circle needs `diameter`, a polygon `corners`, and the others `across` and `along`."""
    diameter: Length | None = None
    """Of a circle."""
    across: Length | None = None
    """A rectangle's side or an ellipse's axis across the flow, D."""
    along: Length | None = None
    """A rectangle's side or an ellipse's axis along the flow, d."""
    corner_radius: Distance | None = None
    """Rounds a rectangle's corners."""
    corners: Annotated[list[Corner], Field(min_length=3, max_length=64)] | None = None
    """A polygon's, in order, each as [x, y] from the axis: x toward the beach, and y across the flow or up."""
    angle: Angle | None = None
    """Turns the section about its axis, from x toward y. D is then the width that the flow meets."""
    orientation: Literal["vertical", "horizontal"]
    """How its axis lies. A horizontal one needs `span` and `submergence`."""
    x: Distance
    """Where its axis stands."""
    mount: Literal["tank", "carriage"] = "tank"
    """What holds it."""
    bottom_gap: Distance = 0.0
    """From the bed to the foot of a vertical cylinder."""
    submergence: Length | None = None
    """From still water down to a horizontal cylinder's axis, or to the middle of a vertical test section."""
    span: Length | None = None
    """The length of a horizontal cylinder."""
    section: Length | None = None
    """The length of the test section, where only that is measured."""
    natural_frequency: Frequency | None = None
    """In water, on its supports."""
    cantilever: Cantilever | None = None
    """Gives the natural frequencies where they have not been measured."""

    @property
    def cross_section(self) -> CrossSection:
        """Its outline."""
        sides = (self.diameter or self.across or 0.0, self.diameter or self.along or 0.0)
        corners = tuple(map(tuple, self.corners or ()))
        return _cross_section(self.shape, *sides, self.corner_radius or 0.0, corners, self.angle or 0.0)

    @property
    def breadth(self) -> float:
        """D in m, across the flow."""
        return self.cross_section.breadth

    @property
    def chord(self) -> float:
        """The size in m along the flow."""
        return self.cross_section.chord

    @property
    def area(self) -> float:
        """The area of the cross-section in m²."""
        return self.cross_section.area

    @property
    def pierces_surface(self) -> bool:
        """Whether the measured part reaches through the waterline."""
        return self.orientation == "vertical" and self.section is None

    def wetted(self, depth: float) -> tuple[float, float]:
        """Return the heights in m above the bed between which the load is measured, in still water."""
        if self.pierces_surface:
            return self.bottom_gap, depth
        middle = depth - (self.submergence or 0.0)
        half = (self.section or 0.0) / 2 if self.orientation == "vertical" else 0.0
        return middle - half, middle + half

    def loaded_length(self, depth: float) -> float:
        """Return the length in m that carries the measured load."""
        return self.section or self.span or depth - self.bottom_gap

    def cylinder(self, depth: float) -> Cylinder:
        """Return the geometry of the measured part, for the functions of `hydro`."""
        lowest, highest = self.wetted(depth)
        return Cylinder(
            breadth=self.breadth,
            chord=self.chord,
            area=self.area,
            lowest=lowest,
            highest=highest,
            length=self.loaded_length(depth),
            horizontal=self.orientation == "horizontal",
            pierces_surface=self.pierces_surface,
        )

    def natural_frequencies(self, density: float) -> list[float]:
        """Return the natural frequencies in Hz: the one that is given, or else the cantilever's."""
        if self.natural_frequency is not None or self.cantilever is None:
            return [self.natural_frequency] if self.natural_frequency else []
        return [float(one) for one in cantilever_frequencies(**dict(self.cantilever), area=self.area, density=density)]

    def check_fit(self, *, depth: float, width: float) -> None:
        """Refuse a model that does not fit in the water."""
        lowest, highest = self.wetted(depth)
        if self.bottom_gap >= depth or lowest < self.bottom_gap or highest > depth:
            raise InputError(f"the measured part must lie between the model's foot and the {show(depth, 'm')} surface.")
        if max(self.span or 0.0, self.breadth if self.orientation == "vertical" else 0.0) > width:
            raise InputError(f"the model is wider than the {show(width, 'm')} tank.")

    @model_validator(mode="after")
    def _check_keys_for_shape(self) -> Self:
        horizontal = self.orientation == "horizontal"
        needed = {
            "diameter": self.shape == "circle",
            "across": self.shape in ("rectangle", "ellipse"),
            "along": self.shape in ("rectangle", "ellipse"),
            "corners": self.shape == "polygon",
            "corner_radius": self.shape == "rectangle" and self.corner_radius is not None,
            "angle": self.shape != "circle" and self.angle is not None,
            "span": horizontal,
            "submergence": horizontal or self.section is not None,
        }
        for key, is_needed in needed.items():
            if is_needed and getattr(self, key) is None:
                raise InputError(f"this {self.orientation} {self.shape} needs '{key}'.")
            if not is_needed and getattr(self, key) is not None:
                raise InputError(f"'{key}' has no meaning for this {self.orientation} {self.shape}.", (key,))
        try:
            _ = self.cross_section
        except AnalysisError as error:
            raise InputError(str(error), ("corners" if self.corners else "corner_radius",)) from None
        return self


@lru_cache(maxsize=256)
def _cross_section(
    shape: str, across: float, along: float, radius: float, corners: tuple[tuple[float, ...], ...], angle: float
) -> CrossSection:
    if shape == "polygon":
        return CrossSection.polygon(corners).turned(angle)
    if shape == "rectangle":
        return CrossSection.rectangle(across=across, along=along, corner_radius=radius).turned(angle)
    return CrossSection.ellipse(across=across, along=along).turned(angle)
