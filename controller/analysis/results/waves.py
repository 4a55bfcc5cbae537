"""Wave heights and periods of one channel."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, SkipValidation

from controller.analysis.channels import Wanted
from controller.analysis.files import ChannelOption, option
from controller.analysis.panels import Curve, Panel, exceedance, rounded
from controller.analysis.result import OWN_UNIT, Quantity
from controller.analysis.results import ChannelResult, Scanned
from controller.analysis.series import LONG_SCAN, Series
from controller.analysis.series_analysis import SeriesAnalysis
from daq.readers.source import Source
from daq.schema import about
from daq.units import show
from hydro.arrays import FloatArray, floats, stretches, varying_series
from hydro.cleaning.bands import Bands, split_bands
from hydro.crossings import WaveTrain, regular_waves, zero_crossing_waves
from hydro.peaks import exceeded, exceeded_scatter
from hydro.segments.frequency import wave_frequency
from hydro.spectrum import Spectrum, estimate_spectrum
from hydro.uncertainty import batch_scatter

_SEA_BATCH = 8
"""Waves come in groups, so a batch of fewer than this is not independent of the next."""
_FEWEST_A_WAVE = 4.0
_STILL_COUNTED = "the waves hardly stand out, so noise, still water or drift may have been counted as waves."
_LONG_BELOW = 0.5
"""Of the frequency of the peak, or of a swell beneath it."""


class WaveStatistics(ChannelResult):
    """Zero-crossing and spectral statistics."""

    n_waves: Annotated[int, about("Waves", "The number of whole waves between up-crossings of the mean.")]
    h_mean: Annotated[Quantity, about("Mean height", "The mean height of those waves.", OWN_UNIT)]
    h13: Annotated[Quantity, about("H1/3", "The mean height of the highest third.", OWN_UNIT)]
    h110: Annotated[Quantity, about("H1/10", "The mean height of the highest tenth.", OWN_UNIT)]
    h2: Annotated[
        Quantity, about("H2%", "The height that 2 % of the waves exceed; of under 50, the highest.", OWN_UNIT)
    ]
    h_max: Annotated[Quantity, about("Hmax", "The height of the highest wave.", OWN_UNIT)]
    hm0: Annotated[Quantity, about("Hm0", "Four times the standard deviation of the waves.", OWN_UNIT, headline=True)]
    tz: Annotated[Quantity, about("Tz", "The mean period between up-crossings.", "s")]
    tp: Annotated[Quantity, about("Tp", "The period of the spectrum's peak.", "s")]
    tm02: Annotated[Quantity, about("Tm02", "The mean period √(m₀/m₂).", "s")]
    tm_10: Annotated[Quantity, about("Tm−1,0", "The energy period m₋₁/m₀, without the long waves.", "s")]
    lower_frequency: Annotated[Quantity, about("Lower frequency", "Where the band of Tm−1,0 begins.", "Hz")]
    spectral_width: Annotated[Quantity, about("Spectral width", "ε = √(1 − m₂²/(m₀m₄)).", "1")]
    upper_frequency: Annotated[Quantity, about("Upper frequency", "Where the spectrum's moments stop.", "Hz")]
    hm0_long: Annotated[Quantity | None, about("Long-wave Hm0", "Of any seiche, drift or long waves.", OWN_UNIT)] = None
    heights: SkipValidation[list[float]] = Field(default=[], exclude=True)

    @classmethod
    def of_scan(cls, series: Series, scan: Scanned) -> "WaveStatistics | None":
        """Analyse a wave probe."""
        if not scan.is_waves:
            return None
        found = wave_statistics(series)
        if scan.record is not None and scan.record.metadata.plan.character == "transient":
            # A passing wave is meant to have still water around it.
            found.remarks += [text for text in found.warnings if _STILL_COUNTED in text]
            found.warnings = [text for text in found.warnings if _STILL_COUNTED not in text]
        if series.kind == "random":
            heights, shares = exceedance(found.heights, found.n_waves)
            scan.plots["exceedance"] = {"height": rounded(heights), "share": rounded(shares)}
        return found


def wave_statistics(series: Series, *, plain: bool = False) -> WaveStatistics:
    """Return the statistics of a series' waves. Unless they are to be `plain`, noise and long waves are left out."""
    varying_series(series.values)
    rate, frequency, is_sea = series.rate, _own_frequency(series), series.kind == "random"
    is_regular, is_steady = series.kind == "regular", series.kind in ("regular", "random")
    bands, values = None, series.values
    if frequency and not plain:
        bands = split_bands(values, rate=rate, frequency=frequency, regular=is_regular, keep_long=not is_steady)
        values = bands.waves
    if frequency and bands and is_regular:
        train = regular_waves(values, rate=rate, frequency=frequency, noise=bands.noise_left)
    else:
        train = zero_crossing_waves(values, rate=rate) if is_steady or not bands else _unsteady_waves(values, rate)
    spectrum = estimate_spectrum(
        values, rate=rate, near=(bands.lowest_peak if bands else frequency) if is_steady else None
    )
    count, squares = (
        train.heights.size,
        _mean_squares(values if bands else values - np.nanmean(values), train.tz * rate),
    )
    # Part of a period would bias the variance of a few regular waves.
    size = 4 * float(np.sqrt(squares.mean())) if is_regular and not plain and squares.size else spectrum.hm0

    def of_waves(batch: slice) -> list[float]:
        part, own = WaveTrain(train.heights[batch], train.periods[batch]), squares[batch]
        return [part.h_mean, part.h13, 4 * float(np.sqrt(own.mean())) if own.size else size, part.tz]

    scatter = batch_scatter(of_waves, count, least=max(count // 10, _SEA_BATCH if is_sea else 1))
    h_mean, h13, hm0, tz = [None] * 4 if scatter is None else scatter.tolist()
    hm0 = spectrum.hm0_scatter(np.isfinite(values).sum() / rate) if is_sea else hm0
    lowest = _LONG_BELOW * min(spectrum.peak_frequency, bands.lowest_peak if bands else np.inf)
    found = WaveStatistics(
        n_waves=count,
        h_mean=series.estimate(train.h_mean, h_mean),
        h13=series.estimate(train.h13, h13),
        h110=series.estimate(train.h110, None),
        h2=series.estimate(exceeded(train.heights, 0.02, count), exceeded_scatter(train.heights, 0.02, count)),
        h_max=series.estimate(train.h_max, None),
        hm0=series.estimate(size, hm0),
        tz=(train.tz, tz),
        tp=spectrum.tp,
        tm02=spectrum.tm02,
        tm_10=spectrum.tm_10(lowest),
        lower_frequency=lowest,
        spectral_width=spectrum.width,
        upper_frequency=spectrum.upper_frequency,
        hm0_long=bands.long_hm0 if bands and is_steady else None,
        heights=train.heights.tolist(),
        own_unit=series.unit,
        warnings=[f"{series.name}: {text}" for text in _doubts(series, train, spectrum, bands)],
        panels=[_spectrum_panel(series, spectrum, bands)],
    )
    if bands and bands.has_long_waves:
        long = show(bands.long_hm0, series.unit)
        found.remarks.append(f"A seiche, a drift or long waves, of Hm0 {long}, were left out of the other results.")
    return found


def _unsteady_waves(values: FloatArray, rate: float) -> WaveTrain:
    """Return the whole waves or else a solitary one, which rises from one level, and has no period."""
    present = values[np.isfinite(values)]
    level, size = present[[0, -1]].mean(), np.ptp(present)
    is_solitary = abs(present[0] - present[-1]) < 0.2 * size and level - present.min() < 0.15 * size
    humps = stretches(present > level + 0.4 * size)
    if is_solitary and len(humps) in (1, 2):  # a second is its echo
        return WaveTrain(np.array([np.ptp(present[: humps[0].stop])]), np.array([np.nan]))
    return zero_crossing_waves(values, rate=rate)


def _own_frequency(series: Series) -> float | None:
    """Return the frequency that the samples themselves show, if it is near the one expected, or a harmonic of it."""
    if not series.frequency or np.isfinite(series.values).sum() < 16:
        return None
    own = wave_frequency(series.values, rate=series.rate)
    own /= max(round(own / series.frequency), 1) if series.kind == "regular" else 1
    return own if abs(own / series.frequency - 1) < (0.03 if series.kind == "regular" else 0.3) else series.frequency


def _mean_squares(values: FloatArray, per_period: float) -> FloatArray:
    """Return the mean square of each whole period that has no gap."""
    edges, is_gap = np.arange(0, values.size + 1e-3, per_period if per_period > 0 else values.size), np.isnan(values)
    sums, gaps = (
        np.diff(np.interp(edges, np.arange(values.size + 1), np.concatenate([[0], np.cumsum(one)])))
        for one in (np.where(is_gap, 0.0, values**2), is_gap)
    )
    return floats(sums[gaps == 0] / per_period)


def _doubts(series: Series, train: WaveTrain, spectrum: Spectrum, bands: Bands | None) -> Iterator[str]:
    is_noisy = bands is not None and bands.noise_left > 0.06 * spectrum.hm0
    if is_noisy or train.tz < (0.35 if bands else 0.5) * spectrum.tp:
        yield _STILL_COUNTED
    elif series.rate * train.tz < _FEWEST_A_WAVE:
        yield f"a wave has only {series.rate * train.tz:.1f} samples, too few for its height. Is it only noise?"
    is_drift = bands is None or not bands.has_long_waves or bands.long_frequency < spectrum.peak_frequency / 40
    if bands is not None and not is_drift and bands.long_hm0 > spectrum.hm0:
        yield "the long waves that were left out are higher than the waves. If they are meant, give --frequency."


def _spectrum_panel(series: Series, spectrum: Spectrum, bands: Bands | None) -> Panel:
    shown = spectrum.frequency <= 5 * spectrum.peak_frequency
    title = f"Spectrum{' without the long waves' * bool(bands and bands.has_long_waves)}"
    peak = Curve(f"Tp {spectrum.tp:.4g} s", [spectrum.peak_frequency] * 2, [0, spectrum.density.max()], "fit")
    curves = [Curve("", spectrum.frequency[shown], spectrum.density[shown]), peak]
    return Panel(title, "frequency [Hz]", f"[{series.unit}²/Hz]", curves)


class WavesAnalysis(SeriesAnalysis):
    """Wave heights and periods, by zero up-crossings and from the spectrum."""

    channel: ChannelOption = None
    crossings: Annotated[
        Literal["main", "plain"], option("", "plain counts every up-crossing of the mean, and filters nothing.")
    ] = "main"

    def channels(self, source: Source) -> Wanted:
        """Return the one channel."""
        return [(self.channel, None)]

    def of_series(self, series: list[Series], source: Source) -> WaveStatistics:
        """Analyse it."""
        is_plain = self.crossings == "plain"
        is_sea = series[0].kind == "random" and not is_plain
        found = wave_statistics(series[0].thinned(40, beyond=LONG_SCAN) if is_sea else series[0], plain=is_plain)
        if series[0].unit != "m":
            found.warnings.append(f"{series[0].name} is in {series[0].unit}, not a length, and so are its heights.")
        return found


ANALYSIS, CHANNEL_RESULT = WavesAnalysis, WaveStatistics
