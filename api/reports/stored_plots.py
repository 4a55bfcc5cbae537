"""What is kept with a run's results to draw them, and the same for a run that an earlier release stored."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

import numpy as np
from cachetools import LRUCache, cached

from controller.analysis.results import Scanned
from controller.analysis.results.plots import stored_spectrum
from controller.analysis.scan import summarise_channel
from controller.analysis.series import Series, scanned
from controller.queue.errors import ConflictError, NotFoundError
from controller.queue.reanalysis import reanalyse
from controller.service import Service
from daq.errors import InputError
from daq.records.imported import Imported
from daq.records.record import Record
from hydro.arrays import AnalysisError
from store.models import Run

_REMEMBERED = 64


@contextmanager
def record_of(lab: Service, run: Run) -> Iterator[Record | Imported | None]:
    """Open a run's record, if it has one that can be read."""
    record = None
    with suppress(NotFoundError, ConflictError, InputError):
        record = lab.record(run.id)
    with record or nullcontext():
        yield record


def results_with_plots(lab: Service, run: Run, record: Record | Imported | None) -> dict[str, Any]:
    """Return a run's newest results. Where they lack the plots of this release, those are worked out once."""
    results = run.newest.values if run.newest else {}
    scans = [one for one in results.get("channels", {}).values() if "std" in one]
    if record is None or not scans or any("spectrum" in one.get("plots", {}) for one in scans):
        return results
    fresh = _analysed_again(lab, run, record, results)
    return results | {
        key: {name: one | _plots(fresh.get(key, {}).get(name, {})) for name, one in results[key].items()}
        for key in ("channels", "arrays")
        if key in results
    }


def _plots(result: dict[str, Any]) -> dict[str, Any]:
    return {"plots": result["plots"]} if "plots" in result else {}


@cached(
    LRUCache(_REMEMBERED), key=lambda lab, run, record, results: (run.checksum, run.newest.id), lock=threading.Lock()
)
def _analysed_again(lab: Service, run: Run, record: Record | Imported, results: dict[str, Any]) -> dict[str, Any]:
    if isinstance(record, Imported):
        return {"channels": {name: _of_import(record, name, one) for name, one in results["channels"].items()}}
    chosen = sorted({number for numbers in results.get("calibrations", {}).values() for number in numbers})
    try:
        return reanalyse(record.path, lab.calibrations(run), chosen).written()
    except (InputError, AnalysisError):
        return {}


def _of_import(record: Imported, name: str, found: dict[str, Any]) -> dict[str, Any]:
    """Summarise the stretch of an imported channel that its stored results are of."""
    whole, period = record.whole, found["tp"]["value"]
    first, last = (round((found[key]["value"] - whole.start) * whole.rate) for key in ("start", "end"))
    is_sea = any(part["kind"] == "random" for part in found.get("parts", ()))
    values, frequency = record.scan(name)[first : last + 1], 1 / period if period else None
    series = Series(name, values, "m", whole.rate, kind="random" if is_sea else None, frequency=frequency)
    return summarise_channel(series.mended(frequency) if frequency else series, Scanned(is_waves=True)).written()


def channel_spectra(run: Run, record: Record | Imported) -> dict[str, dict[str, Any]]:
    """Return the spectrum of each channel that has one: as its results hold it, or else from the record."""
    channels, found = run.newest.values.get("channels", {}) if run.newest else {}, {}
    for name in record.units if record.windows else ():
        plots = channels.get(name, {}).get("plots", {})
        if spectrum := plots["spectrum"] if "spectrum" in plots else _spectrum(run.checksum, name, record):
            found[name] = spectrum
    return found


@cached(LRUCache(16 * _REMEMBERED), key=lambda checksum, name, record: (checksum, name), lock=threading.Lock())
def _spectrum(checksum: str | None, name: str, record: Record | Imported) -> dict[str, Any] | None:
    if isinstance(record, Imported):
        return stored_spectrum(record.scan(name), record.whole.rate)
    series = scanned(record, name, per_period=20)
    return stored_spectrum(series.values, series.rate)


def frequencies(spectrum: dict[str, Any]) -> list[float]:
    """Return the frequency in Hz of each bin of a stored spectrum."""
    bins = spectrum["first"] + spectrum["step"] * np.arange(len(spectrum["density"]))
    return list(bins.round(6).tolist())
