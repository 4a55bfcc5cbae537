"""One channel's evenly spaced samples in SI, with what is known of their accuracy."""

import math
from dataclasses import dataclass, replace

import numpy as np

from daq.records.record import Record
from daq.records.resampling import resample
from hydro.arrays import FloatArray
from hydro.harmonics import Harmonics, fit_harmonics
from hydro.uncertainty import Estimate

_LONG_SCAN = 1 << 16


@dataclass(frozen=True)
class Series:
    """Samples at `rate` Hz from `start` s."""

    name: str
    values: FloatArray
    unit: str
    rate: float
    start: float = 0.0
    gain_u95: float | None = None
    """As a share; None without a calibration."""
    timing_u95: float = 0.0

    @property
    def times(self) -> FloatArray:
        """The time of each sample in s."""
        return self.start + np.arange(self.values.size) / self.rate

    def delayed(self, seconds: float) -> FloatArray:
        """Return the samples as they would be if the signal came so much later; NaN where that is not known."""
        index, size = np.arange(self.values.size) - seconds * self.rate, self.values.size
        shifted = resample(lambda first, stop: self.values[first:stop], size, index)
        return np.where((index >= 2) & (index <= size - 4), shifted, np.nan) if seconds else self.values

    def harmonics(self, frequency: float | None, count: int = 5) -> Harmonics:
        """Fit harmonics of a frequency in Hz, or of the one that is found."""
        return fit_harmonics(self.values, rate=self.rate, frequency=frequency, count=count, start=self.start)

    def made_by(self, record: Record) -> "Series":
        """Return the series with the accuracy that a record gives for its channel."""
        conversion = record.samples.conversions[self.name]
        timing = math.hypot(record.samples.stream_of(self.name).timing_u95, conversion.delay_u95 or 0.0)
        return replace(self, gain_u95=conversion.gain_u95, timing_u95=timing)

    def sized(self, value: float, scatter: float | None) -> Estimate:
        """Return an estimate of something proportional to this channel's gain."""
        budget = {} if scatter is None else {"scatter": float(scatter)}
        if self.gain_u95 is not None:
            budget["calibration"] = abs(value) * self.gain_u95
        return Estimate(float(value), budget)


def scanned(record: Record, name: str, window: int = 0, *, per_period: float = 40.0) -> Series:
    """Return a channel's scan. A long one is thinned to so many points a wave, to keep memory bounded."""
    scan = record.windows[window]
    frequency = record.facts["plan"]["frequency"] or 2.0
    every = min(math.ceil(scan.points / _LONG_SCAN), int(scan.rate / (per_period * frequency))) if window == 0 else 1
    return Series(
        name=name,
        values=record.thinned_scan(name, every) if every > 1 else record.scan(name, window),
        unit=record.units[name],
        rate=scan.rate / max(every, 1),
        start=scan.start,
    ).made_by(record)
