"""The peaks of a run-up, a pressure or a load: one for each event."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from controller.analysis.event_analysis import EventAnalysis
from controller.analysis.files import option
from controller.analysis.panels import Curve, Panel, exceedance
from controller.analysis.result import OWN_UNIT, Quantity
from controller.analysis.results import ChannelResult, Scanned
from controller.analysis.series import Series
from controller.analysis.stretch import PlottedResult, SeriesResult
from daq.errors import InputError
from daq.readers.source import Source
from daq.records.record import Record
from daq.records.scan import Window
from daq.schema import Duration, Whole, about
from daq.units import to_si
from hydro.arrays import FloatArray, stretches
from hydro.cleaning.noise import find_rest, noise_of
from hydro.peaks import Peaks, event_period, exceeded, exceeded_scatter, find_peaks

_SHARE = 0.02
_LEAST_PEAK = 0.01
"""Of the highest."""
_ABOVE_NOISE = 6.0
_CLEAR = 0.35
"""How alike a record must be to itself a period later, for that period to beat the one that --waves gives."""
_MOST_MARKS = 300
_PIECE = 1 << 21
_STILL_TIME = 3.0
_MISCOUNTED, _ONE_SIDED = 1.7, 5.0
_KINDS = ("pressure", "runup", "acceleration", "force", "moment")


class PeakStatistics(ChannelResult, PlottedResult):
    """One peak for each event, at least half a period apart."""

    n_peaks: Annotated[int, about("Peaks", "How many are above the threshold.", headline=True)]
    max: Annotated[Quantity, about("Maximum", "The highest peak.", OWN_UNIT, headline=True)]
    p2: Annotated[Quantity, about("2 % value", "What 2 % of the incident waves exceed.", OWN_UNIT, headline=True)]
    p13: Annotated[Quantity, about("Significant peak", "The mean of the highest third of the peaks.", OWN_UNIT)]
    n_incident: Annotated[int | None, about("Incident waves", "How many the 2 % value counts.")] = None
    rise_time: Annotated[Quantity, about("Rise time", "Of the highest peak.", "s")]
    threshold: Annotated[Quantity, about("Threshold", "How far above its still level a peak had to be.", OWN_UNIT)]
    datum: Annotated[
        Quantity | None, about("Datum", "The reading that a file's peaks are measured from.", OWN_UNIT)
    ] = None

    @classmethod
    def of_scan(cls, series: Series, scan: Scanned) -> "PeakStatistics | None":
        """Analyse a run-up, a pressure, an acceleration or a load without a model, from the full stream."""
        if scan.channel is None or scan.record is None or scan.channel.kind not in _KINDS or scan.channel.models:
            return None
        length = series.end - series.start
        period = length / scan.n_waves if scan.n_waves else event_period(series.bridged(), rate=series.rate) or 1.0
        peaks, threshold = _of_stream(scan.record, series, period)
        found = _statistics(series, peaks, threshold, scan.n_waves)
        scan.plots.update(found.plots or {})
        return found


def _of_stream(record: Record, series: Series, period: float) -> tuple[Peaks, float]:
    """Find a scan's peaks in the device's own samples, a piece at a time, and give them from the channel's zero."""
    stream, name = record.samples.stream_of(series.name), series.name

    def read(start: float, length: float) -> FloatArray:
        window = Window(start, 1 / stream.rate, max(round(length * stream.rate), 1))
        return record.samples.calibrated(name, window, low_pass=False)

    still = read(stream.start + 0.1, min(_STILL_TIME, -stream.start - 0.1))
    still = still[np.isfinite(still)] if np.isfinite(still).any() else np.zeros(1)
    level, highest = float(still.mean()), float(np.nanmax(series.values))
    # Without a wait for calm, what should be still water may hold waves.
    noise = min(float(still.std()), max(4 * noise_of(still), _LEAST_PEAK * (highest - level)))
    threshold = max(_ABOVE_NOISE * noise, _LEAST_PEAK * (highest - level), 1e-12)
    found, step, margin = [], _PIECE / stream.rate, 2 * period
    for start in np.arange(series.start, series.end, step):
        first, end = start - margin, min(start + step, series.end)
        values = np.nan_to_num(read(first, end + margin - first) - level)
        peaks = find_peaks(values, rate=stream.rate, period=period, threshold=threshold, noise=noise)
        times = first + peaks.times
        found.append(
            np.array([times - series.start, level + peaks.sizes, peaks.rise_times])[:, (start <= times) & (times < end)]
        )
    return Peaks(*np.concatenate(found, axis=1)), threshold


def _statistics(series: Series, peaks: Peaks, threshold: float, waves: int | None) -> PeakStatistics:
    sizes, count = np.sort(peaks.sizes)[::-1], waves or peaks.sizes.size
    found = PeakStatistics(
        n_peaks=sizes.size,
        max=series.estimate(float(sizes[0] if sizes.size else np.nanmax(series.values)), None),
        p2=series.estimate(exceeded(sizes, _SHARE, count), exceeded_scatter(sizes, _SHARE, count)),
        p13=series.estimate(float(sizes[: max(sizes.size // 3, 1)].mean()) if sizes.size else np.nan, None),
        n_incident=waves,
        rise_time=peaks.rise_times[np.argmax(peaks.sizes)] if sizes.size else np.nan,
        threshold=threshold,
        own_unit=series.unit,
    )
    if np.isnan(found.p2.value):
        found.remarks.append(f"{series.name}: fewer than 2 % of the waves gave a peak, so there is no 2 % value.")
    elif count < 1 / _SHARE:
        found.remarks.append(f"{series.name}: of only {count} waves, the 2 % value is the highest.")
    unit, marks = (
        f"[{series.unit}]",
        Curve("peaks", series.start + peaks.times, peaks.sizes, "points").highest(_MOST_MARKS),
    )
    ranked = Curve("peaks", *exceedance(sizes, count)[::-1], "points")
    return found.show(
        Panel(f"Peaks of {series.name}", "time [s]", unit, [Curve(series.name, series.times, series.values), marks]),
        Panel(f"Exceedance of {series.name}", f"share of the {'waves' if waves else 'peaks'} [%]", unit, [ranked]),
    )


class PeaksAnalysis(EventAnalysis):
    """The highest peak and the 2 % value of a run-up, an impact pressure or a load."""

    waves: Annotated[Annotated[Whole, Field(ge=1)] | None, option("N", "The incident waves that 2 % counts.")] = None
    period: Annotated[Duration | None, option("T", "The waves' period. Peaks are at least half of it apart.")] = None
    threshold: Annotated[str | None, option("V", "How far above its still level a peak must be.")] = None
    datum: Annotated[str | None, option("V", "The reading to measure from, in place of the still level.")] = None

    def of_file(self, source: Source) -> SeriesResult:
        """Take a stored run's scan from its full stream."""
        if source.rig is not None and source.start is None and source.end is None:
            with Record(source.path) as record:
                scan = record.windows[0] if record.windows else record.whole
            source = replace(source, start=scan.start, end=scan.end)
        return super().of_file(source)

    def of_series(self, series: Series, source: Source) -> PeakStatistics:
        """Find the still level and the period, and then the peaks."""
        values, rate = series.bridged(), series.rate
        own_period = self.period or event_period(values, rate=rate, least_likeness=_CLEAR if self.waves else 0.0)
        rest = find_rest(values, least=round((own_period or 1.0) * rate))
        level = np.linspace(rest.first, rest.last, values.size) if rest else np.median(values)
        noise, length = (rest.noise, rest.stop - rest.start) if rest else (noise_of(values), values.size)
        of_count = length / rate / self.waves if self.waves else 0.0
        period = self.period or max(of_count, min(own_period or 0.0, 5 * of_count or np.inf)) or 1.0
        above, datum = values - level, self._in_si("datum", series)
        threshold = self._in_si("threshold", series) or max(_ABOVE_NOISE * noise, _LEAST_PEAK * above.max())
        peaks = find_peaks(above, rate=rate, period=period, threshold=threshold, noise=noise)
        from_zero = datum is None and (rest is None or source.rig is not None)
        base = level if datum is None and not from_zero else datum or 0.0
        lift = np.broadcast_to(level - base, values.shape)[np.round(peaks.times * rate).astype(int)]
        peaks = replace(peaks, sizes=peaks.sizes + lift)
        found = _statistics(replace(series, values=series.values - base), peaks, threshold, self.waves)
        found.datum = Quantity(value=float(np.mean(base)))
        found.warnings += self._doubts(series, found, is_level_unknown=from_zero and source.rig is None)
        if not self.period and own_period and of_count > _MISCOUNTED * own_period:
            found.warnings.append(
                f"{series.name} repeats every {own_period:.3g} s, but {self.waves} waves would be {of_count:.3g} s "
                "each, so peaks may have been missed. Check --waves, or give --period."
            )
        if -above.min() > max(_ONE_SIDED * above.max(), 2 * threshold):
            found.warnings.append(f"{series.name} goes far further down than up. Is its gain's sign right?")
        return found

    def _doubts(self, series: Series, found: PeakStatistics, *, is_level_unknown: bool) -> Iterator[str]:
        if is_level_unknown:
            yield f"{series.name} shows no still water, so its peaks are from its own zero. --datum gives another."
        if self.waves is None and found.n_peaks:
            yield "The 2 % value counts the peaks, which is too high if some waves gave none. Give --waves."
        elif self.waves is not None and found.n_peaks > 1.2 * self.waves:
            yield f"There are {found.n_peaks} peaks in {self.waves} waves. Check --waves, or give --period."
        is_top = series.values == np.nanmax(series.values)
        if found.n_peaks and np.any(is_top[1:] & is_top[:-1]) and len(stretches(is_top)) > 1:
            yield f"{series.name} is clipped: {len(stretches(is_top))} peaks stop at the same reading."
        elif found.rise_time.value * series.rate < 2:
            yield "The highest peak rises in under two samples. It may be a spike, or higher than the samples show."

    def _in_si(self, key: str, series: Series) -> float | None:
        try:
            return None if (written := getattr(self, key)) is None else to_si(written, series.unit)
        except InputError as error:
            raise InputError(error.message, source=f"--{key}") from None


ANALYSIS, CHANNEL_RESULT = PeaksAnalysis, PeakStatistics
