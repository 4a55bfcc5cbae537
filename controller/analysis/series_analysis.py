"""The one road from a file's samples in time to results: mend them, find the steady waves, and analyse those."""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated, ClassVar, cast, get_type_hints

import numpy as np

from controller.analysis.channels import Channels, Wanted, read_series
from controller.analysis.files import Analysis, FrequencyOption, ScaleOption, option
from controller.analysis.flaws import flaws
from controller.analysis.panels import Band, Curve, Panel
from controller.analysis.plotting import USED
from controller.analysis.remarks import explain_choice, explain_window
from controller.analysis.result import Result, without_plots
from controller.analysis.series import Series
from controller.analysis.stretch import SeriesResult, Stretch
from daq.readers.source import Source
from daq.schema import Positive
from daq.table import Column
from hydro.arrays import AnalysisError
from hydro.segments.choice import chosen_stretch, main_train
from hydro.segments.frequency import wave_frequency
from hydro.segments.steady import Segment
from hydro.segments.trains import Train, find_trains

_FEWEST_SAMPLES = 16
_MOST_DRAWN = 4


class SeriesAnalysis(Analysis):
    """An analysis of samples in time. Each kind says which channels it needs, and analyses one stretch of them."""

    usual_unit: ClassVar[str] = "m"
    frequency: FrequencyOption = None
    gain_uncertainty: Annotated[Positive | None, option("U", "Of every channel at 95 %, such as '1 %'.")] = None
    as_recorded: Annotated[bool, option("", "Mend no spike, drop-out, held reading or gap.")] = False
    scale: ScaleOption = None

    def channels(self, source: Source) -> Wanted:
        """Return the channels to read. The first shows where the waves are."""
        raise NotImplementedError

    def of_series(self, series: list[Series], source: Source) -> SeriesResult:
        """Analyse one stretch of those channels."""
        raise NotImplementedError

    def trains(self, series: list[Series], source: Source) -> list[Train]:
        """Find the trains of waves."""
        return find_trains(series[0].values, rate=series[0].rate, frequency=self.frequency)

    def of_train(self, whole: list[Series], train: Train, source: Source) -> SeriesResult:
        """Analyse the best stretch of a train."""
        return self.of_segment(whole, chosen_stretch(train, whole[0].rate), source)

    def cut(self, whole: list[Series], segment: Segment, source: Source) -> list[Series]:
        """Return each channel's samples of a segment."""
        return [one.during(segment) for one in whole]

    def of_segment(self, whole: list[Series], segment: Segment, source: Source) -> SeriesResult:
        """Analyse some of the samples, and say what was wrong with them."""
        series = self.cut(whole, segment, source)
        if segment.frequency and not self.as_recorded:  # a velocity's spikes are judged by the waves' own spread
            series = [one.mended(segment.frequency) if one.unit == "m/s" else one for one in series]
        found, stretch = self.of_series(series, source), Stretch.of(series, warn_of_gaps=source.rig is None)
        for one in series:
            is_mended = one.unit in ("m", "m/s") and bool(segment.frequency) and not self.as_recorded
            stretch.warnings += flaws(Column(one.name, one.unit, one.values), one.times, is_mended=is_mended)
        if found.stretch is not None:  # the analysis could use only part of it
            stretch.start, stretch.end = found.stretch.start, found.stretch.end
        stretch.remarks = found.remarks or None
        found.stretch = stretch
        return found

    def of_file(self, source: Source) -> SeriesResult:
        """Analyse the window that was given, or else the steady waves that are found."""
        read = read_series(source, self.channels(source), usual=self.usual_unit)
        whole, trains = self._examine(read, source)
        first, main = whole[0], main_train(trains) if trains else None
        if main is None or read.is_window:
            seen = main and chosen_stretch(main, first.rate)
            kind, frequency = (seen.kind, seen.frequency) if seen else (first.kind or "unsteady", first.frequency)
            found = self.of_segment(whole, Segment(kind, 0, first.values.size, frequency), source)
        else:
            found = self.of_train(whole, main, source)
        stretch = cast(Stretch, found.stretch)
        if main is not None and read.is_window:
            explain_window(stretch, first, trains)
        elif main is not None:
            explain_choice(stretch, first, trains, main)
            stretch.trains = self._each_train(whole, trains, source) if len(trains) > 1 else None
        stretch.mode = read.mode
        found.warnings[:] = dict.fromkeys([*read.warnings, *stretch.warnings, *found.warnings])
        found.panels[:0] = [
            _record_panel(*pair, stretch) for pair in zip(read.series[:_MOST_DRAWN], whole, strict=False)
        ]
        return found

    @classmethod
    def result_model(cls) -> type[Result]:
        """Return the model of its results."""
        return cast(type[Result], get_type_hints(cls.of_series)["return"])

    def _examine(self, read: Channels, source: Source) -> tuple[list[Series], list[Train]]:
        """Return the channels mended, with their trains unless a run's plan says what the waves are."""
        series = [replace(one, gain_u95=one.gain_u95 or self.gain_uncertainty) for one in read.series]
        first = series[0]
        if self.frequency and self.frequency >= first.rate / 2:
            raise AnalysisError(
                f"{self.frequency:g} Hz is too close to, or above, half the sample rate of {first.rate:g} Hz."
            )
        if first.kind is not None:
            return self._mended(series, first.frequency if first.kind != "unsteady" else None), []
        present = (one.values[np.isfinite(one.values)] for one in series)
        if any(values.size < _FEWEST_SAMPLES or values.min() == values.max() for values in present):
            return series, []
        frequency = self.frequency or wave_frequency(first.values, rate=first.rate)
        mended = self._mended(series, frequency)
        if mended[0].repairs and not self.frequency:  # the faults themselves may have set the frequency
            again = wave_frequency(mended[0].values, rate=first.rate)
            mended = mended if abs(again / frequency - 1) < 0.3 else self._mended(series, again)
        return mended, self.trains(mended, source)

    def _mended(self, series: list[Series], frequency: float | None) -> list[Series]:
        return [
            one.mended(frequency) if frequency and one.unit == "m" and not self.as_recorded else one for one in series
        ]

    def _each_train(self, whole: list[Series], trains: list[Train], source: Source) -> list[dict[str, object]]:
        found = []
        for train in trains:
            with suppress(AnalysisError):  # it is among the parts all the same
                own = self.of_train(whole, train, source)
                found.append(without_plots(own.written()) | {"warnings": own.warnings})
        return found


def _record_panel(recorded: Series, mended: Series, stretch: Stretch) -> Panel:
    """Show a whole channel, with its parts, the stretch that was used, and what was mended."""
    times, is_fault = recorded.times, np.isfinite(recorded.values) & (recorded.values != mended.values)
    for fault in (one for one in stretch.mended if one.channel == recorded.name and recorded.unit == "m/s"):
        is_fault[
            slice(*np.searchsorted(times, [fault.start - 0.5 / recorded.rate, fault.end + 0.5 / recorded.rate]))
        ] = True
    curves = [Curve("", times, mended.values)]
    curves += [Curve("mended", times[is_fault], recorded.values[is_fault], "fault")] * bool(is_fault.any())
    bands = [Band(one.kind, one.start, one.end) for one in stretch.parts or ()]
    used = Band(USED, stretch.start.value, stretch.end.value)
    return Panel(recorded.name, "time [s]", f"[{recorded.unit}]", curves, [*bands, used])
