"""Ellix's second-order account of a load, as results."""

from typing import Any

import numpy as np

from controller.analysis.loads.case import Case, Load
from controller.analysis.result import Findings, plain, quantity
from hydro.cylinder import Cylinder
from hydro.flow import RegularFlow
from hydro.harmonics import fit_harmonics
from hydro.second_order import FlumeWaves, SecondOrderFit, fit_second_order, force_terms


def second_order(case: Case, load: Load) -> Findings:
    """Return every term, and what the second and third harmonics say. Nothing, unless the waves are regular."""
    if not isinstance(case.flow, RegularFlow):
        return Findings()
    trains = {(round(one.frequency / case.frequency), one.direction): one.amplitude for one in case.flow.trains}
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
        return Findings(
            warnings=["The scan is too slow for the third harmonic, so the second-order terms are left out."]
        )
    force = measured.about_crest(crest)
    fit = fit_second_order(force=force, waves=waves, cylinder=case.cylinder, density=case.density)
    found = describe_fit(fit, waves, case.cylinder, density=case.density, viscosity=case.viscosity)
    found["measured"] = {"cos": plain(force.real), "sin": plain(force.imag)}
    return Findings({"second_order": found, "kc_integrated": found["kc_integrated"]})


def describe_fit(
    fit: SecondOrderFit, waves: FlumeWaves, cylinder: Cylinder, *, density: float, viscosity: float
) -> dict[str, Any]:
    """Return a fit with its terms. Each term's `cos` and `sin` run from its mean to its fifth harmonic, in N."""
    numbers = {key: getattr(fit, key) for key in ("cm", "cd", "kc_integrated")}
    numbers |= {
        "kc": fit.surface_speed / waves.frequency / cylinder.breadth,
        "re": fit.surface_speed * cylinder.breadth / viscosity if viscosity else np.nan,
        "beta": cylinder.breadth**2 * waves.frequency / viscosity if viscosity else np.nan,
    }
    numbers |= {key: getattr(fit, key) for key in ("a3", "b3", "cm2", "cd2", "second_condition")}
    terms = force_terms(waves=waves, cylinder=cylinder, cm=fit.cm, cd=fit.cd, density=density)
    return {
        **{key: quantity(value, "1") for key, value in numbers.items()},
        "undetermined": [] if fit.second_is_determined else ["cm2", "cd2"],
        "theory": {"cos": plain(fit.theory.real[1:]), "sin": plain(fit.theory.imag[1:])},
        "terms": {
            name: {
                "depth_of_action": quantity(one.depth_of_action, "m"),
                "cos": plain(one.harmonics.real),
                "sin": plain(one.harmonics.imag),
            }
            for name, one in terms.items()
        },
    }
