"""Mean discharge and individual volumes, from the water that a box has collected."""

from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from controller.analysis.event_analysis import EventAnalysis
from controller.analysis.files import option, required
from controller.analysis.panels import Band, Curve, Panel
from controller.analysis.result import Quantity
from controller.analysis.results import ChannelResult, Scanned
from controller.analysis.series import Series
from controller.analysis.stretch import PlottedResult
from daq.readers.source import Source
from daq.schema import Duration, Length, Whole, about
from hydro.arrays import AnalysisError
from hydro.dispersion import DENSITY
from hydro.overtopping import Overtopping, find_overtopping

_MOST_MARKS = 300
_LONG_PUMPING = 0.02
"""Of the time. What overtops while the level falls is not seen."""


class OvertoppingResults(ChannelResult, PlottedResult):
    """The water that passed a crest, per metre of it."""

    q: Annotated[Quantity, about("q", "The sum of the rises, over width and time.", "m^3/s/m", headline=True)]
    n_events: Annotated[int, about("Events", "How many waves overtopped.", headline=True)]
    v_max: Annotated[Quantity, about("Largest volume", "Of one event.", "m^3/m", headline=True)]
    volumes: Annotated[list[float], about("Volumes", "Of each event, in order.", "m^3/m")]
    share_overtopping: Annotated[Quantity | None, about("Share overtopping", "Events per incident wave.", "1")] = None
    duration: Annotated[Quantity, about("Duration", "The time that q is taken over.", "s")]
    n_pumpings: Annotated[int, about("Pumpings", "How often the box was pumped out.")]

    @classmethod
    def of_scan(cls, series: Series, scan: Scanned) -> "OvertoppingResults | None":
        """Analyse an overtopping box."""
        if scan.channel is None or scan.channel.width is None:
            return None
        period = (series.end - series.start) / scan.n_waves if scan.n_waves else None
        found = overtopping_results(series, width=scan.channel.width, period=period, waves=scan.n_waves)
        scan.plots.update(found.plots or {})
        return found


def overtopping_results(series: Series, *, width: float, period: float | None, waves: int | None) -> OvertoppingResults:
    """Analyse a volume in m³ from a width in m of crest. The period in s keeps one wave from counting twice."""
    is_dry = np.isfinite(series.values).any() and np.nanmin(series.values) == np.nanmax(series.values)
    rises = Overtopping(0.0, np.empty(0), np.empty(0), [], 0.0)
    if not is_dry:
        rises = find_overtopping(series.bridged(), rate=series.rate, period=period or 1.0)
    duration, doubt = series.values.size / series.rate, 2 * np.sqrt(2) * rises.noise / width
    pumping = sum(end - start for start, end in rises.pumped) / duration
    unseen = 2 * np.sqrt(pumping * np.sum(rises.volumes**2)) / width  # events come at random, and a pump hides some
    found = OvertoppingResults(
        q=series.estimate(
            rises.total / width / duration, np.hypot(doubt * np.sqrt(len(rises.pumped) + 1), unseen) / duration
        ),
        n_events=rises.volumes.size,
        v_max=series.estimate(rises.volumes.max(initial=0.0) / width, doubt),
        volumes=rises.volumes / width,
        share_overtopping=rises.volumes.size / waves if waves else None,
        duration=duration,
        n_pumpings=len(rises.pumped),
    )
    if rises.pumped and not rises.total:
        found.warnings.append(f"{series.name} only falls. Is its gain's sign right?")
    elif pumping > _LONG_PUMPING:
        found.warnings.append(f"{series.name} falls for {pumping:.0%} of the time, and q lacks what overtopped then.")
    litres, times = 1000 * series.values, series.start + rises.times
    marks = Curve("events", times, np.interp(times, series.times, litres), "points").highest(_MOST_MARKS)
    bands = [Band("pumped", series.start + start, series.start + end) for start, end in rises.pumped]
    return found.show(
        Panel(f"Volume in {series.name}", "time [s]", "[L]", [Curve(series.name, series.times, litres), marks], bands),
        Panel(
            f"Events in {series.name}",
            "time [s]",
            "[L/m]",
            [Curve("volume", times, 1000 * rises.volumes / width, "points").highest(_MOST_MARKS)],
        ),
    )


class OvertoppingAnalysis(EventAnalysis):
    """Mean discharge and individual volumes, from a collected volume or its mass."""

    usual_unit: ClassVar[str] = "m^3"

    width: Annotated[Length | None, option("B", "The width of crest that the box collects from.")] = None
    waves: Annotated[Annotated[Whole, Field(ge=1)] | None, option("N", "The number of incident waves.")] = None
    period: Annotated[Duration | None, option("T", "The waves' period. Events are at least half of it apart.")] = None
    duration: Annotated[Duration | None, option("T", "How long the waves lasted, if not for the whole record.")] = None

    def of_series(self, series: Series, source: Source) -> OvertoppingResults:
        """Analyse the channel."""
        if series.unit not in ("m^3", "kg"):
            raise AnalysisError(f"{series.name} is in {series.unit}, and must be a volume such as L, or a mass.")
        stated = source.rig.channels[series.name].width if source.rig else None
        volume = replace(series, values=series.values / DENSITY, unit="m^3") if series.unit == "kg" else series
        width = required(self.width or stated, "--width")
        found = overtopping_results(volume, width=width, period=self.period, waves=self.waves)
        if self.duration is not None:
            found.q, found.duration = (
                found.q.scaled(found.duration.value / self.duration),
                Quantity(value=self.duration),
            )
        elif source.start is None and source.end is None and source.rig is None:
            found.remarks.append("q is over the whole record. If that holds still water, give --duration or a window.")
        return found


ANALYSIS, CHANNEL_RESULT = OvertoppingAnalysis, OvertoppingResults
