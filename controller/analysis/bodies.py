"""The RAOs of a run's bodies. Their input is the incident wave, carried from an array to where each body floats."""

from dataclasses import replace

import numpy as np
from scipy import fft, ndimage

from controller.analysis.arrays import ProbeArray
from controller.analysis.results.rao import RaoResults, rao_results
from controller.analysis.separation import split_waves
from controller.analysis.series import Series
from daq.rig.rig import Rig, middle
from daq.rig.tank import Tank
from hydro.arrays import AnalysisError, ComplexArray, FloatArray, complexes, floats
from hydro.bound_waves import bound_waves
from hydro.cleaning.filters import filled_as_waves
from hydro.dispersion import wavenumber
from hydro.motion import end_taper, smoothstep
from hydro.rao import Rao, random_rao, regular_rao
from hydro.reflection import CONDITION_LIMIT, split_lines

_FADE_PERIODS = 3
_SHELTERED = 0.7
_MOST_BOUND = 0.08
"""Of the variance at a frequency. Theory does not take more than this out closely enough."""
_HIGHEST = 6.0
"""In Hz: no wave above this is carried."""


def body_raos(
    rig: Rig, scans: dict[str, Series], frequency: float | None, kt: float | None
) -> tuple[dict[str, RaoResults], list[str]]:
    """Return each motion's RAO, in regular waves of a frequency in Hz or else in a sea, and any warnings."""
    found, doubts = {}, []
    for body, place in (rig.bodies or {}).items():
        if not (probes := rig.probes_beside(place.x) or rig.main_array):
            return {}, ["No RAO: this rig has no wave probe."]
        series = [scans[name] for name in probes]
        array = ProbeArray.on(rig.tank, series, list(probes.values()), series[0].frequency)
        if len(set(array.positions)) < 2:
            doubts.append(f"The RAOs of {body} are per unit of all the waves at {series[0].name}, its echo included.")
        doubts += _sheltered(rig, body, place.x, kt)
        for name in (
            one for one, channel in rig.channels.items() if channel.kind == "motion" and rig.body_of(one) == body
        ):
            try:
                if frequency:
                    rao = _regular(rig.tank, array, place.x, scans[name], frequency)
                else:
                    rao = _random(rig.tank, array, place.x, scans[name])
                found[name] = rao_results(rao, series[0], scans[name], rig.tank.depth_at(place.x))
            except AnalysisError as error:
                doubts.append(f"No RAO of {name}: {error}")
    return found, doubts


def _sheltered(rig: Rig, body: str, x: float, kt: float | None) -> list[str]:
    """Warn of a body between two arrays that see different waves, since the rig does not say what stands between."""
    places = {name: middle(probes) for name, probes in rig.probe_arrays.items()}
    before = [name for name in sorted(places, key=places.__getitem__) if places[name] < x]
    if kt is None or kt > _SHELTERED or not 0 < len(before) < len(places):
        return []
    return [
        f"Kt is {kt:.2g}, and the RAOs of {body} are per unit of the waves at {before[-1]}. "
        f"They are too low if a structure shelters {body} from those."
    ]


def _carried(tank: Tank, frequency: FloatArray, start: float, end: float) -> ComplexArray:
    decay = tank.decay(frequency, start)
    return complexes(tank.profile.carried(frequency, start, end) * np.exp(-decay * (end - start)))


def _regular(tank: Tank, array: ProbeArray, x: float, motion: Series, frequency: float) -> Rao:
    fits = [probe.harmonics(frequency) for probe in array.probes]
    places = [place - array.x for place in array.positions]
    incident = split_waves(fits, places, array.depth).incident if len(set(places)) > 1 else fits[0].coefficients[0]
    at_body = incident * _carried(tank, floats([frequency]), array.x, x).conj()
    return regular_rao(replace(fits[0], coefficients=at_body), motion.harmonics(frequency))


def _random(tank: Tank, array: ProbeArray, x: float, motion: Series) -> Rao:
    """Leave out what the array is blind to, and the ends of the scan, whose waves passed it outside the scan."""
    rate, size, peak = motion.rate, motion.values.size, array.probes[0].frequency or 1.0
    rows = np.array([one.values for one in (*array.probes, motion)])
    if np.isfinite(rows).sum(axis=1).min() < 64:
        raise AnalysisError("it, or a probe, has too few samples.")
    fade = _FADE_PERIODS * rate / peak
    whole = np.array([filled_as_waves(row, rate / peak) - np.nanmean(row) for row in rows])
    length = fft.next_fast_len(2 * size, real=True)
    frequency = fft.rfftfreq(length, 1 / rate)[1 : int(_HIGHEST * length / rate)]
    *seen_lines, moved = fft.rfft(whole * end_taper(size, fade), length)[:, 1 : frequency.size + 1]
    lines, share = _free_waves(np.array(seen_lines) * 2 / length, array, rate / length)
    incident, condition, moved = lines[0], floats(np.ones(frequency.size)), moved * 2 / length
    if len(set(array.positions)) > 1:
        k = wavenumber(frequency=frequency, depth=array.depth)
        incident, _, condition = split_lines(lines, floats(array.positions) - array.x, k)
    energy = np.cumsum(np.abs(lines[0]) ** 2)
    slowest = float(frequency[np.searchsorted(energy, 0.98 * energy[-1])])
    passed = smoothstep(2 - condition / CONDITION_LIMIT) * smoothstep(3 - frequency / slowest)
    pair = np.array([incident * _carried(tank, frequency, array.x, x), moved]) * passed
    pair = np.where(np.isfinite(rows).all(axis=0), fft.irfft(np.pad(pair, ((0, 0), (1, 0))), length)[:, :size], np.nan)
    late = tank.profile.travel_time(slowest, array.x, x) * rate
    given, response = pair[:, round(fade + max(late, 0)) : max(round(size - fade + min(late, 0)), 0)]
    rao = random_rao(given, response, rate=rate)
    seen = np.interp(rao.frequency, frequency, condition) <= CONDITION_LIMIT
    if not seen.any():
        raise AnalysisError("the probe spacing is blind to these waves.")
    seen &= np.interp(rao.frequency, frequency, share) <= _MOST_BOUND
    if not seen.any():
        raise AnalysisError("the waves at the probes are too steep and shallow to tell the free ones from the bound.")
    return rao.only(seen)


def _free_waves(lines: ComplexArray, array: ProbeArray, step: float) -> tuple[ComplexArray, FloatArray]:
    """Return amplitudes without their bound waves, which do not travel to the body as free ones do, and their share."""
    hm0 = 4 * float(np.mean([np.nanstd(one.values) for one in array.probes]))
    bound = bound_waves(lines, floats(array.positions), step=step, depth=array.depth, hm0=hm0)
    width = max(int(0.08 * (array.probes[0].frequency or 1.0) / step), 1)
    taken, whole = (
        ndimage.uniform_filter1d(np.mean(np.abs(one) ** 2, axis=0), width)
        for one in (bound.sums + bound.differences, lines)
    )
    return lines - bound.known, floats(taken / np.maximum(whole, 1e-300) * (1 if bound.holds else 4))
