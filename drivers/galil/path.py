"""A paddle path, streamed to one axis as PVT segments."""

import threading
from contextlib import suppress

import numpy as np

from drivers.capabilities import DeviceError
from drivers.errors import PreemptedError
from drivers.galil.axis import GalilAxis
from hydro.arrays import FloatArray

_SLOTS = 255
_SEGMENTS_A_SECOND = 64
_RUNNING = 30
_USUAL_BRAKING = 20.0
"""In reaches per s²: enough to keep any sine of up to 0.7 Hz inside its own stroke."""
_LARGEST_GAP = 0.01
"""The share of the reach by which the first value may miss the axis. The gap is closed over a second."""


class Path:
    """An output stream of positions. The first is where the axis stands; each later one ends a PVT segment.

    A segment's end speed needs the next value too. `write`, `played` and `close` may each have a thread of their own.
    """

    trigger = None

    def __init__(self, axis: GalilAxis, servo_rate: float, reach: float) -> None:
        self._axis, self._reach = axis, reach
        self._send = axis.client.preemptible_sender(axis.letter)
        self._samples = int(np.clip(2 * round(servo_rate / _SEGMENTS_A_SECOND / 2), 2, 2048))
        self.rate = servo_rate / self._samples
        axis.client.send(f"PV{axis.letter}=0,0,-1")
        self.set_braking(max(_USUAL_BRAKING * reach, 1024))
        self._reached = round(axis.client.query_number(f"RP{axis.letter}"))
        self._gap = 0.0
        self._waiting: FloatArray = np.empty(0)
        self._taken = self._sent = self._played = 0
        self._writing = threading.Lock()
        self._is_started = self._is_closed = False

    def set_braking(self, deceleration: float) -> None:
        """Set how hard `close` brakes, in counts/s²."""
        self._axis.client.send(f"DC{self._axis.letter}={self._axis.ramp(deceleration)}")

    def write(self, values: FloatArray) -> None:
        """Queue positions in counts. Once the axis has been told to stop, they are dropped."""
        letter = self._axis.letter
        with self._writing, suppress(PreemptedError):
            path = np.concatenate([self._waiting, self._blend_start(values)])
            if self._sent - self._played + path.size - 2 > _SLOTS:
                raise DeviceError(f"axis {letter} holds only {_SLOTS} segments. Lower the wavemaker's write_ahead.")
            for before, here, after in zip(path[:-2], path[1:-1], path[2:], strict=True):
                # Rounding where it is to be, not how far it goes, keeps the paddle from drifting.
                target, speed = round(here), round((after - before) / 2 * self.rate)
                self._send(f"PV{letter}={target - self._reached},{speed},{self._samples}")
                self._reached, self._sent = target, self._sent + 1
            self._waiting, self._taken = path[-2:], self._taken + values.size

    def start(self) -> None:
        """Begin the path."""
        if not self._sent:
            raise DeviceError("the path was started with nothing to play.")
        try:
            with suppress(PreemptedError):
                self._send(f"BT{self._axis.letter}")
        finally:  # BT acts even if its reply is lost
            self._is_started = True

    def played(self) -> int:
        """Return how many values have been passed. A starved axis gives no error, so its stop code is read."""
        if self._is_started and not self._is_closed:
            sent = self._sent  # read first, so that a segment written meanwhile makes the count low, never high
            queued = _SLOTS - round(self._axis.client.query_number(f"MG _PV{self._axis.letter}"))
            code = self._axis.stop_code()
            if not self._is_closed:
                if code != _RUNNING:
                    raise self._axis.stopped(code)
                self._played = max(self._played, sent - queued)
        return max(self._played, 1) if self._is_started else 0

    def close(self) -> None:
        """Brake, discarding what is queued. The servo goes on holding the paddle."""
        self._is_closed = True
        self._axis.stop()

    def _blend_start(self, values: FloatArray) -> FloatArray:
        """Bend the path's first second so that it starts from the very count that the axis holds."""
        if not self._taken and values.size:
            self._gap = self._reached - float(values[0])
            if abs(self._gap) > _LARGEST_GAP * self._reach + 1:
                raise DeviceError(
                    f"the path starts {abs(self._gap):.0f} counts from where axis {self._axis.letter} stands, so it "
                    "would jump. Let the paddle come to rest, and try again."
                )
        elapsed = np.minimum((self._taken + np.arange(values.size)) / self.rate, 1.0)
        return np.asarray(values + self._gap * (1 + np.cos(np.pi * elapsed)) / 2)
