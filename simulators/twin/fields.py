"""Elevation, velocity and other fields of a wave, as weights on its complex elevation a · exp i(ωt − kx).

These are written apart from `hydro`'s kinematics on purpose: an analysis must not be tested against itself.
"""

from dataclasses import dataclass

import numpy as np

from hydro.arrays import ComplexArray, FloatArray
from hydro.dispersion import GRAVITY, group_to_phase_speed, wavenumber

_GROUPS_FROM_KH = 0.45
_STOKES_FAILS_AT_KH = 0.15


@dataclass(frozen=True)
class Waves:
    """The frequencies that the water carries."""

    omega: FloatArray
    k: FloatArray
    depth: float

    def profile(self, height: float, order: int = 1) -> tuple[FloatArray, FloatArray]:
        """Return cosh nks and sinh nks over sinhⁿ kh, at a height s above the bed."""
        up, down = np.exp(order * self.k * (height - self.depth)), np.exp(-order * self.k * (height + self.depth))
        scale = 2.0 ** (order - 1) / (-np.expm1(-2 * self.k * self.depth)) ** order
        return (up + down) * scale, (up - down) * scale

    @classmethod
    def of(cls, frequency: FloatArray, depth: float) -> "Waves":
        """Return the waves of some frequencies in Hz, at a depth in m."""
        return cls(2 * np.pi * frequency, wavenumber(frequency=frequency, depth=depth), depth)

    @property
    def inverse_sinh_squared(self) -> FloatArray:
        """1 / sinh² kh."""
        return self.profile(0.0)[0] ** 2


@dataclass(frozen=True)
class Field:
    """A quantity at one height."""

    forward: ComplexArray | FloatArray
    mirrored: float
    """The factor on a wave that runs back toward the paddle: 1, −1, or 0 to ignore it."""
    bound: ComplexArray | FloatArray | None = None
    """The weight on a² of Stokes' second harmonic."""
    free: bool = True
    """Whether the free second harmonic counts."""
    set_down: FloatArray | None = None
    """The weight on a² of the level beneath a group."""
    what: tuple[str, float] | None = None
    """Which quantity of the water it is, and at what height in m above the bed, if it is one that can be solved for."""


def elevation(waves: Waves, *, with_set_down: bool = False) -> Field:
    """Return the surface's height."""
    stokes = waves.k / np.tanh(waves.k * waves.depth) * (2 + 3 * waves.inverse_sinh_squared) / 4
    valid, share = stokes_validity(waves.k * waves.depth), group_to_phase_speed(waves.k * waves.depth)
    # Longuet-Higgins and Stewart's: the radiation stress of a narrow group, which travels at the speed of its energy.
    stress = GRAVITY * (2 * share - 0.5) / 2 / (GRAVITY * waves.depth - (share * waves.omega / waves.k) ** 2)
    # The longest waves travel as fast as their groups, and a solitary one is no group at all.
    stress *= -np.expm1(-((waves.k * waves.depth / _GROUPS_FROM_KH) ** 4))
    return Field(
        np.ones_like(waves.k),
        1.0,
        stokes * valid,
        set_down=stress * valid if with_set_down else None,
        what=("elevation", 0.0),
    )


def pressure_head(waves: Waves, height: float) -> Field:
    """Return the dynamic pressure over ρg, to first order."""
    return Field(waves.profile(height)[0] * np.tanh(waves.k * waves.depth), 1.0, what=("head", height))


def stokes_validity(kh: FloatArray) -> FloatArray:
    """Fade the second order out in the longest waves, where Stokes' expansion has no limit."""
    return np.asarray(np.expm1(-((kh / _STOKES_FAILS_AT_KH) ** 2)) ** 2)


def flow(waves: Waves, height: float, *, vertical: bool = False) -> tuple[Field, Field]:
    """Return one component of the water's velocity, and its rate of change at a fixed point."""
    turn, mirrored = (1j, 1.0) if vertical else (1 + 0j, -1.0)
    first = turn * waves.omega * waves.profile(height)[vertical]
    second = turn * 0.75 * waves.omega * waves.k * waves.profile(height, 2)[vertical] * waves.inverse_sinh_squared
    second *= stokes_validity(waves.k * waves.depth)
    name, rate = "w" if vertical else "u", 1j * waves.omega
    return Field(first, mirrored, second, what=(name, height)), Field(
        rate * first, mirrored, 2 * rate * second, what=(f"{name}_t", height)
    )


def stretching(waves: Waves, height: float) -> Field:
    """Return ∂u/∂x, to first order."""
    return Field(-1j * waves.k * waves.omega * waves.profile(height)[0], 1.0, free=False, what=("u_x", height))


def orbit(waves: Waves, height: float) -> list[Field]:
    """Return the incident u and ωu, each with its quadrature: together, the orbit's size, phase and frequency."""
    u = waves.omega * waves.profile(height)[0]
    return [Field(weight * turn, 0.0, free=False) for weight in (u, waves.omega * u) for turn in (1 + 0j, -1j)]
