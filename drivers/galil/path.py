"""A paddle path, streamed to one axis as PVT segments."""

import numpy as np

from drivers.capabilities import DeviceError
from drivers.galil.talk import Talk, stopped
from hydro.arrays import FloatArray

_SLOTS = 255
_SEGMENTS_A_SECOND = 64
_RUNNING = 30


class Path:
    """The first value is where the axis stands. Each later one ends a segment, whose speed needs the next."""

    trigger = None

    def __init__(self, talk: Talk, axis: str, servo_rate: float) -> None:
        self._talk, self._axis = talk, axis
        self._samples = int(np.clip(2 * round(servo_rate / _SEGMENTS_A_SECOND / 2), 2, 2048))
        self.rate = servo_rate / self._samples
        talk.tell(f"PV{axis}=0,0,-1")
        self._reached = round(talk.number(f"RP{axis}"))
        self._waiting: FloatArray = np.empty(0)
        self._sent = 0
        self._free = _SLOTS
        self._running = False

    def write(self, values: FloatArray) -> None:
        """Queue positions in counts."""
        path = np.concatenate([self._waiting, values])
        if path.size - 2 > self._free:
            raise DeviceError(f"axis {self._axis} holds only {_SLOTS} segments. Lower the wavemaker's write_ahead.")
        for before, here, after in zip(path[:-2], path[1:-1], path[2:], strict=True):
            # Rounding where it is to be, not how far it goes, keeps the paddle from drifting.
            target = round(here)
            self._talk.tell(
                f"PV{self._axis}={target - self._reached},{round((after - before) / 2 * self.rate)},{self._samples}"
            )
            self._reached, self._sent, self._free = target, self._sent + 1, self._free - 1
        self._waiting = path[-2:]

    def start(self) -> None:
        """Begin the path."""
        if not self._sent:
            raise DeviceError("the path was started with nothing to play.")
        self._talk.tell(f"BT{self._axis}")
        self._running = True

    def played(self) -> int:
        """Return how many values have been passed. A starved axis gives no error, so its stop code is read."""
        if not self._running:
            return 0
        self._free = round(self._talk.number(f"MG _PV{self._axis}"))
        if (code := round(self._talk.number(f"SC{self._axis}"))) != _RUNNING:
            raise stopped(self._axis, code)
        return max(self._sent - (_SLOTS - self._free), 1)

    def close(self) -> None:
        """Stop, discarding what is queued. The servo goes on holding the paddle."""
        self._running = False
        self._talk.tell(f"ST{self._axis}")
