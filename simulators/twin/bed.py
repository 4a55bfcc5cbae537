"""The bed as a staircase. Waves cross each step so that the surface and the flux are the same on both sides.

Shoaling follows from that, and is not taken from the law that the controller uses. What the steps reflect is let go.
"""

import math
from dataclasses import dataclass

import numpy as np

from daq.rig.tank import Tank
from hydro.arrays import ComplexArray, FloatArray
from hydro.dispersion import group_to_phase_speed
from simulators.twin.fields import Waves

SHALLOWEST = 0.005
_STEP = 0.02
"""The share by which the depth changes at each step."""


@dataclass(frozen=True)
class Way:
    """What the way from the paddle to some x does to each frequency."""

    exponent: ComplexArray
    """The waves are multiplied by exp(−exponent): friction, and the phase."""
    gain: FloatArray
    time: FloatArray
    flux: FloatArray
    """The flux per unit of elevation where the way ends, as ω c_g."""


class Staircase:
    """The ways along one tank, at frequencies in Hz."""

    def __init__(self, tank: Tank, frequency: FloatArray) -> None:
        self._tank, self._profile, self._frequency = tank, tank.profile, frequency
        self.end = min(tank.length, self._profile.shoreline)
        """Where the water ends."""
        self._treads: dict[float, tuple[Waves, ComplexArray, FloatArray]] = {}
        waves, _, speed = self._tread(tank.depth)
        nothing = np.zeros(frequency.size)
        self._corners = {0.0: Way(nothing + 0j, nothing + 1, nothing, waves.omega * speed)}
        for x in self._profile.corners(0.0, self.end)[0][1:]:
            self._corners[float(x)] = self.way_to(float(x))

    def waves_at(self, x: float) -> Waves:
        """Return the waves at an x in m, or at the water's edge if that is dry."""
        return self._tread(self._depth(x))[0]

    def way_to(self, x: float) -> Way:
        """Return the way to an x in m, or to the water's edge if that is dry."""
        x = min(x, self.end)
        start = max((corner for corner in self._corners if corner <= x), default=0.0)
        way, first, last = self._corners[start], self._depth(start), self._depth(x)
        count = math.ceil(abs(math.log(last / first)) / _STEP)
        edges = np.geomspace(first, last, count + 1)
        treads = zip((edges[1:] + edges[:-1]) / 2, np.diff(edges) * (x - start) / (last - first or 1.0), strict=True)
        for depth, length in (*treads, (last, 0.0 if count else x - start)):
            waves, per_metre, speed = self._tread(float(depth), keep=depth == last)
            flux = waves.omega * speed
            gain = way.gain * 2 * way.flux / (way.flux + flux) if count else way.gain
            way = Way(way.exponent + per_metre * length, gain, way.time + length / speed, flux)
        return way

    def _depth(self, x: float) -> float:
        return max(self._profile.depth_at(min(x, self.end)), SHALLOWEST)

    def _tread(self, depth: float, *, keep: bool = True) -> tuple[Waves, ComplexArray, FloatArray]:
        """Return the waves at a depth, their exponent per metre, and the speed of their energy."""
        if (known := self._treads.get(depth)) is None:
            waves = Waves.of(self._frequency, depth)
            share = group_to_phase_speed(waves.k * depth)
            known = waves, 1j * waves.k + friction(waves, self._tank) / share, waves.omega / waves.k * share
            self._treads |= {depth: known} if keep and len(self._treads) < 300 else {}
        return known


def friction(waves: Waves, tank: Tank) -> FloatArray:
    """Return the decay per metre that a crest travels, from the laminar boundary layers on both walls and the bed."""
    layer = np.sqrt(tank.viscosity / (2 * waves.omega))
    walls, bed = 1 / tank.width, waves.k * np.tanh(waves.k * waves.depth) * waves.inverse_sinh_squared / 2
    return np.asarray(layer * waves.k * (walls + bed))
