"""Morison's equation, f = ½ρ C_d D u|u| + ρ C_m A u̇, and the ways to fit its coefficients to a measured load."""

import itertools
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import AnalysisError, FloatArray, floats
from hydro.cylinder import Cylinder
from hydro.dispersion import DENSITY, wavenumber
from hydro.flow import Flow
from hydro.kinematics import cosh_over_sinh

Surface = Literal["still", "moving", "stretched"]
"""How far up the load is taken: to still water; to the surface, with the motion at still water; or by Wheeler."""

_TREND_FROM_CYCLES = 3


class Coefficients(NamedTuple):
    """C_m and C_d."""

    cm: float
    cd: float


def morison_force(
    *,
    velocity: ArrayLike,
    acceleration: ArrayLike,
    breadth: float,
    area: float,
    cm: float,
    cd: float,
    density: float = DENSITY,
) -> FloatArray:
    """Return the force per length in N/m, positive along the flow, for SI quantities."""
    u = floats(velocity)
    return floats(density * (cd * breadth * u * np.abs(u) / 2 + cm * area * floats(acceleration)))


def morison_rms(*, cm: float, cd: float, area: float, breadth: float, speed: float, period: float) -> float:
    """Return the rms of f / (½ρDU²) that Morison's equation gives in a sinusoidal flow of amplitude U."""
    return float(np.sqrt(3 / 8 * cd**2 + (4 * np.pi * area * cm / (breadth * speed * period)) ** 2 / 2))


@dataclass(frozen=True)
class Terms:
    """A load as cm · inertia + cd · drag + known, in N or N·m, at the times of a flow."""

    inertia: FloatArray
    drag: FloatArray
    known: FloatArray

    def __getitem__(self, part: slice) -> "Terms":
        return Terms(self.inertia[part], self.drag[part], self.known[part])

    def load(self, coefficients: Coefficients) -> FloatArray:
        """Return the load that some coefficients give."""
        return coefficients.cm * self.inertia + coefficients.cd * self.drag + self.known


def morison_terms(
    flow: Flow,
    cylinder: Cylinder,
    *,
    density: float = DENSITY,
    surface: Surface = "still",
    dynamic_pressure: bool = False,
    current: float = 0.0,
    vertical: bool = False,
    vector: bool = True,
    about: float | None = None,
) -> Terms:
    """Integrate Morison's equation over a cylinder.

    `current` in m/s adds to u, as towing into the waves does. On a horizontal cylinder, `vertical` gives the
    upward load, and drag goes as u √(u² + w²) unless `vector` is off. `about` gives the moment about a height.
    """
    heights, lengths = cylinder.strips(12)
    elevation = flow.elevation if cylinder.pierces_surface and surface != "still" else None
    strips: list[tuple[float, FloatArray | float, FloatArray | float]]
    strips = [(s, s, ds) for s, ds in zip(heights, lengths, strict=True)]
    if elevation is not None and surface == "moving":
        strips.append((cylinder.highest, cylinder.highest, elevation))
    elif elevation is not None:
        stretch = 1 + elevation / cylinder.length
        strips = [(s, cylinder.lowest + (s - cylinder.lowest) * stretch, ds * stretch) for s, _, ds in strips]

    side = cylinder.chord if vertical else cylinder.breadth
    inertia, drag, known = np.zeros((3, 1))
    for place, (height, acts_at, length) in enumerate(strips):
        water, weight = flow.at(height), density * length * (1.0 if about is None else acts_at - about)
        u = water.u + current
        velocity, rate = (water.w, water.w_rate) if vertical else (u, water.u_rate)
        speed = np.hypot(u, water.w) if cylinder.horizontal and vector else np.abs(velocity)
        inertia = inertia + weight * cylinder.area * rate
        drag = drag + weight * side * velocity * speed / 2
        if dynamic_pressure and not cylinder.horizontal and place < heights.size:
            known = known - weight * cylinder.area * water.u * water.stretching
    return Terms(floats(inertia), floats(drag), floats(known + np.zeros_like(drag)))


def _slow_terms(terms: Terms) -> FloatArray:
    """Return a constant, and a drift if the record is long enough to tell one from a wave."""
    cycles = np.count_nonzero(np.diff(terms.inertia > 0)) / 2
    line = np.linspace(-1, 1, terms.drag.size)
    return np.array([np.ones_like(line), line][: 2 if cycles >= _TREND_FROM_CYCLES else 1])


def least_squares(load: ArrayLike, terms: Terms, *, weighted: bool = False, level: bool = True) -> Coefficients:
    """Fit the whole record. `weighted` favours the largest loads; `level` lets the load's zero be unknown and drift."""
    measured = floats(load) - terms.known
    present = np.isfinite(measured)
    basis = np.vstack([terms.inertia, terms.drag, *(_slow_terms(terms) if level else ())])[:, present]
    scale = np.linalg.norm(basis, axis=1)
    if present.sum() < 2 * len(basis) or not scale.all():
        raise AnalysisError("the load and the waves share too few samples to fit.")
    weight = np.abs(measured[present] - measured[present].mean() * level) if weighted else np.ones(1)
    solution = np.linalg.lstsq((basis / scale[:, None] * weight).T, measured[present] * weight, rcond=None)[0] / scale
    return Coefficients(float(solution[0]), float(solution[1]))


def first_harmonics(signals: ArrayLike, *, time: FloatArray, frequency: float) -> FloatArray:
    """Return the cos and sin parts of each row's first harmonic, all by the same fit over the same samples."""
    rows = np.atleast_2d(floats(signals))
    present = np.isfinite(rows).all(axis=0)
    resolved = int(np.clip(0.45 / (frequency * (time[1] - time[0])), 1, 5))
    angles = 2 * np.pi * frequency * np.outer(np.arange(1, resolved + 1), time)
    slow = [np.ones(time.size), time - time.mean()][: 2 if np.ptp(time) * frequency >= _TREND_FROM_CYCLES else 1]
    basis = np.vstack([np.cos(angles), np.sin(angles), *slow])[:, present]
    return floats(np.linalg.lstsq(basis @ basis.T, basis @ rows[:, present].T, rcond=None)[0][[0, resolved]].T)


def fourier(load: ArrayLike, terms: Terms, *, time: FloatArray, frequency: float) -> Coefficients:
    """Equate first harmonics. For a sine, C_d = ⅜ ∫ f* cos θ dθ and C_m = −(K/π³) ∫ f* sin θ dθ."""
    signals = [floats(load) - terms.known, terms.inertia, terms.drag]
    measured, *columns = first_harmonics(signals, time=time, frequency=frequency)
    cm, cd = np.linalg.lstsq(np.array(columns).T, measured, rcond=None)[0]
    return Coefficients(float(cm), float(cd))


def without_level(load: ArrayLike, terms: Terms) -> FloatArray:
    """Return a load less the constant and the drift that Morison's equation does not explain."""
    measured = floats(load)
    present, slow = np.isfinite(measured), _slow_terms(terms)
    left = measured - terms.load(least_squares(measured, terms))
    return floats(measured - np.linalg.lstsq(slow.T[present], left[present], rcond=None)[0] @ slow)


def single_point(load: ArrayLike, terms: Terms) -> Coefficients | None:
    """Take C_d at crests and troughs, and C_m at zero crossings (Chen). None if the flow never reverses."""
    measured, index = without_level(load, terms) - terms.known, np.arange(terms.drag.size)

    def at_zeros_of(other: FloatArray, own: FloatArray) -> float | None:
        before = np.flatnonzero((other[:-1] > 0) != (other[1:] > 0))
        at = before + other[before] / (other[before] - other[before + 1])
        seen, unit = np.interp(at, index, measured), np.interp(at, index, own)
        good = np.isfinite(seen)
        return float(seen[good] @ np.sign(unit[good]) / np.abs(unit[good]).sum()) if good.sum() >= 2 else None

    # Drag is too flat about its zero to interpolate there; its signed root is not.
    cm = at_zeros_of(np.sign(terms.drag) * np.sqrt(np.abs(terms.drag)), terms.inertia)
    cd = at_zeros_of(terms.inertia, terms.drag)
    return None if cm is None or cd is None else Coefficients(cm, cd)


def per_cycle(load: ArrayLike, terms: Terms, elevation: FloatArray) -> list[tuple[int, Coefficients]]:
    """Fit each wave between up-crossings by least squares, and return its first sample with its coefficients."""
    measured, rising = without_level(load, terms), np.flatnonzero((elevation[:-1] <= 0) & (elevation[1:] > 0)) + 1
    cycles = [slice(a, b) for a, b in itertools.pairwise(rising) if np.isfinite(measured[a:b]).sum() >= 6]
    return [(int(part.start), least_squares(measured[part], terms[part], level=False)) for part in cycles]


def depth_of_action(*, cylinder: Cylinder, frequency: float, depth: float, power: int) -> float:
    """Return −∫zp dz / ∫p dz in m below still water, with p = u₁ for inertia (power 1) or u₁² for drag (2)."""
    k, (heights, lengths) = wavenumber(frequency=frequency, depth=depth), cylinder.strips()
    return float(np.average(depth - heights, weights=lengths * cosh_over_sinh(k * heights, k * depth) ** power))


def depth_gradient(
    *, overall: float, at_surface: float, cylinder: Cylinder, frequency: float, depth: float, power: int
) -> float:
    """Return C₂ in 1/m of C(z) = C₁ + C₂z, with z up from still water: C₂ = (C − C₁) ∫p dz / ∫zp dz."""
    return (at_surface - overall) / depth_of_action(cylinder=cylinder, frequency=frequency, depth=depth, power=power)


def linear_variation(
    *, from_force: float, from_moment: float, cylinder: Cylinder, frequency: float, depth: float, power: int
) -> tuple[float, float]:
    """Return C₁ and C₂ of C(z) = C₁ + C₂z, from the C of the force and that of its moment about the bed."""
    k, (heights, lengths) = wavenumber(frequency=frequency, depth=depth), cylinder.strips()
    weights = lengths * cosh_over_sinh(k * heights, k * depth) ** power
    by_force, by_moment = (float(np.average(heights - depth, weights=one)) for one in (weights, weights * heights))
    gradient = (from_moment - from_force) / (by_moment - by_force)
    return from_force - gradient * by_force, gradient
