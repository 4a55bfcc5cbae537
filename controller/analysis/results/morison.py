"""Morison's coefficients from a file's probe and loads."""

import math
from dataclasses import replace
from typing import Annotated, Literal

from controller.analysis.channels import Wanted
from controller.analysis.files import Analysis, DepthOption, depth_of, option, required
from controller.analysis.full_scale import SEA_WATER
from controller.analysis.loads.case import USUAL_REFLECTION, Load, Setting
from controller.analysis.loads.flow import random_case, regular_case, regular_fit
from controller.analysis.loads.measured_flow import velocity_case
from controller.analysis.loads.prototype import Prototype, prototype
from controller.analysis.loads.summary import Loads, load_panels, summarise_loads
from controller.analysis.result import INLINE, Quantity
from controller.analysis.series import Series
from controller.analysis.series_analysis import SeriesAnalysis
from controller.analysis.stretch import SeriesResult, Stretch
from daq.errors import InputError
from daq.readers.source import Source
from daq.schema import Angle, Density, Distance, Fraction, Length, Offset, Time, Viscosity, about
from hydro.arrays import AnalysisError
from hydro.cross_section import CrossSection
from hydro.cylinder import Cylinder
from hydro.dispersion import DENSITY, VISCOSITY
from hydro.panel_mesh import WettedBody


class MorisonResults(SeriesResult):
    """A file's loads."""

    loads: Annotated[Loads, INLINE]
    regular: Annotated[bool, about("Regular", "Whether the waves were taken as regular.")]
    frequency: Annotated[Quantity | None, about("Frequency", "Of a regular wave.", "Hz")] = None
    peak_frequency: Annotated[Quantity | None, about("Peak frequency", "Of a random sea.", "Hz")] = None
    incident_height: Annotated[Quantity | None, about("Incident height", "Of a regular wave.", "m")] = None
    prototype: Annotated[Prototype | None, about("Prototype", "Present if a scale is given.")] = None


class CylinderAnalysis(Analysis):
    """What a file cannot say about its cylinder and its water."""

    depth: DepthOption = None
    diameter: Annotated[Length | None, option("D", "The cylinder's diameter, or its side across the flow.")] = None
    bottom_gap: Annotated[Offset, option("S", "From the bed to the cylinder's foot.")] = 0.0
    density: Annotated[Density, option("RHO", "The water's density.")] = DENSITY
    viscosity: Annotated[Viscosity, option("NU", "The water's kinematic viscosity.")] = VISCOSITY
    tank_width: Annotated[Length | None, option("W", "To judge the side walls' part in the predicted Cm.")] = None

    def setting(self, depth: float, diameter: float) -> Setting:
        """Return a pile in the water."""
        pile = Cylinder.pile(diameter=diameter, depth=depth, bottom_gap=self.bottom_gap)
        body = WettedBody(section=CrossSection.ellipse(across=diameter, along=diameter), height=self.bottom_gap)
        return Setting(
            cylinder=pile, body=body, depth=depth, width=self.tank_width, density=self.density, viscosity=self.viscosity
        )


class MorisonAnalysis(SeriesAnalysis, CylinderAnalysis):
    """Morison's coefficients, from a record of load and of elevation or velocity, in regular waves or a random sea."""

    usual_unit = "N"
    force: Annotated[str, option("CHANNEL", "The in-line load: a force, a force per length, or a moment at the bed.")]
    elevation: Annotated[str | None, option("CHANNEL", "The wave probe.")] = None
    velocity: Annotated[str | None, option("CHANNEL", "An in-line velocity, in the place of the probe.")] = None
    velocity_depth: Annotated[Length | None, option("Z", "How far under still water that was measured.")] = None
    kinematics: Annotated[Literal["linear", "stokes", "wheeler"], option("", "The wave theory.")] = "linear"
    surface: Annotated[Literal["still", "moving"], option("", "How far up the force is taken.")] = "still"
    along: Annotated[Length | None, option("D", "A rectangle's side along the flow.")] = None
    ellipse: Annotated[bool, option("", "--diameter and --along are the axes of an ellipse.")] = False
    corner_radius: Annotated[Distance, option("R", "Rounds a rectangle's corners.")] = 0.0
    angle: Annotated[Angle, option("A", "Turns the section about its axis, such as '45 deg'.")] = 0.0
    horizontal: Annotated[bool, option("", "The cylinder lies across the flume.")] = False
    span: Annotated[Length | None, option("L", "Its whole length, if water can pass its ends.")] = None
    submergence: Annotated[Offset | None, option("Z", "The depth of a horizontal cylinder or a test section.")] = None
    length: Annotated[Length | None, option("L", "The length of that cylinder or section.")] = None
    vertical_force: Annotated[str | None, option("CHANNEL", "The upward load on a horizontal cylinder.")] = None
    transverse_force: Annotated[str | None, option("CHANNEL", "The lift on a vertical cylinder.")] = None
    probe_x: Annotated[Offset, option("X", "How far the probe or velocimeter stands beyond the cylinder.")] = 0.0
    delay: Annotated[Time, option("T", "How much later than the probe's the force's electronics are.")] = 0.0
    timing_uncertainty: Annotated[Time, option("T", "Of the force against the probe at 95 %.")] = 0.0
    reflection: Annotated[Fraction, option("KR", "The flume's Kr, which one probe cannot see.")] = USUAL_REFLECTION

    def channels(self, source: Source) -> Wanted:
        """Return the probe or the velocity, then the loads."""
        depth_of(source, self.depth)
        if self.velocity and self.elevation:
            raise InputError("give --elevation or --velocity, not both.")
        if self.velocity_depth and not self.velocity:
            raise InputError("--velocity-depth needs --velocity.")
        return [
            (self.velocity, "m/s") if self.velocity else (self.elevation, "m"),
            *((name, None) for name in self._loads.values()),
        ]

    @property
    def _loads(self) -> dict[str, str]:
        named = {"inline": self.force, "vertical": self.vertical_force, "transverse": self.transverse_force}
        return {key: name for key, name in named.items() if name is not None}

    def of_series(self, series: list[Series], source: Source) -> MorisonResults:
        """Fit the loads to one probe's waves."""
        depth, (probe, *forces) = depth_of(source, self.depth, [series[0].name]), series
        loads = {}
        for key, one in zip(self._loads, forces, strict=True):
            if one.unit not in ("N", "N/m", "N*m"):
                raise AnalysisError(f"{one.name} is in {one.unit}; a force, a force per length or a moment is needed.")
            timing, is_moment = math.hypot(one.timing_u95, self.timing_uncertainty), one.unit == "N*m"
            parts = [(replace(one, values=one.delayed(-self.delay), timing_u95=timing), 1.0)]
            name = "moment" if is_moment and key == "inline" else key
            loads[name] = Load(parts, 0.0 if is_moment else None, key == "vertical")
        setting = self.setting(depth, required(self.diameter, "--diameter"))
        section = self._section(setting.cylinder.breadth)
        whole = replace(setting.cylinder, breadth=section.breadth, chord=section.chord, area=section.area)
        part = self._measured_part(whole, depth, per_length=forces[0].unit == "N/m")
        width = self.tank_width or (source.rig.tank.width if source.rig else None)
        if width and not self.horizontal and section.breadth >= width:
            raise InputError("the cylinder is as wide as the tank, or wider. Check --diameter and --tank-width.")
        setting = replace(
            setting,
            cylinder=part,
            body=self._body(section, part, per_length=forces[0].unit == "N/m").between_walls(width),
            width=width,
            kinematics=self.kinematics,
            reflection=self.reflection,
            surface="stretched" if self.kinematics == "wheeler" else self.surface,
        )
        fit, waves = regular_fit(probe, self.frequency), dict[str, object]()
        if self.velocity:
            case = velocity_case(setting, probe, fit, z=self._velocity_z(source, probe.name), x=self.probe_x)
        elif fit is not None:
            case, waves["incident_height"] = regular_case(setting, [probe], [fit], [self.probe_x]), probe.height(fit)
        else:
            case = random_case(setting, [probe], [self.probe_x])
        waves["frequency" if fit else "peak_frequency"] = case.frequency
        found = MorisonResults(loads=summarise_loads(case, loads), regular=fit is not None, **waves)
        found.stretch = Stretch(start=case.time[0], end=case.time[-1], mended=[])
        found.panels += load_panels(found.loads)
        if self.kinematics != "stokes":  # its terms would be of another theory than the one that was asked for
            found.loads.second_order = None
        if self.scale:
            ratio = SEA_WATER / self.density
            found.prototype = prototype(found, breadth=case.cylinder.breadth, scale=self.scale, density_ratio=ratio)
        return found

    def _velocity_z(self, source: Source, channel: str) -> float:
        stated = source.rig.channels[channel].z if source.rig else None
        if self.velocity_depth is None and stated is not None:
            return stated
        return -required(self.velocity_depth, "--velocity-depth: how deep the velocity was measured")

    def _section(self, across: float) -> CrossSection:
        if self.corner_radius and (self.ellipse or self.along is None):
            raise InputError("--corner-radius is for a rectangle, which needs --along.")
        if self.ellipse or self.along is None:
            return CrossSection.ellipse(across=across, along=self.along or across).turned(self.angle)
        rectangle = CrossSection.rectangle(across=across, along=self.along, corner_radius=self.corner_radius)
        return rectangle.turned(self.angle)

    def _body(self, section: CrossSection, part: Cylinder, *, per_length: bool) -> WettedBody:
        """Return the whole cylinder that a measured part belongs to."""
        if self.span and (not self.horizontal or (part.length > self.span and not per_length)):
            raise InputError("--span is the length of a --horizontal cylinder, and cannot be less than --length.")
        height = part.lowest if self.horizontal else self.bottom_gap
        return WettedBody(section=section, height=height, horizontal=self.horizontal, span=self.span)

    def _measured_part(self, whole: Cylinder, depth: float, *, per_length: bool) -> Cylinder:
        """Return the part of a pile that is measured. A force per length belongs to one metre at one height."""
        if not (self.horizontal or per_length or self.length or self.submergence is not None):
            return whole
        middle = depth - required(self.submergence, "--submergence: how deep the measured part lies")
        length = 1.0 if per_length else required(self.length, "--length: how long the measured part is")
        half = 0.0 if self.horizontal or per_length else length / 2
        if middle - half < 0 or middle + half > depth:
            raise InputError("--submergence and --length put the measured part outside the water.")
        part = replace(whole, lowest=middle - half, highest=middle + half, length=length)
        return replace(part, horizontal=self.horizontal, pierces_surface=False)


ANALYSIS = MorisonAnalysis
