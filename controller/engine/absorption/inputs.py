"""The inputs of absorption, averaged over even steps of the command's clock, with each probe watched for failure."""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hydro.arrays import FloatArray, floats

_BIN = 0.02
"""In s. A step is a whole number of these."""
_BEFORE, _FLAT = 2, 21
"""In bins. A probe has died if it shows nothing but noise, just after it was far from that level.

A sea may stand still for as long, but it does not come to rest so abruptly.
"""
_SUDDEN, _LEAST_CHANGE = 20.0, 1e-3
"""As a factor on the noise, and in m."""
_SMOOTH, _STILL = 2.0, 1e-4
"""A spread that is more than this factor on the step from bin to bin, and more than this in m, is a wave."""


@dataclass(frozen=True)
class IndexedBlock:
    """Samples in SI, shaped (input, sample). Sample n of an input shows the time n / rate − its delay."""

    first: int
    rate: float
    delays: FloatArray
    values: FloatArray
    clipped: NDArray[np.bool_]


@dataclass(frozen=True)
class InputFault:
    """Something wrong with an input, which was seen at a time in s."""

    row: int
    time: float
    what: str


class StepAverages:
    """Step m is the mean from m · step to (m + 1) · step, however the samples fall and whenever they arrive."""

    def __init__(self, step: float, *, inputs: int, probes: int) -> None:
        self.steps: deque[FloatArray] = deque()
        self._per_step, self._probes = round(step / _BIN), probes
        self._samples: FloatArray = np.empty((inputs, 0))
        self._bins: FloatArray = np.empty((inputs, 0))
        self._binned = self._stepped = 0

    def take(self, block: IndexedBlock) -> InputFault | None:
        """Add any steps that a block completes, and return the first fault in it."""
        values, fault, is_absent = block.values, None, ~np.isfinite(block.values)
        if (is_bad := is_absent | block.clipped).any():
            place, row = map(int, np.argwhere(is_bad.T)[0])
            what = "lost samples" if is_absent[row, place] else "is beyond its input's range"
            fault = InputFault(row, (block.first + place) / block.rate, what)
            values = np.where(is_bad, self._samples[:, -1:] if self._samples.size else 0.0, values)
        fresh = self._bin(np.concatenate([self._samples, values], axis=1), block)
        kept = max(_BEFORE + _FLAT - 1, self._per_step)
        self._bins, self._binned = np.concatenate([self._bins[:, -kept:], fresh], axis=1), self._binned + fresh.shape[1]
        while (left := self._binned - self._stepped) >= self._per_step:
            self.steps.append(self._bins[:, -left:][:, : self._per_step].mean(axis=1))
            self._stepped += self._per_step
        return fault or self._death(fresh.shape[1])

    def _bin(self, samples: FloatArray, block: IndexedBlock) -> FloatArray:
        end = block.first + block.values.shape[1]
        first, count = end - samples.shape[1], int(((end - 0.5) / block.rate - block.delays.max()) / _BIN + 1e-9)
        times = np.arange(self._binned, max(count, self._binned) + 1) * _BIN
        edges = np.maximum((times + block.delays[:, None]) * block.rate + 0.5 - first, 0.0)
        sums, places = np.pad(samples.cumsum(axis=1), ((0, 0), (1, 0))), np.arange(samples.shape[1] + 1)
        totals = np.array([np.interp(at, places, row) for at, row in zip(edges, sums, strict=True)])
        self._samples = samples[:, min(int(edges[:, -1].min()), samples.shape[1] - 1) :]
        return floats(np.diff(totals) / np.maximum(np.diff(edges), 1e-9))

    def _death(self, fresh: int) -> InputFault | None:
        recent = self._bins[: self._probes, -(fresh + _BEFORE + _FLAT - 1) :]
        if not fresh or recent.shape[1] < _BEFORE + _FLAT:
            return None
        windows = sliding_window_view(recent, _BEFORE + _FLAT, axis=1)
        off = windows - windows[..., _BEFORE:].mean(axis=2, keepdims=True)
        flat, change = off[..., _BEFORE:].std(axis=2), np.abs(off[..., :_BEFORE]).max(axis=2)
        rough = np.sqrt((np.diff(off[..., _BEFORE:]) ** 2).mean(axis=2))
        is_noise = flat <= np.maximum(_SMOOTH * rough, _STILL)
        is_dead = is_noise & (change > np.maximum(_SUDDEN * flat, _LEAST_CHANGE))
        if not is_dead.any():
            return None
        place, row = map(int, np.argwhere(is_dead.T)[0])
        return InputFault(row, (self._binned - is_dead.shape[1] + place + 1) * _BIN, "has gone dead")
