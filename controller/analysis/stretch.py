"""What every result of samples in time says of them: the stretch that was used, and what was mended in it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import Field

from controller.analysis.panels import Panel
from controller.analysis.result import INLINE, OWN_UNIT, Quantity, Result, plain
from controller.analysis.series import Repair, Series
from daq.schema import about

_MOST_LISTED = 200
_MOST_STORED = 1200
_CHANCE_SPIKES = 0.005
"""The share of a velocity's samples that the search for spikes may flag in sound turbulence."""


class Mended(Result):
    """One fault in a channel."""

    channel: Annotated[str, about("Channel", "Its name.")]
    fault: Annotated[str, about("Fault", "spike, drop-out, held reading or gap.")]
    start: Annotated[float, about("Start", "The time of its first sample.", "s")]
    end: Annotated[float, about("End", "The time of its last sample.", "s")]
    action: Annotated[str, about("Action", "bridged, or left out.")]


class Part(Result):
    """One part of a record."""

    kind: Annotated[str, about("Kind", "still water, ramp, regular, random, unsteady or echo.")]
    start: Annotated[float, about("Start", "When it begins.", "s")]
    end: Annotated[float, about("End", "When it ends.", "s")]
    height: Annotated[float | None, about("Height", "About the mean height, or a sea's Hm0.", OWN_UNIT)]
    period: Annotated[float | None, about("Period", "About the period, or a sea's peak period.", "s")]
    echo: Annotated[float | None, about("Echo", "About the Kr, where an array of probes shows it.")] = None


class Stretch(Result):
    """The part of a record that was analysed."""

    start: Annotated[Quantity, about("Start", "The time of the first sample used, on the record's own axis.", "s")]
    end: Annotated[Quantity, about("End", "The time of the last sample used.", "s")]
    mended: Annotated[list[Mended], about("Mended", f"The faults in that stretch, up to {_MOST_LISTED}.")]
    mode: Annotated[str | None, about("Mode", "The mode that made a file, if it is one of flumelab's records.")] = None
    parts: Annotated[list[Part] | None, about("Part", "How a file was divided, if no window was given.")] = None
    remarks: Annotated[list[str] | None, about("Remarks", "What was found in a file and needs no warning.")] = None
    trains: Annotated[
        list[dict[str, Any]] | None, about("Train", "The same results for each train, if a file holds several.")
    ] = None

    @classmethod
    def of(cls, channels: Sequence[Series], *, warn_of_gaps: bool = False) -> Self:
        """Return the stretch that some series cover, with a warning for each kind of fault in each."""
        mended = [
            Mended(channel=one.name, fault=repair.kind, start=repair.start, end=repair.end, action=_action(repair))
            for one in channels
            for repair in one.repairs[:_MOST_LISTED]
        ]
        return cls(
            start=min(one.start for one in channels),
            end=max(one.end for one in channels),
            mended=mended[:_MOST_LISTED],
            warnings=[text for one in channels for text in repair_warnings(one, gaps=warn_of_gaps)],
        )

    def remark(self, text: str) -> None:
        """Add a remark."""
        self.remarks = [*(self.remarks or ()), text]


class SeriesResult(Result):
    """A result of samples in time."""

    stretch: Annotated[Stretch | None, INLINE] = None
    remarks: list[str] = Field(default=[], exclude=True)
    """For the stretch to take over."""


class PlottedResult(SeriesResult):
    """A result whose plots are stored with it, for the report and the console."""

    plots: Annotated[dict[str, Any] | None, about("Plots", "What is drawn of it. Only reports use this.")] = None

    def show(self, *panels: Panel) -> Self:
        """Add panels, and keep them."""
        self.panels.extend(panels)
        self.plots = {"panels": [stored_panel(one) for one in self.panels]}
        return self


def stored_panel(panel: Panel) -> dict[str, Any]:
    """Return a panel as JSON, with its long curves thinned."""
    thinned = [(one, *one.thinned(_MOST_STORED)) for one in panel.curves]
    curves = [{"label": one.label, "style": one.style, "x": plain(x), "y": plain(y)} for one, x, y in thinned]
    return {"title": panel.title, "x_label": panel.x_label, "y_label": panel.y_label, "curves": curves}


def _action(repair: Repair) -> str:
    return "bridged" if repair.is_bridged else "left out"


def repair_warnings(series: Series, *, gaps: bool, is_done: bool = True) -> list[str]:
    """Return a sentence for each kind of fault that was mended or, if that is not done, that would be."""
    kinds, found = defaultdict(list), []
    for repair in series.repairs:
        kinds[repair.kind, _action(repair)].append(repair)
    for (kind, action), repairs in kinds.items():
        samples = sum(round((one.end - one.start) * series.rate) + 1 for one in repairs)
        is_chance = kind == "spike" and series.unit == "m/s" and samples < _CHANCE_SPIKES * series.values.size + 10
        if not is_chance and (gaps or kind != "gap"):
            size = f"{samples} {'missing ' * (kind == 'gap')}sample{'s' * (samples > 1)}"
            size += f", {samples / series.values.size:.0%} of all" * (samples > 0.02 * series.values.size)
            what = f"{len(repairs)} {kind}{'s' * (len(repairs) > 1)} ({size})"
            done = f", {action}" if is_done else ""
            found.append(f"{series.name}: {what}{done}; the first is at {repairs[0].start:.6g} s.")
    return found
