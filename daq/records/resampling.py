"""Zero-phase low-pass filtering and interpolation, which bring any stream onto any time axis."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hydro.arrays import FloatArray

PASSBAND = 0.4
"""The filter is flat to this share of the new rate, and 80 dB down from half of it."""
REACH = 26
"""How many of the new intervals the filter looks to either side."""

_NEIGHBOURS = np.arange(-2, 4)


@lru_cache(maxsize=8)
def _low_pass(ratio: float) -> FloatArray:
    half = int(np.ceil(REACH * ratio))
    taps = np.sinc((PASSBAND + 0.5) / ratio * np.arange(-half, half + 1)) * np.kaiser(2 * half + 1, 8.0)
    return np.asarray(taps / taps.sum())


def resample(read: Callable[[int, int], FloatArray], size: int, index: FloatArray, *, ratio: float = 1.0) -> FloatArray:
    """Return a stream's values at rising, fractional sample numbers.

    `read(first, stop)` gives part of the stream's `size` samples. Where the new interval is `ratio` > 1 of
    the old, all that would alias is filtered out first. A point outside the stream or in a gap is NaN.
    """
    values = np.full(index.size, np.nan)
    inside = (index > -1) & (index < size)
    if not inside.any():
        return values
    taps = _low_pass(round(ratio, 9)) if ratio > 1.001 else np.ones(1)
    wanted = index[inside]
    whole = np.floor(wanted + 1e-6).astype(np.int64)
    margin = taps.size // 2 + 4
    first, stop = int(whole[0]) - margin, int(whole[-1]) + margin
    samples = np.pad(read(max(first, 0), min(stop, size)), (max(-first, 0), max(stop - size, 0)), mode="edge")

    missing = ~np.isfinite(samples)
    if missing.all():
        return values
    if missing.any():
        samples[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), samples[~missing])
    if taps.size > 1:
        length = fft.next_fast_len(samples.size + taps.size, real=True)
        samples = fft.irfft(fft.rfft(samples, length) * fft.rfft(taps, length), length)[taps.size // 2 :]

    at, fraction = whole - first, wanted - whole
    found = samples[at] if np.abs(fraction).max() < 1e-6 else _lagrange(samples, at, fraction)
    if missing.any():
        lost_before = np.concatenate([[0], np.cumsum(missing)])
        reach = max(int(ratio / 2), 0)
        found[lost_before[at + reach + 1 + (fraction > 1e-6)] > lost_before[at - reach]] = np.nan
    values[inside] = found
    return values


def _lagrange(samples: FloatArray, at: NDArray[np.int64], fraction: FloatArray) -> FloatArray:
    if np.ptp(fraction) < 1e-6:
        fraction = fraction[:1]
    total = np.zeros(at.size)
    for node in _NEIGHBOURS:
        weight = np.ones(fraction.size)
        for other in _NEIGHBOURS[node != _NEIGHBOURS]:
            weight *= (fraction - other) / (node - other)
        total += weight * samples[at + node]
    return total


def equalise(values: FloatArray, rate: float, response: FloatArray) -> FloatArray:
    """Undo a filter, given rows of frequency in Hz, gain, and lag in rad. Nothing is raised more than threefold."""
    present = np.isfinite(values)
    if not present.any():
        return values
    filled = np.interp(np.arange(values.size), np.flatnonzero(present), values[present])
    mirrored = np.concatenate([filled, filled[::-1]])
    frequency = fft.rfftfreq(mirrored.size, 1 / rate)
    known, gain, lag = np.vstack([[0.0, 1.0, 0.0], response]).T
    undo = np.exp(1j * np.interp(frequency, known, lag)) / np.maximum(np.interp(frequency, known, gain), 1 / 3)
    return np.where(present, fft.irfft(fft.rfft(mirrored) * undo)[: values.size], np.nan)
