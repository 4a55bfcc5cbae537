"""The parts that every plotly.js figure is made of."""

from collections.abc import Iterable
from html import escape
from typing import Any

Figure = dict[str, Any]

COLOURS = ("#0b6bcb", "#d9480f", "#2b8a3e", "#9c36b5", "#c2255c", "#0c8599", "#5f3dc4", "#846358", "#e67700", "#495057")
GREY, DASHED = {"color": "#adb5bd", "width": 1}, {"dash": "dash"}
THEORY = {"color": "#1c2630", "dash": "dash", "width": 1.5}
_SHARES = (0.001, 0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100)
_SMALL_UNITS = {"m": ("mm", 1000.0), "m^3": ("L", 1000.0), "rad": ("°", 57.29577951308232)}


def figure(title: str, x: str, y: str, traces: Iterable[dict[str, Any]], **layout: Any) -> Figure:
    """Return a figure. plotly.js reads some markup in its texts, so every name is escaped."""
    data = [{"type": "scatter", "mode": "lines", **trace, "name": _text(trace["name"])} for trace in traces]
    axes = {
        "xaxis": {"title": {"text": _text(x)}, "zeroline": False, **layout.pop("xaxis", {})},
        "yaxis": {"title": {"text": _text(y)}, "exponentformat": "power", **layout.pop("yaxis", {})},
    }
    frame = {"margin": {"l": 64, "r": 56, "t": 8, "b": 48}, "colorway": COLOURS, "showlegend": True}
    legend = {"orientation": "h", "y": 1.02, "yanchor": "bottom"}
    return {"title": title, "data": data, "layout": frame | axes | {"legend": legend} | layout}


def line(name: str, x: Any, y: Iterable[float | None], scale: float = 1.0, **style: Any) -> dict[str, Any]:
    """Return a trace, with its y multiplied by a scale."""
    scaled = list(y) if scale == 1 else [None if value is None else float(f"{value * scale:.7g}") for value in y]
    return {"name": name, "x": x, "y": scaled, **style}


def marker_of(place: int) -> dict[str, str]:
    """Return the look of one of many models' points."""
    return {"color": COLOURS[place % len(COLOURS)], "symbol": ("circle", "square")[place // len(COLOURS) % 2]}


def second_axis(title: str, **more: Any) -> dict[str, Any]:
    """Return the axis on the right, for traces that have `yaxis="y2"`."""
    placed = {"overlaying": "y", "side": "right", "showgrid": False, "zeroline": False, "tickmode": "auto"}
    return {"title": {"text": _text(title)}, **placed, **more}


def exceedance_figure(title: str, x: str, traces: Iterable[dict[str, Any]], of: str = "waves") -> Figure:
    """Return a figure of sizes against the share in % that reaches each, on a logarithmic axis."""
    axis = {"type": "log", "tickvals": _SHARES, "ticktext": [f"{share:g}" for share in _SHARES]}
    return figure(title, x, f"exceeded by (% of the {of})", traces, yaxis=axis)


def shaded(name: str, spans: Iterable[tuple[float, float]]) -> list[dict[str, Any]]:
    """Return the shapes that shade some ranges of x, with one entry in the legend."""
    look = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}
    return [
        look | {"x0": start, "x1": end, "fillcolor": "rgba(245,190,40,0.25)", "name": name, "showlegend": not place}
        for place, (start, end) in enumerate(spans)
    ]


def shown_unit(unit: str) -> tuple[str, float]:
    """Return the unit in which a flume's quantity is drawn, and the factor to it from its SI unit."""
    return _SMALL_UNITS.get(unit, (unit.replace("*", "·").replace("^2", "²").replace("degC", "°C"), 1.0))


def of_mode(one: Figure, mode: str) -> Figure:
    """Return a figure that says which mode made its data, so that a saved copy can say so too."""
    meta = {"kind": "result", **one["layout"].get("meta", {}), "mode": mode}
    return one | {"layout": one["layout"] | {"meta": meta}}


def _text(name: str) -> str:
    return escape(name, quote=False)
