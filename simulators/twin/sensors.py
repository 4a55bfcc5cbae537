"""Sensors: from a true quantity to the signal at a device's terminal."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import signal

from daq.rig.channels import Channel, Filter
from hydro.arrays import FloatArray, floats
from simulators.twin.trace import Trace
from simulators.twin.truth import SensorTruth
from simulators.twin.water import LEAD, RATE

_FILTER_RATE = 400.0
_FAULTY_DRIFT = 5e-4
"""In the SI unit of its channel, per s."""
_BEYOND_ANY_RANGE = 1e10


class Sensor:
    """One channel's transducer and electronics."""

    def __init__(
        self,
        channel: Channel,
        truth: SensorTruth,
        *,
        mains: float,
        random: np.random.Generator,
        count: int = 0,
        lead: int = LEAD,
    ) -> None:
        """Begin after so many samples of water that is known `lead` samples ahead."""
        self.displaced = 0.0
        """What the operator has added to the true quantity, by moving a probe or hanging a load, in SI."""
        self.applied: float | None = None
        """What the operator has put in the true quantity's place, in SI."""
        self.shunted = False
        self.test_tone: tuple[float, float, bool] | None = None
        """A signal generator in the sensor's place: amplitude, frequency, and whether it passes the filter."""
        self.direct: Callable[[FloatArray], FloatArray] | None = None
        """Gives the true quantity where that does not come through the water."""
        self.shunt_step = channel.shunt_signal * (1 + truth.gain_error)
        """What the bridge's calibration resistor adds to the signal."""
        self._random, self._mains = random, mains
        self._gain = (1 + truth.gain_error) / channel.gain.value
        in_si = truth.in_si(channel.unit)
        self._steady, self._at_no_signal = in_si["value"], channel.offset or 0.0
        self._flaws = {key: value / channel.gain.value for key, value in in_si.items()}
        self._hum_phase = random.uniform(0, 2 * np.pi)
        self._true = Trace(RATE, count + LEAD, guessed=LEAD - lead)
        self._lead = lead
        self._seen = self._true
        self._delay = truth.delay if truth.delay is not None else 0.0 if truth.filter else channel.delay
        self._sections: Any = None
        if truth.filter and (truth.filter.cutoff > _FILTER_RATE / 5 or channel.kind == "paddle_position"):
            self._delay += _group_delay(truth.filter)
        elif truth.filter:
            self._sections = signal.butter(truth.filter.order, truth.filter.cutoff, fs=_FILTER_RATE, output="sos")
            self._filter_state = np.zeros((len(self._sections), 2))
            self._seen = Trace(_FILTER_RATE, round(count * _FILTER_RATE / RATE))

    def take(self, true: FloatArray) -> None:
        """Take the true quantity at the water's next samples."""
        if self.test_tone:
            true = self._tone((self._true.count - LEAD + self._lead + np.arange(true.size)) / RATE) / self._gain
        elif self.applied is not None:
            true = np.full(true.size, self.applied - self._steady)
        self._true.extend(true + self.displaced if self.displaced else true)
        if self._sections is not None:
            times = np.arange(self._seen.count, (self._true.count - 2) * _FILTER_RATE / RATE) / _FILTER_RATE
            raw = self._true.at(times, _FILTER_RATE)
            filtered, self._filter_state = signal.sosfilt(self._sections, raw, zi=self._filter_state)
            self._seen.extend(filtered)

    def read(
        self, times: FloatArray, rate: float | None = None, faults: Iterable[tuple[float, str]] = ()
    ) -> FloatArray:
        """Return the signal at recent times, before any converter. It is quicker given the rate of even times.

        Each of `faults` is a time, and what is wrong from then on.
        """
        if self.test_tone and not self.test_tone[2]:
            value = self._tone(times)
        else:
            late = times - self._delay if self._delay else times
            value = self._gain * (self.direct(late) if self.direct else self._seen.at(late, rate))
        for since, kind in faults:
            broken: dict[str, FloatArray | float] = {
                "dead_sensor": 0.0,
                "reversed_sensor": -value,
                "drifting_sensor": value + self._gain * _FAULTY_DRIFT * (times - since),
                "clipped_sensor": _BEYOND_ANY_RANGE,
            }
            value = np.where(times >= since, broken[kind], value)
        flaws = self._flaws
        if level := flaws["offset"] + self.shunted * self.shunt_step + self._gain * (self._steady - self._at_no_signal):
            value += level
        if flaws["drift"]:
            value += flaws["drift"] * times
        if flaws["hum"]:
            value += self._hum(times, rate)
        if flaws["noise"]:
            value += flaws["noise"] * self._random.standard_normal(times.size)
        return value

    def _hum(self, times: FloatArray, rate: float | None) -> FloatArray:
        size, omega = self._flaws["hum"], 2 * np.pi * self._mains
        if rate is None or times.size == 0:
            return size * np.sin(omega * times + self._hum_phase)
        angle = omega * times[0] + self._hum_phase
        return floats([size * np.sin(angle), size * np.cos(angle)]) @ _cos_and_sin(omega / rate, times.size)

    def _tone(self, times: FloatArray) -> FloatArray:
        amplitude, frequency, _ = self.test_tone or (0.0, 0.0, False)
        return np.asarray(amplitude * np.sin(2 * np.pi * frequency * times))


@lru_cache(maxsize=4)
def _cos_and_sin(step: float, count: int) -> FloatArray:
    angles = step * np.arange(count)
    return np.array([np.cos(angles), np.sin(angles)])


def convert(value: FloatArray, *, full_scale: float, bits: int | None) -> FloatArray:
    """Return a signal as a converter gives it: in steps, and clipped."""
    if bits is not None:
        step = 2 * full_scale / 2**bits
        value = np.round(value / step) * step
    return value.clip(-full_scale, full_scale)


def _group_delay(low_pass: Filter) -> float:
    return float(1 / np.sin(np.pi / (2 * low_pass.order)) / (2 * np.pi * low_pass.cutoff))
