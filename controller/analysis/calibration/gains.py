"""What calibration runs share: their readings, and the form in which a gain is reported and stored."""

from collections.abc import Callable
from typing import Any

import numpy as np

from controller.analysis.result import Findings, Measurement, quantity
from controller.rig.wiring import signal_of
from daq.errors import InputError
from daq.records.record import Record
from daq.records.scan import Window
from daq.rig.rig import Rig
from daq.schema import unknown
from hydro.arrays import AnalysisError, FloatArray
from hydro.calibration import LineFit

READING_INTERVAL = 0.02
_WORST_U95 = 0.05
_SUSPECT_CHANGE = 0.25


def pick_channels(rig: Rig, asked: list[str] | None, kinds: tuple[str, ...]) -> list[str]:
    """Return the channels that a spec names, or all those of some kinds."""
    suitable = [name for name, channel in rig.channels.items() if channel.kind in kinds]
    for place, name in enumerate(asked or ()):
        if name not in suitable:
            raise InputError(unknown(f"{' or '.join(kinds)} channel", name, suitable), ("channels", place))
    if not suitable:
        raise InputError(f"this rig has no {' or '.join(kinds)} channel.", ("procedure",))
    return list(dict.fromkeys(asked or suitable))


def signal_in(record: Record, name: str, window: Window) -> tuple[FloatArray, Window]:
    """Return a channel's own, unfiltered samples in a window. A clipped or broken reading cannot calibrate."""
    for flag in record.facts["flags"]:
        if name in flag["channels"] and flag["start"] < window.end - 0.2 and flag["end"] > window.start:
            raise AnalysisError(f"a reading at {window.start:.0f} s is spoilt ({flag['what']}). Use smaller steps.")
    rate = record.samples.stream_of(name).rate
    # Its last moment may already show the operator's next step.
    own = Window(window.start, 1 / rate, max(int((window.end - window.start - 0.2) * rate), 2))
    return record.samples.raw(name, own, low_pass=False), own


def readings(record: Record, name: str, windows: list[Window]) -> FloatArray:
    """Return a channel's mean signal in each window, tapered so that hum and ripples cancel."""
    signals = [signal_in(record, name, window)[0] for window in windows]
    return np.array([np.average(signal, weights=np.hanning(signal.size + 2)[1:-1]) for signal in signals])


def gain_found(
    record: Record, name: str, gain: float, relative_u95: float | None, *, kind: str = "gain", **kept: Any
) -> Findings:
    """Report a channel's gain, and ask for it to be stored if it is sure enough."""
    channel, signal = record.rig.channels[name], signal_of(record.rig, name)
    change = gain / channel.gain.value - 1
    unit = f"{channel.unit}/{'(V/V)' if signal == 'V/V' else signal}"
    found = Findings({
        "gain": quantity(gain, unit, None if relative_u95 is None else abs(gain) * relative_u95),
        "change_from_nominal": quantity(change, "1"),
    })  # fmt: skip
    if relative_u95 is not None and not relative_u95 < _WORST_U95:
        found.warnings.append(
            f"{name}: its gain is uncertain by {relative_u95:.0%}, and was not stored. Is it connected?"
        )
        return found
    if abs(change) > _SUSPECT_CHANGE:
        found.warnings.append(f"{name}: its gain is {change:+.0%} from the rig file's. Check its wiring and amplifier.")
    found.measurements.append(Measurement(name, kind, {"gain": gain, "gain_u95": relative_u95, "unit": unit, **kept}))
    return found


def line_found(record: Record, name: str, fit: LineFit, reading: FloatArray, reference: FloatArray) -> Findings:
    """Report a straight-line calibration with its points."""
    unit = record.units[name]
    points = {"reading": reading.tolist(), "reference": reference.tolist(), "residual": fit.residuals.tolist()}
    found = gain_found(
        record, name, fit.slope, fit.relative_u95, offset=fit.intercept, hysteresis=fit.hysteresis, points=points
    )
    found.values |= residual_summary(fit.residuals, unit) | {"points": points}
    if fit.hysteresis is not None:
        found.values["hysteresis"] = quantity(fit.hysteresis, unit)
    return found


def residual_summary(residuals: FloatArray, unit: str) -> dict[str, Any]:
    """Return the rms and the largest of some residuals."""
    return {
        "residual_rms": quantity(float(np.sqrt(np.mean(residuals**2))), unit),
        "residual_max": quantity(float(np.abs(residuals).max()), unit),
    }


def for_each(names: list[str], analyse: Callable[[str], Findings]) -> Findings:
    """Analyse channels one by one under `channels`, so that a dead one does not cost the others."""
    channels = Findings()
    for name in names:
        try:
            channels.absorb(analyse(name), under=name)
        except AnalysisError as error:
            channels.warnings.append(f"{name} was not calibrated: {error}")
    found = Findings()
    found.absorb(channels, under="channels")
    return found
