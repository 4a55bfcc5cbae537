"""The five waves, from a table of stops or from a run's traverse."""

from dataclasses import dataclass

import numpy as np

from controller.analysis.result import Findings, quantity
from controller.analysis.results.reflection import second_harmonics, split_waves
from controller.analysis.scan import wave_frequency
from controller.analysis.series import Series, scanned
from daq.records.record import Record
from hydro.arrays import AnalysisError, FloatArray
from hydro.harmonics import Harmonics
from hydro.uncertainty import Estimate, coverage_factor
from hydro.waveform import fit_waveform

_FITS = ("a1", "a2_first", "a2_second", "b2_first", "b2_second")


@dataclass(frozen=True)
class Stops:
    """A traversed probe's scans, each with its x in m and its harmonics."""

    x: list[float]
    series: list[Series]
    fits: list[Harmonics]

    @property
    def table(self) -> FloatArray:
        """Rows of x, A₁, A₂ and B₂, with time zero at each stop's own crest."""
        crests = np.array([fit.about_crest()[:2] for fit in self.fits])
        return np.array([self.x, crests[:, 0].real, crests[:, 1].real, crests[:, 1].imag])


def read_stops(record: Record, frequency: float) -> Stops:
    """Fit the harmonics of every whole scan of a traverse."""
    taken = [(n, w.labels) for n, w in enumerate(record.windows) if "probe" in w.labels and w.labels["whole"]]
    if len({labels["x"] for _, labels in taken}) < 6:
        raise AnalysisError("the record holds fewer than 6 stops of a traverse.")
    series = [scanned(record, labels["probe"], number) for number, labels in taken]
    return Stops([labels["x"] for _, labels in taken], series, [one.harmonics(frequency) for one in series])


def five_waves(table: FloatArray, *, frequency: float, depth: float, gain_u95: float | None = None) -> Findings:
    """Fit rows of x, A₁, A₂ and B₂, all in m, by Ellix's method."""
    x, a1, a2, b2 = table
    waveform = fit_waveform(x=x, a1=a1, a2=a2, b2=b2, frequency=frequency, depth=depth)
    # Scans at one stop share its errors, so it is the stops that count.
    stops, rows = np.unique(x[np.isfinite(x)]).size, np.isfinite(table).all(axis=0).sum()

    def of_mean(sum_of_squares: float, fitted: int) -> float:
        freedom = max(stops - fitted, 1)
        return coverage_factor(freedom) * float(np.sqrt(sum_of_squares / rows / freedom))

    first = of_mean(waveform.a1.sum_of_squares, 4)
    second = of_mean((waveform.a2_second.sum_of_squares + waveform.b2_second.sum_of_squares) / 2, 7)
    found = Findings(warnings=list(waveform.warnings))
    for key, value, scatter in (
        ("a_incident", waveform.a_incident, first),
        ("a_reflected", waveform.a_reflected, first * np.sqrt(2)),
        ("a_bound", waveform.a_bound, second),
        ("a_free", waveform.a_free, second),
        ("a_free_reflected", waveform.a_free_reflected, second),
        ("incident_height", 2 * waveform.a_incident, 2 * first),
    ):
        calibration = {} if gain_u95 is None else {"calibration": abs(value) * gain_u95}
        found.put(key, Estimate(value, {"scatter": float(scatter), **calibration}), "m")
    kr = waveform.a_reflected / waveform.a_incident
    found.put("kr", Estimate(kr, {"scatter": float(first * np.sqrt(2) / waveform.a_incident)}), "1")
    found.values["frequency"] = quantity(frequency, "Hz")
    found.values["fits"] = {
        name: {
            "wavenumber": quantity(fit.wavenumber, "1/m"),
            "mean": quantity(fit.mean, "m"),
            "amplitude": quantity(fit.amplitude, "m"),
            "phase": quantity(fit.phase, "rad"),
            "sum_of_squares": quantity(fit.sum_of_squares, "m^2"),
        }
        for name, fit in ((name, getattr(waveform, name)) for name in _FITS)
    }
    return found


def summarise_traverse(record: Record) -> Findings:
    """Return the five waves of a run, with its table of stops."""
    frequency, doubts = wave_frequency(record)
    if frequency is None:
        raise AnalysisError("this run made no regular wave, so it holds no traverse.")
    stops, depth = read_stops(record, frequency), record.rig.tank.depth
    found = five_waves(stops.table, frequency=frequency, depth=depth, gain_u95=stops.series[0].gain_u95)
    found.warnings += doubts
    found.values["stops"] = dict(zip(("x", "a1", "a2", "b2"), stops.table.tolist(), strict=True))
    if record.rig.wavemaker.eccentric is None:  # only a servo keeps its phase from one stop to the next
        waves = split_waves(stops.fits, stops.x, depth)
        first = {"a_incident": quantity(abs(waves.incident), "m"), "a_reflected": quantity(abs(waves.reflected), "m")}
        found.values["least_squares"] = first | second_harmonics(waves)
    return found
