"""The part of a plotly.js figure that a saved copy shows. Any other key is passed over."""

import html
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

MOST_POINTS = 200_000
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def _printable(text: Any) -> Any:
    return _UNPRINTABLE.sub(" ", text) if isinstance(text, str) else text


Number = Annotated[float, Field(ge=-1e30, le=1e30)]
Numbers = Annotated[list[Number | None], Field(max_length=MOST_POINTS)]
Words = Annotated[str, Field(max_length=400), BeforeValidator(_printable)]
Escaped = Annotated[Words, AfterValidator(lambda text: _printable(html.unescape(text)))]
"""A text as plotly.js takes it, with `&lt;` for `<`."""


class _Part(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class Pen(_Part):
    """How a line or a marker is drawn."""

    color: Words | None = None
    dash: Words | None = None
    symbol: Words | None = None


class ErrorBars(_Part):
    """How far each y is uncertain, both ways."""

    array: Annotated[list[Annotated[Number, Field(ge=0)] | None], Field(max_length=MOST_POINTS)] = []


class FigureTrace(_Part):
    """One set of points. A null is a gap."""

    type: Literal["scatter", "scattergl"] = "scatter"
    name: Escaped = ""
    x: Numbers
    y: Numbers
    mode: Words = "lines"
    yaxis: Literal["y", "y2"] = "y"
    visible: bool | Literal["legendonly"] = True
    showlegend: bool = True
    line: Pen = Pen()
    marker: Pen = Pen()
    error_y: ErrorBars = ErrorBars()

    @model_validator(mode="after")
    def _lengths_agree(self) -> Self:
        if len(self.y) != len(self.x) or len(self.error_y.array) not in (0, len(self.x)):
            raise ValueError("x, y and any error_y.array must be equally long")
        return self


class FigureAxis(_Part):
    """An axis. The range of a logarithmic one is in powers of ten."""

    title: Annotated[Escaped, BeforeValidator(lambda one: one.get("text", "") if isinstance(one, dict) else one)] = ""
    type: Literal["-", "linear", "log"] = "linear"
    range: tuple[Number | None, Number | None] | None = None
    autorange: bool | Words = False
    rangemode: Words = "normal"

    @model_validator(mode="after")
    def _range_can_be_drawn(self) -> Self:
        if self.type == "log" and any(abs(end or 0) > 100 for end in self.range or ()):
            raise ValueError("the range of a logarithmic axis is in powers of ten, from -100 to 100")
        return self


class FigureShape(_Part):
    """A shaded range of x, a rectangle or a line. With `paper` for a reference, 0 and 1 are the plot's edges."""

    type: Words = "rect"
    name: Escaped = ""
    xref: Words = "x"
    yref: Words = "y"
    x0: Number = 0.0
    x1: Number = 1.0
    y0: Number = 0.0
    y1: Number = 1.0


class FigureOrigin(_Part):
    """Where a figure's data come from."""

    mode: Words | None = None
    """Unless it is hardware or imported, the figure is marked as simulated. By default, the service's own."""


class FigureLayout(_Part):
    """The axes, and what is drawn behind the points."""

    xaxis: FigureAxis = FigureAxis()
    yaxis: FigureAxis = FigureAxis()
    yaxis2: FigureAxis = FigureAxis()
    shapes: Annotated[list[FigureShape], Field(max_length=1000)] = []
    meta: FigureOrigin = FigureOrigin()


class PostedFigure(_Part):
    """A figure as `GET /runs/{number}/figures` gives it, or as plotly.js shows it."""

    title: Words = ""
    data: Annotated[list[FigureTrace], Field(min_length=1, max_length=100)]
    layout: FigureLayout = FigureLayout()

    @model_validator(mode="after")
    def _is_not_too_large(self) -> Self:
        if (points := sum(len(one.x) for one in self.data)) > MOST_POINTS:
            raise ValueError(f"a figure may have {MOST_POINTS:,} points, and this one has {points:,}")
        return self

    @property
    def shown(self) -> list[FigureTrace]:
        """The traces that have not been switched off."""
        return [one for one in self.data if one.visible is True]

    @property
    def is_simulated(self) -> bool:
        """Whether its data come from the twin."""
        return self.layout.meta.mode not in ("hardware", "imported")

    def axis_of(self, trace: FigureTrace) -> FigureAxis:
        """Return a trace's y axis."""
        return self.layout.yaxis2 if trace.yaxis == "y2" else self.layout.yaxis
