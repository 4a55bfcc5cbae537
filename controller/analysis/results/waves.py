"""Wave heights and periods of one channel."""

from typing import Annotated

import numpy as np

from controller.analysis.files import Analysis, ChannelOption, read_series
from controller.analysis.result import OWN_UNIT, Quantity
from controller.analysis.results import ChannelResult
from controller.analysis.series import Series
from daq.readers.source import Source
from daq.schema import about
from hydro.crossings import WaveTrain, zero_crossing_waves
from hydro.spectrum import estimate_spectrum
from hydro.uncertainty import batch_scatter


class WaveStatistics(ChannelResult):
    """Zero-crossing and spectral statistics."""

    n_waves: Annotated[int, about("Waves", "The number of whole waves between up-crossings of the mean.")]
    h_mean: Annotated[Quantity, about("Mean height", "The mean height of those waves.", OWN_UNIT)]
    h13: Annotated[Quantity, about("H1/3", "The mean height of the highest third.", OWN_UNIT)]
    h_max: Annotated[Quantity, about("Hmax", "The height of the highest wave.", OWN_UNIT)]
    hm0: Annotated[Quantity, about("Hm0", "Four times the standard deviation.", OWN_UNIT, headline=True)]
    tz: Annotated[Quantity, about("Tz", "The mean period between up-crossings.", "s")]
    tp: Annotated[Quantity, about("Tp", "The period of the spectrum's peak.", "s")]
    tm02: Annotated[Quantity, about("Tm02", "The mean period √(m₀/m₂).", "s")]
    spectral_width: Annotated[Quantity, about("Spectral width", "ε = √(1 − m₂²/(m₀m₄)).", "1")]
    upper_frequency: Annotated[Quantity, about("Upper frequency", "Where the spectrum's moments stop.", "Hz")]

    @classmethod
    def of_scan(cls, series: Series, *, frequency: float | None, is_waves: bool) -> "WaveStatistics | None":
        """Analyse a wave probe."""
        return wave_statistics(series) if is_waves else None


def wave_statistics(series: Series) -> WaveStatistics:
    """Return zero-crossing and spectral statistics."""
    train = zero_crossing_waves(series.values, rate=series.rate)
    spectrum = estimate_spectrum(series.values, rate=series.rate)
    count, per_wave, level = train.heights.size, train.tz * series.rate, np.nanmean(series.values)

    def of_waves(batch: slice) -> list[float]:
        part = WaveTrain(train.heights[batch], train.periods[batch])
        samples = series.values[round(batch.start * per_wave) : round(batch.stop * per_wave)]
        present = samples[np.isfinite(samples)]
        hm0 = 4 * np.sqrt(np.mean((present - level) ** 2)) if present.size else spectrum.hm0
        return [part.h_mean, part.h13, float(hm0), part.tz]

    scatter = batch_scatter(of_waves, count, least=max(count // 10, 1))
    h_mean, h13, hm0, tz = [None] * 4 if scatter is None else scatter.tolist()
    doubt = f"{series.name}: Tz is under half of Tp, so noise, still water or drift is being counted as waves."
    return WaveStatistics(
        n_waves=count,
        h_mean=series.estimate(train.h_mean, h_mean),
        h13=series.estimate(train.h13, h13),
        h_max=series.estimate(train.h_max, None),
        hm0=series.estimate(spectrum.hm0, hm0),
        tz=(train.tz, tz),
        tp=spectrum.tp,
        tm02=spectrum.tm02,
        spectral_width=spectrum.width,
        upper_frequency=spectrum.upper_frequency,
        own_unit=series.unit,
        warnings=[doubt] if train.tz < 0.5 * spectrum.tp else [],
    )


class WavesAnalysis(Analysis):
    """Wave heights and periods, by zero up-crossings and from the spectrum."""

    channel: ChannelOption = None

    def of_file(self, source: Source) -> WaveStatistics:
        """Analyse one channel."""
        (series,), stretch = read_series(source, [(self.channel, None)])
        found = wave_statistics(series)
        found.stretch = stretch
        if series.unit != "m":
            found.warnings.append(f"{series.name} is in {series.unit}, not a length, and so are its heights.")
        return found


ANALYSIS, CHANNEL_RESULT = WavesAnalysis, WaveStatistics
