"""The load on a vertical cylinder in a flume's regular waves, term by term to second order (Ellix, 1984).

Time zero is the incident crest at the cylinder. A harmonic c cos nθ + s sin nθ is written c + i s.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import AnalysisError, ComplexArray, FloatArray, complexes, require_positive
from hydro.cylinder import Cylinder
from hydro.dispersion import DENSITY, GRAVITY, group_to_phase_speed, wavenumber
from hydro.kinematics import cosh_over_sinh, orbital_velocity

HARMONICS = 5
_THETA = (np.arange(8192) + 0.5) * 2 * np.pi / 8192
_FOURIER = np.exp(1j * np.outer(np.arange(HARMONICS + 1), _THETA)) * np.array([[1]] + [[2]] * HARMONICS) / _THETA.size
_DRAG = ("FD", "FD2", "FWD", "FDR", "FD22")
_INERTIA = ("FI", "FI2", "FWI", "FIR", "FI22", "FCA")
_ILL_CONDITIONED = 10.0


@dataclass(frozen=True, kw_only=True)
class FlumeWaves:
    """Amplitudes in m, and the phases α and β in rad, at the cylinder."""

    frequency: float
    depth: float
    incident: float
    reflected: float = 0.0
    alpha: float = 0.0
    free: float = 0.0
    beta: float = 0.0


@dataclass(frozen=True)
class ForceTerm:
    """One term's mean and harmonics in N, and its depth of action below still water in m."""

    harmonics: ComplexArray
    depth_of_action: float


def force_terms(
    *, waves: FlumeWaves, cylinder: Cylinder, cm: float, cd: float, density: float = DENSITY, convective: bool = False
) -> dict[str, ForceTerm]:
    """Return the terms by Ellix's names: FD and FI, their Stokes, waterline, reflected and free parts, and FDP."""
    require_positive(frequency=waves.frequency, incident_amplitude=waves.incident)
    a, h, omega = waves.incident, waves.depth, 2 * np.pi * waves.frequency
    k, k2 = wavenumber(frequency=[waves.frequency, 2 * waves.frequency], depth=h)
    s, ds = cylinder.strips(48)
    orbit = orbital_velocity(amplitude=a, frequency=waves.frequency, depth=h, above_bed=s)
    u1, u2 = orbit.horizontal, orbit.horizontal_second
    u0, per_reflected, per_free = a * omega / np.tanh(k * h), u1 / a, 2 * omega * cosh_over_sinh(k2 * s, k2 * h)
    d, m = density * cd * cylinder.breadth / 2, density * cm * cylinder.area
    cos, size = np.cos(_THETA), np.abs(np.cos(_THETA))
    sin2, back, free = np.sin(2 * _THETA), _THETA + waves.alpha, 2 * _THETA - waves.beta

    def spread(factor: float, integrand: FloatArray, shape: FloatArray) -> ForceTerm:
        total = float(integrand @ ds)
        return ForceTerm(factor * total * (_FOURIER @ shape), float((h - s) * integrand @ ds) / total if total else 0.0)

    def waterline(factor: float, shape: FloatArray) -> ForceTerm:
        return ForceTerm(factor * cylinder.pierces_surface * (_FOURIER @ shape), 0.0)

    terms = {
        "FD": spread(d, u1**2, cos * size),
        "FI": spread(-m * omega, u1, np.sin(_THETA)),
        "FD2": spread(2 * d, u1 * u2, np.cos(2 * _THETA) * size),
        "FI2": spread(-2 * m * omega, u2, sin2),
        "FWD": waterline(d * a * u0**2, cos**2 * size),
        "FWI": waterline(-m * omega * a * u0 / 2, sin2),
        "FDR": spread(-2 * d * waves.reflected, u1 * per_reflected, np.cos(back) * size),
        "FIR": spread(m * omega * waves.reflected, per_reflected, np.sin(back)),
        "FD22": spread(2 * d * waves.free, u1 * per_free, np.cos(free) * size),
        "FI22": spread(-2 * m * omega * waves.free, per_free, np.sin(free)),
        "FDP": spread(-density * cylinder.area * k / 2, u1**2, sin2),
    }
    if convective:
        convection = m * a**2 * GRAVITY * k * (group_to_phase_speed(k * h).item() - 0.5)
        terms["FCA"] = spread(convection, np.full_like(s, 1 / ds.sum()), sin2)
    return terms


@dataclass(frozen=True)
class SecondOrderFit:
    """Morison's coefficients, and the remainder, from a measured force's first three harmonics."""

    cm: float
    cd: float
    cm2: float
    cd2: float
    second_condition: float
    """How much errors in the second harmonic are magnified in `cm2` and `cd2`."""
    a3: float
    b3: float
    kc_integrated: float
    surface_speed: float
    """u₀ in m/s."""
    theory: ComplexArray
    """The mean and harmonics in N that `cm` and `cd` predict."""

    @property
    def second_is_determined(self) -> bool:
        """Whether drag and inertia differ enough in the second harmonic to be told apart."""
        return self.second_condition < _ILL_CONDITIONED


def fit_second_order(
    *, force: ArrayLike, waves: FlumeWaves, cylinder: Cylinder, density: float = DENSITY, convective: bool = False
) -> SecondOrderFit:
    """Equate each of the first two measured harmonics, in N, to its theory: two linear equations each."""
    measured = complexes(force)
    if measured.size < 3 or not np.isfinite(measured).all():
        raise AnalysisError("the force's first three harmonics are needed.")
    unit = force_terms(waves=waves, cylinder=cylinder, cm=1, cd=1, density=density, convective=convective)
    inertia = complexes(sum(unit[name].harmonics for name in _INERTIA if name in unit))
    drag = complexes(sum(unit[name].harmonics for name in _DRAG))
    known = unit["FDP"].harmonics

    def solve(order: int) -> tuple[float, float, float]:
        matrix = np.array([[inertia[order].real, drag[order].real], [inertia[order].imag, drag[order].imag]])
        rest = measured[order - 1] - known[order]
        (cm, cd), _, _, singular = np.linalg.lstsq(matrix, [rest.real, rest.imag], rcond=None)
        return float(cm), float(cd), float(singular[0] / max(singular[1], 1e-12 * singular[0], 1e-300))

    (cm, cd, _), (cm2, cd2, condition) = solve(1), solve(2)
    theory = cm * inertia + cd * drag + known
    kh = float(wavenumber(frequency=waves.frequency, depth=waves.depth)) * waves.depth
    twice_n, a = 2 * float(group_to_phase_speed(kh)), waves.incident
    remainder = (measured[2] - theory[3]) / (density * cylinder.breadth * a**2 * GRAVITY * twice_n / 2)
    return SecondOrderFit(
        cm=cm,
        cd=cd,
        cm2=cm2,
        cd2=cd2,
        second_condition=condition,
        a3=float(remainder.real),
        b3=float(remainder.imag),
        kc_integrated=np.pi * a * twice_n / (cylinder.breadth * np.tanh(kh)),
        surface_speed=2 * np.pi * waves.frequency * a / np.tanh(kh),
        theory=theory,
    )
