"""The tank in the frequency domain: from paddle motion to the waves that pass any x, in both directions."""

import math

import numpy as np

from daq.rig.rig import Rig, middle
from hydro.arrays import ComplexArray, FloatArray
from hydro.dispersion import wavenumber
from simulators.twin.bed import Staircase
from simulators.twin.fields import Field, stokes_validity
from simulators.twin.truth import Curve, Truth

HIGHEST_FREQUENCY = 8.0
CENTRING_TIME = 10.0
"""The free harmonic comes from the paddle's motion about its mean over about this many seconds."""

# a₂₂ h / a_I² against kh: medians over stroke of D. M. Ellix's measurements on his wedge (1984).
_WEDGE_KH = (0.94, 1.155, 1.39, 1.66, 1.99, 2.36, 2.785)
_WEDGE_FREE = (2.9, 3.9, 0.97, 0.44, 0.23, 0.31, 0.42)
_LASTING_ECHO = 0.2
"""The share of a wave that a round trip must keep for it to be fed back."""
_GROUP_GAIN = 1.05
"""Makes up for what the weights take from the set-down of a usual group, whose waves are a fifth apart in frequency."""


def fade(fraction: FloatArray) -> FloatArray:
    """Fall smoothly from 1 to 0 as the fraction goes from 0 to 1."""
    return np.asarray(0.5 + 0.5 * np.cos(np.pi * np.clip(fraction, 0.0, 1.0)))


class Propagation:
    """Responses to the paddle's position, to its square, which makes the free harmonic, and to a wave fed back."""

    def __init__(self, rig: Rig, truth: Truth, frequency: FloatArray, memory: float) -> None:
        self.bed, self._memory, structure = Staircase(rig.tank, frequency), memory, truth.structure
        self.waves = self.bed.waves_at(0.0)
        self._wall_x = min(structure.x, self.bed.end) if structure else math.inf
        self._wall, self._beach = self.bed.way_to(self._wall_x), self.bed.way_to(self.bed.end)
        before, behind = (self.bed.way_to(x).exponent.real for x in _quoted_at(rig, self._wall_x))

        def regained(quoted: Curve, lost: FloatArray) -> FloatArray:
            return np.asarray(np.minimum(quoted.at(frequency) * np.exp(np.minimum(lost, 50.0)), 1.0))

        self._echo = regained(truth.beach_reflection, 2 * (self._beach.exponent.real - behind))
        self._reflection, self._transmission = self._echo, np.zeros_like(frequency)
        if structure:
            self._reflection = regained(structure.reflection, 2 * (self._wall.exponent.real - before))
            self._transmission = regained(structure.transmission, behind - before)
        band = fade(4 * frequency / HIGHEST_FREQUENCY - 3)
        self.sources = np.array([_made(rig, truth, frequency), _free_harmonic(rig, truth, frequency)]) * band
        kept = self._reflection * np.exp(-2 * self._wall.exponent.real)
        is_lasting = kept.max() > _LASTING_ECHO and min(self._wall_x, self.bed.end) > 3 * rig.tank.depth
        self.feedback_time = float(self._wall.time[0]) * is_lasting
        """Half the quickest round trip in s, or 0 if the echo dies soon enough for its trips to be summed."""
        if is_lasting:
            self.sources = np.vstack([self.sources, band])

    def passing(self, x: float) -> ComplexArray:
        """Return the waves at x per unit leaving the paddle: before any echo, toward the beach, and back."""
        waves = np.zeros((3, self.waves.k.size), dtype=np.complex128)
        here, wall, is_behind = self.bed.way_to(x), self._wall, min(x, self.bed.end) > self._wall_x
        mirror, echo = (self._beach, self._echo) if is_behind else (wall, self._reflection)
        strength, trips, longest = np.ones_like(echo), 0, self.feedback_time or self._memory
        while strength.max() > 1e-4 and trips * wall.time[0] < longest:
            exponent, time = trips * wall.exponent, trips * wall.time
            waves[int(trips > 0) : 2] += strength * self._over(exponent + here.exponent, time + here.time)
            back = exponent + 2 * mirror.exponent - here.exponent, time + 2 * mirror.time - here.time
            waves[2] += strength * echo * self._over(*back)
            strength, trips = strength * self._reflection, trips + 2
        return waves * (here.gain * self._transmission if is_behind else here.gain)

    def weights(self, fields: list[Field]) -> tuple[ComplexArray, FloatArray]:
        """Return the linear signals behind some fields: weights on forward waves, and factors on backward ones.

        The fields come first. Each bound harmonic adds a signal p and, after them all, its quadrature q,
        and is then p² − q²: exact in regular waves, and a narrow-band approximation in others.
        A set-down is −(p² + q²) of two such pairs, which are weighted so that a wave and its own second harmonic,
        being no group, give none.
        """
        roots = [np.sqrt(field.bound + 0j) for field in fields if field.bound is not None]
        angle = np.pi / 2 * np.log2(self.waves.omega)
        for share in _GROUP_GAIN * np.array([np.cos(angle), np.sin(angle)]):
            roots += [np.sqrt(field.set_down + 0j) * share for field in fields if field.set_down is not None]
        forward = np.array([field.forward for field in fields] + roots + [-1j * root for root in roots], dtype=complex)
        return forward, np.array([field.mirrored for field in fields] + [0.0] * 2 * len(roots))

    def _over(self, exponent: ComplexArray, time: FloatArray) -> ComplexArray:
        # Waves too slow to arrive within the water's memory are let go.
        return np.asarray(np.exp(-exponent) * fade((time / self._memory - 0.55) / 0.25))


def _quoted_at(rig: Rig, wall: float) -> tuple[float, float]:
    """Return where a lab would measure the waves before a structure, and those before the beach."""
    groups = list(rig.probe_arrays.values()) or [rig.main_array if wall == math.inf else rig.probes]
    before = [part for one in groups if (part := {name: x for name, x in one.items() if x <= wall})]
    behind = [part for one in groups if (part := {name: x for name, x in one.items() if x > wall})]
    first = middle(before[0]) if before else wall
    return first, middle(behind[-1]) if behind else first if wall == math.inf else wall


def _made(rig: Rig, truth: Truth, frequency: FloatArray) -> ComplexArray:
    return 1j * rig.paddle.response(frequency) * truth.efficiency.at(frequency)


def _free_harmonic(rig: Rig, truth: Truth, frequency: FloatArray) -> ComplexArray:
    """Return the free wave at each frequency per unit of the paddle's squared motion at half of it."""
    depth, parent = rig.tank.depth, frequency / 2
    kh = wavenumber(frequency=parent, depth=depth) * depth
    if truth.free_harmonic is not None:
        size = truth.free_harmonic.at(parent)
    elif rig.maker.kind == "wedge":
        size = np.interp(kh, _WEDGE_KH, _WEDGE_FREE)
    elif truth.water == "nonlinear":
        size = np.zeros_like(parent)
    else:  # Madsen's, for long waves: of about the right size to rehearse tuning on, and no judge of `order: 2`
        coth = 1 / np.tanh(kh)
        transfer = rig.paddle.transfer
        size = transfer(frequency) / 8 * (3 * coth * (coth**2 - 1) - 2 / transfer(parent))
    centring = 1 / (1 + 1 / (2j * np.pi * parent * CENTRING_TIME))
    return np.asarray(-2 * size / depth * stokes_validity(kh) * (_made(rig, truth, parent) / centring) ** 2)
