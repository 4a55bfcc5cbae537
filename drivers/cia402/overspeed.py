"""The check that an axis goes no faster than it was told to. Nothing else can show that the rig's units are wrong."""

from typing import NamedTuple

from drivers.capabilities import DeviceError

_WINDOW = 0.15
_MARGIN = 1.2


class Pace(NamedTuple):
    """The speed and the acceleration that were asked for, in counts and seconds."""

    speed: float
    acceleration: float


class OverspeedCheck:
    """Judges two stretches in a row, since one may hold a stale reading or the jump to a new zero."""

    def __init__(self, pace: Pace, *, began: float, flicker: float) -> None:
        """`began` is a time before the start, and `flicker` the counts by which a position at rest may vary."""
        self._pace, self._began, self._flicker = pace, began, flicker
        self._last: tuple[float, float] | None = None
        self._was_too_fast = False

    def is_due(self, now: float) -> bool:
        """Say whether it needs another position."""
        return self._last is None or now - self._last[0] >= _WINDOW

    def take(self, position: float, *, asked_at: float, answered_at: float) -> None:
        """Take a position in counts, and raise if the axis is too fast."""
        last, self._last = self._last, (asked_at, position)
        if last is None:
            return
        speed = (abs(position - last[1]) - self._flicker) / (answered_at - last[0])
        share = speed / min(self._pace.speed, self._pace.acceleration * (answered_at - self._began))
        if share > _MARGIN and self._was_too_fast:
            raise DeviceError(
                f"its axis went {share:.1f} times as fast as it was told to. Check the option units, and the "
                "registers of its speeds and ramps."
            )
        self._was_too_fast = share > _MARGIN
