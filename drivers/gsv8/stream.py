"""The GSV-8's measurements. Its frames carry no counter, so a loss has to be inferred."""

import threading
import time
from collections import deque
from typing import NamedTuple

import numpy as np

from drivers.capabilities import Block, DeviceError
from drivers.gsv8 import Options
from drivers.gsv8.frames import Frame
from drivers.gsv8.gate import Gate
from drivers.gsv8.protocol import Client, Command

_CLIPS_AT = 1.05
_SATURATED = 0x01
_FLOATS = 0xB
_LISTEN_INTERVAL = 0.004
_EVIDENCE_TIME = 2.5
_BASELINE_TIME = 8.0
_LEAST_SHORTFALL = 0.002
_LEAST_OBSERVATIONS = 50


class Scaling(NamedTuple):
    """A channel's place in the frame, its range in V/V, and the scale and offset that the device applies."""

    place: int
    reach: float
    scale: float
    offset: float


class LossDetector:
    """Detects frames that were lost whole, from the timing: even the promptest later frame seems a period late."""

    def __init__(self, rate: float) -> None:
        self._period = 1 / rate
        self._seen: deque[tuple[float, float, float]] = deque()

    def observe(self, count: int, before: float, after: float) -> None:
        """Record that `count` frames had arrived at some host time between `before` and `after`."""
        self._seen.append((after, before - count * self._period, after - count * self._period))
        while self._seen[0][0] < after - _BASELINE_TIME:
            self._seen.popleft()

    def missing(self) -> int:
        """Return how many frames are missing, and start afresh if any are."""
        since = self._seen[-1][0] - _EVIDENCE_TIME if self._seen else 0.0
        earlier = [latest for when, _, latest in self._seen if when < since]
        recent = [earliest for when, earliest, _ in self._seen if when >= since]
        if not earlier or len(recent) < min(_LEAST_OBSERVATIONS, 0.6 * _EVIDENCE_TIME / self._period):
            return 0
        step = min(recent) - min(earlier)
        if step < max(0.7 * self._period, _LEAST_SHORTFALL):
            return 0
        self._seen.clear()  # the older half of the evidence may still hold a late frame from before the loss
        return max(round((min(recent[len(recent) // 2 :]) - min(earlier)) / self._period), 1)


class Stream:
    """An input stream in V/V. A thread takes the frames off the port, to time them and to keep its buffer empty."""

    is_stamped = False

    def __init__(
        self, client: Client, scalings: list[Scaling], *, count: int, rate: float, gate: Gate | None, options: Options
    ) -> None:
        self.rate = rate
        self.start_jitter = 1 / rate
        self.delays = tuple(options.delay for _ in scalings)
        self.full_scale = tuple(0.9999 * _CLIPS_AT * one.reach for one in scalings)
        self._client, self._scalings, self._gate, self._width = client, scalings, gate, count
        self._frame_size = 4 * count + 4 + 2 * options.crc
        self._waiting: list[Frame | None] = []
        """None holds the place of a frame that was garbled."""
        self._count = 0
        self._failure: DeviceError | None = None
        self._detector = LossDetector(rate)
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._is_closed = False
        self._listener = threading.Thread(target=self._listen, name="gsv8", daemon=True)

    def start(self) -> None:
        """Start the stream, or leave that to the gate."""
        self._client.measurements()
        if self._gate is None:
            self._client.send(Command.START)
        self._listener.start()

    def read(self) -> Block:
        """Return the frames that have come, with NaN for each that was garbled or lost."""
        with self._lock:
            frames, self._waiting = self._waiting, []
            vanished = self._detector.missing() if frames else 0
            self._count += vanished
        if not frames and self._failure is not None:
            raise self._failure
        loss = "a frame was garbled" if None in frames else None
        if vanished:
            frames = [*[None] * vanished, *frames]
            loss = "frames were lost, or its buffer overran, for their count fell short of the clock"
        hole = np.full(self._width, np.nan, ">f4").tobytes()
        with np.errstate(invalid="ignore"):  # garbage without a CRC can spell any float
            sent = np.frombuffer(b"".join(frame.data if frame else hole for frame in frames), ">f4").astype(np.float64)
        rows = sent.reshape(len(frames), self._width).T
        values = np.array([(rows[one.place] - one.offset) / one.scale * one.reach for one in self._scalings])
        values[np.isinf(values)] = np.nan
        # The flag does not say which channel, and after a tare none need be at full scale.
        saturated = np.array([bool(frame and frame.status & _SATURATED) for frame in frames], dtype=bool)
        at_limit = np.abs(values) >= np.array(self.full_scale)[:, None]
        clipped = at_limit | (saturated & ~at_limit.any(axis=0))
        return Block(values, clipped=clipped, loss=loss, doubt=_EVIDENCE_TIME + 0.5 if vanished else 0.0)

    def close(self) -> None:
        """Stop the stream, and put its gate back. If this fails, it may be repeated."""
        if self._is_closed:
            return
        self._closing.set()
        if self._listener.is_alive():
            self._listener.join()
        if self._gate is not None:  # first, for the stop command may not silence an open gate
            self._gate.restore()
        self._client.send(Command.STOP)
        self._is_closed = True

    def _listen(self) -> None:
        while not self._closing.wait(_LISTEN_INTERVAL):
            before = time.perf_counter()
            try:
                frames = self._client.measurements()
            except DeviceError as error:
                self._failure = error
                return
            after, rows = time.perf_counter(), list[Frame | None]()
            for frame in frames:
                rows += [None] * (max(round(frame.skipped / self._frame_size), 1) if frame.skipped else 0)
                rows.append(frame if len(frame.data) == 4 * self._width and frame.status >> 4 == _FLOATS else None)
            with self._lock:
                self._waiting += rows
                self._count += len(rows)
                if rows:
                    self._detector.observe(self._count, before, after)
