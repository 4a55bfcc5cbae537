"""An analysis that someone asked the service for, with its labels and plots as plain values."""

from dataclasses import asdict
from typing import Any

from controller.analysis.files import Analysis
from controller.analysis.labels import headlines, labelled
from controller.analysis.panels import Panel
from controller.analysis.result import plain
from controller.analysis.results import analyse_file
from daq.readers.source import Source

_MOST_POINTS = 4000


def analyse_for_display(analysis: Analysis, source: Source) -> dict[str, Any]:
    """Return what `flumelab analyse` prints and draws."""
    found, results = analyse_file(analysis, source)
    warnings, models = results.pop("warnings"), (type(found),)
    return {
        "results": results,
        "headlines": headlines(models, results),
        "values": labelled(models, results),
        "warnings": warnings,
        "panels": [_thinned(panel) for panel in found.panels],
    }


def _thinned(panel: Panel) -> dict[str, Any]:
    curves = []
    for curve in panel.curves:
        x, y = curve.thinned(_MOST_POINTS)
        curves.append({"label": curve.label, "style": curve.style, "x": plain(x), "y": plain(y)})
    return vars(panel) | {"curves": curves, "bands": [asdict(band) for band in panel.bands]}
