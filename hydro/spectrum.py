"""The spectrum of a measured record, and its moments."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from hydro.arrays import FloatArray, require_positive, stretches, varying_series
from hydro.uncertainty import coverage_factor

_UPPER_IN_PEAKS = 8.0


@dataclass(frozen=True)
class Spectrum:
    """A one-sided density, in the record's unit squared per Hz, at frequencies in Hz."""

    frequency: FloatArray
    density: FloatArray
    peak_frequency: float

    @property
    def upper_frequency(self) -> float:
        """Where the higher moments stop, in Hz: above it a record holds noise, which they would magnify."""
        return min(_UPPER_IN_PEAKS * self.peak_frequency, float(self.frequency[-1]))

    def moment(self, order: int) -> float:
        """Return ∫ fⁿ S df up to `upper_frequency`."""
        band = self.frequency <= self.upper_frequency
        return float(np.sum(self.frequency[band] ** order * self.density[band]) * self.frequency[1])

    @property
    def hm0(self) -> float:
        """Four times the standard deviation."""
        return 4 * float(np.sqrt(self.density.sum() * self.frequency[1]))

    def hm0_scatter(self, duration: float) -> float:
        """Return how far, at 95 %, the Hm0 of a random sea so many s long may lie from that of its sea state.

        The variance of m₀ is ∫S² df / duration (Tucker). The estimate's own scatter swells S², and is allowed for.
        """
        averages = max(1.9 * duration * self.frequency[1] - 0.9, 1.0)
        share = np.sum(self.density**2) / (1 + 1 / averages) / (self.density.sum() ** 2 * self.frequency[1] * duration)
        return self.hm0 * coverage_factor(2 / share) * float(np.sqrt(share)) / 2

    @property
    def tp(self) -> float:
        """The peak period in s."""
        return 1 / self.peak_frequency

    @property
    def tm02(self) -> float:
        """The mean period √(m₀/m₂) in s."""
        return float(np.sqrt(self.moment(0) / self.moment(2)))

    def tm_10(self, lowest: float) -> float:
        """Return the energy period m₋₁/m₀ in s, from a frequency in Hz up to `upper_frequency`."""
        band = (self.frequency >= max(lowest, self.frequency[1])) & (self.frequency <= self.upper_frequency)
        return float(np.sum(self.density[band] / self.frequency[band]) / self.density[band].sum())

    @property
    def width(self) -> float:
        """The spectral width ε = √(1 − m₂² / (m₀m₄)), which depends on `upper_frequency`."""
        return float(np.sqrt(max(1 - self.moment(2) ** 2 / (self.moment(0) * self.moment(4)), 0.0)))


def estimate_spectrum(
    elevation: ArrayLike, *, rate: float, segment: int | None = None, near: float | None = None
) -> Spectrum:
    """Return Welch's spectrum of a record at `rate` Hz, scaled to the record's variance.

    Unless `segment` gives their length in samples, the Hann segments are about 32 peak periods long
    (more in a long record). NaN marks a gap, which no segment crosses. If the waves are known to be
    `near` a frequency in Hz, a peak below half of that is taken for a seiche, and passed over.
    """
    require_positive(rate=rate)
    series = varying_series(elevation, least=8)
    present = np.isfinite(series)
    parts = [series[part] for part in stretches(present)]
    longest = max(parts, key=len)
    varying_series(longest, least=8)
    if segment is None:
        rough = _welch([longest[: 1 << 18]], min(longest.size, 1 << 18))
        samples_per_period = 2 * (rough.size - 1) / _peak_bin(rough, lowest=int((near or 0.0) / rate * rough.size))
        periods = longest.size / samples_per_period
        segment = fft.next_fast_len(int(samples_per_period * max(32.0, np.sqrt(periods))), real=True)
    segment = min(segment, longest.size)
    power = _welch(parts, segment)
    step = rate / segment
    return Spectrum(
        frequency=np.arange(power.size) * step,
        density=power * series[present].var() / (power.sum() * step),
        peak_frequency=_peak_bin(power, lowest=int((near or 0.0) / 2 / step)) * step,
    )


def segments(series: FloatArray, length: int) -> FloatArray:
    """Return views of `length` samples along the last axis that overlap by half or more and cover it all."""
    spare = series.shape[-1] - length
    step = max(spare // max(-(-2 * spare // length), 1), 1)
    return np.lib.stride_tricks.sliding_window_view(series, length, axis=-1)[..., ::step, :]


def hann(length: int) -> FloatArray:
    """Return the periodic Hann window."""
    return np.hanning(length + 1)[:-1]


def _welch(parts: list[FloatArray], length: int) -> FloatArray:
    """Return the power summed over segments. `scipy.signal.welch` takes tens of times as long over long ones."""
    window, power = hann(length), np.zeros(length // 2 + 1)
    batch = max((1 << 18) // length, 1)
    for part in parts:
        if part.size >= length:
            rows = segments(part, length)
            for first in range(0, len(rows), batch):
                block = rows[first : first + batch]
                level = block @ window / window.sum()
                power += np.sum(np.abs(fft.rfft((block - level[:, None]) * window)) ** 2, axis=0)
    return power


def _peak_bin(power: FloatArray, lowest: int = 1) -> float:
    """Return the peak's place in bins, between them by a parabola through the logarithms."""
    lowest = min(max(lowest, 1), power.size - 1)
    top = lowest + int(np.argmax(power[lowest:]))
    if not 1 < top < power.size - 1 or power[top - 1 : top + 2].min() <= 0:
        return float(top)
    left, middle, right = np.log(power[top - 1 : top + 2])
    curvature = left - 2 * middle + right
    return top + float(0.5 * (left - right) / curvature) if curvature < 0 and middle >= left else float(top)
