"""`calibrate_filter`: measure a channel's filter against a channel without one."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from controller.analysis.calibration.gains import READING_INTERVAL, for_each, signal_in
from controller.analysis.result import Findings, Measurement, quantity
from controller.planning.plan import Plan, RunSpec, still_plan
from controller.procedures.base import Procedure, Verbs
from controller.rig.context import Context
from controller.rig.wiring import signal_of
from daq.errors import InputError
from daq.records.record import Record
from daq.records.scan import Window
from daq.schema import Frequency, Text, unknown
from hydro.arrays import AnalysisError
from hydro.harmonics import Harmonics, fit_harmonics

_TONE = {"V": 1.0, "V/V": 0.001, "count": 1000.0}
_CYCLES = 4


class FilterSpec(RunSpec):
    """Feed one sine through a channel's filter and straight into another channel, at several frequencies."""

    procedure: Literal["calibrate_filter"] = "calibrate_filter"
    channel: Text
    reference: Text
    frequencies: Annotated[list[Annotated[Frequency, Field(ge=0.1, le=10)]], Field(min_length=2, max_length=30)] = [
        0.3,
        0.6,
        1.2,
        2.4,
        3.6,
    ]
    """Gains are given relative to the lowest, which should be well inside the filter's passband."""


def _length(frequency: float) -> float:
    return max(_CYCLES / frequency, 4.0)


def plan(spec: FilterSpec, context: Context) -> Plan:
    """Check the two channels."""
    for key in ("channel", "reference"):
        if getattr(spec, key) not in context.rig.channels:
            raise InputError(unknown("channel", getattr(spec, key), context.rig.channels), (key,))
    if spec.channel == spec.reference or context.rig.paddle_channel in (spec.channel, spec.reference):
        raise InputError(
            "give two different channels, and not the paddle's, which a guard is watching.", ("reference",)
        )
    return still_plan(context, interval=READING_INTERVAL, duration=sum(_length(one) + 2 for one in spec.frequencies))


def perform(run: Verbs, spec: FilterSpec, plan: Plan) -> None:
    """Ask for each frequency."""
    run.zero()
    run.make_waves()
    sizes = {name: _TONE[signal_of(run.rig, name)] for name in (spec.channel, spec.reference)}
    action = {"kind": "tone", "channel": spec.channel, "reference": spec.reference, "sizes": sizes}
    for frequency in sorted(set(spec.frequencies)):
        text = f"Feed a {frequency:g} Hz sine, well inside range, to the filter of {spec.channel} "
        text += f"and straight to {spec.reference}."
        run.ask(text, action | {"frequency": frequency})
        run.read(_length(frequency), frequency=frequency)
    run.ask("Disconnect the generator, and connect both sensors again.", {"kind": "tidy"})


def _tone(record: Record, name: str, window: Window, frequency: float | None) -> Harmonics:
    """Fit the sine as it reached the device, without the delay that the rig file already allows for."""
    signal, own = signal_in(record, name, window)
    start = own.start + record.samples.conversions[name].delay
    fit = fit_harmonics(signal, rate=own.rate, frequency=frequency, count=1, start=start)
    if fit.explained < 0.9:
        raise AnalysisError(f"{name} shows no clean sine in the step for {window.labels['frequency']:g} Hz.")
    return fit


def analyse(record: Record, spec: FilterSpec) -> Findings:
    """Return the delay that best fits the phases, and the gain and phase that are left at each frequency."""

    def measure(name: str) -> Findings:
        windows = [window for window in record.windows if window.labels["whole"]]
        if len(windows) < 2:
            raise AnalysisError("fewer than two frequencies were measured.")
        straight = [_tone(record, spec.reference, window, None) for window in windows]
        filtered = [_tone(record, name, window, one.frequency) for window, one in zip(windows, straight, strict=True)]
        frequency = np.array([one.frequency for one in straight])
        ratio = np.array([a.coefficients[0] / b.coefficients[0] for a, b in zip(filtered, straight, strict=True)])
        lag = np.unwrap(np.angle(ratio * np.sign(ratio[0].real)))  # an inverting filter's sign belongs to its gain
        delay, gain = float(np.mean((lag / (2 * np.pi * frequency))[:2])), np.abs(ratio / ratio[0])
        swing = np.linalg.norm(
            [[one.scatter[0] / one.amplitudes[0] for one in fits[:2]] for fits in (straight, filtered)], axis=0
        )
        clocks = [record.samples.stream_of(one).timing_u95 for one in (name, spec.reference)]
        u95 = float(np.linalg.norm([*(swing / (2 * np.pi * frequency[:2]) / 2), *clocks]))
        response = np.column_stack([frequency, gain, lag - 2 * np.pi * frequency * delay]).tolist()
        found = Findings(
            {
                "delay": quantity(delay, "s", u95),
                "frequency": frequency.tolist(),
                "gain_ratio": gain.tolist(),
                "lag": lag.tolist(),
            }
        )
        found.measurements.append(Measurement(name, "filter", {"delay": delay, "delay_u95": u95, "response": response}))
        return found

    return for_each([spec.channel], measure)


PROCEDURE = Procedure(FilterSpec, plan, perform, analyse)
