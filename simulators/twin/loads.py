"""The load on a model, by Morison's equation on strips, at every instant. A large one also diffracts."""

import numpy as np

from daq.rig.channels import Channel
from daq.rig.rig import Rig
from hydro.arrays import ComplexArray, FloatArray
from simulators.twin import fields
from simulators.twin.propagation import fade
from simulators.twin.scattering import diffracted_excess
from simulators.twin.truth import ModelTruth, Truth
from simulators.twin.water import RATE, Water

_STRIPS = 7
_SECTION_STRIPS = 2
_OUTLINE = 64
_STROUHAL = 0.2
_SUPPORT_CM, _SUPPORT_CD = 2.0, 1.2


class Loads:
    """One model in the water, and the channels that measure it."""

    def __init__(self, name: str, rig: Rig, truth: Truth, water: Water) -> None:
        self.model = model = rig.models[name]
        earlier = list(rig.models)[: list(rig.models).index(name)]
        self.state = "out" if set(earlier) & set(rig.rivals(name)) else "in"
        """in; bare, with only its supports in the water; or out."""
        self.channels = {key: channel for key, channel in rig.channels.items() if name in channel.models}
        self._truth = truth.models.get(name, ModelTruth())
        self._gauge_heights = {key: sensor.at for key, sensor in truth.sensors.items() if sensor.at is not None}
        self._density, self._depth = rig.tank.density, rig.tank.depth_at(model.x)
        self._shedding = 0.0

        low, high = model.wetted(self._depth)
        if model.orientation == "horizontal":
            self._heights, self._lengths = np.array([high]), np.array([model.loaded_length(self._depth)])
        else:
            nodes, weights = np.polynomial.legendre.leggauss(_STRIPS if model.pierces_surface else _SECTION_STRIPS)
            down, power = (nodes + 1) / 2, 2 if model.pierces_surface else 1  # strips crowd where short waves act
            self._heights = high - (high - low) * down**power
            self._lengths = (high - low) * power * down ** (power - 1) * weights / 2
        if model.pierces_surface:  # one more strip, between still water and the moving surface
            self._heights, self._lengths = np.append(self._heights, high), np.append(self._lengths, 0.0)

        waves, top = water.waves_at(model.x), high if model.pierces_surface else (low + high) / 2
        sampled = [fields.elevation(waves), *fields.orbit(waves, top)]
        for height in self._heights:
            sampled += fields.flow(waves, height)
            horizontal = model.orientation == "horizontal"
            sampled += fields.flow(waves, height, vertical=True) if horizontal else [fields.stretching(waves, height)]
        self._places = self._heights if model.orientation == "vertical" else np.array([(model.span or 0.0) / 2])
        self._diffracted = self._diffraction(waves) if self._truth.is_diffracting else {}
        self.gauge = water.gauge([*sampled, *self._diffracted.values()])

    @property
    def in_water(self) -> bool:
        """Whether anything is there for the water to load."""
        return self.fitted or (self.state == "bare" and self._truth.support_diameter > 0)

    @property
    def fitted(self) -> bool:
        """Whether the model itself is there."""
        return self.state == "in"

    def readings(self, sampled: FloatArray, speed: FloatArray) -> dict[str, FloatArray]:
        """Return each channel's true value, given the gauge's fields and the model's own speed along x."""
        elevation, orbit = sampled[0], sampled[1] + 1j * sampled[2]
        omega = np.maximum(np.hypot(sampled[3], sampled[4]) / np.maximum(np.abs(orbit), 1e-12), 0.1)
        kc = 2 * np.pi * np.abs(orbit) / (omega * self.model.breadth)
        of_strips, excess = np.split(sampled[5:], [len(sampled) - 5 - len(self._diffracted)])
        strips = of_strips.reshape(self._heights.size, -1, elevation.size)
        diffracted = dict(zip(self._diffracted, self.fitted * excess, strict=True))
        per_length = self._per_length(strips, speed, *self._coefficients(kc, omega))
        per_length["transverse"] = self._lift(strips, speed, orbit, omega, kc)
        lengths = np.repeat(self._lengths[:, None], elevation.size, axis=1)
        if self.model.pierces_surface:
            lengths[-1] = elevation
        return {
            name: self.influence(name, self._places) @ (per_length.get(channel.direction or "", 0.0) * lengths)
            + diffracted.get(name, 0.0)
            for name, channel in self.channels.items()
        }

    def influence(self, name: str, places: FloatArray) -> FloatArray:
        """Return a channel's true response to a unit force at places along the model."""
        channel = self.channels[name]
        if channel.kind == "moment":
            return places - self._gauge_heights.get(name, channel.at or 0.0)
        other = next((one for key, one in self.channels.items() if key != name and _share_a_load(channel, one)), None)
        if other is None or other.at is None or channel.at is None:
            return np.ones(places.size)
        near = (places - other.at) / (channel.at - other.at)
        return np.asarray(near + self._truth.end_fixity * (near**2 * (3 - 2 * near) - near))

    def _diffraction(self, waves: fields.Waves) -> dict[str, fields.Field]:
        """Return what diffraction adds to each channel, to first order. Every strip is taken to be like the rest."""
        model, truth, found = self.model, self._truth, {}
        outline, lies = model.cross_section.outline(_OUTLINE), model.orientation == "horizontal"
        level = (float(self._heights[0]), self._depth) if lies else None
        if level and not (-outline.imag.min() <= level[0] < self._depth - outline.imag.max()):
            return {}  # it breaks the surface, or is sunk in the bed
        for name, channel in self.channels.items():
            upward = channel.direction == "vertical"
            if channel.direction == "inline" or (upward and lies):
                cm = truth.cm_vertical if upward and truth.cm_vertical is not None else truth.cm
                rates = [fields.flow(waves, height, vertical=upward)[1] for height in self._heights]
                masses = self._density * model.area * self._lengths * self.influence(name, self._places)
                excess = diffracted_excess(outline, waves.k, cm=cm, level=level, upward=upward)
                found[name] = fields.Field(excess * (masses @ [one.forward for one in rates]), rates[0].mirrored)
        return found

    def _per_length(
        self, strips: FloatArray, speed: FloatArray, cm: FloatArray, cd: FloatArray
    ) -> dict[str, FloatArray]:
        model, truth, rod = self.model, self._truth, self._truth.support_diameter

        def morison(drag: FloatArray, acceleration: FloatArray, cd_d: FloatArray, cm_a: FloatArray) -> FloatArray:
            resisting = self.fitted * cd_d + _SUPPORT_CD * rod
            displacing = self.fitted * cm_a + _SUPPORT_CM * np.pi * rod**2 / 4
            return np.asarray(self._density * (resisting * drag / 2 + displacing * acceleration))

        u = strips[:, 0] - speed
        if model.orientation == "vertical":
            pressure = -self._density * self.fitted * model.area * strips[:, 0] * strips[:, 2]
            pressure[self._lengths == 0] = 0.0
            return {"inline": morison(u * np.abs(u), strips[:, 1], cd * model.breadth, cm * model.area) + pressure}
        w = strips[:, 2]
        cm_up = cm if truth.cm_vertical is None else np.full_like(cm, truth.cm_vertical)
        cd_up = cd if truth.cd_vertical is None else np.full_like(cd, truth.cd_vertical)
        return {
            "inline": morison(u * np.hypot(u, w), strips[:, 1], cd * model.breadth, cm * model.area),
            "vertical": morison(w * np.hypot(u, w), strips[:, 3], cd_up * model.chord, cm_up * model.area),
        }

    def _coefficients(self, kc: FloatArray, omega: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return C_m and C_d: in waves, from the table's rows by inverse distance in log KC and log frequency."""
        truth = self._truth
        plain = np.outer([truth.cm, truth.cd], np.ones(kc.size))
        if truth.table:
            distance = np.array([
                np.log(np.maximum(kc, 1e-9) / row.kc) ** 2
                + (9 * np.log(omega / (2 * np.pi * row.frequency)) ** 2 if row.frequency else 0.0)
                for row in truth.table
            ])  # fmt: skip
            weight = (distance + 1e-6) ** -2.0
            tabled = np.array([[row.cm, row.cd] for row in truth.table]).T @ weight / weight.sum(axis=0)
            plain = tabled + (plain - tabled) * fade(kc / 0.05)
        return plain[0], plain[1]

    def _lift(
        self, strips: FloatArray, speed: FloatArray, orbit: ComplexArray, omega: FloatArray, kc: FloatArray
    ) -> FloatArray:
        """Return the lift per length: from KC 5, at 2ω and then 3ω; under tow, at the Strouhal frequency."""
        if self.model.orientation == "horizontal" or not (self._truth.lift and self.fitted):
            return np.zeros_like(strips[:, 0])
        phase, twice = np.angle(orbit), fade((kc - 14) / 2)
        pattern = (1 - fade((kc - 4) / 2)) * (twice * np.sin(2 * phase) + (1 - twice) * np.sin(3 * phase))
        shedding = self._shedding + 2 * np.pi * _STROUHAL * np.cumsum(np.abs(speed)) / (RATE * self.model.breadth)
        self._shedding = float(shedding[-1])
        pressure = (strips[:, 0] ** 2 + (strips[:, 1] / omega) ** 2) * pattern + speed**2 * np.sin(shedding)
        return np.asarray(self._density * self._truth.lift * self.model.breadth * pressure / 2)


def _share_a_load(one: Channel, other: Channel) -> bool:
    return other.kind == "force" and one.direction == other.direction and one.at != other.at
