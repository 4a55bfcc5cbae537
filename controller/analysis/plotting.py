"""Drawing panels into a file, so that a person can check an analysis at a glance."""

import textwrap
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from warnings import catch_warnings

from controller.analysis.panels import Panel
from daq.errors import InputError

_SUFFIXES = (".png", ".svg", ".pdf")
_MOST_POINTS = 6000
_SHADES = {
    "ramp": "#f4dfa3",
    "regular": "#bfe3c6",
    "random": "#c3d9f2",
    "unsteady": "#f5c9c4",
    "echo": "#dccbf0",
    "pumped": "#d0d7de",
}
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 0.8},
    "fit": {"linewidth": 1.1, "linestyle": "--", "color": "black"},
    "points": {"linestyle": "", "marker": "o", "markersize": 3},
    "fault": {"linestyle": "", "marker": ".", "markersize": 4, "color": "#d62728"},
}
USED = "used"
"""The label of the band that was analysed."""
_SETTINGS = threading.Lock()


@contextmanager
def drawing(settings: dict[str, Any]) -> Iterator[None]:
    """Give matplotlib some settings. All threads share them, so only one draws at a time."""
    from matplotlib import rc_context

    # A channel's name may hold a dollar sign, or letters that the font lacks.
    fixed: Any = {"text.parse_math": False, "text.usetex": False, "pdf.fonttype": 42, **settings}
    with _SETTINGS, rc_context(fixed), catch_warnings(action="ignore"):
        yield


def check_target(target: Path) -> None:
    """Refuse a file that no plot can be written to."""
    if target.suffix.lower() not in _SUFFIXES:
        raise InputError(f"must end in one of {', '.join(_SUFFIXES)}, not '{target.name}'.", source="--plot")
    if not target.parent.is_dir():
        raise InputError(f"there is no folder {target.parent}.", source="--plot")


def draw(target: Path, title: str, panels: list[Panel], warnings: list[str]) -> None:
    """Write the panels one above the other, with any warnings beneath them."""
    from matplotlib.figure import Figure

    panels = panels or [Panel("There is nothing to draw.", "", "", [])]
    lines = [line for text in warnings[:6] for line in textwrap.wrap(f"Warning: {text}", 150)]
    with drawing({"font.size": 9}):
        figure = Figure(figsize=(11, 0.6 + 2.3 * len(panels) + 0.17 * len(lines)), layout="constrained")
        figure.suptitle(textwrap.fill(title, 115))
        for axes, panel in zip(figure.subplots(len(panels), squeeze=False)[:, 0], panels, strict=True):
            _draw_panel(axes, panel)
        if lines:
            figure.supxlabel("\n".join(lines), x=0.01, horizontalalignment="left", fontsize=8, color="#8a4b00")
        figure.savefig(target, dpi=120)


def _draw_panel(axes: Any, panel: Panel) -> None:
    for band in panel.bands:
        if band.label == USED:
            axes.axvspan(band.start, band.end, fill=False, edgecolor="black", linewidth=1.6, label=USED, zorder=3)
        elif band.label in _SHADES:
            axes.axvspan(band.start, band.end, color=_SHADES[band.label], linewidth=0, alpha=0.7, label=band.label)
    for curve in panel.curves:
        axes.plot(*curve.thinned(_MOST_POINTS), label=curve.label, **_STYLES[curve.style])
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
    axes.set_title(panel.title, loc="left", fontsize=9)
    axes.margins(x=0.005 if all(curve.style != "points" for curve in panel.curves) else 0.04)
    axes.grid(alpha=0.3)
    handles, labels = axes.get_legend_handles_labels()
    if named := dict(zip(labels, handles, strict=True)):
        axes.legend(named.values(), named.keys(), loc="upper left", bbox_to_anchor=(1.0, 1.0), frameon=False)
