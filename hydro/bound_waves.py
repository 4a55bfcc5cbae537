"""Taking a sea's bound waves out of what an array of probes saw, by second-order theory.

The free waves are split by direction, and each direction's bound waves are found at each probe. Pairs that travel
against each other are far from resonance, and are left out.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from hydro.arrays import ComplexArray, FloatArray, complexes
from hydro.dispersion import wavenumber
from hydro.interactions import bound_transfer
from hydro.motion import end_taper
from hydro.pair_sums import band_of, bound_factors
from hydro.reflection import split_lines

_SHARP = 4.0
"""The worst conditioning at which a line is split. Beyond it, the line is shared out as the rest are."""
_LEAST_ECHO = 0.08
"""A smaller Kr may be only what steepness does to the wave numbers, so all the waves count as incident."""
_BAND = 0.45, 2.6
"""In median frequencies: the free waves whose pairs count."""
_LONGEST = 1 / 30
"""In peak frequencies. Anything slower is taken for drift."""
_STEEPEST = 2.0
"""Of G Hm0 at the median frequency. Beyond it second order says nothing, and taking it away would add error."""


@dataclass(frozen=True)
class BoundWaves:
    """Lines in m, shaped (probes, lines)."""

    sums: ComplexArray
    differences: ComplexArray
    holds: bool
    """Whether the sea is mild enough for the theory."""

    @property
    def known(self) -> ComplexArray:
        """Both, where the theory holds, and otherwise nothing."""
        return (self.sums + self.differences) * self.holds


def bound_waves(lines: ComplexArray, x: FloatArray, *, step: float, depth: float, hm0: float) -> BoundWaves:
    """Return the bound part of amplitudes in m at probes at x in m, for lines `step` Hz apart from one step up."""
    median = _median(lines, step)
    holds = bool(bound_transfer(first=median, second=median, depth=depth) * hm0 < _STEEPEST)
    found = BoundWaves(0 * lines, 0 * lines, holds)
    for _ in range(1 + holds):  # the second time, without the bound waves that the first took for free ones
        free = _free(lines - found.known, x, step, depth, median)
        sums, differences = (_bound(free, step, depth, lines.shape[1], is_difference=one) for one in (False, True))
        found = BoundWaves(sums, differences, holds)
    return found


@dataclass(frozen=True)
class LongWaveHeights:
    """Hm0 in m, as the mean over the probes, of the waves in a band in Hz below a sea's own."""

    band: tuple[float, float]
    bound: float
    free: float
    free_incident: float
    free_reflected: float
    """These two are NaN if the array is too short to tell most of the free waves' directions."""


def long_waves(series: FloatArray, x: FloatArray, *, rate: float, depth: float, peak: float) -> LongWaveHeights | None:
    """Separate the long waves of a sea that peaks at `peak` Hz, unless it is too steep or its record too short."""
    size, length = series.shape[1], fft.next_fast_len(series.shape[1], real=True)
    step, centred = rate / length, np.nan_to_num(series - np.nanmean(series, axis=1, keepdims=True))
    taper = end_taper(size, min(max(0.03 * size, 5 * rate / peak), size / 2))
    # The bound waves of a tapered sea have the square of its taper.
    lines, long = (
        fft.rfft([centred * taper, centred * taper**2], length)[..., 1 : int(_BAND[1] * peak / step) + 1] * 2 / length
    )
    first, stop = max(int(_LONGEST * peak / step), 2), int(_BAND[0] * peak / step)
    if stop < first + 4 or bound_transfer(first=peak, second=peak, depth=depth) * 4 * centred.std() > _STEEPEST:
        return None
    bound = _bound(_free(lines, x, step, depth, peak), step, depth, stop, is_difference=True)
    # The mean set-down and a drift leak through the taper into the lowest lines, and are no waves.
    leaks = fft.rfft([taper**2, taper**2 * np.linspace(-1, 1, size)], length)[:, 1 : stop + 1]
    bound, free = ((one - _fitted(one, leaks))[:, first:] for one in (bound, long[:, :stop] - bound))
    k = wavenumber(frequency=step * np.arange(first + 1, stop + 1), depth=depth)
    incident, reflected, condition = split_lines(free, x - x.mean(), k)

    def hm0(part: ComplexArray) -> float:
        return 4 * float(np.sqrt(np.sum(np.abs(part) ** 2) / len(part) / 2 * length / np.sum(taper**4)))

    is_seen = condition <= _SHARP
    seen = hm0(free[:, is_seen]) / (hm0(free) or 1.0)  # what is not seen is shared out as the rest is
    onward, back = (hm0(one[None, is_seen]) / seen if seen**2 > 0.5 else np.nan for one in (incident, reflected))
    return LongWaveHeights(((first + 1) * step, stop * step), hm0(bound), hm0(free), onward, back)


def _fitted(lines: ComplexArray, shapes: ComplexArray) -> ComplexArray:
    """Return the sum of real multiples of some shapes that is nearest to each row of lines."""
    sizes = np.linalg.solve((shapes.conj() @ shapes.T).real, (shapes.conj() @ lines.T).real)
    return complexes(sizes.T @ shapes)


def _median(lines: ComplexArray, step: float) -> float:
    energy = np.cumsum(np.mean(np.abs(lines) ** 2, axis=0))
    return step * (1 + int(np.searchsorted(energy, energy[-1] / 2)))


def _free(lines: ComplexArray, x: FloatArray, step: float, depth: float, middle: float) -> ComplexArray:
    """Return the lines from zero whose pairs count, by direction."""
    frequency = step * np.arange(1, min(int(_BAND[1] * middle / step), lines.shape[1]) + 1)
    split = _by_direction(lines[:, : frequency.size], x - x.mean(), wavenumber(frequency=frequency, depth=depth))
    return np.pad(split * (frequency >= _BAND[0] * middle), ((0, 0), (1, 0)))


def _bound(free: ComplexArray, step: float, depth: float, count: int, *, is_difference: bool) -> ComplexArray:
    made = 0 * free
    if free.any():
        made = bound_factors(depth, band_of(free, step), is_difference=is_difference).summed(free, step)
    made = made.reshape(2, len(free) // 2, -1).sum(axis=0)[:, 1 : count + 1]
    return np.pad(made, ((0, 0), (0, count - made.shape[1])))


def _by_direction(lines: ComplexArray, x: FloatArray, k: FloatArray) -> ComplexArray:
    """Return the incident waves at each probe, and under them the reflected."""
    incident, reflected, condition = split_lines(lines, x, k)
    is_sharp, turn = condition <= _SHARP, np.exp(-1j * np.outer(x, k))
    onward, back = (float(np.sum(np.abs(one[is_sharp]) ** 2)) for one in (incident, reflected))
    share = onward / (onward + back) if onward else 1.0
    echo = is_sharp * reflected / turn * (back > _LEAST_ECHO**2 * onward)
    return np.concatenate([np.where(is_sharp, lines - echo, share * lines), echo])
