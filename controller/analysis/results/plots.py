"""What is kept of each channel to draw it, so that a run's page need not read its record."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from controller.analysis.array_panels import SeparatedSpectra
from controller.analysis.arrays import ProbeArray
from controller.analysis.panels import rounded
from controller.analysis.results import ChannelResult, Scanned
from controller.analysis.series import Series, scanned
from controller.analysis.stretch import PlottedResult
from daq.records.record import Record
from hydro.arrays import AnalysisError, FloatArray
from hydro.spectrum import estimate_spectrum

_MOST_BINS = 300


class ChannelPlots(ChannelResult, PlottedResult):
    """A channel's spectrum, and what its other results have put by to be drawn."""

    @classmethod
    def of_scan(cls, series: Series, scan: Scanned) -> "ChannelPlots":
        """Gather the plots of any channel."""
        plots = scan.plots | {"spectrum": stored_spectrum(series.values, series.rate)}
        if scan.record is not None and scan.is_waves and series.kind == "random":
            with suppress(AnalysisError):  # the results say why the array failed
                plots |= _of_unnamed_array(scan.record, series)
        return cls(plots=plots)


def stored_spectrum(values: FloatArray, rate: float) -> dict[str, Any] | None:
    """Return any spectrum up to where it holds anything, in bins from `first` Hz, `step` Hz apart."""
    try:
        spectrum = estimate_spectrum(values, rate=rate)
    except AnalysisError:
        return None
    density, step = spectrum.density[spectrum.frequency <= max(6 * spectrum.peak_frequency, 3.0)], spectrum.frequency[1]
    every = math.ceil(density.size / _MOST_BINS)
    means = density[: density.size // every * every].reshape(-1, every).mean(axis=1)
    return {"first": float(step * (every - 1) / 2), "step": float(step * every), "density": rounded(means)}


def _of_unnamed_array(record: Record, series: Series) -> dict[str, Any]:
    """Return the separated spectra of a rig that names no array. They are kept with its first probe."""
    places = record.rig.main_array
    if record.rig.arrays or len(set(places.values())) < 2 or series.name != next(iter(places)):
        return {}
    probes = [series]
    for other in (scanned(record, name) for name in list(places)[1:]):
        first = int(np.rint((series.start - other.start) * other.rate))
        probes.append(replace(series, name=other.name, values=other.values[first : first + series.values.size]))
    array = ProbeArray.on(record.rig.tank, probes, list(places.values()), series.frequency)
    return SeparatedSpectra.of(array.probes, array.positions, array.depth).stored()


CHANNEL_RESULT = ChannelPlots
