"""Samples that their instrument marked as poor, which stay in the raw stream and are kept out of the scan."""

from typing import Any

import numpy as np

from hydro.arrays import FloatArray, stretches

_LONGEST_BRIDGE, _BRIDGED_SAMPLES = 0.1, 3
"""In s, and in samples: whichever is the longer."""


def read_without_poor(values: Any, poor: Any, rate: float, first: int, stop: int) -> FloatArray:
    """Return part of a stored channel, with a cubic across each short poor stretch and NaN in the others."""
    if poor is None:
        return np.asarray(values[first:stop])
    longest = max(round(_LONGEST_BRIDGE * rate), _BRIDGED_SAMPLES)
    start = max(first - 2 * longest, 0)
    samples, is_poor = values[start : stop + 2 * longest], poor[start : stop + 2 * longest] > 0
    samples[is_poor] = np.nan
    sound = np.flatnonzero(np.isfinite(samples))
    for part in stretches(is_poor):
        count, after = part.stop - part.start, int(np.searchsorted(sound, part.start))
        reach = max(count, 2)
        if count <= longest and 0 < after < sound.size and sound[after] - sound[after - 1] == count + 1:
            near = sound[max(after - reach, 0) : after + reach]
            near = near[(near >= part.start - longest) & (near < part.stop + longest)]
            cubic = np.polynomial.Polynomial.fit(near, samples[near], min(near.size - 1, 3))
            samples[part] = cubic(np.arange(part.start, part.stop))
    return np.asarray(samples[first - start : stop - start])
