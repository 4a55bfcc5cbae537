"""The slower checks on absorption: that the probes agree with the paddle, and that nothing grows or drifts."""

import math

import numpy as np

from controller.engine.absorption.echo import Echo
from hydro.absorption.filters import Filters
from hydro.arrays import FloatArray

_AGREED, _DISAGREED = 0.22, 0.4
"""Shares of the waves. A dead probe among three leaves about 0.45, and a reversed one 0.8."""
_LEAST_MISMATCH, _LEAST_SHARE = 4e-4, 0.1
"""In m, and as a share of the largest waves so far. Less may be noise, or what those have left behind."""
_GROWTH, _LEAST_GROWTH = 2.5, 0.05
"""How many times the planned rms speed the correction's may be, and its share of the limit that is always allowed."""
_LEAST_DRIFT, _DRIFT_SHARE = 4e-3, 0.3


class Agreement:
    """Checks each probe's sign and gain, against the paddle's own wave and the other probes, whatever the echo."""

    def __init__(self, filters: Filters) -> None:
        self._check, self._weight = filters.check, filters.step * filters.band[0] / 0.3
        self._patience = round(0.8 / filters.band[0] / filters.step)
        self._others = 1 - np.eye(len(filters.check))
        self._mismatch, self._size = np.zeros((2, *self._others.shape))
        self._good = self._bad = 0
        self._floor = _LEAST_MISMATCH**2

    @property
    def holds(self) -> bool:
        """Whether there have been waves for some seconds, and the probes have agreed on them."""
        return self._good >= self._patience

    @property
    def fails(self) -> bool:
        """Whether they have plainly disagreed."""
        return self._bad >= self._patience / 2

    def take(self, echo: Echo) -> None:
        """Compare the probes up to the newest step."""
        left, own = self._check @ echo.waves.T, self._check @ echo.own.T
        self._mismatch += self._weight * ((left - left.T) ** 2 / 2 - self._mismatch)
        self._size += self._weight * (((left + own) ** 2 + own**2) * self._others - self._size)
        mismatch, size = self._mismatch.sum(), self._size.sum()
        self._floor = max(self._floor, _LEAST_SHARE**2 * size)
        self._good = self._good + 1 if mismatch < _AGREED**2 * size else 0
        self._bad = self._bad + 1 if mismatch > max(_DISAGREED**2 * size, self._floor) else 0

    def culprit(self) -> int | None:
        """Return the probe without which the others agree, if there is one."""
        whole = self._mismatch.sum()
        without = whole - 2 * self._mismatch.sum(axis=0)
        fits = np.flatnonzero(without < 0.1 * whole)
        return int(fits[0]) if fits.size == 1 and len(without) > 2 else None


class Growth:
    """No echo is larger than what was sent, so a correction that is far larger is feeding on itself."""

    def __init__(self, filters: Filters, *, planned_speed: float, speed_limit: float) -> None:
        self._step, self._weight = filters.step, filters.step * filters.band[0]
        self._allowed = max((0.3 * planned_speed) ** 2, (_LEAST_GROWTH * speed_limit / _GROWTH) ** 2)
        self._last, self._squares = np.zeros(2), np.zeros(2)

    def grows(self, planned: float, wanted: float, *, is_learning: bool) -> bool:
        """Take the next step of both in m. While it is learning, the waves are those that were in the tank before."""
        now = np.array([planned, wanted])
        self._squares += self._weight * (((now - self._last) / self._step) ** 2 - self._squares)
        self._last = now
        self._allowed = max(self._allowed, self._squares[0], self._squares[1] * is_learning)
        return bool(self._squares[1] > _GROWTH**2 * self._allowed)


class Drift:
    """Watches each probe's slow level. Standing waves move it a little, so the allowance grows with them."""

    def __init__(self, filters: Filters) -> None:
        self._weight = filters.step * filters.band[0]
        self._first: FloatArray | None = None
        self._square = self._largest = 0.0

    def drifting(self, echo: Echo) -> list[int]:
        """Return the probes whose level has left the one that they had at the first call."""
        self._first = echo.level if self._first is None else self._first
        swing = float(np.abs(echo.left[:, 0] - echo.left[:, :20].mean(axis=1) + echo.own[:, 0]).max())
        self._square += self._weight * (swing**2 - self._square)
        self._largest = max(self._largest, self._square)
        allowed = max(_LEAST_DRIFT, _DRIFT_SHARE * math.sqrt(self._largest))
        return [int(row) for row in np.flatnonzero(np.abs(echo.level - self._first) > allowed)]
