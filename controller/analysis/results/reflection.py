"""Incident and reflected waves from a probe array, with their uncertainty."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from controller.analysis.result import Findings, quantity
from controller.analysis.series import Series
from hydro.arrays import AnalysisError, ComplexArray, FloatArray
from hydro.harmonics import Harmonics
from hydro.reflection import Components, Reflection, separate_harmonics, separate_reflection
from hydro.uncertainty import Estimate, batch_scatter, propagate

_KEYS = (("incident_height", "m"), ("reflected_height", "m"), ("kr", "1"))
_BATCH_PERIODS = 30


def reflection(
    probes: list[Series],
    positions: list[float],
    *,
    depth: float,
    frequency: float | None = None,
    regular: bool | None = None,
) -> Findings:
    """Separate the waves at some probes, which share one time axis."""
    values, rate = np.array([probe.values for probe in probes]), probes[0].rate
    whole = separate_reflection(
        values, positions=positions, rate=rate, depth=depth, frequency=frequency, regular=regular
    )
    found = Findings()
    if whole.regular:
        fits = [probe.harmonics(whole.frequency) for probe in probes]
        estimates = _regular_estimates(probes, fits, positions, depth)
    else:
        estimates = _random_estimates(probes, positions, depth, whole)
    for (key, unit), estimate in zip(_KEYS, estimates, strict=True):
        found.put(key, estimate, unit)
    found.values |= {
        "regular": whole.regular,
        "frequency" if whole.regular else "peak_frequency": quantity(whole.frequency, "Hz"),
        "condition": quantity(whole.condition, "1"),
    }
    if whole.regular:
        found.values |= second_harmonics(split_waves(fits, positions, depth))
    else:
        found.values |= {"band": list(whole.band), "unresolved": [list(band) for band in whole.unresolved]}
    if whole.unresolved:
        bands = ", ".join(f"{low:.3g} to {high:.3g} Hz" for low, high in whole.unresolved)
        found.warnings.append(f"The probe spacing is blind from {bands}, so Kr leaves those waves out.")
    if whole.kr > 1.2:
        found.warnings.append("More comes back than goes out. Are the positions in order, and the gains' signs right?")
    return found


def split_waves(fits: list[Harmonics], positions: list[float], depth: float) -> Components:
    """Split fitted harmonics at some positions into their waves."""
    second = [fit.coefficients[1] for fit in fits] if fits[0].coefficients.size > 1 else None
    first = [fit.coefficients[0] for fit in fits]
    return separate_harmonics(first=first, second=second, positions=positions, frequency=fits[0].frequency, depth=depth)


def second_harmonics(waves: Components) -> dict[str, object]:
    """Return the amplitudes of the second-harmonic waves, where the positions could tell them apart."""
    parts = {"a_bound": waves.bound, "a_free": waves.free, "a_free_reflected": waves.free_reflected}
    return {key: quantity(abs(part), "m") for key, part in parts.items() if part is not None}


def first_harmonic_errors(probes: list[Series], fits: list[Harmonics]) -> dict[str, list[ComplexArray]]:
    """Return, for each source of error, the first harmonics again with each of its inputs moved by its u95."""
    first = np.array([fit.coefficients[0] for fit in fits])
    omega = 2 * np.pi * fits[0].frequency
    same_probe = {probe.name: (probe, np.array([other.name == probe.name for other in probes])) for probe in probes}
    return {
        "scatter": [
            first + turn * fit.scatter[0] * one
            for fit, one in zip(fits, np.eye(len(fits)), strict=True)
            for turn in (1, 1j)
        ],
        "calibration": [first * (1 + p.gain_u95 * its) for p, its in same_probe.values() if p.gain_u95 is not None],
        "timing": [first * np.exp(1j * omega * p.timing_u95 * its) for p, its in same_probe.values() if p.timing_u95],
    }


def _regular_estimates(
    probes: list[Series], fits: list[Harmonics], positions: list[float], depth: float
) -> list[Estimate]:
    def results(first: ComplexArray) -> list[float]:
        waves = separate_harmonics(first=first, positions=positions, frequency=fits[0].frequency, depth=depth)
        return [2 * abs(waves.incident), 2 * abs(waves.reflected), abs(waves.reflected / waves.incident)]

    sources = {name: map(results, moved) for name, moved in first_harmonic_errors(probes, fits).items()}
    return propagate(results(np.array([fit.coefficients[0] for fit in fits])), sources)


def _random_estimates(probes: list[Series], positions: list[float], depth: float, whole: Reflection) -> list[Estimate]:
    values, rate = np.array([probe.values for probe in probes]), probes[0].rate

    def results(part: FloatArray) -> list[float]:
        found = separate_reflection(part, positions=positions, rate=rate, depth=depth, regular=False)
        return [found.incident_height, found.reflected_height, found.kr]

    def regained() -> Iterator[list[float]]:
        for probe, one in zip(probes, np.eye(len(probes)), strict=True):
            if probe.gain_u95 is not None:
                yield results(values * (1 + probe.gain_u95 * one)[:, None])

    estimates = propagate([whole.incident_height, whole.reflected_height, whole.kr], {"calibration": regained()})
    try:
        least = int(_BATCH_PERIODS * rate / whole.frequency)
        scatter = batch_scatter(lambda batch: results(values[:, batch]), values.shape[1], least=least)
    except AnalysisError:
        scatter = None
    if scatter is None:
        return estimates
    return [replace(one, budget={"scatter": float(u), **one.budget}) for one, u in zip(estimates, scatter, strict=True)]
