"""From probes to the waves at a cylinder. Positions here are measured from the cylinder."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from controller.analysis.results.reflection import first_harmonic_errors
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


def _free_trains(
    measured: ComplexArray, x: FloatArray, frequency: float, depth: float, decay: Decay | None
) -> list[Train]:
    """Return the waves each way if the positions resolve them, or else the nearest probe's as one incident wave."""
    k = complex(wavenumber(frequency=frequency, depth=depth)) + 1j * (decay(np.array([frequency]))[0] if decay else 0.0)
    if np.unique(x).size > 1:
        (forward, backward), condition = fit_waves(measured, x, [k, -k])
        if condition <= CONDITION_LIMIT:
            return [Train(frequency, forward), Train(frequency, backward, -1)]
    nearest = int(np.argmin(np.abs(x)))
    return [Train(frequency, complex(measured[nearest] * np.exp(-1j * k * x[nearest])))]


def regular_waves(
    probes: list[Series],
    fits: list[Harmonics],
    positions: list[float],
    time: FloatArray,
    *,
    depth: float,
    stokes: bool,
    decay: Decay | None = None,
) -> dict[str, Any]:
    """Return the `flow` and its `wave_errors`. With Stokes, what the bound wave leaves is a free one."""
    x, frequency = np.array(positions), fits[0].frequency
    measured = np.array([fit.coefficients for fit in fits]).T

    def flow(first: ComplexArray) -> RegularFlow:
        trains = _free_trains(first, x, frequency, depth, decay)
        k = complex(wavenumber(frequency=frequency, depth=depth)) + 1j * (
            decay(np.array([frequency]))[0] if decay else 0.0
        )
        bound = (
            bound_amplitude(amplitude=1, frequency=frequency, depth=depth)
            * (trains[0].amplitude * np.exp(1j * k * x)) ** 2
        )
        for order, row in enumerate(measured[1 : 2 if stokes else None], start=2):
            trains += _free_trains(row - bound * stokes, x, order * frequency, depth, decay)
        return RegularFlow(time, depth, trains, stokes)

    def errors() -> dict[str, list[Flow]]:
        nominal = flow(measured[0])
        moved = {
            source: [flow(first).trains for first in rows]
            for source, rows in first_harmonic_errors(probes, fits).items()
        }
        return {source: _principal(nominal, trials) for source, trials in moved.items()}

    return {"flow": flow(measured[0]), "wave_errors": errors}


def _principal(nominal: RegularFlow, trials: list[Any]) -> list[Flow]:
    """Return at most four flows whose first harmonics vary as those of many trials do; a traverse has a hundred."""
    count = sum(train.frequency == nominal.trains[0].frequency for train in nominal.trains)
    base = np.array([train.amplitude for train in nominal.trains[:count]])
    shifts = (
        np.array([[train.amplitude for train in trains[:count]] for trains in trials], dtype=complex).reshape(-1, count)
        - base
    )
    _, sizes, directions = np.linalg.svd(shifts.view(float), full_matrices=False)
    moved = base + np.ascontiguousarray(sizes[:, None] * directions).view(complex)
    return [
        replace(
            nominal,
            trains=[
                *(replace(one, amplitude=a) for one, a in zip(nominal.trains, row, strict=False)),
                *nominal.trains[count:],
            ],
        )
        for row in moved
    ]


def random_waves(
    probes: list[Series], positions: list[float], *, depth: float, stokes: bool, decay: Decay | None = None
) -> dict[str, Any]:
    """Return the `flow` of a random sea, and all else that a Case needs to know of it."""
    nearest = probes[int(np.argmin(np.abs(positions)))]
    flow = random_flow([one.values for one in probes], positions=positions, rate=nearest.rate, depth=depth, decay=decay)
    flow = flow.with_bound_waves() if stokes else flow
    late = np.exp(2j * np.pi * flow.frequency * nearest.timing_u95)

    def errors() -> dict[str, list[Flow]]:
        return {
            "calibration": [] if nearest.gain_u95 is None else [flow.scaled(1 + nearest.gain_u95)],
            "timing": [replace(flow, forward=flow.forward * late, backward=flow.backward * late)]
            if nearest.timing_u95
            else [],
        }

    return {
        "flow": flow,
        "wave_errors": errors,
        "frequency": flow.peak_frequency,
        "samples": flow.samples,
        "fitted_below": _FREE_BELOW * flow.peak_frequency if stokes else None,
        "time": nearest.times[flow.samples],
    }


def is_regular(probe: Series, frequency: float | None) -> Harmonics | None:
    """Return a probe's harmonics if they are all that there is to its waves, noise apart."""
    with suppress(AnalysisError):
        fit = probe.harmonics(frequency)
        # What is left near the fundamental is other waves; noise spreads thinly over every frequency.
        cycles = probe.values.size / probe.rate * fit.frequency
        if (
            frequency
            or fit.explained > 0.995
            or (fit.explained > 0.8 and fit.scatter[0] * np.sqrt(min(cycles, 16)) < 0.1 * fit.amplitudes[0])
        ):
            return fit
    return None
