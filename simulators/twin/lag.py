"""A first-order lag that carries its state from block to block."""

import math

from scipy.signal import lfilter

from hydro.arrays import FloatArray


class FirstOrderLag:
    """Solves lag · y′ = x − y exactly, for an x that runs straight between its samples."""

    def __init__(self, value: float = 0.0) -> None:
        self.output = value
        self._input = value

    def follow(self, target: FloatArray, *, step: float, lag: float) -> FloatArray:
        """Return y at the samples of x, which are `step` s apart."""
        followed = target
        if lag > 0:
            kept = math.exp(-step / lag)
            averaged = lag / step * (1 - kept)
            state = [(averaged - kept) * self._input + kept * self.output]
            followed = lfilter([1 - averaged, averaged - kept], [1, -kept], target, zi=state)[0]
        self._input, self.output = float(target[-1]), float(followed[-1])
        return followed
