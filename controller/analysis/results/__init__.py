"""One file for each kind of result. They are found by looking in this folder.

A file that sets `ANALYSIS` to an `Analysis` becomes a kind of `flumelab analyse`, under the file's name. For samples
in time, that is a `SeriesAnalysis`. A file that sets `CHANNEL_RESULT` to a `ChannelResult` adds its fields to each
channel of every run of one scan, and of every imported file.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self
from warnings import catch_warnings

from controller.analysis.files import Analysis
from controller.analysis.formatting import written
from controller.analysis.full_scale import SEA_WATER, at_full_scale
from controller.analysis.inspection import channel_panels
from controller.analysis.labels import headlines
from controller.analysis.plotting import check_target, draw
from controller.analysis.result import Result, without_plots
from controller.analysis.series import Series
from controller.analysis.stretch import SeriesResult
from daq.discovery import exported
from daq.errors import InputError
from daq.readers.source import Source
from daq.records.record import Record
from daq.rig.channels import Channel
from hydro.arrays import AnalysisError
from hydro.dispersion import DENSITY


@dataclass(frozen=True)
class Scanned:
    """What is known of a channel beside its samples."""

    is_waves: bool = False
    """Whether it is a probe in waves."""
    frequency: float | None = None
    """Of regular waves, in Hz."""
    channel: Channel | None = None
    """As the rig describes it, in a run that may have had waves."""
    record: Record | None = None
    n_waves: int | None = None
    """How many waves the first array saw."""
    plots: dict[str, Any] = field(default_factory=dict)
    """What the channel's results want drawn. They share one key, so `plots.py` comes last and stores it all."""


class ChannelResult(SeriesResult):
    """A result of one channel's samples."""

    @classmethod
    def kinds(cls) -> list[type[Result]]:
        """Return every kind in this folder, or a subclass itself."""
        if cls is not ChannelResult:
            return [cls]
        found = exported(__name__, "CHANNEL_RESULT")
        return [found[name] for name in sorted(found, key=lambda name: name == "plots")]

    @classmethod
    def of_scan(cls, series: Series, scan: Scanned) -> Self | None:
        """Analyse a run's channel, or return None if this does not suit it."""
        raise NotImplementedError


def analyses() -> dict[str, type[Analysis]]:
    """Return the kinds of `flumelab analyse` by name."""
    return exported(__name__, "ANALYSIS")


def analyse_file(analysis: Analysis, source: Source, plot: Path | None = None) -> tuple[Result, dict[str, Any]]:
    """Return a file's results, typed and as the command prints them, or raise InputError with the file's name."""
    if plot is not None:
        check_target(plot)
    try:
        with catch_warnings(action="ignore"):  # what numpy says of odd samples, the results say in words
            found = analysis.of_file(source)
    except AnalysisError as error:
        if plot is not None:
            with suppress(InputError):
                draw(
                    plot,
                    source.path.name,
                    channel_panels(source.read().between(source.start, source.end)),
                    [str(error)],
                )
        raise InputError(str(error), source=str(source.path)) from None
    values = without_plots(found.written())
    if (scale := getattr(analysis, "scale", None)) and "prototype" not in values:
        values["prototype"] = at_full_scale(found, scale=scale, density_ratio=SEA_WATER / DENSITY)
    if plot is not None:
        said = [f"{one.label} {written(one.value, one.unknown)}" for one in headlines((type(found),), values)]
        draw(plot, ": ".join(filter(None, [source.path.name, ", ".join(said)])), found.panels, found.warnings)
    return found, values | {"warnings": found.warnings}
