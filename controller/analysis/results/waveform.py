"""The five waves, from a table of stops or from a run's traverse."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from controller.analysis.files import Analysis, DepthOption, FrequencyOption, required
from controller.analysis.panels import Curve, Panel
from controller.analysis.result import INLINE, Quantity, Result
from controller.analysis.separation import SecondHarmonics, second_harmonics, split_waves
from controller.analysis.series import Series, scanned, wave_frequency
from controller.analysis.stretch import SeriesResult, Stretch
from daq.errors import InputError
from daq.readers.source import Source
from daq.records.record import Record
from daq.schema import about
from hydro.arrays import AnalysisError, FloatArray
from hydro.harmonics import Harmonics
from hydro.uncertainty import UNKNOWN, Estimate, coverage_factor
from hydro.waveform import Waveform, fit_waveform

_FITS = ("a1", "a2_first", "a2_second", "b2_first", "b2_second")
_COLUMNS = ["x", "a1", "a2", "b2"]


class SineFit(Result):
    """mean + amplitude · cos(kx − phase), fitted to one harmonic along the flume."""

    wavenumber: Annotated[Quantity, about("Wavenumber", "k, which theory gives.", "1/m")]
    mean: Annotated[Quantity, about("Mean", "The harmonic's mean along the flume.", "m")]
    amplitude: Annotated[Quantity, about("Amplitude", "How far it swings about that.", "m")]
    phase: Annotated[Quantity, about("Phase", "Where it peaks.", "rad")]
    sum_of_squares: Annotated[Quantity, about("Sum of squares", "Of the fit's residuals.", "m^2")]


class StopTable(Result):
    """The harmonics at each stop of a traverse, with time zero at the stop's own crest."""

    x: Annotated[list[float], about("x", "The probe's position.", "m")]
    a1: Annotated[list[float], about("A₁", "The first harmonic.", "m")]
    a2: Annotated[list[float], about("A₂", "The second harmonic's cosine part.", "m")]
    b2: Annotated[list[float], about("B₂", "Its sine part.", "m")]


class LeastSquaresWaves(Result):
    """The same waves from the stops' phases, which only a servo keeps from one stop to the next."""

    a_incident: Annotated[Quantity, about("Incident", "The incident wave's amplitude.", "m")]
    a_reflected: Annotated[Quantity, about("Reflected", "The reflected wave's amplitude.", "m")]
    second: Annotated[SecondHarmonics, INLINE]


class FiveWaves(SeriesResult):
    """Ellix's five waves."""

    a_incident: Annotated[Quantity, about("Incident amplitude", "Of the wave from the paddle.", "m")]
    a_reflected: Annotated[Quantity, about("Reflected amplitude", "Of its echo from the beach.", "m")]
    a_bound: Annotated[Quantity, about("Bound second harmonic", "Its amplitude.", "m", headline=True)]
    a_free: Annotated[Quantity, about("Free second harmonic", "Its amplitude.", "m", headline=True)]
    a_free_reflected: Annotated[Quantity, about("Reflected free second harmonic", "Its amplitude.", "m")]
    incident_height: Annotated[Quantity, about("Incident height", "Twice the incident amplitude.", "m", headline=True)]
    kr: Annotated[Quantity, about("Kr", "The reflected amplitude over the incident one.", "1", headline=True)]
    frequency: Annotated[Quantity, about("Frequency", "Of the regular wave.", "Hz")]
    fits: Annotated[dict[str, SineFit], about("Fit", f"The sines behind them: {', '.join(_FITS)}.")]
    stops: Annotated[StopTable | None, about("Stops", "What a run's probe saw.")] = None
    least_squares: Annotated[LeastSquaresWaves | None, about("Least squares", "A second estimate, for a run.")] = None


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
    taken = [(number, one.step) for number, one in enumerate(record.windows) if one.step.probe and one.step.whole]
    if len({step.x for _, step in taken}) < 6:
        raise AnalysisError("the record holds fewer than 6 stops of a traverse.")
    series = [scanned(record, step.probe, number) for number, step in taken]
    return Stops([step.x for _, step in taken], series, [one.harmonics(frequency) for one in series])


def five_waves(table: FloatArray, *, frequency: float, depth: float, gain_u95: float | None = None) -> FiveWaves:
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

    def amplitude(value: float, scatter: float) -> Estimate:
        gain = UNKNOWN if gain_u95 is None else abs(value) * gain_u95
        return Estimate(value, {"scatter": float(scatter), "calibration": gain})

    incident, reflected = waveform.a_incident, waveform.a_reflected
    return FiveWaves(
        a_incident=amplitude(incident, first),
        a_reflected=amplitude(reflected, first * np.sqrt(2)),
        a_bound=amplitude(waveform.a_bound, second),
        a_free=amplitude(waveform.a_free, second),
        a_free_reflected=amplitude(waveform.a_free_reflected, second),
        incident_height=amplitude(2 * incident, 2 * first),
        kr=Estimate(reflected / incident, {"scatter": float(first * np.sqrt(2) / incident)}),
        frequency=frequency,
        fits={name: SineFit(**vars(getattr(waveform, name))) for name in _FITS},
        warnings=waveform.warnings,
        panels=_panels(table, waveform),
    )


def _panels(table: FloatArray, waveform: Waveform) -> list[Panel]:
    """Show each harmonic along the flume, beside its fit."""
    along = np.linspace(np.nanmin(table[0]), np.nanmax(table[0]), 400)
    panels = []
    for title, row, names in zip(("A₁", "A₂", "B₂"), table[1:], (_FITS[:1], _FITS[1:3], _FITS[3:]), strict=True):
        sines = (getattr(waveform, name) for name in names)
        fitted = sum(one.mean + one.amplitude * np.cos(one.wavenumber * along - one.phase) for one in sines)
        panels.append(
            Panel(title, "x [m]", "[m]", [Curve("stops", table[0], row, "points"), Curve("fit", along, fitted, "fit")])
        )
    return panels


def summarise_traverse(record: Record) -> FiveWaves:
    """Return the five waves of a run, with its table of stops."""
    frequency, doubts = wave_frequency(record)
    if frequency is None:
        raise AnalysisError("this run made no regular wave, so it holds no traverse.")
    stops = read_stops(record, frequency)
    depth = record.rig.tank.depth_at(stops.x[0])
    found = five_waves(stops.table, frequency=frequency, depth=depth, gain_u95=stops.series[0].gain_u95)
    found.warnings += doubts
    found.stretch = Stretch.of(stops.series)
    found.stops = StopTable(**dict(zip(_COLUMNS, stops.table.tolist(), strict=True)))
    if record.rig.eccentric is None:
        waves = split_waves(stops.fits, stops.x, depth)
        found.least_squares = LeastSquaresWaves(
            a_incident=abs(waves.incident), a_reflected=abs(waves.reflected), second=second_harmonics(waves)
        )
    return found


class WaveformAnalysis(Analysis):
    """The five waves in a flume, from a stored traverse or a table of x, a1, a2 and b2."""

    depth: DepthOption = None
    frequency: FrequencyOption = None

    def of_file(self, source: Source) -> FiveWaves:
        """Fit the traverse."""
        if source.rig is not None:
            with Record(source.path) as record:
                return summarise_traverse(record)
        table, names = source.table(), _COLUMNS
        if not all(table.has(name) for name in names):
            if len(table.columns) != len(names) or any(table.has(name) for name in names[1:]):
                raise InputError("a traverse needs the columns x, a1, a2 and b2.", source=table.source)
            names = ["1", "2", "3", "4"]
        # --unit is meant for the harmonics: a flume is measured in metres.
        x = replace(source, options=replace(source.options, unit=None)).table().column(names[0])
        columns = [x, *table.only(names[1:]).columns]
        rows = np.array([column.in_unit("m") for column in columns])
        found = five_waves(
            rows, frequency=required(self.frequency, "--frequency"), depth=required(self.depth, "--depth")
        )
        found.warnings += table.warnings
        if bare := [column.name for column in columns if column.unit is None]:
            found.warnings.append(f"{', '.join(bare)} had no unit, and were taken to be in m.")
        return found


ANALYSIS = WaveformAnalysis
