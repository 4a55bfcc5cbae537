"""Zero-phase low-pass filtering and interpolation, which bring any stream onto any time axis."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg

from hydro.arrays import FloatArray, floats

PASSBAND = 0.4
"""The filter is flat to this share of the new rate, and 80 dB down from half of it."""
REACH = 26
"""How many of the new intervals the filter looks to either side."""

_NEIGHBOURS = np.arange(-2, 4)
_ROW, _ROWS_AT_ONCE = 64, 64
"""Matrices so small stay in the processor's cache, and wake no pool of threads."""


@lru_cache(maxsize=8)
def _low_pass(ratio: float) -> FloatArray:
    from scipy import signal  # slow to import

    return floats(signal.firwin(2 * math.ceil(REACH * ratio) + 1, (PASSBAND + 0.5) / ratio, window=("kaiser", 8.0)))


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
    samples = read(max(first, 0), min(stop, size))
    if first < 0 or stop > size:
        samples = np.pad(samples, (max(-first, 0), max(stop - size, 0)), mode="edge")

    missing = ~np.isfinite(samples)
    if missing.all():
        return values
    if missing.any():
        samples = np.interp(np.arange(samples.size), np.flatnonzero(~missing), samples[~missing])

    at, fraction = whole - first, wanted - whole
    found = _filter_at(samples, taps, at, fraction)
    if missing.any():
        lost_before = np.concatenate([[0], np.cumsum(missing)])
        reach = max(int(ratio / 2), 0)
        found[lost_before[at + reach + 1 + (fraction > 1e-6)] > lost_before[at - reach]] = np.nan
    values[inside] = found
    return values


def _filter_at(samples: FloatArray, taps: FloatArray, at: NDArray[np.int64], fraction: FloatArray) -> FloatArray:
    """Return filtered samples at places `at + fraction`, interpolated between their six neighbours."""
    if np.ptp(fraction) < 1e-6:
        fraction = fraction[:1]
    is_on_samples = np.abs(fraction).max() < 1e-6
    steps = np.diff(at)
    if taps.size > 1 and fraction.size == 1 and steps.size and np.ptp(steps) == 0:
        kernel = taps if is_on_samples else np.convolve(taps, np.pad(_lagrange_weights(fraction)[:, 0], (1, 0)))
        return _decimate(samples[at[0] - kernel.size // 2 :], kernel, step=int(steps[0]), count=at.size)
    if taps.size > 1:
        from scipy import signal

        samples = floats(signal.oaconvolve(samples, taps, mode="same"))
    if is_on_samples:
        return samples[at]
    return floats(np.sum(_lagrange_weights(fraction) * samples[at + _NEIGHBOURS[:, None]], axis=0))


def _lagrange_weights(fraction: FloatArray) -> FloatArray:
    """Return the weight of each neighbour, shaped (neighbours, fractions)."""
    return floats(np.linalg.inv(np.vander(_NEIGHBOURS)).T @ np.vander(fraction, _NEIGHBOURS.size).T)


def _decimate(samples: FloatArray, kernel: FloatArray, *, step: int, count: int) -> FloatArray:
    """Return Σ kernel[k] · samples[n · step + k] for each n, as products of rows of samples with a banded matrix.

    `scipy.signal.upfirdn` gives the same, but takes several times as long.
    """
    outputs = max(_ROW // step, 1)
    width = outputs * step
    band = linalg.convolution_matrix(kernel, width - step + 1)[:, ::step]
    parts = np.pad(band, ((0, -len(band) % width), (0, 0))).reshape(-1, width, outputs)
    length = _ROWS_AT_ONCE * math.ceil(count / outputs / _ROWS_AT_ONCE)
    rows = np.zeros((length + len(parts), width))
    rows.ravel()[: samples.size] = samples[: rows.size]
    found = np.zeros((length // _ROWS_AT_ONCE, _ROWS_AT_ONCE, outputs))
    for first, part in enumerate(parts):
        found += rows[first : first + length].reshape(-1, _ROWS_AT_ONCE, width) @ part
    return found.ravel()[:count]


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
