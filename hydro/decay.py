"""The natural period and the damping of a body that has been let go, from its peaks."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage, signal

from hydro.arrays import AnalysisError, FloatArray, floats, varying_series
from hydro.cleaning.noise import noise_of
from hydro.uncertainty import coverage_factor

_FAINTEST = 0.02
"""Of the first swing."""
_LOW_PASS = 0.08
"""The standard deviation of the Gaussian that takes noise and faster modes out, in periods."""


@dataclass(frozen=True)
class Decay:
    """Each estimate has its 95 % scatter beside it, which is NaN if there are too few swings to show it."""

    times: FloatArray
    """Of each crest and trough that was used, in s from the first sample."""
    extremes: FloatArray
    damped_period: tuple[float, float]
    decrement: tuple[float, float]
    """δ = ln(aₙ / aₙ₊₁) over a whole period."""
    amplitudes: FloatArray
    decrements: FloatArray
    """Of each half period, doubled, at those amplitudes."""
    line: tuple[float, float] | None
    """δ at no amplitude, and its growth per unit of amplitude."""
    is_cut_short: bool
    """Whether the swings grew again before they had died away."""
    was_driven: bool
    """Whether it swung steadily before, as it does in waves."""


def damping_ratio(decrement: float) -> float:
    """Return ζ = δ / √(4π² + δ²)."""
    return float(decrement / np.hypot(2 * np.pi, decrement))


def free_decay(values: FloatArray, *, rate: float) -> Decay:
    """Analyse the decay from the largest swing of a record without gaps, at `rate` Hz.

    Each amplitude is half the way from a crest to the next trough, so an offset or a slow drift does not enter.
    """
    series = varying_series(values, least=16)
    noise = noise_of(series)
    release, per_period = _release(series, noise)
    for _ in range(2):  # the second time, with the period that the peaks gave
        places, extremes, is_cut_short = _extremes(series, release, per_period, noise)
        if places.size < 3:
            raise AnalysisError(
                "it holds no free decay: that needs three crests and troughs that stand out of the noise."
            )
        sizes = np.abs(np.diff(extremes)) / 2
        half, half_u95 = _slope(places, np.append(sizes, sizes[-1] ** 2 / sizes[-2]))
        per_period = 2 * half
    fall, fall_u95 = _slope(-np.log(sizes), sizes)
    if not sizes[-1] < 0.95 * sizes[0]:
        raise AnalysisError("its swings do not die away, so it is no free decay. Pick one with --start and --end.")
    amplitudes, decrements = np.sqrt(sizes[1:] * sizes[:-1]), -2 * np.diff(np.log(sizes))
    line = None
    if sizes.size >= 6:  # over whole periods, in which a drift cancels
        middle, whole = sizes[1:-1], np.log(sizes[:-2] / sizes[2:])
        growth, at_rest = np.polyfit(middle, whole, 1, w=middle)
        line = float(at_rest), float(growth)
    period, decrement = (per_period / rate, 2 * half_u95 / rate), (2 * fall, 2 * fall_u95)
    return Decay(
        places / rate,
        extremes,
        period,
        decrement,
        amplitudes,
        decrements,
        line,
        is_cut_short,
        _swung(series, places[0], per_period, sizes[0], 2 * fall),
    )


def _swung(series: FloatArray, first: float, per_period: float, size: float, fall: float) -> bool:
    """Say whether the periods before a sample all swung about as far as a size, where a decay would have fallen."""
    length, stop = max(round(per_period), 2), int(first)
    if stop < 4 * length or fall < 0.2:
        return False
    return bool(np.ptp(series[stop - 4 * length : stop].reshape(4, length), axis=1).min() > 1.6 * size)


def _release(series: FloatArray, noise: float) -> tuple[int, float]:
    """Return the last sample at which the body is about as far off as it gets, and about its period in samples."""
    width = max(series.size // 1000, 5 * bool(noise > 0.002 * np.ptp(series))) | 1
    smooth = ndimage.median_filter(series, min(width, 31), mode="nearest")
    off = np.abs(smooth - np.median(smooth[-max(series.size // 10, 8) :]))
    first = int(np.argmax(off >= 0.9 * off.max()))
    # It is let go once, so a later push that is as large begins after a calm.
    is_low = ndimage.maximum_filter1d(off[first:], max(series.size // 20, 3)) < 0.3 * off.max()
    own = off[first : first + int(np.argmax(is_low))] if is_low[1:].any() and not is_low[0] else off[first:]
    release = first + int(np.flatnonzero(own >= 0.9 * off.max())[-1])
    free = series[release:] - np.median(series[release:])
    if free.size < 8:
        raise AnalysisError("it ends at its largest swing, so it holds no free decay.")
    length = fft.next_fast_len(4 * free.size)
    # The first pass through rest bounds the period, so that a drift cannot pass for it.
    crossed = int(np.argmax(np.sign(smooth[release:] - np.median(series[release:])) != np.sign(free[0])))
    lines, lowest = np.abs(fft.rfft(free, length)), max(length // (12 * crossed + 12), 2)
    return release, length / (lowest + int(np.argmax((lines * np.arange(lines.size) ** 0.3)[lowest : 40 * lowest])))


def _extremes(series: FloatArray, release: int, per_period: float, noise: float) -> tuple[FloatArray, FloatArray, bool]:
    """Return the crests and troughs after the release, in turn, until they are faint or no longer keep time."""
    sigma = _LOW_PASS * per_period
    reach = int(4 * sigma) + 1
    kernel = signal.windows.gaussian(2 * reach + 1, sigma)
    smooth = signal.oaconvolve(np.pad(series, reach, "edge"), kernel / kernel.sum(), "valid")
    level, least = np.median(smooth[release:]), 10 * noise * min(np.linalg.norm(kernel) / kernel.sum(), 1.0)
    sign, expected, found = -np.sign(smooth[release] - level), release + 0.45 * per_period, list[tuple[float, float]]()
    is_cut_short = False
    while (stop := int(expected + 0.3 * per_period) + 2) <= series.size - reach // 2:
        start = max(int(expected - 0.3 * per_period), 0)
        top = start + int(np.argmax(sign * smooth[start:stop]))
        swings = np.abs(np.diff([*(value for _, value in found), smooth[top]]))
        if top in (start, stop - 1) or (swings.size and swings[-1] < max(least, _FAINTEST * swings[0])):
            break
        if is_cut_short := bool(swings.size > 2 and swings[-1] > 1.1 * swings[-3] + least):
            found.pop()
            break
        left, middle, right = smooth[top - 1 : top + 2]
        shift = 0.5 * (left - right) / (left - 2 * middle + right or 1.0)
        found.append((top + shift, middle - (left - right) * shift / 4))
        sign, expected = -sign, top + shift + per_period / 2
    places, values = floats(found).reshape(-1, 2).T
    # The filter scales every swing alike, and that is undone.
    return places, level + (values - level) * np.exp((2 * np.pi * _LOW_PASS) ** 2 / 2), is_cut_short


def _slope(values: FloatArray, weights: FloatArray) -> tuple[float, float]:
    """Return the step from each value to the next by a weighted line, with its 95 % scatter."""
    order = np.arange(values.size)
    line = np.polyfit(order, values, 1, w=weights)
    if values.size < 4:
        return float(line[0]), np.nan
    spread = np.sum((weights * (values - np.polyval(line, order))) ** 2) / (values.size - 2)
    lever = np.sum(weights**2 * (order - np.average(order, weights=weights**2)) ** 2)
    return float(line[0]), coverage_factor(values.size - 2) * float(np.sqrt(2 * spread / lever))
