"""A figure as files: SVG and PDF for print, and its data as CSV."""

import io
import re
import zipfile
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from api.reports.posted_figure import PostedFigure
from api.reports.printing import printed
from daq.writers.csv import csv_table

Form = Literal["svg", "pdf", "csv", "zip"]
MEDIA_TYPES = {"svg": "image/svg+xml", "pdf": "application/pdf", "csv": "text/csv", "zip": "application/zip"}
_EACH: tuple[Form, ...] = ("svg", "pdf", "csv")


def figure_file(figure: PostedFigure, form: Form) -> bytes:
    """Return a figure in one form. A zip holds the other three."""
    if form == "zip":
        return zipped(figure_files(figure, file_stem(figure.title)))
    return _table(figure) if form == "csv" else printed(figure, form)


def figure_files(figure: PostedFigure, stem: str, forms: Iterable[Form] = _EACH) -> dict[str, bytes]:
    """Return a figure's files by name."""
    return {f"{stem}.{form}": figure_file(figure, form) for form in forms}


def file_stem(title: str) -> str:
    """Return a name for a figure's files that any system, and any header, can hold."""
    return f"figure-{'-'.join(re.findall(r'[a-z0-9]+', title.lower()))}"[:70].rstrip("-")


def zipped(files: Mapping[str, bytes]) -> bytes:
    """Return files as one zip file."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def _table(figure: PostedFigure) -> bytes:
    """Return a column for each trace, after one for its x unless the trace before has the same."""
    columns: dict[str, list[Any]] = {}

    def add(name: str, label: str, values: list[Any]) -> None:
        heading = base = ": ".join(filter(None, [name, re.sub(r" \((.*)\)$", r" [\1]", label)]))
        while heading in columns:
            heading = f"{base} #{len(columns) + 1}" if heading == base else f"{heading}'"
        columns[heading] = values

    is_shared, before = all(one.x == figure.shown[0].x for one in figure.shown), None
    for trace in figure.shown:
        if trace.x != before:
            add("" if is_shared else trace.name, figure.layout.xaxis.title or "x", before := trace.x)
        add(trace.name, figure.axis_of(trace).title or "y", trace.y)
        if trace.error_y.array:
            add(f"{trace.name} u95", figure.axis_of(trace).title or "y", trace.error_y.array)
    if figure.is_simulated:
        add("", "origin", ["simulated"])
    length = max(map(len, columns.values()), default=0)
    rows = [{name: one[row] for name, one in columns.items() if row < len(one)} for row in range(length)]
    return csv_table([dict.fromkeys(columns) | row for row in rows[:1] or [{}]] + rows[1:])
