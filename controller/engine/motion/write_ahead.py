"""How much command to keep in the device: enough to outlast a stall, and little enough that a stop comes soon."""

from daq.rig.wavemaker import LEAST_WRITE_AHEAD

_MOST = 1.5
_COVER = 3.0
"""A busy computer's next stall may well be longer than its worst so far."""
_HARMLESS = 0.15
_HALF_LIFE = 30.0
_NOTICEABLE = 0.6


class WriteAhead:
    """A time in s that the rig file fixes, or else one that lengthens while the computer is slow."""

    def __init__(self, fixed: float | None) -> None:
        self._fixed = fixed
        self._worst, self._when = 0.0, 0.0

    def note(self, stall: float, now: float) -> None:
        """Take the time that one round of feeding took."""
        if stall > max(_HARMLESS, self._recent_worst(now)):
            self._worst, self._when = min(stall, _MOST), now

    def at(self, now: float) -> float:
        """Return how far ahead to write."""
        return self._fixed or min(max(_COVER * self._recent_worst(now), LEAST_WRITE_AHEAD), _MOST)

    def flags(self, now: float) -> list[str]:
        """Return a few words for the operator, if a stop would now begin noticeably later."""
        ahead = self.at(now)
        return [] if self._fixed or ahead < _NOTICEABLE else [f"slow computer: a stop begins after {ahead:.1f} s"]

    def _recent_worst(self, now: float) -> float:
        return float(self._worst * 0.5 ** (max(now - self._when, 0.0) / _HALF_LIFE))
