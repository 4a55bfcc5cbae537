"""One channel's evenly spaced samples in SI, with what is known of their accuracy."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from daq.records.metadata import Flag
from daq.records.record import Record
from daq.records.resampling import resample
from hydro.arrays import FloatArray, stretches, varying_series
from hydro.cleaning.bridging import mend
from hydro.cleaning.faults import Fault, FaultKind, find_faults
from hydro.cleaning.velocity_spikes import find_velocity_spikes
from hydro.harmonics import Harmonics, find_frequency, fit_harmonics
from hydro.segments.steady import Kind, Segment
from hydro.uncertainty import UNKNOWN, Estimate

LONG_SCAN = 1 << 16
_TRIM_TOLERANCE = 0.002
_OF_ABSORPTION = {"cut-out": "was cut out", "scaled down": "was scaled down", "drifting": "saw a drift"}
_FLAG_WORDS = {
    "gap": "missing",
    "clipped": "clipped",
    "poor": "poor, with a low correlation or SNR, and bridged or left out",
    "overload": "beyond the overload limit",
}


@dataclass(frozen=True)
class Repair:
    """A fault from one time to another in s, and whether it was bridged or left out."""

    kind: FaultKind
    start: float
    end: float
    is_bridged: bool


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
    """Against the run's time."""
    clock: str = ""
    clock_u95: float = 0.0
    """The device that timed it, and the part of `timing_u95` that all of that device's channels share."""
    kind: Kind | None = None
    """What its waves are, where that is known."""
    frequency: float | None = None
    """About that of its waves, in Hz."""
    repairs: tuple[Repair, ...] = ()

    @property
    def times(self) -> FloatArray:
        """The time of each sample in s."""
        return self.start + np.arange(self.values.size) / self.rate

    @property
    def end(self) -> float:
        """The time of the last sample in s."""
        return self.start + (self.values.size - 1) / self.rate

    def during(self, part: Segment) -> "Series":
        """Return a segment's samples, with what it says of their waves."""
        cut = replace(self, values=self.values[part.start : part.stop], start=self.start + part.start / self.rate)
        repairs = tuple(one for one in self.repairs if one.end >= cut.start and one.start <= cut.end)
        return replace(cut, kind=part.kind, frequency=part.frequency, repairs=repairs)

    def thinned(self, per_period: float, beyond: int = LONG_SCAN // 4) -> "Series":
        """Return a series that is `beyond` a length low-passed, at no fewer than so many points a wave."""
        size = self.values.size
        every = min(math.ceil(size / beyond), int(self.rate / per_period / (self.frequency or self.rate)))
        if every < 2:
            return self
        values = resample(lambda first, stop: self.values[first:stop], size, np.arange(0.0, size, every), ratio=every)
        return replace(self, values=values, rate=self.rate / every)

    def mended(self, frequency: float) -> "Series":
        """Return the series with its faults bridged or left out, given its waves' frequency in Hz.

        Only an elevation or a velocity is searched, since a load or a pressure may have real spikes.
        """
        values, per_period, is_gap = self.values, self.rate / frequency, ~np.isfinite(self.values)
        if values.size - is_gap.sum() < 16 or self.unit not in ("m", "m/s"):
            return self
        if self.unit == "m":
            faults = find_faults(values, per_period=per_period)
        else:
            faults, per_period = find_velocity_spikes(values), max(per_period, 40)
        faults += [Fault("gap", part) for part in stretches(is_gap)] if is_gap.any() else []
        if not faults:
            return self
        values, times = mend(values, faults, per_period=per_period), self.times
        repairs = [
            Repair(kind, times[part][0], times[part][-1], bool(np.isfinite(values[part]).all()))
            for kind, part in faults
        ]
        return replace(self, values=values, repairs=(*self.repairs, *sorted(repairs, key=attrgetter("start"))))

    def bridged(self) -> FloatArray:
        """Return the samples with a straight line across each gap."""
        present = np.isfinite(varying_series(self.values, least=16))
        return self.values if present.all() else np.interp(self.times, self.times[present], self.values[present])

    def fundamental(self) -> float:
        """Return the frequency of its regular waves in Hz."""
        return find_frequency(self.values, rate=self.rate, near=self.frequency if self.kind == "regular" else None)

    def delayed(self, seconds: float) -> FloatArray:
        """Return the samples as they would be if the signal came so much later; NaN where that is not known."""
        index, size = np.arange(self.values.size) - seconds * self.rate, self.values.size
        shifted = resample(lambda first, stop: self.values[first:stop], size, index)
        return np.where((index >= 2) & (index <= size - 4), shifted, np.nan) if seconds else self.values

    def harmonics(self, frequency: float | None, count: int = 5) -> Harmonics:
        """Fit harmonics of a frequency in Hz, or of the one that is found."""
        frequency = frequency or self.fundamental()
        return fit_harmonics(self.values, rate=self.rate, frequency=frequency, count=count, start=self.start)

    def with_accuracy_of(self, record: Record) -> "Series":
        """Return the series with the accuracy that a record gives for its channel."""
        conversion, stream = record.samples.conversions[self.name], record.samples.stream_of(self.name)
        timing = math.hypot(stream.timing_u95, conversion.delay_u95 or 0.0)
        return replace(
            self, gain_u95=conversion.gain_u95, timing_u95=timing, clock=stream.name, clock_u95=stream.timing_u95
        )

    def estimate(self, value: float, scatter: float | None) -> Estimate:
        """Return an estimate of something proportional to this channel's gain."""
        gain = UNKNOWN if self.gain_u95 is None else abs(value) * self.gain_u95
        return Estimate(float(value), {"scatter": UNKNOWN if scatter is None else float(scatter), "calibration": gain})

    def height(self, fit: Harmonics) -> Estimate:
        """Return the height of a fit's first harmonic."""
        return self.estimate(2 * fit.amplitudes[0], 2 * fit.scatter[0])


def unknown_gains(channels: Iterable[Series]) -> list[str]:
    """Name the source of uncertainty that is unknown where some channels have no calibration."""
    is_known = {one.name: one.gain_u95 is not None for one in channels}
    return (
        [f"calibration of {name}" for name in is_known if not is_known[name]]
        if any(is_known.values())
        else ["calibration"]
    )


def scanned(record: Record, name: str, window: int = 0, *, per_period: float = 40.0) -> Series:
    """Return a channel's scan, mended if it is a wave probe's.

    A long one is thinned to so many points a wave, to keep memory bounded.
    """
    scan, frequency = record.windows[window], record.metadata.plan.frequency or 2.0
    every = min(math.ceil(scan.points / LONG_SCAN), int(scan.rate / (per_period * frequency))) if window == 0 else 1
    values = record.thinned_scan(name, every) if every > 1 else record.scan(name, window)
    series = Series(name, values, record.units[name], scan.rate / max(every, 1), scan.start)
    series = as_planned(series.with_accuracy_of(record), record)
    return series.mended(frequency) if name in record.rig.probes and series.kind in ("regular", "random") else series


def as_planned(series: Series, record: Record) -> Series:
    """Return a scan's series with what the run's plan says of its waves. A towed probe meets them at another rate."""
    plan = record.metadata.plan
    kinds: dict[str, Kind] = {"regular": "regular", "random": "random", "still": "still water"}
    is_towed = record.rig.channels[series.name].mount == "carriage" and any(
        one.axis == "carriage" for one in plan.moves
    )
    return (
        series
        if is_towed or plan.outside_waves
        else replace(series, kind=kinds.get(plan.character, "unsteady"), frequency=plan.frequency)
    )


def wave_frequency(record: Record) -> tuple[float | None, list[str]]:
    """Return a regular wave's frequency in Hz: the command's or, on an eccentric, the one that a probe saw."""
    plan = record.metadata.plan
    if plan.character != "regular" or plan.frequency is None:
        return None, []
    probes = record.rig.probes
    if record.rig.eccentric is None or not probes:
        return plan.frequency, []
    name = record.rig.paddle_channel or min(probes, key=lambda name: probes[name])
    series = scanned(record, name)
    found = find_frequency(series.values, rate=series.rate)
    missed = abs(found / plan.frequency - 1) > _TRIM_TOLERANCE
    return found, [f"The eccentric ran at {found:.4g} Hz, not {plan.frequency:.4g} Hz."] if missed else []


def flag_warnings(record: Record) -> list[str]:
    """Return a sentence for each channel's flags, each cause that absorption gave, and each device without a clock."""
    counts: Counter[tuple[str, str]] = Counter()
    spans: dict[tuple[str, str], tuple[float, float]] = {}
    causes: dict[tuple[str, str], list[Flag]] = {}
    for flag in record.metadata.flags:
        if flag.cause:
            causes.setdefault((flag.what, flag.cause), []).append(flag)
            continue
        key = (", ".join(flag.channels), flag.what)
        counts[key] += flag.samples
        spans[key] = (spans.get(key, (flag.start,))[0], flag.end)
    clocks = [
        f"The samples of {one.name} were timed as they arrived. They came at {one.rate:.5g} Hz, and their times are "
        f"known to ±{one.timing_u95 * 1000:.0f} ms, which limits any phase against another device."
        for one in record.samples.streams.values()
        if one.timing == "arrival"
    ]
    flagged = [
        f"{names}: {count} sample{'s are' if count > 1 else ' is'} {_FLAG_WORDS.get(what, f'flagged as {what}')}, "
        f"between {spans[names, what][0]:.2f} and {spans[names, what][1]:.2f} s."
        for (names, what), count in counts.items()
    ]
    absorption = [f"Absorption {_OF_ABSORPTION[what]} {_when(on)}: {cause}." for (what, cause), on in causes.items()]
    return flagged + absorption + clocks


def _when(flags: list[Flag]) -> str:
    span = f"{flags[0].start:.1f} to {flags[-1].end:.1f} s"
    total = sum(one.end - one.start for one in flags)
    return f"from {span}" if len(flags) == 1 else f"{len(flags)} times, for {total:.0f} s in all, from {span}"
