"""A stretch of waves, split by frequency into long waves, the waves themselves, and noise."""

from dataclasses import dataclass

import numpy as np

from hydro.arrays import FloatArray
from hydro.cleaning.filters import Lines, filled_as_waves

LONG_WAVES = (0.3, 0.55)
"""In wave frequencies: all below the first is long waves, and nothing above the second."""
_LONG_SHARE = 0.015
"""Long waves with less of the variance than this are left in, as the plain definitions have it."""
_SWELL, _SWELL_SHARE = 0.29, 0.06
"""Waves above this many wave frequencies that have such a share of a sea's variance are part of it."""
_MOST_HARMONICS = 200


@dataclass(frozen=True)
class Bands:
    """In the record's unit."""

    waves: FloatArray
    """About their mean, with the record's gaps."""
    long_hm0: float
    """Four times the standard deviation of any seiche, drift or other long waves."""
    long_frequency: float
    """Their mean frequency in Hz."""
    has_long_waves: bool
    """Whether they were large enough to be taken out."""
    lowest_peak: float
    """The frequency in Hz of the waves, or of a swell beneath them."""
    noise_left: float
    """The standard deviation of the noise that is left among the waves' own frequencies."""


def split_bands(values: FloatArray, *, rate: float, frequency: float, regular: bool, keep_long: bool = False) -> Bands:
    """Separate the waves of a record at `rate` Hz, whose own frequency or peak is known in Hz."""
    whole = filled_as_waves(values, rate / frequency, periodic=regular)
    lines = Lines(whole, rate / frequency, periodic=regular)
    variance, long = lines.variance, lines.below(*LONG_WAVES)
    near = variance * (lines.below(0.6, 0.7) - lines.below(_SWELL / 1.15, _SWELL))
    lowest = 1.0
    if not regular and near.sum() > _SWELL_SHARE * variance[lines.frequency > _SWELL].sum():  # a swell beneath the sea
        lowest = float(near @ lines.frequency / near.sum())
        long = lines.below(*(0.9 * lowest * one for one in LONG_WAVES))
    long_lines = variance * long**2
    long_variance = float(long_lines[1:].sum())
    long_waves = 4 * long_variance**0.5, frequency * float(long_lines @ lines.frequency) / (long_variance or 1.0)
    has_long = not keep_long and long_variance > _LONG_SHARE * variance[1:].sum()
    edges = np.searchsorted(lines.frequency, np.arange(0.5, min(lines.frequency[-1], _MOST_HARMONICS)))
    harmonics = np.diff(np.cumsum(variance)[edges])
    count = _harmonics_with_waves(harmonics)
    if count is None and not has_long:
        level = whole.mean() if regular else np.nanmean(values)
        return Bands(values - level, *long_waves, False, lowest * frequency, 0.0)
    gain = np.ones(long.size) if count is None else lines.below(count + 0.3, count + 0.9)
    waves = lines.through(gain - long * has_long)
    waves -= waves.mean() if regular else np.mean(waves, where=np.isfinite(values))
    waves[np.isnan(values)] = np.nan
    noise = 0.0 if count is None else float(np.sqrt(np.median(harmonics[count : 4 * count + 4]) * (count + 0.5)))
    return Bands(waves, *long_waves, has_long, lowest * frequency, noise)


def _harmonics_with_waves(variance: FloatArray) -> int | None:
    """Return how many bands, each a wave frequency wide, come before level noise or a separate ripple."""
    for count in range(2, variance.size - 3):
        following, beyond = variance[count : count + 2].max(), variance[count : 4 * count + 4]
        is_noise = following <= 2 * np.median(beyond)
        is_valley = following < 1e-3 * variance[0] and variance[count:].max() > 5 * following
        if is_noise or is_valley:
            return count
    return None
