"""Drawing a figure for print, as wide as the text of a thesis, and readable in greyscale."""

import io
import textwrap
from typing import Any, Literal

import numpy as np

from api.reports.posted_figure import FigureAxis, FigureShape, FigureTrace, PostedFigure
from controller.analysis.plotting import drawing
from daq.errors import InputError
from daq.records.metadata import SOFTWARE

SIMULATED = "Simulated data, which are no evidence about real water."
_WIDTH, _HEIGHT, _LEGEND_ROW = 150 / 25.4, 85 / 25.4, 0.19
_LEGEND_LETTERS, _MOST_NAMED = 92, 30
_SETTINGS = {
    "font.family": ["DejaVu Sans", "sans-serif"],
    "font.size": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "flumelab",
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.limits": (-5, 6),
    "xtick.direction": "in",
    "ytick.direction": "in",
}
_INKS = ("#08306b", "#e6720e", "#23803a", "#9c36b5", "#56b4e9", "#8c2d04", "#b8a000", "#495057")
"""Neighbours differ in lightness, since a dense line cannot be told by its dashes."""
_DASHES = ("-", (0, (5, 1.5, 1, 1.5)), (0, (1, 1.2)), (0, (8, 2)), (0, (5, 1.5, 1, 1.5, 1, 1.5)))
_MARKERS = "os^Dv<>P"
_SYMBOLS = {"circle": "o", "square": "s", "diamond": "D", "x": "x", "cross": "+", "triangle-up": "^"}
_DENSE = 600


def printed(figure: PostedFigure, form: Literal["svg", "pdf"]) -> bytes:
    """Return a figure as a file. Its title is only in the metadata, since a thesis gives it a caption."""
    about = {"Title": figure.title, "Creator": SOFTWARE}
    about |= {"Description" if form == "svg" else "Subject": SIMULATED} if figure.is_simulated else {}
    file = io.BytesIO()
    with drawing(_SETTINGS):
        try:
            _page(figure).savefig(file, format=form, metadata=about)
        except (ValueError, ArithmeticError) as error:
            raise InputError(f"this figure cannot be drawn: {error}") from None
    return file.getvalue()


def _page(figure: PostedFigure) -> Any:
    from matplotlib.figure import Figure

    page, layout = Figure(figsize=(_WIDTH, _HEIGHT), layout="constrained"), figure.layout
    left = page.subplots()
    right = left.twinx() if any(one.yaxis == "y2" for one in figure.shown) else None
    named = []
    for place, trace in enumerate(figure.shown):
        is_marks = "markers" in trace.mode
        alike = sum(("markers" in one.mode) == is_marks and not one.line.dash for one in figure.shown[:place])
        handle = _trace(right if trace.yaxis == "y2" else left, trace, place, alike)
        named += [(handle, trace.name + " (right)" * (trace.yaxis == "y2"))] * bool(trace.name and trace.showlegend)
    named += {
        one.name: (handle, one.name) for one in layout.shapes if (handle := _shape(left, one)) and one.name
    }.values()
    left.margins(x=0.03 if any("markers" in one.mode for one in figure.shown) else 0)
    _axis(left, "x", layout.xaxis)
    _axis(left, "y", layout.yaxis)
    if right is not None:
        _axis(right, "y", layout.yaxis2)
    left.grid(color="#dddddd", linewidth=0.4)
    left.set_axisbelow(True)
    if named := named[:_MOST_NAMED]:
        labels = [textwrap.fill(name, 70) for _, name in named]
        columns = min(max(_LEGEND_LETTERS // (min(max(map(len, labels)), 70) + 8), 1), len(labels))
        look = {"frameon": False, "fontsize": 8, "columnspacing": 1.2}
        legend = page.legend(
            [one for one, _ in named], ["-"] * len(named), loc="outside upper center", ncols=columns, **look
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)  # given as a label, a name that begins with _ would be left out
        page.set_figheight(_HEIGHT + _LEGEND_ROW * -(-len(labels) // columns))
    if figure.is_simulated:
        page.text(0.995, 0.012, "simulated", horizontalalignment="right", fontsize=7, color="#555555", style="italic")
    return page


def _trace(axes: Any, trace: FigureTrace, place: int, alike: int) -> Any:
    """Draw a trace that has so many before it, of which so many are drawn as it is."""
    from matplotlib.colors import is_color_like

    x, y = np.array(trace.x, dtype=float), np.array(trace.y, dtype=float)
    given = trace.marker.color or trace.line.color
    ink = given if given and given.startswith("#") and is_color_like(given) else _INKS[place % len(_INKS)]
    look: dict[str, Any] = {"color": ink, "linestyle": "", "linewidth": 0.5 if x.size > _DENSE else 1.0}
    if "lines" in trace.mode or "markers" not in trace.mode:
        own = "-" if x.size > _DENSE else _DASHES[alike % len(_DASHES)]
        look["linestyle"] = {None: own, "solid": own, "dot": ":", "dashdot": "-."}.get(trace.line.dash, "--")
    if "markers" in trace.mode:
        symbol = trace.marker.symbol or ""
        look["marker"] = _SYMBOLS.get(symbol.removesuffix("-open"), _MARKERS[alike % len(_MARKERS)])
        look |= {"markersize": 2.5 if x.size > 60 else 4, "markeredgewidth": 0.7}
        look |= {"markerfacecolor": "none", "markersize": 6} if symbol.endswith("-open") else {}
    if trace.error_y.array:
        bars = np.array(trace.error_y.array, dtype=float)
        axes.errorbar(x, y, yerr=np.nan_to_num(bars), fmt="none", ecolor=ink, elinewidth=0.6, capsize=1.5)
    return axes.plot(x, y, **look)[0]


def _shape(axes: Any, shape: FigureShape) -> Any:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Rectangle
    from matplotlib.transforms import blended_transform_factory

    frames = [
        axes.transAxes if ref.endswith(("paper", "domain")) else axes.transData for ref in (shape.xref, shape.yref)
    ]
    look: dict[str, Any] = {"transform": blended_transform_factory(*frames), "zorder": 0.4}
    if shape.type == "line":
        ends = [shape.x0, shape.x1], [shape.y0, shape.y1]
        return axes.add_artist(Line2D(*ends, color="#555555", linewidth=0.7, linestyle=":", **look))
    if shape.type == "rect":
        sides = shape.x1 - shape.x0, shape.y1 - shape.y0
        return axes.add_artist(Rectangle((shape.x0, shape.y0), *sides, color="#f3ead0", linewidth=0, **look))
    return None


def _axis(axes: Any, which: str, axis: FigureAxis) -> None:
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    axes.set(**{f"{which}label": textwrap.fill(axis.title, 80 if which == "x" else 44)})
    if axis.type == "log":
        axes.set(**{f"{which}scale": "log"})
    limit = getattr(axes, f"set_{which}lim")
    if axis.range and not axis.autorange:
        limit(*(10**end if axis.type == "log" and end is not None else end for end in axis.range))
    elif axis.rangemode == "tozero" and axis.type != "log":
        low, high = getattr(axes, f"get_{which}lim")()
        limit(min(low, 0), max(1.05 * high, 0))
    if axis.type == "log":  # its usual labels are mathtext, which is switched off
        ticks, plain = getattr(axes, f"{which}axis"), FuncFormatter(lambda value, _: f"{value:g}")
        low, high = sorted(ticks.get_view_interval())
        ticks.set_major_formatter(plain)
        ticks.set_minor_formatter(plain if high < 3 * low else NullFormatter())
        if 3 * low <= high < 200 * low:
            ticks.set_major_locator(LogLocator(subs=(1, 2, 5)))
