"""The recent samples of a signal, interpolated by cubics to a device's sample times."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from hydro.arrays import FloatArray

_KEPT = 8.0
_AROUND = np.arange(-1, 3)
_CUBIC = np.linalg.inv(np.vander(_AROUND))
"""Takes four samples to the coefficients of the cubic through them, from the highest power."""
_NEXT = np.array([-1.0, 4.0, -6.0, 4.0])


class Trace:
    """The last seconds of a signal at `rate` Hz, of which there have been `count` samples."""

    def __init__(self, rate: float, count: int, *, guessed: int = 0) -> None:
        """The last few samples may be `guessed` from those before them, and are then put right by the next."""
        self._guessed = guessed
        self.rate = rate
        self.count = count
        self._values = np.zeros(int(_KEPT * rate))

    def extend(self, values: FloatArray) -> None:
        """Add the next samples."""
        self._values = np.concatenate([self._values[-int(_KEPT * self.rate) : -self._guessed or None], values])
        for _ in range(self._guessed):
            self._values = np.append(self._values, self._values[-4:] @ _NEXT)
        self.count += values.size

    def at(self, times: FloatArray, rate: float | None = None) -> FloatArray:
        """Return the signal at recent times. It is quicker for even times at a whole multiple of its own rate."""
        oldest, size = self.count - self._values.size, self._values.size
        if rate is not None and rate % self.rate == 0 and times.size:
            start, phase = divmod(round(float(times[0]) * self.rate - oldest, 9), 1)
            windows, weights = _polyphase(round(phase, 9), round(rate / self.rate), times.size)
            if 1 <= start <= size - len(windows) - 3:
                return (self._values[int(start) - 1 :].take(windows) @ weights).ravel()[: times.size]
        place = np.clip(times * self.rate - oldest, 1, size - 2.000001)
        index = place.astype(np.intp)
        u = place - index
        first = index.min(initial=size - 3)
        cubics = _CUBIC @ self._values[np.arange(first, index.max(initial=first) + 1) + _AROUND[:, None]]
        c3, c2, c1, c0 = cubics.take(index - first, axis=1)
        return np.asarray(c0 + u * (c1 + u * (c2 + u * c3)))


@lru_cache(maxsize=32)
def _polyphase(phase: float, factor: int, count: int) -> tuple[NDArray[np.intp], FloatArray]:
    """Return windows of five samples, and weights that take each to `factor` points from `phase` past its second."""
    place = phase + np.arange(factor) / factor
    cubic = np.vander(place % 1, 4) @ _CUBIC
    weights = np.where(place < 1, np.pad(cubic.T, ((0, 1), (0, 0))), np.pad(cubic.T, ((1, 0), (0, 0))))
    return np.arange(-(-count // factor))[:, None] + np.arange(5), weights
