"""One file for each kind of result. They are found by looking in this folder.

A file that sets `ANALYSIS` to an `Analysis` becomes a kind of `flumelab analyse`, under the file's name. One that sets
`CHANNEL_RESULT` to a `ChannelResult` adds its fields to each channel of every run.
"""

from typing import Any, Self

from controller.analysis.files import Analysis, SeriesResult
from controller.analysis.result import Result, without_plots
from controller.analysis.series import Series
from daq.discovery import exported
from daq.errors import InputError
from daq.readers.source import Source
from hydro.arrays import AnalysisError


class ChannelResult(SeriesResult):
    """A result of one channel's samples."""

    @classmethod
    def kinds(cls) -> list[type[Result]]:
        """Return every kind in this folder, or a subclass itself."""
        return list(exported(__name__, "CHANNEL_RESULT").values()) if cls is ChannelResult else [cls]

    @classmethod
    def of_scan(cls, series: Series, *, frequency: float | None, is_waves: bool) -> Self | None:
        """Analyse a run's channel, or return None if this does not suit it. A regular wave has its frequency in Hz."""
        raise NotImplementedError


def analyses() -> dict[str, type[Analysis]]:
    """Return the kinds of `flumelab analyse` by name."""
    return exported(__name__, "ANALYSIS")


def analyse_file(analysis: Analysis, source: Source) -> tuple[Result, dict[str, Any]]:
    """Return a file's results, typed and as the command prints them, or raise InputError with the file's name."""
    try:
        found = analysis.of_file(source)
    except AnalysisError as error:
        raise InputError(str(error), source=str(source.path)) from None
    return found, without_plots(found.written()) | {"warnings": found.warnings}
