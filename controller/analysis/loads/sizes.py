"""The size of the flow and of a load, as numbers without dimension."""

import math
from typing import Annotated

import numpy as np

from controller.analysis.loads.case import Case, Load
from controller.analysis.result import INLINE, OWN_UNIT, Quantity, Result, plain
from daq.schema import about
from hydro.arrays import FloatArray
from hydro.harmonics import fit_harmonics


class FlowNumbers(Result):
    """The flow at still water, or at the middle of a submerged part. U is its amplitude, and V the towing speed."""

    kc: Annotated[Quantity | None, about("KC", "Keulegan and Carpenter's number UT/D.", "1", headline=True)] = None
    re: Annotated[Quantity, about("Re", "Reynolds' number (U + V)D/ν.", "1", headline=True)]
    beta: Annotated[Quantity | None, about("β", "The frequency parameter D²/(νT).", "1")] = None
    velocity_amplitude: Annotated[Quantity | None, about("Velocity amplitude", "U.", "m/s")] = None
    reduced_velocity: Annotated[Quantity | None, about("Reduced velocity", "VT/D.", "1")] = None


class LoadSize(Result):
    """A load about its mean. Each coefficient is over ½ρD ∫(U + V)² ds."""

    peak: Annotated[Quantity, about("Peak", "The largest load; for a fit in regular waves, a cycle's mean.", OWN_UNIT)]
    rms: Annotated[Quantity, about("Rms", "The root mean square.", OWN_UNIT)]
    peak_coefficient: Annotated[Quantity, about("Peak coefficient", "The peak without dimension.", "1")]
    rms_coefficient: Annotated[Quantity, about("Rms coefficient", "The rms without dimension.", "1")]


class Lift(Result):
    """The transverse load."""

    size: Annotated[LoadSize, INLINE]
    rms_over_rms_coefficient: Annotated[Quantity, about("Rms over rms", "The rms over ½ρD ∫rms(u²) ds.", "1")]
    main_harmonic: Annotated[int | None, about("Main harmonic", "The harmonic that carries most of it.")] = None
    harmonic_coefficients: Annotated[list[float | None] | None, about("Harmonics", "Each as a coefficient.")] = None


def flow_numbers(case: Case) -> FlowNumbers:
    """Return Re and, in waves, KC and β."""
    (speed, period), breadth = case.orbit(case.cylinder.reference_height), case.cylinder.breadth
    per_viscosity = breadth / case.viscosity if case.viscosity else math.nan
    if not period:
        return FlowNumbers(re=(speed + abs(case.current)) * per_viscosity)
    return FlowNumbers(
        kc=speed * period / breadth,
        re=(speed + abs(case.current)) * per_viscosity,
        beta=breadth * per_viscosity / period,
        velocity_amplitude=speed,
        reduced_velocity=abs(case.current) * period / breadth,
    )


def _strips(case: Case, load: Load) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return each strip's height, its ½ρD ds (times its arm for a moment), and its U + V."""
    heights, lengths = case.cylinder.strips(8)
    weights = case.density * case.cylinder.breadth / 2 * lengths * (1.0 if load.about is None else heights - load.about)
    return heights, weights, np.array([case.orbit(height)[0] + abs(case.current) for height in heights])


def effective_speed(case: Case, load: Load) -> float:
    """Return the uniform flow that has the same ratio of drag to inertia as the whole cylinder."""
    _, weights, amplitudes = _strips(case, load)
    return float(weights @ amplitudes**2 / (weights @ amplitudes))


def load_size(case: Case, load: Load, *, peak: float, rms: float) -> LoadSize:
    """Return a load's peak and rms with their coefficients."""
    _, weights, amplitudes = _strips(case, load)
    dynamic = float(weights @ amplitudes**2)
    coefficients = {"peak_coefficient": peak / dynamic, "rms_coefficient": rms / dynamic}
    return LoadSize(peak=peak, rms=rms, **coefficients, own_unit=load.unit)


def lift(case: Case, load: Load) -> Lift:
    """Return the transverse load's coefficients, and in regular waves the harmonic that carries most of it."""
    values = load.values[case.samples]
    values = values - np.nanmean(values)
    peak, rms = float(np.nanmax(np.abs(values))), float(np.sqrt(np.nanmean(values**2)))
    heights, weights, amplitudes = _strips(case, load)
    squares = [np.sqrt(np.mean((case.flow.at(height).u + case.current) ** 4)) for height in heights]
    found = Lift(size=load_size(case, load, peak=peak, rms=rms), rms_over_rms_coefficient=rms / (weights @ squares))
    if case.met_at and rms > 0:
        sizes = fit_harmonics(values, rate=case.rate, frequency=case.met_at).amplitudes
        found.main_harmonic = int(np.argmax(sizes)) + 1
        found.harmonic_coefficients = plain(sizes / (weights @ amplitudes**2))
    return found
