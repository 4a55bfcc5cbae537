"""The tank in the frequency domain: from paddle motion to the waves that pass any x, in both directions."""

import numpy as np

from daq.rig.rig import Rig
from hydro.arrays import ComplexArray, FloatArray
from hydro.dispersion import group_speed, group_to_phase_speed, wavenumber
from simulators.twin.fields import Field, Waves
from simulators.twin.truth import Truth

HIGHEST_FREQUENCY = 8.0
CENTRING_TIME = 10.0
"""The free harmonic comes from the paddle's motion about its mean over about this many seconds."""

# a₂₂ h / a_I² against kh: medians over stroke of D. M. Ellix's measurements on his wedge (1984).
_WEDGE_KH = (0.94, 1.155, 1.39, 1.66, 1.99, 2.36, 2.785)
_WEDGE_FREE = (2.9, 3.9, 0.97, 0.44, 0.23, 0.31, 0.42)
_STOKES_FAILS_AT_KH = 0.15


def fade(fraction: FloatArray) -> FloatArray:
    """Fall smoothly from 1 to 0 as the fraction goes from 0 to 1."""
    return np.asarray(0.5 + 0.5 * np.cos(np.pi * np.clip(fraction, 0.0, 1.0)))


class Propagation:
    """Responses to two sources: the paddle's position, and its square, which makes the free harmonic."""

    def __init__(self, rig: Rig, truth: Truth, frequency: FloatArray, memory: float) -> None:
        tank = rig.tank
        omega, k = 2 * np.pi * frequency, wavenumber(frequency=frequency, depth=tank.depth)
        self.waves = Waves(omega, k, tank.depth)
        self._length, self._memory = tank.length, memory
        self._slowness = 1 / group_speed(frequency=frequency, depth=tank.depth)
        self._decay = _friction(self.waves, tank.width, tank.viscosity)
        probes = list(rig.probes.values()) or [tank.length]
        to_beach = tank.length - (min(probes) + max(probes)) / 2
        regained = np.exp(np.minimum(2 * self._decay * to_beach, 50.0))
        self._reflection = np.minimum(truth.beach_reflection.at(frequency) * regained, 1.0)
        band = fade(4 * frequency / HIGHEST_FREQUENCY - 3)
        self.sources = np.array([_made(rig, truth, frequency), _free_harmonic(rig, truth, frequency)]) * band

    def passing(self, x: float) -> tuple[ComplexArray, ComplexArray]:
        """Return the waves at x that run toward the beach and back, per unit leaving the paddle."""
        forward, backward = np.zeros((2, self.waves.k.size), dtype=np.complex128)
        strength = np.ones_like(self._reflection)
        travelled = 0.0
        while strength.max() > 1e-4 and travelled * self._slowness[0] < self._memory:
            forward += strength * self._over(travelled + x)
            strength = strength * self._reflection
            travelled += 2 * self._length
            backward += strength * self._over(travelled - x)
        return forward, backward

    def weights(self, fields: list[Field]) -> tuple[ComplexArray, FloatArray]:
        """Return the linear signals behind some fields: weights on forward waves, and factors on backward ones.

        The fields come first. Each bound harmonic adds a signal p and, after them all, its quadrature q,
        and is then p² − q²: exact in regular waves, and a narrow-band approximation in others.
        """
        valid = _stokes_validity(self.waves.k * self.waves.depth)
        roots = [np.sqrt(field.bound * valid + 0j) for field in fields if field.bound is not None]
        forward = np.array([field.forward for field in fields] + roots + [-1j * root for root in roots], dtype=complex)
        return forward, np.array([field.mirrored for field in fields] + [0.0] * 2 * len(roots))

    def _over(self, distance: float) -> ComplexArray:
        # Waves too slow to arrive within the water's memory are let go.
        remembered = fade((distance * self._slowness / self._memory - 0.55) / 0.25)
        return np.asarray(np.exp(-(1j * self.waves.k + self._decay) * distance) * remembered)


def _friction(waves: Waves, width: float, viscosity: float) -> FloatArray:
    """Return the decay per metre from the laminar boundary layers on both walls and the bed."""
    layer = np.sqrt(viscosity / (2 * waves.omega))
    walls, bed = 1 / width, waves.k * np.tanh(waves.k * waves.depth) * waves.inverse_sinh_squared / 2
    return np.asarray(layer * waves.k * (walls + bed) / group_to_phase_speed(waves.k * waves.depth))


def _made(rig: Rig, truth: Truth, frequency: FloatArray) -> ComplexArray:
    return 1j * rig.paddle.response(frequency) * truth.efficiency.at(frequency)


def _stokes_validity(kh: FloatArray) -> FloatArray:
    """Fade the second order out in the longest waves, where Stokes' expansion has no limit."""
    return np.asarray(np.expm1(-((kh / _STOKES_FAILS_AT_KH) ** 2)) ** 2)


def _free_harmonic(rig: Rig, truth: Truth, frequency: FloatArray) -> ComplexArray:
    """Return the free wave at each frequency per unit of the paddle's squared motion at half of it."""
    depth, parent = rig.tank.depth, frequency / 2
    kh = wavenumber(frequency=parent, depth=depth) * depth
    if truth.free_harmonic is not None:
        size = truth.free_harmonic.at(parent)
    elif rig.wavemaker.kind == "wedge":
        size = np.interp(kh, _WEDGE_KH, _WEDGE_FREE)
    else:  # the wave that Madsen's second-order piston motion is there to cancel
        coth = 1 / np.tanh(kh)
        transfer = rig.paddle.transfer
        size = transfer(frequency) / 8 * (3 * coth * (coth**2 - 1) - 2 / transfer(parent))
    centring = 1 / (1 + 1 / (2j * np.pi * parent * CENTRING_TIME))
    return np.asarray(-2 * size / depth * _stokes_validity(kh) * (_made(rig, truth, parent) / centring) ** 2)
