"""All that is said of a cylinder's loads."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from controller.analysis.loads.case import Case, Load
from controller.analysis.loads.coefficients import coefficients
from controller.analysis.loads.second_order import second_order
from controller.analysis.result import Findings, plain, quantity
from hydro.arrays import FloatArray
from hydro.cylinder import shedding_frequency
from hydro.dispersion import wavelength
from hydro.harmonics import fit_harmonics
from hydro.load_spectra import borgman_spectrum, cross_spectrum, spectral_width
from hydro.morison import depth_gradient, depth_of_action, linear_variation, morison_rms
from hydro.scaling import Scaled, froude_factor

_DIFFRACTS_FROM = 0.2
_RESONANT_WITHIN = 0.15
_SPECTRUM_PERIODS = 16
_SPECTRUM_PEAKS = 4.0
_POWERS = {"cm": 1, "cd": 2}


def summarise_loads(
    case: Case, loads: Mapping[str, Load], surface_values: Mapping[str, float] | None = None
) -> Findings:
    """Analyse some of the loads inline, moment, vertical and transverse. The first of them gives the headline."""
    found = Findings({"kinematics": case.kinematics, "surface": case.surface})
    fitted = [name for name in ("inline", "moment", "vertical") if name in loads]
    for name in fitted:
        one = coefficients(case, loads[name])
        one.values |= _force_coefficients(case, loads[name], one.values["peak"]["value"], one.values["rms"]["value"])
        if case.met_at is None and not loads[name].vertical:
            one.values["spectra"] = _spectra(case, loads[name], one.values["cm"]["value"], one.values["cd"]["value"])
        if name != fitted[0]:
            one.warnings = [f"{name.capitalize()}: {text}" for text in one.warnings]
        found.absorb(one, under=None if name == fitted[0] else name)
    found.values |= flow_numbers(case) | {"fitted_to": fitted[0] if fitted else None}
    if "transverse" in loads:
        found.values["lift"] = lift(case, loads["transverse"])
    if fitted and case.met_at and not case.current:
        cylinder, period = case.cylinder, case.orbit(case.cylinder.reference_height)[1]
        speed = _effective_speed(case, loads[fitted[0]])
        cm, cd = (found.values[key]["value"] for key in _POWERS)
        own = morison_rms(cm=cm, cd=cd, area=cylinder.area, breadth=cylinder.breadth, speed=speed, period=period)
        found.values["morison_rms_coefficient"] = quantity(own, "1")
    if "inline" in loads and case.cylinder.pierces_surface and not case.current:
        found.absorb(second_order(case, loads["inline"]))
        found.values |= _variation(case, found.values, surface_values or {})
    if (
        case.frequency
        and case.cylinder.breadth / float(wavelength(frequency=case.frequency, depth=case.depth)) > _DIFFRACTS_FROM
    ):
        found.warnings.append(DIFFRACTION)
    return found


DIFFRACTION = (
    "The model is wider than a fifth of the wavelength, so it diffracts, and Morison's equation does not hold."
)


def flow_numbers(case: Case) -> dict[str, Any]:
    """Return KC, Re and β at still water, or at the middle of a submerged part."""
    (speed, period), breadth = case.orbit(case.cylinder.reference_height), case.cylinder.breadth
    per_viscosity = breadth / case.viscosity if case.viscosity else math.nan
    numbers = {"re": quantity((speed + case.current) * per_viscosity, "1")}
    if period:
        numbers |= {
            "kc": quantity(speed * period / breadth, "1"),
            "beta": quantity(breadth * per_viscosity / period, "1"),
            "velocity_amplitude": quantity(speed, "m/s"),
            "reduced_velocity": quantity(case.current * period / breadth, "1"),
        }
    return numbers


def resonance(natural: list[float], *, met_at: float, speed: float, breadth: float) -> list[str]:
    """Warn of a natural frequency in Hz that is near a harmonic of the waves, or of the vortices."""
    shedding = shedding_frequency(speed=speed, breadth=breadth)
    drivers = [(n * met_at, f"harmonic {n} of the waves") for n in range(1, 6)]
    drivers += [(shedding, "the shedding of vortices"), (2 * shedding, "twice the shedding of vortices")]
    return [
        f"The model's natural frequency of {own:.3g} Hz is near {what} ({driving:.3g} Hz), so it may vibrate."
        for own in natural
        for driving, what in drivers
        if abs(driving / own - 1) < _RESONANT_WITHIN
    ]


def _strips(case: Case, load: Load) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return each strip's height, its ½ρD ds (times its arm for a moment), and its U + V."""
    heights, lengths = case.cylinder.strips(8)
    weights = case.density * case.cylinder.breadth / 2 * lengths * (1.0 if load.about is None else heights - load.about)
    return heights, weights, np.array([case.orbit(height)[0] + case.current for height in heights])


def _effective_speed(case: Case, load: Load) -> float:
    """Return the uniform flow that has the same ratio of drag to inertia as the whole cylinder."""
    _, weights, amplitudes = _strips(case, load)
    return float(weights @ amplitudes**2 / (weights @ amplitudes))


def _dynamic_load(case: Case, load: Load) -> tuple[float, float]:
    """Return ½ρD ∫(U + V)² ds, and the same of the rms of u²."""
    heights, weights, amplitudes = _strips(case, load)
    squares = [np.sqrt(np.mean((case.flow.at(height).u + case.current) ** 4)) for height in heights]
    return float(weights @ amplitudes**2), float(weights @ squares)


def _force_coefficients(case: Case, load: Load, peak: float, rms: float) -> dict[str, Any]:
    dynamic, _ = _dynamic_load(case, load)
    return {"peak_coefficient": quantity(peak / dynamic, "1"), "rms_coefficient": quantity(rms / dynamic, "1")}


def lift(case: Case, load: Load) -> dict[str, Any]:
    """Return the transverse load's coefficients, and in regular waves the harmonic that carries most of it."""
    values = load.values[case.samples]
    values = values - np.nanmean(values)
    peak, rms = float(np.nanmax(np.abs(values))), float(np.sqrt(np.nanmean(values**2)))
    dynamic, of_squares = _dynamic_load(case, load)
    found: dict[str, Any] = {"peak": quantity(peak, load.unit), "rms": quantity(rms, load.unit)}
    found |= _force_coefficients(case, load, peak, rms) | {"rms_over_rms_coefficient": quantity(rms / of_squares, "1")}
    if case.met_at and rms > 0:
        sizes = fit_harmonics(values, rate=case.rate, frequency=case.met_at).amplitudes
        found |= {"main_harmonic": int(np.argmax(sizes)) + 1, "harmonic_coefficients": plain(sizes / dynamic)}
    return found


def _spectra(case: Case, load: Load, cm: float, cd: float) -> dict[str, Any]:
    segment = min(int(_SPECTRUM_PERIODS * case.rate / case.frequency), case.time.size // 3)
    both = cross_spectrum(case.flow.elevation, case.net(load, case.terms(load)), rate=case.rate, segment=segment)
    band = both.frequency <= _SPECTRUM_PEAKS * case.frequency
    frequency = both.frequency[band]
    predicted = borgman_spectrum(
        frequency=frequency, wave_density=both.first[band], cylinder=case.cylinder, depth=case.depth,
        cm=cm, cd=cd, density=case.density, about=load.about,
    )  # fmt: skip
    densities: dict[str, FloatArray] = {"wave": both.first[band], "measured": both.second[band], "predicted": predicted}
    curves = densities | {"frequency": frequency, "coherence": both.coherence[band], "phase": both.phase[band]}
    return {
        **{f"{name}_width": quantity(spectral_width(frequency, one), "1") for name, one in densities.items()},
        **{
            f"{name}_rms": quantity(np.sqrt(densities[name].sum() * frequency[0]), load.unit)
            for name in ("measured", "predicted")
        },
        "upper_frequency": quantity(frequency[-1], "Hz"),
        "curves": {name: plain(one) for name, one in curves.items()},
    }


def _variation(case: Case, found: dict[str, Any], surface_values: Mapping[str, float]) -> dict[str, Any]:
    """Return C(z) = C₁ + C₂z: from a given C₁, or else from the force and its moment together."""
    at: dict[str, Any] = {"cylinder": case.cylinder, "frequency": case.frequency, "depth": case.depth}
    lines = {}
    for key, power in _POWERS.items():
        overall = found[key]["value"]
        if key in surface_values:
            top = surface_values[key]
            gradient = depth_gradient(overall=overall, at_surface=top, power=power, **at)
        elif "moment" in found:
            top, gradient = linear_variation(
                from_force=overall, from_moment=found["moment"][key]["value"], power=power, **at
            )
        else:
            continue
        acts_at = depth_of_action(power=power, **at)
        lines[key] = {
            "at_surface": quantity(top, "1"),
            "gradient": quantity(gradient, "1/m"),
            "depth_of_action": quantity(acts_at, "m"),
        }
    return {"depth_variation": lines} if lines else {}


def prototype(found: Mapping[str, Any], *, breadth: float, scale: float, density_ratio: float) -> dict[str, Any]:
    """Return the main results at full scale, by Froude's law."""
    kinds: dict[str, Scaled] = {"m": "length", "Hz": "frequency", "m/s": "speed", "N": "force", "N*m": "moment"}
    keys = (
        "incident_height",
        "frequency",
        "peak_frequency",
        "speed",
        "velocity_amplitude",
        "peak",
        "rms",
        "mean_force",
    )
    model = {"breadth": quantity(breadth, "m")} | {key: found[key] for key in keys if key in found}
    model |= {"peak_moment": found["moment"]["peak"]} if "moment" in found else {}
    scaled: dict[str, Any] = {"scale": scale}
    for key, one in model.items():
        factor = froude_factor(kinds[one["unit"]], scale=scale, density_ratio=density_ratio)
        scaled[key] = quantity(one["value"] * factor, one["unit"], one["u95"] and one["u95"] * factor)
    return scaled
