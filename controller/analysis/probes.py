"""Measuring a trial's waves, with checks that its probes work and agree."""

from dataclasses import dataclass

import numpy as np

from controller.analysis.arrays import ProbeArray
from controller.analysis.results.waveform import read_stops
from controller.analysis.separation import WORST_MISFIT, first_harmonic_errors, split_waves
from controller.analysis.series import scanned, wave_frequency
from daq.records.record import Record
from hydro.arrays import AnalysisError, ComplexArray, FloatArray
from hydro.dispersion import wavenumber
from hydro.reflection import Components, fit_waves, misfit

_DEAD_BELOW, _CLOSE_FIT = 0.1, 0.04
MOST_KR = 1.08
"""A wall gives 1, and errors in the gains a little more."""


class ProbeError(Exception):
    """The probes cannot be relied on. The message says why."""


@dataclass(frozen=True)
class MeasuredWave:
    """A regular wave, as the probes saw it."""

    frequency: float
    positions: list[float]
    """As they would be over a level bed."""
    depth: float
    shoaling: float
    """The height at these probes over that at the paddle."""
    first: ComplexArray
    waves: Components
    second_noise: float
    """The 95 % uncertainty in m of the free second harmonic."""
    errors: dict[str, list[ComplexArray]]


def working_probes(record: Record, places: dict[str, float], *, per_period: float = 40.0) -> ProbeArray:
    """Return the scans of some probes as an array, unless one is dead, clipped or broken."""
    probes = [scanned(record, name, per_period=per_period) for name in places]
    array = ProbeArray.on(record.rig.tank, probes, list(places.values()), record.metadata.plan.frequency)
    sizes = [float(np.nanstd(probe.values)) for probe in probes]
    clipped = {name for flag in record.metadata.flags if flag.what == "clipped" for name in flag.channels}
    for probe, size in zip(probes, sizes, strict=True):
        if not size > _DEAD_BELOW * max(sizes) and not _may_be_at_a_node(record, array):
            raise ProbeError(f"the probe {probe.name} is dead: it sees next to none of the waves.")
        if probe.name in clipped:
            raise ProbeError(f"the probe {probe.name} is clipped. Widen its range, or ask for a smaller wave.")
    return array


def _may_be_at_a_node(record: Record, array: ProbeArray) -> bool:
    """Say whether three or more probes agree closely on a regular wave, as they would not if a quiet one were dead."""
    plan = record.metadata.plan
    if plan.character != "regular" or plan.frequency is None or len(set(array.positions)) < 3:
        return False
    try:
        first = np.array([probe.harmonics(plan.frequency).coefficients[0] for probe in array.probes])
    except AnalysisError:
        return False
    k = float(wavenumber(frequency=plan.frequency, depth=array.depth))
    is_quiet = np.abs(first) < _DEAD_BELOW * np.abs(first).max()
    return bool(is_quiet.any() and misfit(first, np.array(array.positions), k) < _CLOSE_FIT)


def measure_regular(record: Record) -> MeasuredWave:
    """Separate a trial's regular wave, by its array or its traverse."""
    frequency, bed = wave_frequency(record)[0] or 0.0, record.rig.tank.profile
    try:
        if record.windows[0].step.probe:
            stops = read_stops(record, frequency)
            array, fits = ProbeArray(stops.series, stops.x, bed.depth_at(stops.x[0])), stops.fits
        else:
            array = working_probes(record, record.rig.main_array)
            fits = [probe.harmonics(frequency) for probe in array.probes]
        probes, x, depth = array.probes, array.positions, array.depth
        waves = split_waves(fits, x, depth)
    except AnalysisError as error:
        raise ProbeError(f"the probes cannot resolve the waves, or one is dead: {error}") from None
    first = np.array([fit.coefficients[0] for fit in fits])
    quietest = int(np.argmin(np.abs(first) / [max(fit.scatter[0], 1e-12) for fit in fits]))
    if abs(first[quietest]) < 3 * fits[quietest].scatter[0] and not _may_be_at_a_node(record, array):
        raise ProbeError(f"the probe {probes[quietest].name} is dead, or the paddle makes no wave: it sees only noise.")
    _require_agreement(
        first, np.array(x), [probe.name for probe in probes], float(wavenumber(frequency=frequency, depth=depth))
    )
    noise = np.sqrt(np.mean([fit.scatter[min(1, fit.scatter.size - 1)] ** 2 for fit in fits]) / len(fits))
    shoaling, second_noise = float(bed.shoaling(frequency, 0.0, array.x)), noise * (waves.second_condition or 1.0)
    errors = first_harmonic_errors(probes, fits)
    return MeasuredWave(frequency, x, depth, shoaling, first, waves, float(second_noise), errors)


def _require_agreement(first: ComplexArray, x: FloatArray, names: list[str], k: float) -> None:
    def fault(measured: ComplexArray) -> tuple[float, float]:
        (incident, reflected), _ = fit_waves(measured, x, [k, -k])
        return misfit(measured, x, k), abs(reflected / incident)

    share, kr = fault(first)
    if share > WORST_MISFIT or kr > MOST_KR:
        flipped = [sum(fault(first * np.where(np.array(names) == name, -1, 1))) for name in names]
        suspect = f"the probe {names[int(np.argmin(flipped))]}" if len(set(names)) > 2 else "a probe"
        raise ProbeError(f"the probes contradict each other: {suspect} is reversed, out of place or badly calibrated.")
