"""From a measured velocity to the flow at a cylinder, by way of the waves that would have that velocity.

Linear theory serves only to carry the velocity from the meter's height to others. A pile feels the horizontal flow
alone, so a meter beside it takes in the reflected wave, which one probe cannot see.
"""

from dataclasses import replace

import numpy as np
from scipy import fft

from controller.analysis.loads.case import Case, Setting
from controller.analysis.loads.flow import Decay, random_case, regular_case
from controller.analysis.series import Series
from hydro.arrays import AnalysisError, FloatArray
from hydro.cleaning.filters import filled
from hydro.dispersion import wavenumber
from hydro.harmonics import Harmonics
from hydro.kinematics import bound_amplitude, cosh_over_sinh, orbital_velocity
from hydro.motion import end_taper, smoothstep
from hydro.spectrum import estimate_spectrum

_WEAKEST = 0.1
"""A wave whose velocity at the meter is under this share of the main wave's, for its height, is lost in noise."""
_DEEPEST = 0.03
_BESIDE = 0.05
"""In rad of the wave: how near the cylinder's x a meter sees the same sum of incident and reflected waves."""
_LEAST_CURRENT = 0.05
"""Of the waves' velocity. A smaller mean adds under 0.5 % to the first harmonic of the drag."""


def velocity_case(
    setting: Setting, velocity: Series, fit: Harmonics | None, *, z: float, x: float, decay: Decay | None = None
) -> Case:
    """Return the flow, given an in-line velocity at `z` m up from still water and `x` m beyond the cylinder.

    `fit` has the velocity's harmonics if the waves are regular.
    """
    depth = setting.depth
    if not -depth < z < 0:
        raise AnalysisError(
            f"{velocity.name} is measured at z = {z:g} m, which is not between the bed and the surface."
        )
    main = fit.frequency if fit else _peak_frequency(velocity)
    k, mean = float(wavenumber(frequency=main, depth=depth)), float(np.nanmean(velocity.values))
    if np.cosh(k * (depth + z)) < _DEEPEST * np.cosh(k * depth):
        raise AnalysisError(
            f"{velocity.name} shows no waves: it varies most at {main:.3g} Hz, and such waves hardly reach down to it."
        )
    if fit is None:
        waves, highest = _as_sea(velocity, main, depth, z)
        case = random_case(setting, [waves], [x], decay)
        case = replace(case, fitted_below=min(case.fitted_below or np.inf, highest))
    else:
        case, mean = regular_case(setting, [velocity], [_as_harmonics(fit, setting, z)], [x], decay), fit.mean
    is_current = abs(mean) > _LEAST_CURRENT * np.sqrt(2) * np.nanstd(velocity.values)
    is_whole = abs(k * x) < _BESIDE and not setting.cylinder.horizontal
    return replace(case, velocity=velocity.name, current=mean if is_current else 0.0, sees_reflection=is_whole)


def _peak_frequency(velocity: Series) -> float:
    return estimate_spectrum(velocity.bridged(), rate=velocity.rate, near=velocity.frequency).peak_frequency


def _transfer(frequency: FloatArray, depth: float, z: float) -> FloatArray:
    """Return the velocity at z in m/s, per m of a free wave's elevation."""
    k = wavenumber(frequency=frequency, depth=depth)
    return 2 * np.pi * frequency * cosh_over_sinh(k * (depth + z), k * depth)


def _as_harmonics(fit: Harmonics, setting: Setting, z: float) -> Harmonics:
    """Return the harmonics of the elevation. With Stokes, the second is the bound wave and a free one for the rest."""
    depth, measured = setting.depth, fit.coefficients.copy()
    transfer = _transfer(fit.frequency * np.arange(1, measured.size + 1), depth, z)
    per_velocity = np.divide(1, transfer, out=np.zeros(transfer.size), where=transfer > _WEAKEST * transfer[0])
    bound = np.zeros_like(measured)
    if setting.kinematics == "stokes" and measured.size > 1:
        square, wave = (measured[0] / transfer[0]) ** 2, {"amplitude": 1, "frequency": fit.frequency, "depth": depth}
        measured[1] -= square * orbital_velocity(**wave, above_bed=depth + z).horizontal_second
        bound[1] = square * bound_amplitude(**wave)
    return replace(fit, mean=0.0, coefficients=measured * per_velocity + bound, scatter=fit.scatter * per_velocity)


def _as_sea(velocity: Series, peak: float, depth: float, z: float) -> tuple[Series, float]:
    """Return the elevation of a sea, and the frequency in Hz below which it is whole."""
    size, edge = velocity.values.size, velocity.rate / peak
    points = fft.next_fast_len(size + int(4 * edge), real=True)
    frequency = fft.rfftfreq(points, 1 / velocity.rate)[1:]
    transfer = _transfer(frequency, depth, z)
    strength = transfer / (_WEAKEST * np.interp(peak, frequency, transfer))
    per_velocity = smoothstep(2 * strength - 1) / np.maximum(transfer, 1e-12)
    samples = (filled(velocity.values) - np.nanmean(velocity.values)) * end_taper(size, edge / 2)
    elevation = fft.irfft(fft.rfft(samples, points) * np.append(0, per_velocity), points)[:size]
    waves = replace(velocity, values=np.where(np.isfinite(velocity.values), elevation, np.nan), unit="m")
    return waves, float(frequency[strength >= 1].max()) / 1.15
