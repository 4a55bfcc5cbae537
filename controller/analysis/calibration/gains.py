"""The gains that probes, dead weights and shunts give: their readings, and how one is reported and stored."""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np

from controller.analysis.result import INLINE, OWN_UNIT, Measurement, Quantity, Result
from controller.rig.wiring import signal_of
from daq.records.record import Record
from daq.records.scan import Window
from daq.schema import about
from hydro.arrays import AnalysisError, FloatArray
from hydro.calibration import fit_line

_WORST_U95 = 0.05
_SUSPECT_CHANGE = 0.25


class Residuals(Result):
    """How far a calibration's points lie from its fit."""

    residual_rms: Annotated[Quantity, about("Residual rms", "The root mean square.", OWN_UNIT)]
    residual_max: Annotated[Quantity, about("Largest residual", "The worst point's.", OWN_UNIT)]

    @classmethod
    def of(cls, residuals: FloatArray, unit: str) -> "Residuals":
        """Sum some residuals up."""
        return cls(residual_rms=np.sqrt(np.mean(residuals**2)), residual_max=np.abs(residuals).max(), own_unit=unit)


class Points(Result):
    """A calibration's points."""

    reading: Annotated[list[float], about("Reading", "The channel's signal.")]
    reference: Annotated[list[float], about("Reference", "The known load or level.", OWN_UNIT)]
    residual: Annotated[list[float], about("Residual", "The reference less the fit.", OWN_UNIT)]


class Gain(Result):
    """One channel's calibration."""

    gain: Annotated[Quantity, about("Gain", "SI per unit of the channel's signal.", OWN_UNIT, headline=True)]
    change_from_nominal: Annotated[Quantity, about("Change", "As a share of the rig file's gain.", "1")]
    misfit: Annotated[Residuals | None, INLINE] = None
    points: Annotated[Points | None, about("Points", "What was fitted.")] = None
    hysteresis: Annotated[Quantity | None, about("Hysteresis", "Between the ways up and down.", OWN_UNIT)] = None
    gauge_height: Annotated[Quantity | None, about("Gauge height", "Where a moment bridge is.", "m")] = None
    influence: Annotated[list[float] | None, about("Influence", "Its share of a load, a polynomial in place.")] = None
    shunt_factor: Annotated[Quantity | None, about("Shunt factor", "The step due over the step seen.", "1")] = None


class Gains(Result):
    """The channels that were calibrated."""

    channels: Annotated[dict[str, Gain], about("", "Each channel's calibration, by its name.")]


def signal_in(record: Record, name: str, window: Window) -> tuple[FloatArray, Window]:
    """Return a channel's own, unfiltered samples in a window. A clipped or broken reading cannot calibrate."""
    for flag in record.metadata.flags:
        if name in flag.channels and flag.start < window.end - 0.2 and flag.end > window.start:
            raise AnalysisError(f"a reading at {window.start:.0f} s is spoilt ({flag.what}). Use smaller steps.")
    rate = record.samples.stream_of(name).rate
    # Its last moment may already show the operator's next step.
    own = Window(window.start, 1 / rate, max(int((window.end - window.start - 0.2) * rate), 2))
    return record.samples.raw(name, own, low_pass=False), own


def readings(record: Record, name: str, windows: list[Window]) -> FloatArray:
    """Return a channel's mean signal in each window, tapered so that hum and ripples cancel."""
    signals = [signal_in(record, name, window)[0] for window in windows]
    return np.array([np.average(signal, weights=np.hanning(signal.size + 2)[1:-1]) for signal in signals])


def report_gain(
    record: Record, name: str, gain: float, share: float | None, points: Points | None, kind: str = "gain", **kept: Any
) -> Gain:
    """Report a channel's gain with its u95 as a share, and have it stored with `kept` if it is sure enough."""
    channel, signal = record.rig.channels[name], signal_of(record.rig, name)
    change, unit = gain / channel.gain.value - 1, f"{channel.unit}/{'(V/V)' if signal == 'V/V' else signal}"
    found = Gain(
        gain=Quantity(value=gain, unit=unit, u95=None if share is None else abs(gain) * share),
        change_from_nominal=change,
        misfit=points and Residuals.of(np.array(points.residual), channel.unit),
        points=points,
        own_unit=channel.unit,
    )
    if share is not None and not share < _WORST_U95:
        found.warnings.append(f"{name}: its gain is uncertain by {share:.0%}, and was not stored. Is it connected?")
        return found
    if abs(change) > _SUSPECT_CHANGE:
        found.warnings.append(f"{name}: its gain is {change:+.0%} from the rig file's. Check its wiring and amplifier.")
    kept |= {"points": points.written()} if points else {}
    found.measurements.append(Measurement(name, kind, {"gain": gain, "gain_u95": share, "unit": unit, **kept}))
    return found


def straight_line(record: Record, name: str, reading: FloatArray, reference: FloatArray) -> Gain:
    """Fit and report a straight line."""
    fit = fit_line(reading=reading, reference=reference)
    points = Points(reading=reading, reference=reference, residual=fit.residuals)
    found = report_gain(
        record, name, fit.slope, fit.relative_u95, points, offset=fit.intercept, hysteresis=fit.hysteresis
    )
    found.hysteresis = None if fit.hysteresis is None else Quantity(value=fit.hysteresis)
    return found


def each_channel(names: list[str], analyse: Callable[[str], Result]) -> dict[str, Any]:
    """Return the `channels` and `warnings` of a result. A dead channel does not cost the others."""
    channels, failures = {}, []
    for name in names:
        try:
            channels[name] = analyse(name)
        except AnalysisError as error:
            failures.append(f"{name} was not calibrated: {error}")
    return {"channels": channels, "warnings": failures}


def analyse_references(record: Record, names: list[str]) -> Gains:
    """Fit a line to each channel's readings at known levels or other values."""
    windows = [window for window in record.windows if window.step.whole]
    levels = np.array([window.step.reference for window in windows])
    return Gains(
        **each_channel(names, lambda name: straight_line(record, name, readings(record, name, windows), levels))
    )
