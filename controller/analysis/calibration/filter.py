"""A channel's filter, from sines that were fed through it and straight into another channel."""

from typing import Annotated

import numpy as np

from controller.analysis.calibration.gains import each_channel, signal_in
from controller.analysis.result import Measurement, Quantity, Result
from daq.records.record import Record
from daq.records.scan import Window
from daq.schema import about
from hydro.arrays import AnalysisError
from hydro.harmonics import Harmonics, fit_harmonics


class FilterResponse(Result):
    """One channel's filter."""

    delay: Annotated[Quantity, about("Delay", "The one that fits the two lowest frequencies.", "s")]
    frequency: Annotated[list[float], about("Frequency", "Of each sine.", "Hz")]
    gain_ratio: Annotated[list[float], about("Gain ratio", "Its gain over that at the lowest frequency.")]
    lag: Annotated[list[float], about("Lag", "Its phase behind the reference.", "rad")]


class FilterResults(Result):
    """The channel whose filter was measured."""

    channels: Annotated[dict[str, FilterResponse], about("", "Its response, by its name.")]


def _tone(record: Record, name: str, window: Window, frequency: float | None) -> Harmonics:
    """Fit the sine as it reached the device, without the delay that the rig file already allows for."""
    signal, own = signal_in(record, name, window)
    start = own.start + record.samples.conversions[name].delay
    fit = fit_harmonics(signal, rate=own.rate, frequency=frequency, count=1, start=start)
    if fit.explained < 0.9:
        raise AnalysisError(f"{name} shows no clean sine in the step for {window.step.frequency:g} Hz.")
    return fit


def analyse_filter(record: Record, channel: str, reference: str) -> FilterResults:
    """Return the delay that best fits the phases, and the gain and phase that are left at each frequency."""

    def measure(name: str) -> FilterResponse:
        windows = [window for window in record.windows if window.step.whole]
        if len(windows) < 2:
            raise AnalysisError("fewer than two frequencies were measured.")
        straight = [_tone(record, reference, window, None) for window in windows]
        filtered = [_tone(record, name, window, one.frequency) for window, one in zip(windows, straight, strict=True)]
        frequency = np.array([one.frequency for one in straight])
        ratio = np.array([a.coefficients[0] / b.coefficients[0] for a, b in zip(filtered, straight, strict=True)])
        lag = np.unwrap(np.angle(ratio * np.sign(ratio[0].real)))  # an inverting filter's sign belongs to its gain
        delay, gain = float(np.mean((lag / (2 * np.pi * frequency))[:2])), np.abs(ratio / ratio[0])
        swing = np.linalg.norm(
            [[one.scatter[0] / one.amplitudes[0] for one in fits[:2]] for fits in (straight, filtered)], axis=0
        )
        clocks = [record.samples.stream_of(one).timing_u95 for one in (name, reference)]
        u95 = float(np.linalg.norm([*(swing / (2 * np.pi * frequency[:2]) / 2), *clocks]))
        response = np.column_stack([frequency, gain, lag - 2 * np.pi * frequency * delay]).tolist()
        found = FilterResponse(delay=(delay, u95), frequency=frequency, gain_ratio=gain, lag=lag)
        found.measurements.append(Measurement(name, "filter", {"delay": delay, "delay_u95": u95, "response": response}))
        return found

    return FilterResults(**each_channel([channel], measure))
