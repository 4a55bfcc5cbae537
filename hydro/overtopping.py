"""Overtopping, from a collected volume that rises in steps and falls when its box is pumped out."""

from bisect import bisect
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage, optimize, signal

from hydro.arrays import FloatArray, floats, stretches
from hydro.cleaning.filters import block_means
from hydro.cleaning.noise import noise_of

_RATE = 25.0
_SLOSHING = 1.2
"""In s: the longest period at which the water in a box is taken to slosh."""
_OVERSHOOT = 0.2
"""Of a step: the most that sloshing is taken to add to it."""
_PLATEAU = 0.25
_LEAST_FALL = 0.02
"""Of the range. A smaller fall is not a pump."""
_SMALLEST_EVENT = 0.002
"""Of the largest."""


@dataclass(frozen=True)
class Overtopping:
    """Volumes are in the record's unit, and times in s from its first sample."""

    total: float
    """The sum of the rises."""
    times: FloatArray
    volumes: FloatArray
    pumped: list[tuple[float, float]]
    """When the level fell."""
    noise: float
    """The standard deviation of a level between two events."""


def find_overtopping(volume: FloatArray, *, rate: float, period: float = 1.0) -> Overtopping:
    """Find the rises of a record without gaps. Events are at least half a wave period in s apart.

    Between pumpings, the volume is the nearest curve that never falls, so neither noise nor sloshing adds to it.
    """
    step = max(int(rate / _RATE), 1)
    level, rate = block_means(volume, step), rate / step
    noise, width = noise_of(level), int(_SLOSHING * rate) | 1
    steady = ndimage.median_filter(level, width, mode="nearest")
    # Hum and sloshing are noise too, though they are smooth.
    noise = max(noise, float(np.median(np.abs(level - steady))) / 0.6745)
    fall = max(6 * noise, _LEAST_FALL * float(np.ptp(steady)), 1.5 * float(np.percentile(np.abs(level - steady), 99)))
    fillings, total, times, volumes = _fillings(level, steady, fall, noise, width), 0.0, list[float](), list[float]()
    for part in (one for one in fillings if one.stop - one.start > 2):
        rising = _never_falling(level[part], noise)
        moments, sizes = _events(rising, rate, period, noise)
        total += float(rising[-1] - rising[0]) if sizes.size or np.ptp(rising) > 4 * noise else 0.0
        times += (part.start / rate + moments).tolist()
        volumes += sizes.tolist()
    for one, other in pairwise(fillings):  # a wave that overtops while the box is pumped, and outruns the pump
        falling = level[one.stop : other.start]
        risen = falling - np.minimum.accumulate(falling)
        for part in stretches(risen > 0):
            if (size := float(risen[part].max())) > fall and part.stop < falling.size:
                total, when = total + size, (one.stop + part.start + np.argmax(risen[part]) / 2) / rate
                place = bisect(times, when)
                times.insert(place, when)
                volumes.insert(place, size)
    kept = floats(volumes) >= _SMALLEST_EVENT * max(volumes, default=0.0)
    pumped = [((one.stop - 1) / rate, other.start / rate) for one, other in pairwise(fillings)]
    return Overtopping(total, floats(times)[kept], floats(volumes)[kept], pumped, noise / np.sqrt(_PLATEAU * _RATE))


def _fillings(level: FloatArray, steady: FloatArray, fall: float, noise: float, width: int) -> list[slice]:
    """Return the stretches between the falls of a level. The last is empty if the record ends in one."""
    found, start = [], 0
    while (is_falling := np.maximum.accumulate(steady[start:]) - steady[start:] > fall).any():
        falling = start + int(np.argmax(is_falling))
        top = start + int(np.flatnonzero(steady[start:falling] >= steady[start:falling].max() - 2 * noise)[-1])
        has_risen = steady[falling:] - np.minimum.accumulate(steady[falling:]) > fall
        emptied = steady[falling : falling + int(np.argmax(has_risen))] if has_risen.any() else steady[falling:]
        bottom = falling + int(np.argmax(emptied <= emptied.min() + 2 * noise))
        # The median has cut the corner where an event comes just before the pump starts, or just after it stops.
        before, after = max(top - width, start), level[bottom : bottom + width]
        if level[before : top + 1].max() > steady[top] + fall + _OVERSHOOT * (steady[top] - steady[before]):
            top = before + int(np.argmax(level[before : top + 1]))
        found.append(slice(start, top + 1))
        start = bottom + int(np.argmin(after)) * bool(after.min() < steady[bottom] - fall)
    return [*found, slice(start, level.size)]


def _never_falling(level: FloatArray, noise: float) -> FloatArray:
    """Return the isotonic fit. Its ends follow the noise outward, so they are held to the mean of their plateaus."""
    fit = floats(optimize.isotonic_regression(level).x)
    low, high = (float(level[np.abs(fit - end) <= 3 * noise].mean()) for end in fit[[0, -1]])
    return fit.clip(min(low, high), high)


def _events(rising: FloatArray, rate: float, period: float, noise: float) -> tuple[FloatArray, FloatArray]:
    """Return the time in s and the volume of each step: from where the rise is slowest before it to the same after."""
    inflow = np.pad(ndimage.gaussian_filter1d(np.diff(rising), max(period * rate / 8, 0.5), mode="constant"), 1)
    places, found = signal.find_peaks(inflow, distance=max(period * rate / 2, 1), prominence=0.0)
    # Noise alone makes the inflow of a slow step wander by so much.
    wander = 2 * noise / max(period * rate / 8, 0.5) ** 1.5
    places = places[found["prominences"] > np.maximum(0.6 * inflow[places], wander)]
    edges = [0, *(a + int(np.argmin(inflow[a:b])) for a, b in pairwise(places)), rising.size - 1]
    sizes = np.diff(rising[edges]) if places.size else np.empty(0)
    is_slosh = np.zeros(places.size, dtype=bool)  # what follows close on a far larger step
    is_slosh[1:] = (np.diff(places) < _SLOSHING * rate) & (sizes[1:] < _OVERSHOOT / 4 * sizes[:-1])
    sizes[:-1] += (sizes * is_slosh)[1:]
    kept = (sizes > 3 * noise) & ~is_slosh
    return places[kept] / rate, sizes[kept]
