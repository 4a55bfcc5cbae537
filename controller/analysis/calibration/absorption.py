"""What a sweep shows of the servo and the probes of active absorption."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from controller.analysis.panels import Curve, Panel
from controller.analysis.result import Measurement, Quantity, Result
from controller.analysis.stretch import PlottedResult
from controller.rig.absorption import absorbing_probes, as_commissioning, band_of, flume_of, motion_sensor
from controller.rig.context import ABSORPTION
from daq.records.record import COMMAND, Record
from daq.records.scan import Window
from daq.schema import about
from daq.units import show
from hydro.absorption.identification import fit_servo, identify
from hydro.absorption.model import Flume, Servo
from hydro.arrays import AnalysisError

_POINTS_A_WAVE = 8
_LEAST_GAIN, _MOST_GAIN = 0.3, 2.5
_WORST_MISFIT, _POOR_MISFIT = 0.25, 0.08
_ODD_GAIN, _ODD_PLACE = 0.05, 0.03


class ProbeResponse(Result):
    """One probe against the paddle's own wave."""

    gain: Annotated[Quantity, about("Gain", "Its reading over theory's wave. Negative if it is reversed.", "1")]
    delay: Annotated[Quantity, about("Delay", "Beyond its stated one.", "s")]
    x: Annotated[Quantity, about("Place", "Where the waves say that it stands.", "m")]


class CommissioningResults(PlottedResult):
    """The servo and the probes of active absorption."""

    servo_gain: Annotated[Quantity | None, about("Servo gain", "Measured motion over command.", "1")] = None
    servo_lag: Annotated[Quantity | None, about("Servo lag", "Of a slow motion.", "s", headline=True)] = None
    delay: Annotated[
        Quantity | None,
        about("Whole delay", "From the water to the paddle's motion, once absorbing.", "s", headline=True),
    ] = None
    probes: Annotated[dict[str, ProbeResponse] | None, about("Probe", "Each probe's response.")] = None
    misfit: Annotated[Quantity | None, about("Misfit", "The share of the waves left unexplained.", "1")] = None
    fault: Annotated[str | None, about("Fault", "Why absorption cannot be used, if it cannot.")] = None
    stored: dict[str, Any] | None = Field(default=None, exclude=True)


def analyse_commissioning(record: Record) -> CommissioningResults:
    """Measure an open-loop sweep, and keep it if it is sound. An absorbed sweep repeats what its filters rest on."""
    rig, filters, absorption = record.rig, record.metadata.filters, record.metadata.plan.absorption
    if filters and filters.commissioning and absorption:
        flume = flume_of(rig, filters.commissioning)
        found = _results(record, flume, filters.commissioning["misfit"])
        stated = np.mean([record.samples.delay(name) for name in absorption.probes])
        found.delay = absorption.delay + flume.servo.lag + stated + np.mean([one.delay for one in flume.probes])
        return found
    if not record.windows[0].step.whole:
        raise AnalysisError("the sweep was cut short.")
    names, sensor, band, scan = absorbing_probes(rig), motion_sensor(rig), band_of(rig), record.windows[0]
    for flag in (one for one in record.metadata.flags if one.what in ("clipped", "gap") and one.end > 0):
        for name in set(flag.channels) & {*names, sensor}:
            return _failed(
                CommissioningResults(), f"{name} {'was clipped' if flag.what == 'clipped' else 'lost samples'}"
            )
    rate = _POINTS_A_WAVE * band[1]
    window = Window(scan.start, 1 / rate, int((scan.end - scan.start - 2) * rate))
    *waves, command, motion = (record.samples.calibrated(one, window) for one in (*names, COMMAND, sensor or COMMAND))
    if not np.isfinite([*waves, command, motion]).all():
        return _failed(CommissioningResults(), "its record has a gap")
    servo, unexplained = fit_servo(command, motion, rate=rate, band=band) if sensor else (Servo(), 0.0)
    measured = identify(flume_of(rig), np.array(waves), motion, rate=rate, band=band)
    flume, misfit = replace(measured.flume, servo=servo), max(measured.misfit, unexplained)
    if dead := [name for name, probe in zip(names, flume.probes, strict=True) if probe.gain == 0]:
        return _failed(
            CommissioningResults(), f"{' and '.join(dead)} saw next to nothing of the waves, and may be dead"
        )
    found = _results(record, flume, misfit)
    if fault := _fault(dict(zip(names, (one.gain for one in flume.probes), strict=True)), measured.misfit, unexplained):
        return _failed(found, fault)
    found.stored = as_commissioning(rig, flume) | {"band": list(band), "misfit": misfit, "run": record.metadata.run}
    found.measurements.append(Measurement(ABSORPTION, "response", found.stored))
    return found


def _results(record: Record, flume: Flume, misfit: float) -> CommissioningResults:
    rig, probes = record.rig, dict(zip(absorbing_probes(record.rig), flume.probes, strict=True))
    found = CommissioningResults(
        probes={name: ProbeResponse(**vars(one)) for name, one in probes.items()}, misfit=misfit
    )
    usual = float(np.median([abs(one.gain) for one in flume.probes]))
    for name, probe in probes.items() if misfit < _WORST_MISFIT else ():
        if abs(abs(probe.gain) / usual - 1) > _ODD_GAIN:
            found.warnings.append(f"{name} reads {abs(probe.gain) / usual - 1:+.0%} beside the others. Calibrate it.")
        if abs(probe.x - rig.probes[name]) > _ODD_PLACE:
            found.warnings.append(f"{name} seems to stand at x = {show(probe.x, 'm')}. Check its place, and the depth.")
    if _POOR_MISFIT < misfit < _WORST_MISFIT:
        found.warnings.append(
            f"Linear theory leaves {misfit:.0%} of the sweep unexplained, so absorption may fall short."
        )
    frequency = np.geomspace(*band_of(rig), 40)
    curves = [Curve(name, frequency, one.gain * flume.share(frequency)) for name, one in probes.items()]
    found.show(Panel("Each probe's reading over theory's wave", "frequency [Hz]", "gain", curves))
    if motion_sensor(rig):
        servo = flume.servo.at(frequency)
        found.servo_gain, found.servo_lag = Quantity(value=flume.servo.gain), Quantity(value=flume.servo.lag)
        curves = [Curve("gain", frequency, np.abs(servo)), Curve("lag [rad]", frequency, -np.unwrap(np.angle(servo)))]
        found.show(Panel("The servo's response", "frequency [Hz]", "gain, and lag [rad]", curves))
    return found


def _fault(gains: dict[str, float], misfit: float, of_servo: float) -> str | None:
    if of_servo > _WORST_MISFIT:
        return f"the paddle strays from its command by {of_servo:.0%}, more than a servo's lag explains"
    if misfit > _WORST_MISFIT:
        return f"the probes disagree with the paddle's wave by {misfit:.0%}. Check their places, wiring and the depth"
    if backward := [name for name, gain in gains.items() if gain < 0]:
        return f"{' and '.join(backward)} read{'s' * (len(backward) == 1)} reversed. Change the sign of the gain"
    for name, gain in gains.items():
        if not _LEAST_GAIN < gain < _MOST_GAIN:
            return f"{name} reads {gain:.2g} times the paddle's wave. Check its gain, and the paddle's"
    return None


def _failed(found: CommissioningResults, fault: str) -> CommissioningResults:
    found.fault = fault
    found.warnings.append(f"Absorption cannot be used: {fault}.")
    return found
