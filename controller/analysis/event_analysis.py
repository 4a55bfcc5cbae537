"""The road from one channel of a file to results, for analyses of events, which need no steady waves."""

from dataclasses import replace
from typing import ClassVar, cast, get_type_hints

import numpy as np

from controller.analysis.channels import read_series
from controller.analysis.files import Analysis, ChannelOption, ScaleOption
from controller.analysis.result import Result
from controller.analysis.series import Repair, Series
from controller.analysis.stretch import SeriesResult, Stretch
from daq.readers.source import Source
from hydro.arrays import stretches


class EventAnalysis(Analysis):
    """An analysis of one channel's impacts, steps or swings. No sample is taken for a spike."""

    usual_unit: ClassVar[str] = "m"

    channel: ChannelOption = None
    scale: ScaleOption = None

    def of_series(self, series: Series, source: Source) -> SeriesResult:
        """Analyse the channel, which may have gaps."""
        raise NotImplementedError

    def of_file(self, source: Source) -> SeriesResult:
        """Analyse the window that was given, or else the whole record."""
        read = read_series(source, [(self.channel, None)], usual=self.usual_unit)
        (series,) = read.series
        times, gaps = series.times, stretches(~np.isfinite(series.values))
        found = self.of_series(series, source)
        series = replace(series, repairs=tuple(Repair("gap", times[one][0], times[one][-1], True) for one in gaps))
        stretch = Stretch.of([series], warn_of_gaps=source.rig is None)
        if found.stretch is not None:  # the analysis used only part of it
            stretch.start, stretch.end = found.stretch.start, found.stretch.end
        stretch.mode, stretch.remarks = read.mode, found.remarks or None
        found.stretch = stretch
        found.warnings[:0] = read.warnings
        return found

    @classmethod
    def result_model(cls) -> type[Result]:
        """Return the model of its results."""
        return cast(type[Result], get_type_hints(cls.of_series)["return"])
