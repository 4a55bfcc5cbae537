"""The frequency of a record's waves, which a seiche, a drift, noise or hum must not set."""

import math

import numpy as np
from scipy import fft

from hydro.arrays import FloatArray
from hydro.cleaning.filters import Lines, block_means, filled_as_waves
from hydro.motion import smoothstep

_WAVES = (1 / 25, 5.0)
"""In Hz. Outside this band a peak is taken for the waves only if there is next to nothing inside it."""
_PER_OCTAVE = 12
_HALF_BAND = 1.3
_SEICHE_RATIO, _SEICHE_SHARE = 3.4, 0.12
"""A peak is long waves if another, at so many times its frequency or more, has this share of its variance."""
_EXCERPT = 200


def wave_frequency(values: FloatArray, *, rate: float) -> float:
    """Return the frequency in Hz about which most of the waves' variance lies, in a record at `rate` Hz."""
    series, step = filled_as_waves(values, rate), max(int(rate / (4 * _WAVES[1])), 1)
    if series.size > 256 * step and (slow := block_means(series, step)).var() > 0.05 * series[:: 2 * step + 1].var():
        series, rate = slow, rate / step
    power, line = _power(series, rate)
    lowest = min(1.5 * rate / series.size, rate / 4)
    centres = np.geomspace(lowest, rate / 2, int(_PER_OCTAVE * np.log2(rate / 2 / lowest)) + 2)
    low, high = (
        np.minimum(centres * edge / line + 0.5, power.size).astype(int) for edge in (1 / _HALF_BAND, _HALF_BAND)
    )
    total = np.concatenate([[0.0], np.cumsum(power)])
    noise = min(np.median(power[power.size // 2 :: 7]), np.median(power[::7])) / np.log(2)
    variance = np.maximum(total[high + (high == low) * (high < power.size)] - total[low] - noise * (high - low), 0.0)
    variance *= np.where((centres < _WAVES[0]) | (centres > _WAVES[1]), 0.01, 1.0)
    best = int(np.argmax(variance))
    while (shorter := _shorter_waves(variance, best, cycles=centres[best] * series.size / rate)) is not None:
        best = shorter
    band = np.arange(max(low[best], 1), max(high[best], low[best] + 1, 2)).clip(max=power.size - 1)
    return float(np.average(band, weights=power[band] ** 2 + 1e-300) * line)


def _power(series: FloatArray, rate: float) -> tuple[FloatArray, float]:
    """Return the power of each Fourier line, and their spacing in Hz. Waves at the very ends still count."""
    low, high = np.percentile(series[:: max(series.size // 20_000, 1)], [2, 98])
    level = np.clip(series, 2 * low - high, 2 * high - low) if high > low else series.copy()  # a gauge's lost echo
    half = level.size // 2
    slope = (level[half:].mean() - level[:half].mean()) / half
    level -= level.mean() + slope * (np.arange(level.size) - level.size / 2)
    taper = smoothstep((np.arange(level.size // 16) + 0.5) / max(level.size // 16, 1))
    level[: taper.size] *= taper
    level[level.size - taper.size :] *= taper[::-1]
    length = fft.next_fast_len(max(level.size, min(4 * level.size, 1 << 14)), real=True)
    lines = fft.rfft(level, length)
    return lines.real**2 + lines.imag**2, rate / length


def _shorter_waves(variance: FloatArray, best: int, *, cycles: float) -> int | None:
    """Return the band of the waves, if the best so far is only long waves beneath them."""
    for ratio, share in ((_SEICHE_RATIO, _SEICHE_SHARE), (6.0, 0.02 if cycles < 4 else _SEICHE_SHARE)):
        first = best + round(_PER_OCTAVE * math.log2(ratio))
        if first < variance.size:
            other = first + int(np.argmax(variance[first:]))
            # Between a peak and its own harmonics, or along the tail of a spectrum, there is no such valley.
            valley = variance[best + _PER_OCTAVE : other].min(initial=np.inf), variance[best + _PER_OCTAVE]
            if variance[other] > share * variance[best] and valley[0] < 0.4 * variance[other] > 0.4 * valley[1]:
                return other
    return None


def periods_to_repeat(values: FloatArray, per_period: float) -> int:
    """Return 2 or 3 if the largest waves are that harmonic of a longer regular wave, and otherwise 1."""
    middle, reach = values.size // 2, int(_EXCERPT * per_period / 2)
    excerpt = values[max(middle - reach, 0) : middle + reach]
    if excerpt.size < 9 * per_period:
        return 1
    lines = Lines(excerpt, per_period)
    band = lines.through(lines.below(2.5, 3.5) - lines.below(0.24, 0.32))

    def misfit(count: int) -> float:
        lags = range(round((count - 0.3) * per_period), round((count + 0.3) * per_period) + 1)
        pairs = ((band[:-lag], band[lag:]) for lag in lags)
        return min(float((a - b) @ (a - b) / (a @ a + b @ b)) for a, b in pairs)

    once = misfit(1)
    return next((count for count in (2, 3) if once > 0.08 and misfit(count) < min(0.1, 0.25 * once)), 1)
