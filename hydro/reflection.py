"""Incident and reflected waves from an array of probes, by least squares with known wave numbers.

With two probes this is the method of Goda and Suzuki, with three that of Mansard and Funke, and with
more that of Zelt and Skjelbreia at equal weights. Second harmonics follow Lin and Huang.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, ndimage, optimize

from hydro.arrays import (
    AnalysisError,
    ComplexArray,
    FloatArray,
    complexes,
    floats,
    require_positive,
    stretches,
    varying_series,
)
from hydro.dispersion import wavenumber
from hydro.harmonics import find_frequency, fit_harmonics
from hydro.motion import end_taper
from hydro.uncertainty import coverage_factor

CONDITION_LIMIT = 1 / np.tan(0.05 * np.pi)
"""The worst conditioning accepted: that of two probes 0.05 wavelengths from a blind spacing (Goda)."""

_REGULAR_SHARE = 0.85
_BAND_FLOOR = 0.05
_FADE = 4.0
"""In s, on each side of a gap."""
_SCATTER_BANDS = 16
_SHARED_ERROR = 1.12
"""For what neighbouring bands have in common: echoes of waves beyond the record's ends. Found on synthetic seas."""


@dataclass(frozen=True)
class Reflection:
    """Heights in m: of the first harmonic in regular waves, Hm0 in a random sea."""

    regular: bool
    frequency: float
    """The wave's frequency, or the spectrum's peak, in Hz."""
    incident_height: float
    reflected_height: float
    condition: float
    """How much the spacing magnifies errors; 1 is best. In a random sea, the mean weighted by energy."""
    band: tuple[float, float]
    """The frequencies in Hz over which Kr was found."""
    unresolved: tuple[tuple[float, float], ...] = ()
    """Bands in Hz that hold waves but were left out, because the spacing is blind there."""
    resolved_share: float = 1.0
    """The share of the record's variance from which Kr was found."""
    blind_share: float = 0.0
    """The share of the record's variance that is in the unresolved bands."""
    misfit: float = 0.0
    """The rms of what the two waves leave unexplained at the probes, over that of the waves themselves."""
    scatter: tuple[float, float] | None = None
    """In a random sea, the 95 % uncertainties that its length leaves in the incident height and in Kr."""

    @property
    def kr(self) -> float:
        """The reflection coefficient."""
        return self.reflected_height / self.incident_height


@dataclass(frozen=True)
class Components:
    """Complex amplitudes c + i s in m at x = 0, of waves that each go as c cos nωt + s sin nωt."""

    incident: complex
    reflected: complex
    condition: float
    bound: complex | None = None
    free: complex | None = None
    free_reflected: complex | None = None
    second_condition: float | None = None


def separate_harmonics(
    *, first: ArrayLike, second: ArrayLike | None = None, positions: ArrayLike, frequency: float, depth: float
) -> Components:
    """Split the first and second harmonics (c + i s, in m) measured at positions in m into their waves.

    The second-harmonic waves are None unless there are positions enough, well enough spaced, to tell
    the bound wave from the free ones.
    """
    x = floats(positions)
    k, k2 = wavenumber(frequency=[frequency, 2 * frequency], depth=depth)
    (incident, reflected), condition = fit_waves(first, x, [k, -k])
    if condition > CONDITION_LIMIT:
        raise AnalysisError(
            f"at {frequency:.4g} Hz the probes are too near a whole number of half wavelengths "
            f"({np.pi / k:.3g} m) apart to tell incident from reflected. Put two of them {np.pi / 2 / k:.3g} m apart."
        )
    if second is not None and x.size >= 3:
        # The reflected wave has a bound harmonic too, of Kr² times the size.
        numbers = [2 * k, k2, -k2, -2 * k][: 4 if x.size >= 4 and abs(reflected / incident) > 0.2 else 3]
        (bound, free, free_reflected, *_), second_condition = fit_waves(second, x, numbers)
        if second_condition <= 2 * CONDITION_LIMIT:
            return Components(incident, reflected, condition, bound, free, free_reflected, second_condition)
    return Components(incident, reflected, condition)


def fit_waves(measured: ArrayLike, x: FloatArray, wavenumbers: Sequence[complex]) -> tuple[list[complex], float]:
    """Return the amplitudes of waves exp(ikx) that best fit harmonics measured at x, and the conditioning."""
    basis = np.exp(1j * np.outer(x, wavenumbers))
    solution, _, _, singular = np.linalg.lstsq(basis, np.asarray(measured, dtype=np.complex128), rcond=None)
    return [complex(value) for value in solution], float(singular[0] / max(singular[-1], 1e-300))


def misfit(measured: ComplexArray, x: FloatArray, k: float) -> float:
    """Return the share of some first harmonics at x that no incident and reflected wave explain."""
    (incident, reflected), _ = fit_waves(measured, x, [k, -k])
    left = measured - incident * np.exp(1j * k * x) - reflected * np.exp(-1j * k * x)
    return float(np.linalg.norm(left) / np.linalg.norm(measured))


def separate_reflection(
    elevations: ArrayLike,
    *,
    positions: ArrayLike,
    rate: float,
    depth: float,
    frequency: float | None = None,
    regular: bool | None = None,
) -> Reflection:
    """Separate incident from reflected waves, given one row of samples in m for each probe position in m.

    Regular waves are recognised unless `regular` says which they are. Only their first harmonic is
    used, because a bound harmonic taken for a free wave would pass for reflection.
    """
    require_positive(rate=rate, depth=depth)
    x, series = floats(positions), floats(elevations)
    if series.ndim != 2 or x.shape != series.shape[:1]:
        raise AnalysisError("give one row of samples for each probe position.")
    if not np.isfinite(x).all() or np.unique(x).size < 2:
        raise AnalysisError("reflection needs two or more probes at different positions.")
    for position, row in zip(x, series, strict=True):
        try:
            varying_series(row, least=8)
        except AnalysisError as error:
            raise AnalysisError(f"the probe at {position:g} m: {error}") from None
    if regular is not False:
        spread = np.nanvar(series, axis=1)
        found = frequency or find_frequency(series[np.argmax(spread)], rate=rate)
        fits = [fit_harmonics(row, rate=rate, frequency=found) for row in series]
        if regular or frequency or np.average([fit.explained for fit in fits], weights=spread) > _REGULAR_SHARE:
            first = [fit.coefficients[0] for fit in fits]
            waves = separate_harmonics(first=first, positions=x, frequency=found, depth=depth)
            heights = 2 * abs(waves.incident), 2 * abs(waves.reflected)
            off = misfit(complexes(first), x, float(wavenumber(frequency=found, depth=depth)))
            return Reflection(True, found, *heights, condition=waves.condition, band=(found, found), misfit=off)
    return _random_reflection(series, x, rate, depth)


@dataclass(frozen=True)
class SplitSpectrum:
    """A record's Fourier lines, each split into an incident and a reflected wave at x = 0."""

    frequency: FloatArray
    variance: FloatArray
    """Of each line in m², as the mean over the probes."""
    incident: ComplexArray
    """Scaled so that its squared size is a variance in m²; it multiplies exp i(ωt − kx)."""
    reflected: ComplexArray
    condition: FloatArray
    unexplained: FloatArray
    """The variance that those two leave."""


def split_spectrum(series: FloatArray, x: FloatArray, *, rate: float, depth: float) -> SplitSpectrum:
    """Split every line, up to the last that holds waves. Where any probe has a gap, all are faded out.

    One long transform is used: in short segments the travel time between probes passes for reflection.
    """
    present = np.isfinite(series).all(axis=0)
    size, whole = present.size, stretches(present)
    longest = max((part.stop - part.start for part in whole), default=0)
    if longest < 16:
        raise AnalysisError("the probes share no stretch of samples without a gap.")
    taper, fade = np.zeros(size), max(0.03 * longest, min(_FADE * rate, longest / 4) * (len(whole) > 1))
    for part in whole:
        taper[part] = end_taper(part.stop - part.start, fade)
    padded = fft.next_fast_len(size, real=True)
    rows = (np.where(present, row - row.mean(where=present), 0.0) for row in series)
    lines = np.array([fft.rfft(row * taper, padded)[1:] for row in rows]) * np.sqrt(2 / (padded * (taper @ taper)))
    variance = np.mean(lines.real**2 + lines.imag**2, axis=0)
    count = min(3 * int(np.searchsorted(np.cumsum(variance), 0.9 * variance.sum())) + 8, variance.size)
    frequency = np.arange(1, count + 1) * rate / padded

    k = wavenumber(frequency=frequency, depth=depth)
    incident, reflected, condition = split_lines(lines[:, :count], x, k)
    forward = np.exp(-1j * np.outer(x, k))
    left = np.mean(np.abs(lines[:, :count] - incident * forward - reflected * forward.conj()) ** 2, axis=0)
    return SplitSpectrum(frequency, variance[:count], incident, reflected, condition, left)


def split_lines(lines: ComplexArray, x: FloatArray, k: FloatArray) -> tuple[ComplexArray, ComplexArray, FloatArray]:
    """Return the incident and reflected parts at x = 0 of lines shaped (probes, lines), and the conditioning."""
    forward = np.exp(-1j * np.outer(x, k))
    overlap = np.mean(forward**2, axis=0)
    with_forward, with_backward = np.mean(forward.conj() * lines, axis=0), np.mean(forward * lines, axis=0)
    determinant = np.maximum(1 - np.abs(overlap) ** 2, 1e-12)
    incident, reflected = with_forward - overlap.conj() * with_backward, with_backward - overlap * with_forward
    return incident / determinant, reflected / determinant, (1 + np.abs(overlap)) / np.sqrt(determinant)


def _random_reflection(series: FloatArray, x: FloatArray, rate: float, depth: float) -> Reflection:
    split = split_spectrum(series, x, rate=rate, depth=depth)
    frequency, variance = split.frequency, split.variance
    median_line = int(np.searchsorted(np.cumsum(variance), variance.sum() / 2))
    smooth = ndimage.uniform_filter1d(variance, max(median_line // 12, 1) | 1)
    # Outside this band bound waves and noise outweigh free waves, and would pass for reflection.
    energetic = smooth >= _BAND_FLOOR * smooth.max()
    used = energetic & (split.condition <= CONDITION_LIMIT)
    peak = float(frequency[np.argmax(smooth)])
    if variance[used].sum() < 0.2 * variance[energetic].sum():
        quarter = np.pi / 2 / float(wavenumber(frequency=peak, depth=depth))
        raise AnalysisError(
            f"the probe spacing is blind to most of this sea, which peaks at {peak:.3g} Hz. "
            f"Put two probes {quarter:.3g} m apart."
        )
    incident = float(np.sum(np.abs(split.incident[used]) ** 2))
    kr_squared = float(np.sum(np.abs(split.reflected[used]) ** 2)) / incident
    total = float(np.mean(np.nanvar(series, axis=1)))
    share = float(variance[used].sum() / variance.sum())
    # What was left out is shared between the two directions as the rest is.
    height = 4 * float(np.sqrt(total * (incident / variance.sum() + (1 - share) / (1 + kr_squared))))
    blind_bands = [frequency[part] for part in stretches(energetic & ~used)]
    return Reflection(
        regular=False,
        frequency=peak,
        incident_height=height,
        reflected_height=height * float(np.sqrt(kr_squared)),
        condition=float(np.average(split.condition[used], weights=variance[used])),
        band=(float(frequency[used][0]), float(frequency[used][-1])),
        unresolved=tuple((float(blind[0]), float(blind[-1])) for blind in blind_bands),
        resolved_share=share,
        blind_share=float(variance[energetic & ~used].sum() / variance.sum()),
        misfit=float(np.sqrt(split.unexplained[used].sum() / variance[used].sum())),
        scatter=_scatter(np.abs(split.incident[used]) ** 2, np.abs(split.reflected[used]) ** 2, height),
    )


def _scatter(incident: FloatArray, reflected: FloatArray, height: float) -> tuple[float, float] | None:
    """Return the 95 % uncertainties of a sea's incident height and its Kr, from the variance of each line.

    That of Kr comes from how neighbouring bands disagree, so that a Kr which changes with frequency adds nothing.
    """
    count = min(incident.size // 3, _SCATTER_BANDS)
    if count < 5:
        return None
    total, kr = incident.sum(), np.sqrt(reflected.sum() / incident.sum())
    share = 1.03 * np.sum(incident**2) / 2 / total**2  # the taper leaves 3 % fewer independent lines
    edges = np.linspace(0, incident.size, count, endpoint=False).astype(int)
    sizes, echoes = np.add.reduceat(incident, edges), np.add.reduceat(reflected, edges)
    weights = sizes[1:] * sizes[:-1] / (sizes[1:] + sizes[:-1])
    squares = (np.diff(echoes / sizes) * weights) ** 2
    spread = coverage_factor(squares.sum() ** 2 / (np.sum(squares**2) / 3 or 1.0)) * np.sqrt(2 * squares.sum()) / total
    spread *= _SHARED_ERROR
    of_height = height * coverage_factor(2 / share) * np.sqrt(share) / 2
    return float(of_height), float(spread / max(2 * kr, np.sqrt(spread), 1e-12))


def envelope_reflection(heights: ArrayLike) -> float:
    """Return Kr = (Hmax − Hmin) / (Hmax + Hmin), from wave heights along at least half a wavelength."""
    along = floats(heights)
    return float((along.max() - along.min()) / (along.max() + along.min()))


def fit_decay(*, first: ArrayLike, positions: ArrayLike, frequency: float, depth: float) -> float:
    """Return the attenuation K in 1/m that best fits first harmonics (c + i s) at three or more positions in m."""
    x, k = floats(positions) - np.mean(floats(positions)), float(wavenumber(frequency=frequency, depth=depth))

    def misfit(decay: float) -> float:
        numbers = [k + 1j * decay, -k - 1j * decay]
        fitted = np.exp(1j * np.outer(x, numbers)) @ fit_waves(first, x, numbers)[0]
        return float(np.linalg.norm(fitted - complexes(first)) ** 2)

    reach = 1 / float(np.ptp(x))
    return float(optimize.minimize_scalar(misfit, bounds=(-reach, reach), method="bounded", options={"xatol": 1e-9}).x)
