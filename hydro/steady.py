"""The steady part of a regular-wave record that also holds still water and ramps."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from hydro.arrays import AnalysisError, FloatArray, floats, stretches
from hydro.harmonics import find_frequency

_TOLERANCE = 0.05
_QUIET = 0.3
_LEAST_CYCLES = 4
_STEPS_PER_CYCLE = 4


def steady_part(channels: ArrayLike, *, rate: float, frequency: float | None = None) -> slice | None:
    """Return the samples over which waves of one frequency keep their size to 5 % on every channel.

    None if the record needs no trimming, or has no such part, as a random sea has not.
    """
    series = np.atleast_2d(floats(channels))
    try:
        frequency = frequency or find_frequency(series[np.argmax(np.nanvar(series, axis=1))], rate=rate)
    except (AnalysisError, ValueError):
        return None
    per_cycle = rate / frequency
    if series.shape[1] < 2 * _LEAST_CYCLES * per_cycle:
        return None
    stride = max(int(per_cycle / _STEPS_PER_CYCLE), 1)
    sizes = np.array([_amplitude(row, per_cycle)[::stride] for row in series])
    overall = np.sqrt(np.mean(sizes**2, axis=0))
    top = float(np.percentile(overall, 98))
    active = overall > 0.5 * top
    margin = int(per_cycle / stride)
    if top == 0 or min(overall[: 2 * margin].min(), overall[-2 * margin :].min()) > _QUIET * top:
        return None

    best = slice(0, 0)
    for candidate in np.flatnonzero(active)[:: max(int(active.sum() / 60), 1)]:
        near = np.abs(sizes - sizes[:, candidate, None]).max(axis=0) <= _TOLERANCE * overall[candidate]
        best = max([best, *stretches(near)], key=lambda part: part.stop - part.start)
    steps = best.stop - best.start
    if steps * stride < _LEAST_CYCLES * per_cycle or steps < 0.25 * active.sum() or len(stretches(active)) > 3:
        return None
    trim = margin if steps > 8 * margin else 0
    return slice((best.start + trim) * stride, (best.stop - trim) * stride)


def _amplitude(row: FloatArray, per_cycle: float) -> FloatArray:
    """Return the first harmonic's running amplitude, carried across gaps."""
    index, present = np.arange(row.size), np.isfinite(row)
    width = max(round(per_cycle), 2)
    turned = np.where(present, row - np.nanmean(row), 0.0) * np.exp(-2j * np.pi * index / per_cycle)

    def smooth(values: FloatArray) -> FloatArray:
        once = ndimage.uniform_filter1d(values, width, mode="constant")
        return floats(ndimage.uniform_filter1d(once, width, mode="constant"))

    whole = smooth(present.astype(float)) > 0.999
    size = 2 * np.hypot(smooth(turned.real), smooth(turned.imag))
    return np.interp(index, index[whole], size[whole]) if whole.any() else size
