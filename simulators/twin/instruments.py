"""What a rig's pressure cells, current meters, run-up gauges, overtopping boxes and bodies truly measure.

Run-up and overtopping are crude. They give the right sort of signal, to rehearse with, and predict nothing: the run-up
is a multiple of the incident elevation, and whatever of it passes the crest flows as over a broad weir.
"""

from collections.abc import Callable

import numpy as np

from daq.rig.channels import Channel
from daq.rig.rig import Rig
from hydro.arrays import FloatArray
from hydro.dispersion import GRAVITY
from simulators.twin import fields
from simulators.twin.body import Motion
from simulators.twin.truth import StructureTruth, Truth
from simulators.twin.water import RATE, Water

_WEIR = (2 / 3) ** 1.5 * GRAVITY**0.5
_USUAL_FREEBOARD = 0.1
_PUMPING_TIME = 1.0
_ALONG = {"inline": "surge", "transverse": "sway"}


class Box:
    """An overtopping box. It is pumped out when it is full and nothing is flowing in."""

    def __init__(self, width: float, freeboard: float, capacity: float | None) -> None:
        self.volume = 0.0
        self.collected = 0.0
        """All that has ever flowed in, in m³."""
        self._width, self._freeboard, self._capacity, self._is_pumping = width, freeboard, capacity or np.inf, False

    def fill(self, runup: FloatArray) -> FloatArray:
        """Return the volume in m³ at the water's next samples."""
        inflow = self._width * _WEIR * np.maximum(runup - self._freeboard, 0.0) ** 1.5 / RATE
        self.collected += float(inflow.sum())
        volumes = self.volume + np.cumsum(inflow)
        if self._is_pumping or volumes[-1] >= self._capacity:
            for index, more in enumerate(inflow):
                self._is_pumping = self.volume > 0 if self._is_pumping else self.volume >= self._capacity and not more
                pumped = self._capacity / _PUMPING_TIME / RATE * (self._is_pumping and not more)
                volumes[index] = self.volume = max(self.volume + more - pumped, 0.0)
        self.volume = float(volumes[-1])
        return np.asarray(volumes)


class Instruments:
    """The channels that are neither probes nor a model's loads. One that the rig does not place reads nothing."""

    def __init__(self, rig: Rig, truth: Truth, water: Water) -> None:
        self.motions: dict[tuple[str | None, str], Motion] = {}
        self.boxes: dict[str, Box] = {}
        self._rig, self._water = rig, water
        self._structure = truth.structure or StructureTruth(x=max(rig.probes.values(), default=0.0) or 0.5)
        self._fields: list[fields.Field] = []
        self._places: list[float] = []
        self._direct: dict[str, tuple[int, Callable[[FloatArray], FloatArray]]] = {}
        self._rows: dict[tuple[str | None, str], int] = {}
        self._of_bodies: list[tuple[str, tuple[str | None, str], int, float]] = []
        """A channel, the motion that it has a share of, 0 for its position or 1 for its acceleration, and the share."""
        for name, channel in rig.channels.items():
            self._add_channel(name, channel, truth)
        for body, degrees in truth.bodies.items():
            for degree, one in degrees.items():
                self._of_bodies += [(name, self._motion(body, degree, truth), 0, k) for name, k in one.lines.items()]
        self._gauge = water.gauge(self._fields, self._places) if self._fields else None

    def readings(self, count: int, *, seen: bool) -> dict[str, FloatArray]:
        """Return each channel's true value in SI at the water's last samples. Water that is not `seen` is still."""
        if self._gauge is None:
            return {}
        signals = self._water.sample(self._gauge, np.zeros(count)) if seen else np.zeros((len(self._fields), count))
        found = {name: convert(signals[row]) for name, (row, convert) in self._direct.items()}
        moved = {key: self.motions[key].follow(signals[row : row + 2]) for key, row in self._rows.items()}
        for name, key, order, share in self._of_bodies:
            found[name] = found.get(name, 0.0) + share * moved[key][order]
        return found

    def _add_channel(self, name: str, channel: Channel, truth: Truth) -> None:
        tank, structure, z = self._rig.tank, self._structure, channel.z or 0.0
        if channel.kind in ("motion", "acceleration") and (body := self._rig.body_of(name)):
            key = self._motion(body, channel.degree or _ALONG.get(channel.direction or "", "heave"), truth)
            self._of_bodies.append((name, key, int(channel.kind == "acceleration"), 1.0))
        elif channel.kind in ("runup", "overtopping"):
            row = self._add(structure.x, fields.Field(np.full(self._water.waves.k.size, structure.runup), 0.0))
            usual = _USUAL_FREEBOARD * self._water.waves_at(structure.x).depth
            if channel.kind == "overtopping":
                freeboard = usual if structure.crest is None else max(structure.crest - tank.depth, 0.0)
                self.boxes[name] = Box(channel.width or 0.0, freeboard, structure.box_capacity)
            self._direct[name] = row, self.boxes[name].fill if name in self.boxes else np.asarray
        elif channel.kind in ("pressure", "velocity") and channel.x is not None and channel.direction != "transverse":
            waves = self._water.waves_at(channel.x)
            height = float(np.clip(waves.depth + z, 0.0, waves.depth))
            if channel.kind == "velocity":
                field = fields.flow(waves, height, vertical=channel.direction == "vertical")[0]
                self._direct[name] = self._add(channel.x, field), np.asarray
            else:  # a cell near the surface is dry in the troughs
                row, weight = self._add(channel.x, fields.pressure_head(waves, height)), tank.density * GRAVITY
                self._direct[name] = row, lambda head: weight * np.maximum(head - z, 0.0) - weight * max(-z, 0.0)

    def _motion(self, body: str, degree: str, truth: Truth) -> tuple[str | None, str]:
        if (key := (body, degree)) not in self.motions:
            x, own = (self._rig.bodies or {})[body].x, {str(k): one for k, one in truth.bodies.get(body, {}).items()}
            self.motions[key] = Motion(degree, own.get(degree), self._water.waves_at(x))
            self._rows[key] = self._add(x, *self.motions[key].fields)
        return key

    def _add(self, x: float, *sampled: fields.Field) -> int:
        """Sample some fields at an x in m, and return the row of the first."""
        self._fields += sampled
        self._places += [x] * len(sampled)
        return len(self._fields) - len(sampled)
