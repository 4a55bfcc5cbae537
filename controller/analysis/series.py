"""One channel's evenly spaced samples in SI, with what is known of their accuracy."""

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from daq.records.record import Record
from daq.records.resampling import resample
from hydro.arrays import FloatArray
from hydro.harmonics import Harmonics, find_frequency, fit_harmonics
from hydro.uncertainty import Estimate

_LONG_SCAN = 1 << 16
_TRIM_TOLERANCE = 0.002
_FLAG_WORDS = {"gap": "missing", "clipped": "clipped", "overload": "beyond the overload limit"}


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

    def with_accuracy_of(self, record: Record) -> "Series":
        """Return the series with the accuracy that a record gives for its channel."""
        conversion = record.samples.conversions[self.name]
        timing = math.hypot(record.samples.stream_of(self.name).timing_u95, conversion.delay_u95 or 0.0)
        return replace(self, gain_u95=conversion.gain_u95, timing_u95=timing)

    def estimate(self, value: float, scatter: float | None) -> Estimate:
        """Return an estimate of something proportional to this channel's gain."""
        budget = {} if scatter is None else {"scatter": float(scatter)}
        if self.gain_u95 is not None:
            budget["calibration"] = abs(value) * self.gain_u95
        return Estimate(float(value), budget)

    def height(self, fit: Harmonics) -> Estimate:
        """Return the height of a fit's first harmonic."""
        return self.estimate(2 * fit.amplitudes[0], 2 * fit.scatter[0])


def scanned(record: Record, name: str, window: int = 0, *, per_period: float = 40.0) -> Series:
    """Return a channel's scan. A long one is thinned to so many points a wave, to keep memory bounded."""
    scan = record.windows[window]
    frequency = record.metadata.plan.frequency or 2.0
    every = min(math.ceil(scan.points / _LONG_SCAN), int(scan.rate / (per_period * frequency))) if window == 0 else 1
    return Series(
        name=name,
        values=record.thinned_scan(name, every) if every > 1 else record.scan(name, window),
        unit=record.units[name],
        rate=scan.rate / max(every, 1),
        start=scan.start,
    ).with_accuracy_of(record)


def wave_frequency(record: Record) -> tuple[float | None, list[str]]:
    """Return a regular wave's frequency in Hz: the command's or, on an eccentric, the one that a probe saw."""
    plan = record.metadata.plan
    if plan.character != "regular" or plan.frequency is None:
        return None, []
    probes = record.rig.probes
    if record.rig.wavemaker.eccentric is None or not probes:
        return plan.frequency, []
    name = record.rig.paddle_channel or min(probes, key=lambda name: probes[name])
    series = scanned(record, name)
    found = find_frequency(series.values, rate=series.rate)
    missed = abs(found / plan.frequency - 1) > _TRIM_TOLERANCE
    return found, [f"The eccentric ran at {found:.4g} Hz, not {plan.frequency:.4g} Hz."] if missed else []


def flag_warnings(record: Record) -> list[str]:
    """Return one sentence for each channel's gaps, clipping and overloads."""
    counts: Counter[tuple[str, str]] = Counter()
    spans: dict[tuple[str, str], tuple[float, float]] = {}
    for flag in record.metadata.flags:
        key = (", ".join(flag.channels), flag.what)
        counts[key] += flag.samples
        spans[key] = (spans.get(key, (flag.start,))[0], flag.end)
    return [
        f"{names}: {count} sample{'s are' if count > 1 else ' is'} {_FLAG_WORDS[what]}, "
        f"between {spans[names, what][0]:.2f} and {spans[names, what][1]:.2f} s."
        for (names, what), count in counts.items()
    ]
