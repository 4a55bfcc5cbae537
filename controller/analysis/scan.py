"""The results of a run's single scan."""

from typing import Annotated, cast

import numpy as np

from controller.analysis.result import INLINE, OWN_UNIT, Quantity
from controller.analysis.results import ChannelResult
from controller.analysis.separation import ReflectionResults, reflection
from controller.analysis.series import Series, scanned, wave_frequency
from controller.analysis.stretch import SeriesResult, Stretch
from daq.records.record import Record
from daq.schema import about
from hydro.arrays import AnalysisError


class ChannelSummary(SeriesResult):
    """One channel over a run's scan."""

    mean: Annotated[Quantity | None, about("Mean", "The mean level.", OWN_UNIT)] = None
    std: Annotated[Quantity | None, about("Standard deviation", "About the mean.", OWN_UNIT)] = None
    min: Annotated[Quantity | None, about("Minimum", "The lowest sample.", OWN_UNIT)] = None
    max: Annotated[Quantity | None, about("Maximum", "The highest sample.", OWN_UNIT)] = None
    more: Annotated[list[ChannelResult], INLINE] = []


class ScanResults(SeriesResult):
    """Each channel's statistics, and the reflection where the rig has an array of probes."""

    frequency: Annotated[Quantity | None, about("Frequency", "Of a regular wave.", "Hz")] = None
    reflection: Annotated[ReflectionResults | None, INLINE] = None
    channels: Annotated[dict[str, ChannelSummary], about("", "Each channel's results, by its name.")] = {}


def summarise_scan(record: Record) -> ScanResults:
    """Analyse a run's first scan."""
    frequency, doubts = wave_frequency(record)
    character, probes, depth = record.metadata.plan.character, record.rig.probes, record.rig.tank.depth
    is_array = character in ("regular", "random") and len(set(probes.values())) > 1
    separated, channels, scans, array = None, {}, [], {}
    for name, channel in record.rig.channels.items():
        scan, is_waves = scanned(record, name), channel.kind == "elevation" and character != "still"
        channels[name] = summarise_channel(scan, frequency, is_waves=is_waves)
        scans.append(Stretch.of([scan]))
        if not is_waves:
            channels[name].warnings.clear()
        if is_array and name in probes:
            array[name] = scan if frequency else scan.thinned(10)
    try:
        if is_array:
            series = [array[name] for name in probes]
            separated = reflection(
                series, [*probes.values()], depth=depth, frequency=frequency, regular=bool(frequency)
            )
    except AnalysisError as error:
        doubts.append(f"No reflection analysis: {error}")
    stretch = Stretch(
        start=record.windows[0].start,
        end=max(one.end.value for one in scans),
        mended=[fault for one in scans for fault in one.mended],
        warnings=[text for one in scans for text in one.warnings],
    )
    return ScanResults(stretch=stretch, frequency=frequency, reflection=separated, channels=channels, warnings=doubts)


def summarise_channel(series: Series, frequency: float | None, *, is_waves: bool) -> ChannelSummary:
    """Return a channel's levels, and every kind of result that suits it."""
    present = series.values[np.isfinite(series.values)]
    if present.size == 0:
        return ChannelSummary(warnings=[f"{series.name} has no samples in the scan."])
    more, failures = [], []
    for kind in cast(list[type[ChannelResult]], ChannelResult.kinds()):
        try:
            more.append(kind.of_scan(series, frequency=frequency, is_waves=is_waves))
        except AnalysisError as error:
            failures.append(f"{series.name}: {error}")
    levels = {"mean": present.mean(), "std": present.std(), "min": present.min(), "max": present.max()}
    return ChannelSummary(**levels, more=[one for one in more if one], own_unit=series.unit, warnings=failures[:1])
