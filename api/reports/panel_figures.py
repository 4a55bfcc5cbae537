"""Figures of the panels that analyses store with their results."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from api.reports.charts import GREY, Figure, exceedance_figure, figure, line, shown_unit
from controller.analysis.panels import exceedance, rounded

_STYLES: dict[str, dict[str, Any]] = {
    "line": {"line": {"width": 1.2}},
    "fit": {"line": {"dash": "dash", "width": 1.5}},
    "points": {"mode": "markers", "marker": {"size": 5}},
    "fault": {"mode": "markers", "marker": {"size": 4, "color": GREY["color"]}},
}
_QUANTITIES = {
    "Peaks": "reading",
    "Exceedance": "peak",
    "Volume": "volume",
    "Events": "volume",
    "RAO": "gain",
    "Decay": "motion",
    "Height": "height",
    "Spectra": "density",
}
"""What a panel's y is, by its title's first word, where its label is only a unit."""


def panel_figures(owners: Iterable[dict[str, Any]]) -> Iterator[Figure]:
    """Yield the panels of some results. One with no points is left out."""
    for panel in (panel for one in owners for panel in one.get("plots", {}).get("panels", ())):
        if any(curve["x"] for curve in panel["curves"]):
            yield _of_panel(panel)


def _of_panel(panel: dict[str, Any]) -> Figure:
    title, x, y, factor = panel["title"], panel["x_label"].replace("[", "(").replace("]", ")"), panel["y_label"], 1.0
    if parts := re.fullmatch(r"(.*?) ?\[(.*)]", y):
        unit, factor = shown_unit(parts[2]) if not parts[1].endswith("lag") else (parts[2], 1.0)
        y = f"{parts[1] or _QUANTITIES.get(re.split(r'[ :]', title)[0], 'value')} ({unit})"
    traces = [line(one["label"], one["x"], one["y"], factor, **_STYLES[one["style"]]) for one in panel["curves"]]
    if title.startswith("Exceedance of "):
        turned = [one | {"x": one["y"], "y": one["x"]} for one in traces]
        return exceedance_figure(title, y, turned, "waves" if "waves" in x else "peaks")
    return figure(title, x, y, traces)


def volume_figures(results: dict[str, Any]) -> Iterator[Figure]:
    """Yield the exceedance of each box's overtopping volumes."""
    for name, box in results.get("channels", {}).items():
        if volumes := box.get("volumes"):
            share = box.get("share_overtopping", {}).get("value")
            sizes, shares = exceedance(volumes, round(len(volumes) / (share or 1)))
            marks = line("events", rounded(1000 * sizes), rounded(shares), **_STYLES["points"])
            of = "waves" if share else "events"
            yield exceedance_figure(f"Exceedance of the volumes in {name}", "volume (L/m)", [marks], of)
