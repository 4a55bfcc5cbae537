"""An output buffer that is played into the twin's servo at a fixed rate."""

import numpy as np

from hydro.arrays import FloatArray
from simulators.twin.tank import Twin


class Playback:
    """Holds written values until their time comes. When they run out, it stops and the last one holds."""

    def __init__(self, twin: Twin, device: str, terminal: str, rate: float) -> None:
        self.written = 0
        self.starved = False
        self._twin, self._device, self._rate = twin, device, rate
        self._gain = twin.paddle_gain if twin.commands_paddle(device, terminal) else None
        self._waiting = np.empty(0)
        self._start: float | None = None

    def write(self, values: FloatArray) -> None:
        """Queue values."""
        self._waiting = np.concatenate([self._waiting, values])
        self.written += values.size

    def start(self, time: float) -> None:
        """Play the first value at a time."""
        self._start = time
        if self._gain is not None:
            self._twin.servo.demand = self._take

    def played(self) -> int:
        """Return how many values have gone out."""
        if self._start is None:
            return 0
        due = int((self._twin.now - self._start) * self._rate + 1e-6) + 1
        if not self.starved and self._twin.faults.strikes("underflow", self._device):
            self.written, self._waiting, self.starved = self.written - self._waiting.size, np.empty(0), True
        self.starved |= due > self.written
        return min(due, self.written)

    def brake(self, deceleration: float) -> None:
        """Discard what is queued, and slow down from the last values at a rate in signal per s²."""
        if self._start is None or self.starved or self._waiting.size < 2:
            self.stop()
            return
        first, step, slowing = self._waiting[0], self._waiting[1] - self._waiting[0], deceleration / self._rate**2
        steps = np.maximum(abs(step) - slowing * np.arange(int(abs(step) / slowing) + 2), 0.0)
        self.written -= self._waiting.size
        self._waiting = np.empty(0)
        self.write(first + np.sign(step) * np.cumsum([0.0, *steps]))

    def stop(self) -> None:
        """Play no more."""
        if self._twin.servo.demand == self._take:
            self._twin.servo.demand = None

    def _take(self, until: float) -> tuple[FloatArray, FloatArray]:
        start, taken = self._start or 0.0, self.written - self._waiting.size
        due = int((until - start) * self._rate + 1e-6) + 1
        count = 0 if self.starved else min(max(due + 1 - taken, 0), self._waiting.size)
        self.starved |= due > self.written
        values, self._waiting = self._waiting[:count], self._waiting[count:]
        return start + np.arange(taken, taken + count, dtype=float) / self._rate, values * (self._gain or 0.0)
