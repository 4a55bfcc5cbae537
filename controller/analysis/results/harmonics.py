"""Amplitudes and phases of one periodic channel."""

from typing import Annotated

import numpy as np
from pydantic import Field

from controller.analysis.channels import Wanted
from controller.analysis.files import ChannelOption, option
from controller.analysis.panels import Curve, Panel
from controller.analysis.result import OWN_UNIT, Quantity
from controller.analysis.results import ChannelResult, Scanned
from controller.analysis.series import Series
from controller.analysis.series_analysis import SeriesAnalysis
from daq.readers.source import Source
from daq.schema import about
from hydro.harmonics import Harmonics
from hydro.uncertainty import Estimate

_PERIODIC_SHARE = 0.6
_DRAWN_PERIODS = 6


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
    def of_scan(cls, series: Series, scan: Scanned) -> "HarmonicContent | None":
        """Analyse any channel in regular waves."""
        if scan.frequency is None or (scan.channel and scan.channel.kind in ("overtopping", "other")):
            return None
        found = harmonic_content(series, series.harmonics(scan.frequency), with_height=scan.is_waves)
        return found if scan.is_waves else found.model_copy(update={"warnings": []})


def harmonic_content(series: Series, fit: Harmonics, *, with_height: bool = False) -> HarmonicContent:
    """Return a fit with its uncertainties."""
    orders = np.arange(1, fit.amplitudes.size + 1)
    swing = np.minimum(fit.scatter / np.maximum(fit.amplitudes, 1e-300), np.pi)
    late = 2 * np.pi * fit.frequency * orders * series.timing_u95
    late = np.minimum(late, np.sqrt(np.pi**2 - swing**2))  # a phase cannot be off by more than π
    budgets = (
        {"scatter": a, **({"timing": b} if b else {})} for a, b in zip(swing.tolist(), late.tolist(), strict=True)
    )
    doubt = f"{series.name}: harmonics of {fit.frequency:.4g} Hz explain only {fit.explained:.0%} of the signal."
    return HarmonicContent(
        frequency=fit.frequency,
        period=1 / fit.frequency,
        mean=fit.mean,
        amplitudes=list(map(series.estimate, fit.amplitudes, fit.scatter)),
        phases=list(map(Estimate, fit.phases.tolist(), budgets)),
        explained=fit.explained,
        height=series.height(fit) if with_height else None,
        own_unit=series.unit,
        warnings=[doubt] if fit.explained < _PERIODIC_SHARE else [],
    )


def fit_panel(series: Series, fit: Harmonics) -> Panel:
    """Show the first periods of a series beside its harmonics."""
    shown = slice(int(_DRAWN_PERIODS * series.rate / fit.frequency) + 1)
    time, orders = series.times[shown], np.arange(1, fit.amplitudes.size + 1)
    fitted = fit.mean + fit.amplitudes @ np.cos(
        2 * np.pi * fit.frequency * np.outer(orders, time) - fit.phases[:, None]
    )
    curves = [Curve("measured", time, series.values[shown]), Curve("fit", time, fitted, "fit")]
    return Panel(f"Harmonics of {fit.frequency:.5g} Hz", "time [s]", f"[{series.unit}]", curves)


class HarmonicsAnalysis(SeriesAnalysis):
    """Amplitudes and phases of a periodic record. Its frequency is found unless it is given."""

    channel: ChannelOption = None
    count: Annotated[int, Field(ge=1, le=50), option("N", "How many harmonics.")] = 5

    def channels(self, source: Source) -> Wanted:
        """Return the one channel."""
        return [(self.channel, None)]

    def of_series(self, series: list[Series], source: Source) -> HarmonicContent:
        """Analyse it."""
        fit = series[0].harmonics(self.frequency, self.count)
        found = harmonic_content(series[0], fit)
        found.panels.append(fit_panel(series[0], fit))
        return found


ANALYSIS, CHANNEL_RESULT = HarmonicsAnalysis, HarmonicContent
