"""Sensors: from a true quantity to the signal at a device's terminal."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import signal

from daq.rig.channels import Channel, Filter
from hydro.arrays import FloatArray
from simulators.twin.truth import SensorTruth
from simulators.twin.water import LEAD, RATE

_KEPT = 8.0
_FILTER_RATE = 400.0
_AROUND = np.arange(-1, 3)[:, None]
_CUBIC = np.linalg.inv(np.vander(_AROUND[:, 0], increasing=True))
"""Takes four samples to the coefficients of the cubic through them."""


class Trace:
    """The last seconds of an evenly sampled signal, read between its samples by cubics."""

    def __init__(self, rate: float, count: int) -> None:
        self.rate = rate
        self.count = count
        self._values = np.zeros(int(_KEPT * rate))

    def extend(self, values: FloatArray) -> None:
        """Add the next samples."""
        self._values = np.concatenate([self._values[-int(_KEPT * self.rate) :], values])
        self.count += values.size

    def at(self, times: FloatArray) -> FloatArray:
        """Return the signal at recent times."""
        place = np.clip(times * self.rate - (self.count - self._values.size), 1, self._values.size - 2.000001)
        index = place.astype(np.intp)
        u = place - index
        first = index.min(initial=self._values.size - 3)
        cubics = _CUBIC @ self._values[np.arange(first, index.max(initial=first) + 1) + _AROUND]
        c0, c1, c2, c3 = cubics.take(index - first, axis=1)
        return np.asarray(c0 + u * (c1 + u * (c2 + u * c3)))


class Sensor:
    """One channel's transducer and electronics."""

    def __init__(self, channel: Channel, truth: SensorTruth, *, mains: float, random: np.random.Generator) -> None:
        self.displaced = 0.0
        """What the operator's doing adds to the true quantity, in SI."""
        self.shunted = False
        self.test_tone: tuple[float, float, bool] | None = None
        """A signal generator in the sensor's place: amplitude, frequency, and whether it passes the filter."""
        self.direct: Callable[[FloatArray], FloatArray] | None = None
        """Gives the true quantity where that does not come through the water."""
        self._channel, self._random, self._mains = channel, random, mains
        self._gain = (1 + truth.gain_error) / channel.gain.value
        self._flaws = {key: value / channel.gain.value for key, value in truth.in_si(channel.unit).items()}
        self._hum_phase = random.uniform(0, 2 * np.pi)
        self._true = Trace(RATE, LEAD)
        self._seen = self._true
        self._delay = truth.delay if truth.delay is not None else 0.0 if truth.filter else channel.delay
        self._sections: Any = None
        if truth.filter and (truth.filter.cutoff > _FILTER_RATE / 5 or channel.kind == "paddle_position"):
            self._delay += _group_delay(truth.filter)
        elif truth.filter:
            self._sections = signal.butter(truth.filter.order, truth.filter.cutoff, fs=_FILTER_RATE, output="sos")
            self._filter_state = np.zeros((len(self._sections), 2))
            self._seen = Trace(_FILTER_RATE, 0)

    def take(self, true: FloatArray) -> None:
        """Take the true quantity at the water's next samples."""
        if self.test_tone:
            true = self._tone((self._true.count + np.arange(true.size)) / RATE) / self._gain
        self._true.extend(true + self.displaced)
        if self._sections is not None:
            times = np.arange(self._seen.count, (self._true.count - 2) * _FILTER_RATE / RATE) / _FILTER_RATE
            filtered, self._filter_state = signal.sosfilt(self._sections, self._true.at(times), zi=self._filter_state)
            self._seen.extend(filtered)

    def read(self, times: FloatArray) -> FloatArray:
        """Return the signal at recent times, before any converter."""
        if self.test_tone and not self.test_tone[2]:
            value = self._tone(times)
        else:
            value = self._gain * (self.direct or self._seen.at)(times - self._delay)
        flaws = self._flaws
        value += flaws["offset"] + flaws["drift"] * times + self.shunted * self.shunt_step
        if flaws["hum"]:
            value += flaws["hum"] * np.sin(2 * np.pi * self._mains * times + self._hum_phase)
        if flaws["noise"]:
            value += flaws["noise"] * self._random.standard_normal(times.size)
        return value

    @property
    def shunt_step(self) -> float:
        """What the bridge's calibration resistor adds to the signal."""
        return self._channel.shunt_signal * self._gain * self._channel.gain.value

    def _tone(self, times: FloatArray) -> FloatArray:
        amplitude, frequency, _ = self.test_tone or (0.0, 0.0, False)
        return np.asarray(amplitude * np.sin(2 * np.pi * frequency * times))


def convert(value: FloatArray, *, full_scale: float, bits: int | None) -> FloatArray:
    """Return a signal as a converter gives it: in steps, and clipped."""
    if bits is not None:
        step = 2 * full_scale / 2**bits
        value = np.round(value / step) * step
    return np.clip(value, -full_scale, full_scale)


def _group_delay(low_pass: Filter) -> float:
    return float(1 / np.sin(np.pi / (2 * low_pass.order)) / (2 * np.pi * low_pass.cutoff))
