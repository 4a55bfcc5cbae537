"""Incident and reflected waves from a probe array, with their uncertainty."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np

from controller.analysis.result import INLINE, Quantity, Result
from controller.analysis.series import Series, unknown_gains
from controller.analysis.stretch import SeriesResult
from daq.schema import about
from hydro.arrays import ComplexArray, FloatArray
from hydro.bound_waves import long_waves
from hydro.cleaning.bands import split_bands
from hydro.dispersion import wavenumber
from hydro.harmonics import Harmonics
from hydro.reflection import Components, Reflection, misfit, separate_harmonics, separate_reflection
from hydro.uncertainty import UNKNOWN, Estimate, propagate

WORST_MISFIT = 0.12
"""Probes that disagree more than this are not all sound. In a sea, bound waves add as much again."""
_TOO_STEEP = " Waves as steep as these also outrun linear theory, which a shorter array would suffer less from."


class SecondHarmonics(Result):
    """The waves at twice the frequency, where the probes' positions can tell them apart."""

    a_bound: Annotated[Quantity | None, about("Bound second harmonic", "Its amplitude.", "m")] = None
    a_free: Annotated[Quantity | None, about("Free second harmonic", "Its amplitude.", "m")] = None
    a_free_reflected: Annotated[Quantity | None, about("Reflected free second harmonic", "Its amplitude.", "m")] = None


class LongWaveResults(Result):
    """A sea's long waves: those bound to its groups, by second-order theory, and the rest, which are free."""

    hm0_bound: Annotated[Quantity, about("Bound long waves", "Their Hm0, under incident and reflected groups.", "m")]
    hm0_free: Annotated[Quantity, about("Free long waves", "Their Hm0, in both directions.", "m")]
    hm0_free_incident: Annotated[Quantity, about("Incident free long waves", "Null if the array is too short.", "m")]
    hm0_free_reflected: Annotated[Quantity, about("Reflected free long waves", "Null likewise.", "m")]
    band: Annotated[list[float], about("Band", "The frequencies that count as long.", "Hz")]


class ReflectionResults(SeriesResult):
    """Incident and reflected waves."""

    incident_height: Annotated[Quantity, about("Incident height", "Of a regular wave, or Hm0.", "m", headline=True)]
    reflected_height: Annotated[Quantity, about("Reflected height", "Of a regular wave, or Hm0.", "m")]
    kr: Annotated[Quantity, about("Kr", "The reflected height over the incident one.", "1", headline=True)]
    regular: Annotated[bool, about("Regular", "Whether the waves were taken as regular.")]
    frequency: Annotated[Quantity | None, about("Frequency", "Of a regular wave.", "Hz")] = None
    peak_frequency: Annotated[Quantity | None, about("Peak frequency", "Of a random sea.", "Hz")] = None
    condition: Annotated[Quantity, about("Condition", "How much the spacing magnifies errors; 1 is best.", "1")]
    second: Annotated[SecondHarmonics | None, INLINE] = None
    band: Annotated[list[float] | None, about("Band", "The frequencies of a sea that were analysed.", "Hz")] = None
    unresolved: Annotated[list[list[float]] | None, about("Unresolved", "Bands the spacing is blind to.", "Hz")] = None
    long_waves: Annotated[
        LongWaveResults | None, about("Long waves", "Of a sea, unless it is too steep for second-order theory.")
    ] = None


def reflection(
    probes: list[Series],
    positions: list[float],
    *,
    depth: float,
    frequency: float | None = None,
    regular: bool | None = None,
) -> ReflectionResults:
    """Separate the waves at some probes, which share one time axis."""
    given = np.array([probe.values for probe in probes])
    if regular is False and probes[0].frequency:
        probes = [_without_long_waves(probe, probes[0].frequency) for probe in probes]
    values, rate = np.array([probe.values for probe in probes]), probes[0].rate
    whole = separate_reflection(
        values, positions=positions, rate=rate, depth=depth, frequency=frequency, regular=regular
    )
    if whole.regular:
        fits = [probe.harmonics(whole.frequency) for probe in probes]
        incident, reflected, kr = _regular_estimates(probes, fits, positions, depth)
        own = {"frequency": whole.frequency, "second": second_harmonics(split_waves(fits, positions, depth))}
    else:
        incident, reflected, kr = _random_estimates(probes, positions, depth, whole)
        own = {"peak_frequency": whole.frequency, "band": whole.band, "unresolved": whole.unresolved}
        own["long_waves"] = _long_waves(given, positions, rate, depth, whole.frequency)
    incident, reflected, kr = (
        one.lacking(*unknown_gains(probes), "probe positions") for one in (incident, reflected, kr)
    )
    heights = {"incident_height": incident, "reflected_height": reflected}
    found = ReflectionResults(**heights, kr=kr, regular=whole.regular, condition=whole.condition, **own)
    if whole.blind_share > 0.08:
        bands = ", ".join(f"{low:.3g} to {high:.3g} Hz" for low, high in whole.unresolved)
        found.warnings.append(f"The probe spacing is blind from {bands}, so Kr leaves those waves out.")
    k = float(wavenumber(frequency=whole.frequency, depth=depth))
    is_steep = 2 * k * float(np.sqrt(np.nanvar(values, axis=1).mean() / 2)) > 0.15
    if whole.misfit > WORST_MISFIT * (1 if whole.regular else 2):
        found.warnings.append(
            f"The probes disagree by {whole.misfit:.0%}. One may be dead, reversed, out of place or badly calibrated, "
            f"or the depth may be wrong.{_TOO_STEEP * is_steep}"
        )
    if whole.regular and max(fit.explained for fit in fits) < 0.5:
        found.warnings.append(f"Waves of {whole.frequency:.4g} Hz are less than half of what any probe saw.")
    if whole.kr > 1.08:
        found.warnings.append("More comes back than goes out. Are the positions in order, and the gains' signs right?")
    return found


def _long_waves(
    values: FloatArray, positions: list[float], rate: float, depth: float, peak: float
) -> LongWaveResults | None:
    if (found := long_waves(values, np.array(positions), rate=rate, depth=depth, peak=peak)) is None:
        return None
    return LongWaveResults(
        hm0_bound=found.bound,
        hm0_free=found.free,
        hm0_free_incident=found.free_incident,
        hm0_free_reflected=found.free_reflected,
        band=found.band,
    )


def _without_long_waves(probe: Series, frequency: float) -> Series:
    if not np.isfinite(probe.values).any():
        return probe
    bands = split_bands(probe.values, rate=probe.rate, frequency=frequency, regular=False)
    return replace(probe, values=bands.waves) if bands.has_long_waves else probe


def split_waves(fits: list[Harmonics], positions: list[float], depth: float) -> Components:
    """Split fitted harmonics at some positions into their waves."""
    second = [fit.coefficients[1] for fit in fits] if fits[0].coefficients.size > 1 else None
    first = [fit.coefficients[0] for fit in fits]
    return separate_harmonics(first=first, second=second, positions=positions, frequency=fits[0].frequency, depth=depth)


def second_harmonics(waves: Components) -> SecondHarmonics:
    """Return the amplitudes of the second-harmonic waves, where the positions could tell them apart."""
    parts = {"a_bound": waves.bound, "a_free": waves.free, "a_free_reflected": waves.free_reflected}
    return SecondHarmonics(**{key: abs(part) for key, part in parts.items() if part is not None})


def first_harmonic_errors(probes: list[Series], fits: list[Harmonics]) -> dict[str, list[ComplexArray]]:
    """Return, for each source of error, the first harmonics again with each of its inputs moved by its u95."""
    first = np.array([fit.coefficients[0] for fit in fits])
    omega = 2 * np.pi * fits[0].frequency
    same_probe = {probe.name: (probe, np.array([other.name == probe.name for other in probes])) for probe in probes}
    delays = [its * math.sqrt(max(p.timing_u95**2 - p.clock_u95**2, 0.0)) for p, its in same_probe.values()]
    clocks = dict.fromkeys(probe.clock for probe in probes)
    delays += [np.array([probe.clock_u95 * (probe.clock == clock) for probe in probes]) for clock in clocks]
    return {
        "scatter": [
            first + turn * fit.scatter[0] * one
            for fit, one in zip(fits, np.eye(len(fits)), strict=True)
            for turn in (1, 1j)
        ],
        "calibration": [first * (1 + p.gain_u95 * its) for p, its in same_probe.values() if p.gain_u95 is not None],
        "timing": [first * np.exp(1j * omega * late) for late in delays if late.any()],
    }


def _regular_estimates(
    probes: list[Series], fits: list[Harmonics], positions: list[float], depth: float
) -> list[Estimate]:
    def results(first: ComplexArray) -> list[float]:
        waves = separate_harmonics(first=first, positions=positions, frequency=fits[0].frequency, depth=depth)
        return [2 * abs(waves.incident), 2 * abs(waves.reflected), abs(waves.reflected / waves.incident)]

    sources = {name: map(results, moved) for name, moved in first_harmonic_errors(probes, fits).items()}
    first, spare = np.array([fit.coefficients[0] for fit in fits]), 2 * (len(fits) - 2)
    if spare:  # then the probes check each other, and may disagree by more than their noise explains
        k = float(wavenumber(frequency=fits[0].frequency, depth=depth))
        off = misfit(first, np.array(positions), k) * np.linalg.norm(first) / np.sqrt(spare)
        if off > 1.5 * np.mean([fit.scatter[0] for fit in fits]):
            sources["misfit"] = map(
                results, (first + 2 * off * turn * one for one in np.eye(len(fits)) for turn in (1, 1j))
            )
    return propagate(results(first), sources)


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
    of_height, of_kr = whole.scatter or (UNKNOWN, UNKNOWN)
    scatters = of_height, float(np.hypot(of_height * whole.kr, of_kr * whole.incident_height)), of_kr
    return [replace(one, budget={"scatter": size, **one.budget}) for one, size in zip(estimates, scatters, strict=True)]
