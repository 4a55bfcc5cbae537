"""Amplitudes and phases of one periodic channel."""

from typing import Annotated

import numpy as np
from pydantic import Field

from controller.analysis.files import Analysis, ChannelOption, FrequencyOption, option, read_series
from controller.analysis.result import OWN_UNIT, Quantity
from controller.analysis.results import ChannelResult
from controller.analysis.series import Series
from daq.readers.source import Source
from daq.schema import about
from hydro.harmonics import Harmonics

_PERIODIC_SHARE = 0.6


class HarmonicContent(ChannelResult):
    """A fit of Σ aₙ cos(nωt − φₙ) on the record's own time axis."""

    frequency: Annotated[Quantity, about("Frequency", "The fundamental.", "Hz")]
    period: Annotated[Quantity, about("Period", "One over the fundamental.", "s")]
    mean: Annotated[Quantity, about("Mean", "The mean level.", OWN_UNIT)]
    amplitudes: Annotated[list[Quantity], about("Amplitude", "Of each harmonic, from the first.", OWN_UNIT)]
    phases: Annotated[list[Quantity], about("Phase", "The lag φₙ of each harmonic.", "rad")]
    explained: Annotated[Quantity, about("Explained", "The share of the variance that the fit accounts for.", "1")]
    height: Annotated[Quantity | None, about("Height", "Twice a probe's first amplitude.", "m", headline=True)] = None

    @classmethod
    def of_scan(cls, series: Series, *, frequency: float | None, is_waves: bool) -> "HarmonicContent | None":
        """Analyse any channel in regular waves."""
        if frequency is None:
            return None
        return harmonic_content(series, series.harmonics(frequency), with_height=is_waves)


def harmonic_content(series: Series, fit: Harmonics, *, with_height: bool = False) -> HarmonicContent:
    """Return a fit with its uncertainties."""
    orders = np.arange(1, fit.amplitudes.size + 1)
    swing = np.minimum(fit.scatter / np.maximum(fit.amplitudes, 1e-300), np.pi)
    swing = np.minimum(np.hypot(swing, 2 * np.pi * fit.frequency * orders * series.timing_u95), np.pi)
    doubt = f"{series.name}: harmonics of {fit.frequency:.4g} Hz explain only {fit.explained:.0%} of the signal."
    return HarmonicContent(
        frequency=fit.frequency,
        period=1 / fit.frequency,
        mean=fit.mean,
        amplitudes=list(map(series.estimate, fit.amplitudes, fit.scatter)),
        phases=list(zip(fit.phases, swing, strict=True)),
        explained=fit.explained,
        height=series.height(fit) if with_height else None,
        own_unit=series.unit,
        warnings=[doubt] if fit.explained < _PERIODIC_SHARE else [],
    )


class HarmonicsAnalysis(Analysis):
    """Amplitudes and phases of a periodic record. Its frequency is found unless it is given."""

    channel: ChannelOption = None
    frequency: FrequencyOption = None
    count: Annotated[int, Field(ge=1, le=50), option("N", "How many harmonics.")] = 5

    def of_file(self, source: Source) -> HarmonicContent:
        """Analyse one channel."""
        (series,), stretch = read_series(source, [(self.channel, None)], self.frequency)
        found = harmonic_content(series, series.harmonics(self.frequency, self.count))
        found.stretch = stretch
        return found


ANALYSIS, CHANNEL_RESULT = HarmonicsAnalysis, HarmonicContent
