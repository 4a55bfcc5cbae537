"""Ellix's second-order account of a load, as results."""

from typing import Annotated

import numpy as np

from controller.analysis.loads.case import Case, Load, Setting
from controller.analysis.result import Quantity, Result, plain
from daq.schema import about
from hydro.arrays import ComplexArray
from hydro.flow import RegularFlow
from hydro.harmonics import fit_harmonics
from hydro.second_order import FlumeWaves, fit_second_order, force_terms


class ForceHarmonics(Result):
    """A force as Σ (cos nωt, sin nωt), with time zero at the incident crest."""

    depth_of_action: Annotated[Quantity | None, about("Depth of action", "Where a term acts.", "m")] = None
    cos: Annotated[list[float | None], about("Cosines", "A term's begin with its mean.", "N")]
    sin: Annotated[list[float | None], about("Sines", "In the same order.", "N")]


class SecondOrder(Result):
    """Ellix's account of the force on a pile in regular waves."""

    cm: Annotated[Quantity, about("Cm", "The inertia coefficient, from the first harmonic.", "1")]
    cd: Annotated[Quantity, about("Cd", "The drag coefficient, from the first harmonic.", "1")]
    kc_integrated: Annotated[Quantity, about("Integrated KC", "KC, weighted over the pile's length.", "1")]
    kc: Annotated[Quantity, about("KC", "At still water.", "1")]
    re: Annotated[Quantity, about("Re", "At still water.", "1")]
    beta: Annotated[Quantity, about("β", "D²/(νT).", "1")]
    a3: Annotated[Quantity | None, about("A₃", "The third harmonic's remainder, its cosine part.", "1")] = None
    b3: Annotated[Quantity | None, about("B₃", "Its sine part.", "1")] = None
    cm2: Annotated[Quantity | None, about("Cm2", "The inertia coefficient of the second harmonic.", "1")] = None
    cd2: Annotated[Quantity | None, about("Cd2", "The drag coefficient of the second harmonic.", "1")] = None
    second_condition: Annotated[Quantity | None, about("Condition", "How much those two magnify errors.", "1")] = None
    undetermined: Annotated[list[str], about("Undetermined", "cm2 and cd2, if they cannot be told apart.")]
    theory: Annotated[ForceHarmonics, about("Theory", "The harmonics that Cm and Cd predict.")]
    terms: Annotated[dict[str, ForceHarmonics], about("Term", "Each term of the force.")]
    measured: Annotated[ForceHarmonics | None, about("Measured", "The harmonics of a record's load.")] = None


def _harmonics(force: ComplexArray, depth_of_action: float | None = None) -> ForceHarmonics:
    return ForceHarmonics(depth_of_action=depth_of_action, cos=plain(force.real), sin=plain(force.imag))


def second_order(case: Case, flow: RegularFlow, load: Load) -> SecondOrder | None:
    """Return every term, and what the second and third harmonics say; None if the scan is too slow for the third."""
    trains = {(round(one.frequency / case.frequency), one.direction): one.amplitude for one in flow.trains}
    incident, reflected, free = trains[1, 1], trains.get((1, -1), 0j), trains.get((2, 1), 0j)
    crest = float(np.angle(incident))
    waves = FlumeWaves(
        frequency=case.frequency,
        depth=case.depth,
        incident=abs(incident),
        reflected=abs(reflected),
        alpha=float(np.angle(incident * np.conj(reflected))),
        free=abs(free),
        beta=float(np.angle(free * np.exp(-2j * crest))),
    )
    measured = fit_harmonics(
        case.net(load, case.terms(load)), rate=case.rate, frequency=case.frequency, start=case.time[0]
    )
    if measured.coefficients.size < 3:
        return None
    force = measured.about_crest(crest)
    found = fit_force(list(force), waves, case)
    found.measured = _harmonics(force)
    return found


def fit_force(force: list[complex], waves: FlumeWaves, setting: Setting, *, convective: bool = False) -> SecondOrder:
    """Fit a force's harmonics in N, given from the first."""
    cylinder, density, viscosity = setting.cylinder, setting.density, setting.viscosity or np.nan
    fit = fit_second_order(force=force, waves=waves, cylinder=cylinder, density=density, convective=convective)
    terms = force_terms(waves=waves, cylinder=cylinder, cm=fit.cm, cd=fit.cd, density=density)
    return SecondOrder(
        **vars(fit) | {"theory": _harmonics(fit.theory[1:])},
        kc=fit.surface_speed / waves.frequency / cylinder.breadth,
        re=fit.surface_speed * cylinder.breadth / viscosity,
        beta=cylinder.breadth**2 * waves.frequency / viscosity,
        undetermined=[] if fit.second_is_determined else ["cm2", "cd2"],
        terms={name: _harmonics(one.harmonics, one.depth_of_action) for name, one in terms.items()},
    )
