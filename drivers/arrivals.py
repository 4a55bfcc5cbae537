"""When a free-running device took its samples, on the host's clock, judged from when they arrived.

No sample can arrive before it is taken, so the promptest arrivals trace out the device's clock, whatever the link
and the host add to the others. A tick is the device's own time, counted in samples.
"""

import math
from collections import deque
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

_BUCKET = 0.25
"""Of the arrivals in each so many seconds, the promptest is kept."""
_PERIOD_BUCKETS, _OFFSET_BUCKETS = 240, 12
_EVIDENCE_TIME = 0.8
"""Samples that are all late for so long are not held up: others have been lost before them."""
_LONGEST_SILENCE = 1.7
_LEAST_STEP = 0.012
_SLEW_TIME = 1.0
_LATENCY = 0.005
"""What even the promptest sample may spend in a USB frame and waiting for the next poll, in s."""


class Reading(NamedTuple):
    """One sample's values or, for one that was lost, the cause."""

    tick: float
    values: tuple[float, ...] = ()
    loss: str | None = None


class Arrival(NamedTuple):
    """The tick of the last sample of one read, and the host's time of that read in s."""

    tick: float
    time: float


Timed = tuple[float, Reading]


def rough_period(arrivals: Sequence[Arrival]) -> float:
    """Return the usual seconds per tick of two or more arrivals. Gaps and backlogs in part of them do not count."""
    ticks, times = np.array(arrivals).T
    lag = max(ticks.size // 5, 1)
    return float(np.median((times[lag:] - times[:-lag]) / (ticks[lag:] - ticks[:-lag])))


class ArrivalClock:
    """Gives each reading its time, and finds those that were lost without a trace."""

    def __init__(self, period: float, *, unseen: int, earlier: Sequence[Arrival] = ()) -> None:
        """`period` is about the seconds per tick. Only a multiple of `unseen` samples can vanish without a trace."""
        self.period = period
        self._unseen = unseen
        self._is_bursty = len(earlier) > 1 and bool(np.median(np.diff([one.tick for one in earlier])) > 1.5)
        self._promptest: deque[Arrival] = deque(maxlen=_PERIOD_BUCKETS)
        self._since_loss = 0
        """How many of those have come since the last loss."""
        self._held: list[tuple[list[Reading], Arrival]] = []
        self._last: Arrival | None = None
        """The last reading that was given a time."""
        self._misses = self._count = 0.0
        for arrival in earlier:
            self._note(arrival)
        for before, after in zip(self._promptest, islice(self._promptest, 1, None), strict=False):
            self._since_loss = 1 if self._lateness(after, before) > self._step else self._since_loss + 1

    @property
    def u95(self) -> float:
        """The 95 % uncertainty of each time in s. With no time of its own, a sample is known only to its period."""
        is_vague = self._is_bursty or self._unseen == 1
        return math.hypot(_LATENCY, self.period * is_vague, 2 * math.sqrt(self._misses / max(self._count, 1)))

    def take(self, readings: list[Reading], time: float) -> list[Timed]:
        """Take what one read brought, and return the readings whose times are now known."""
        waiting, timed = deque([(readings, Arrival(readings[-1].tick, time))]), []
        while waiting:
            self._held.append(waiting.popleft())
            arrivals = [arrival for _, arrival in self._held]
            if not self._promptest or self._behind(arrivals[-1]) < self._step:
                timed += self._release(len(self._held))
            elif arrivals[-1].time - arrivals[0].time >= self._patience(arrivals[0]):
                timed += self._lose(min(map(self._behind, arrivals)))
                waiting.extendleft(reversed(self._held))  # there may have been a second loss among them
                self._held = []
        return timed

    @property
    def _step(self) -> float:
        """The least lateness in s that may mean a loss. The last sample of a burst can be a whole period old."""
        return max((0.6 * self._unseen + self._is_bursty) * self.period, _LEAST_STEP)

    def _patience(self, first: Arrival) -> float:
        """Return how long to hold late samples. After a long pause it is less, or the device would seem silent."""
        return min(max(_LONGEST_SILENCE - self._behind(first), _EVIDENCE_TIME / 8), _EVIDENCE_TIME)

    def _lateness(self, arrival: Arrival, beside: Arrival) -> float:
        return arrival.time - beside.time - (arrival.tick - beside.tick) * self.period

    def _behind(self, arrival: Arrival) -> float:
        """Return how much later than the promptest recent one an arrival is."""
        recent = islice(reversed(self._promptest), max(min(self._since_loss, _OFFSET_BUCKETS), 1))
        return max(self._lateness(arrival, one) for one in recent)

    def _note(self, arrival: Arrival) -> None:
        kept = self._promptest
        if kept and self._since_loss and arrival.time // _BUCKET == kept[-1].time // _BUCKET:
            kept[-1] = arrival if self._lateness(arrival, kept[-1]) < 0 else kept[-1]
            return
        if len(kept) > 3:  # the first may be of a part of its bucket only
            ticks, times = np.diff(np.array(kept)[1:], axis=0).T
            sound = np.abs(times - ticks * self.period) < np.maximum(min(self._step, 2 * self.period), _LEAST_STEP)
            if sound.mean() > 0.5:
                self.period = float(times[sound].sum() / ticks[sound].sum())
        kept.append(arrival)
        self._since_loss += 1

    def _release(self, count: int) -> list[Timed]:
        released, self._held = self._held[:count], self._held[count:]
        self._note(released[-1][1])
        newest, timed = released[-1][1], []
        on_time = Arrival(newest.tick, newest.time - self._behind(newest))
        for reading in (one for readings, _ in released for one in readings):
            time = on_time.time + (reading.tick - on_time.tick) * self.period
            if self._last is not None:  # a better estimate is taken up smoothly
                interval = (reading.tick - self._last.tick) * self.period
                miss = time - self._last.time - interval
                time += max(miss * min(interval / _SLEW_TIME, 1.0), -interval / 2) - miss
                self._misses, self._count = self._misses + miss**2, self._count + 1
            self._last = Arrival(reading.tick, time)
            timed.append((time, reading))
        return timed

    def _lose(self, seconds: float) -> list[Timed]:
        """Hold the place of so many seconds of samples, before those that are held."""
        timed, (first, arrival) = [], self._held[0]
        on_time = Arrival(arrival.tick, arrival.time - self._behind(arrival))
        if len(first) * self.period > _EVIDENCE_TIME:  # a full buffer keeps what is old, and loses what follows
            self._held[0] = first, on_time
            timed = self._release(1)
        after = self._held[0][0][0].tick
        last = self._last or Arrival(after - 1, on_time.time + (after - 1 - on_time.tick) * self.period)
        count = self._unseen * max(round(seconds / self.period / self._unseen), 1)
        cause = "samples were lost, or a buffer overran, for their count fell short of the clock"
        spacing = (seconds + (after - last.tick) * self.period) / (count + 1)
        timed += [(last.time + spacing * (n + 1), Reading(last.tick, loss=cause)) for n in range(count)]
        self._last, self._since_loss = Arrival(last.tick, last.time + seconds), 0
        self._note(Arrival(on_time.tick, on_time.time + seconds))
        return timed
