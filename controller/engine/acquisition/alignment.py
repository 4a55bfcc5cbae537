"""When a device's samples were taken, on the host's clock."""

from dataclasses import dataclass

import numpy as np

from hydro.arrays import FloatArray
from hydro.uncertainty import coverage_factor

_BUCKET = 4.0
_LEAST_BUCKETS = 5
_LARGEST_DRIFT = 1e-3


@dataclass(frozen=True)
class Estimate:
    """Device time t falls at host time start + t · (1 + drift)."""

    start: float
    drift: float
    u95: float
    """Of the start, in s."""
    drift_u95: float

    def device_time(self, host_time: float) -> float:
        """Return the device's time at one of the host's."""
        return (host_time - self.start) / (1 + self.drift)


class Alignment:
    """A sample cannot arrive before it is taken, so the earliest arrivals trace out the device's clock."""

    def __init__(self, *, earliest: float, latest: float) -> None:
        """Take the host times between which the first sample must have been taken."""
        self._earliest, self._latest = earliest, latest
        self._least_late: dict[int, tuple[float, float]] = {}

    def observe(self, device_time: float, host_time: float) -> None:
        """Note that the sample of a device time had arrived by a host time."""
        bucket, seen = int(device_time // _BUCKET), (host_time - device_time, device_time)
        self._least_late[bucket] = min(self._least_late.get(bucket, seen), seen)

    def estimate(self) -> Estimate:
        """Return the best line so far. A drift that the scatter could explain is taken as none."""
        start, drift, drift_u95 = self._latest, 0.0, 0.0
        if self._least_late:
            lateness, time = np.array(list(self._least_late.values())).T
            if time.size >= _LEAST_BUCKETS:
                slope, drift_u95 = _lower_slope(time, lateness)
                drift = slope if drift_u95 < abs(slope) < _LARGEST_DRIFT else 0.0
            start = float(np.clip(np.min(lateness - drift * time), self._earliest, self._latest))
        return Estimate(start, drift, start - self._earliest, drift_u95)


def _lower_slope(time: FloatArray, lateness: FloatArray) -> tuple[float, float]:
    """Return the slope of the lower half of some points, and its 95 % uncertainty."""
    above = lateness - np.polyval(np.polyfit(time, lateness, 1), time)
    lower = above <= np.median(above)
    line = np.polyfit(time[lower], lateness[lower], 1)
    scatter = coverage_factor(time.size - 2) * np.std(above, ddof=2)
    return float(line[0]), float(scatter / (np.std(time) * np.sqrt(time.size / 2)) + 1e-9)
