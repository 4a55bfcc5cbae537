"""From probes to the waves at a cylinder. Positions here are measured from the cylinder."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from controller.analysis.loads.case import Case, Setting
from controller.analysis.separation import first_harmonic_errors
from controller.analysis.series import Series
from hydro.arrays import AnalysisError, ComplexArray, FloatArray
from hydro.dispersion import wavenumber
from hydro.flow import Flow, RegularFlow, Train, random_flow
from hydro.harmonics import Harmonics
from hydro.kinematics import bound_amplitude
from hydro.reflection import CONDITION_LIMIT, fit_waves

_FREE_BELOW = 1.6

Decay = Callable[[FloatArray], FloatArray]
"""Gives the attenuation in 1/m at frequencies in Hz."""


def _free_trains(measured: ComplexArray, x: FloatArray, frequency: float, k: complex) -> list[Train]:
    """Return the waves each way if the positions resolve them, or else the nearest probe's as one incident wave."""
    if np.unique(x).size > 1:
        (forward, backward), condition = fit_waves(measured, x, [k, -k])
        if condition <= CONDITION_LIMIT:
            return [Train(frequency, forward), Train(frequency, backward, -1)]
    nearest = int(np.argmin(np.abs(x)))
    return [Train(frequency, complex(measured[nearest] * np.exp(-1j * k * x[nearest])))]


def regular_case(
    setting: Setting, probes: list[Series], fits: list[Harmonics], positions: list[float], decay: Decay | None = None
) -> Case:
    """Return the flow of regular waves in the first probe's scan. With Stokes, what the bound wave leaves is free."""
    x, frequency, depth, time = np.array(positions), fits[0].frequency, setting.depth, probes[0].times
    measured, stokes = np.array([fit.coefficients for fit in fits]).T, setting.kinematics == "stokes"
    orders = frequency * np.arange(1, len(measured) + 1)
    k = wavenumber(frequency=orders, depth=depth) + 1j * (decay(orders) if decay else 0.0)
    bound_per_square = bound_amplitude(amplitude=1, frequency=frequency, depth=depth) * stokes

    def flow(first: ComplexArray) -> RegularFlow:
        trains = _free_trains(first, x, frequency, k[0])
        bound = bound_per_square * (trains[0].amplitude * np.exp(1j * k[0] * x)) ** 2
        for order, row in enumerate(measured[1 : 2 if stokes else None], start=2):
            trains += _free_trains(row - bound, x, order * frequency, k[order - 1])
        return RegularFlow(time, depth, trains, stokes)

    nominal = flow(measured[0])

    def errors() -> dict[str, list[Flow]]:
        moved = first_harmonic_errors(probes, fits)
        return {source: _principal(nominal, [flow(first).trains for first in rows]) for source, rows in moved.items()}

    case = Case(**vars(setting), flow=nominal, wave_errors=errors, time=time, frequency=frequency, met_at=frequency)
    return replace(case, probes=probes, sees_reflection=any(train.direction < 0 for train in nominal.trains))


def _principal(nominal: RegularFlow, trials: list[Sequence[Train]]) -> list[Flow]:
    """Return at most four flows whose first harmonics vary as those of many trials do; a traverse has a hundred."""
    count = sum(train.frequency == nominal.trains[0].frequency for train in nominal.trains)
    firsts, others = nominal.trains[:count], nominal.trains[count:]
    base = np.array([train.amplitude for train in firsts])
    tried = np.array([[train.amplitude for train in trains[:count]] for trains in trials], dtype=complex)
    _, sizes, directions = np.linalg.svd((tried.reshape(-1, count) - base).view(float), full_matrices=False)
    moved = base + np.ascontiguousarray(sizes[:, None] * directions).view(complex)
    changed = [[replace(one, amplitude=a) for one, a in zip(firsts, row, strict=True)] for row in moved]
    return [replace(nominal, trains=[*trains, *others]) for trains in changed]


def random_case(setting: Setting, probes: list[Series], positions: list[float], decay: Decay | None = None) -> Case:
    """Return the flow of a random sea."""
    nearest, stokes = probes[int(np.argmin(np.abs(positions)))], setting.kinematics == "stokes"
    elevations = [one.values for one in probes]
    flow = random_flow(
        elevations, positions=positions, rate=nearest.rate, depth=setting.depth, decay=decay, near=nearest.frequency
    )
    flow = flow.with_bound_waves() if stokes else flow

    def errors() -> dict[str, list[Flow]]:
        late = np.exp(2j * np.pi * flow.frequency * nearest.timing_u95)
        delayed = replace(flow, forward=flow.forward * late, backward=flow.backward * late)
        return {
            "calibration": [] if nearest.gain_u95 is None else [flow.scaled(1 + nearest.gain_u95)],
            "timing": [delayed] if nearest.timing_u95 else [],
        }

    return Case(
        **vars(setting),
        flow=flow,
        probes=probes,
        sees_reflection=len(set(positions)) > 1,
        wave_errors=errors,
        frequency=flow.peak_frequency,
        samples=flow.samples,
        fitted_below=_FREE_BELOW * flow.peak_frequency if stokes else None,
        time=nearest.times[flow.samples],
    )


def regular_fit(probe: Series, frequency: float | None) -> Harmonics | None:
    """Return a probe's harmonics if they are all that there is to its waves, noise apart."""
    if probe.kind == "random" and not frequency:
        return None
    with suppress(AnalysisError):
        fit = probe.harmonics(frequency)
        # What is left near the fundamental is other waves; noise spreads thinly over every frequency.
        cycles = probe.values.size / probe.rate * fit.frequency
        is_steady = fit.scatter[0] * np.sqrt(min(cycles, 16)) < 0.1 * fit.amplitudes[0]
        if frequency or probe.kind == "regular" or fit.explained > 0.995 or (fit.explained > 0.8 and is_steady):
            return fit
    return None
