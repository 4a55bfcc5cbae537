"""One peak for each event in a run-up, a pressure or a load, and the value that a share of the waves exceed."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, signal

from hydro.arrays import FloatArray, floats
from hydro.cleaning.filters import block_means

_LONGEST_SEARCH = 1 << 20


@dataclass(frozen=True)
class Peaks:
    """In order of time."""

    times: FloatArray
    """In s from the first sample."""
    sizes: FloatArray
    rise_times: FloatArray
    """In s: that of a straight rise through a tenth of the peak and its top."""


def exceeded(sizes: FloatArray, share: float, count: int) -> float:
    """Return the size that a share of so many waves exceed. Where too few of them had a peak, it is NaN."""
    rank = max(share * count, 1.0)
    return float(np.interp(rank, np.arange(1, sizes.size + 1), np.sort(sizes)[::-1])) if rank <= sizes.size else np.nan


def exceeded_scatter(sizes: FloatArray, share: float, count: int) -> float | None:
    """Return its 95 % scatter, if the waves are a sample of a sea: the number that exceed a size is Poisson's."""
    if (expected := share * count) < 4:
        return None
    high, low = (exceeded(sizes, (expected + sign * 2 * np.sqrt(expected)) / count, count) for sign in (-1, 1))
    return (high - low) / 2 if np.isfinite(low) else None


def event_period(values: FloatArray, *, rate: float, least_likeness: float = 0.0) -> float | None:
    """Return the usual time in s between events: the first lag at which the record is like itself again."""
    step = -(-values.size // _LONGEST_SEARCH)
    centred = values - np.median(values)
    # Blunted, so that one high impact, or its ringing, does not count for more than many low ones.
    blunt = block_means(np.tanh(centred / (np.percentile(np.abs(centred), 95) + 0.02 * np.ptp(values))), step)
    likeness = fft.irfft(np.abs(fft.rfft(blunt - blunt.mean(), 2 * fft.next_fast_len(blunt.size))) ** 2)[
        : blunt.size // 2
    ]
    if not (likeness < 0).any():
        return None
    first = int(np.argmax(likeness < 0))
    lags, found = signal.find_peaks(likeness[first : 40 * first], height=0.0, prominence=0.03 * likeness[0])
    clear = lags[found["peak_heights"] > 0.2 * found["peak_heights"].max(initial=0.0)]
    is_found = clear.size and likeness[first + clear[0]] > least_likeness * likeness[0]
    return float((first + clear[0]) * step / rate) if is_found else None


def find_peaks(values: FloatArray, *, rate: float, period: float, threshold: float, noise: float) -> Peaks:
    """Return the peaks above a threshold, at least half a period in s apart, of samples about their still level."""
    apart = max(round(period * rate / 2), 1)
    smooth = _without_noise(values, threshold, noise, widest=apart // 2)
    rise = max(5 * noise, threshold / 2)
    places = signal.find_peaks(smooth, height=threshold, distance=apart, prominence=rise, wlen=8 * apart + 1)[0]
    # A lesser peak that the signal reaches without falling back belongs to the same event.
    dips = np.minimum.reduceat(smooth, places)[:-1] if places.size else np.empty(0)
    is_joined = dips > 0.5 * np.minimum(smooth[places[:-1]], smooth[places[1:]])
    is_joined &= np.diff(places) < 2 * apart
    events = np.split(places, np.flatnonzero(~is_joined) + 1) if places.size else []
    places = np.array([event[np.argmax(smooth[event])] for event in events], dtype=np.intp)
    rises = [_rise(smooth[max(place - 2 * apart, 0) : place + 1]) / rate for place in places]
    return Peaks(places / rate, smooth[places], floats(rises))


def _without_noise(values: FloatArray, threshold: float, noise: float, widest: int) -> FloatArray:
    """Smooth as widely as takes only noise away, which would otherwise lift every blunt peak. A sharp one stays."""
    smooth, width, is_event = values, 7, values > threshold
    while noise > 0 and width <= min(widest, values.size) and is_event.any():
        trial = signal.oaconvolve(values, signal.savgol_coeffs(width, 3), "same")
        left = (values - trial)[width:-width][is_event[width:-width]]
        if left.size == 0 or np.abs(left).max() > 5.5 * noise or left.std() > 1.1 * noise:
            break
        smooth, width = np.concatenate([values[:width], trial[width:-width], values[-width:]]), 2 * width + 1
    return smooth


def _rise(before: FloatArray) -> float:
    """Return the samples that the last of some samples took to rise."""
    low = np.flatnonzero(before <= 0.1 * before[-1])
    if low.size == 0:
        return np.nan
    passed = low[-1] + (0.1 * before[-1] - before[low[-1]]) / (before[low[-1] + 1] - before[low[-1]])
    return float(before.size - 1 - passed) / 0.9
