"""The guard that the paddle does what it is told."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from controller.engine.acquisition.reader import StreamReader
from controller.engine.acquisition.streams import Acquisition
from controller.engine.safety.latch import GuardError, Level
from controller.engine.tasks import Tasks
from daq.rig.rig import Rig
from daq.units import show
from hydro.arrays import FloatArray

_LAG_ALLOWED = 0.3
"""The paddle may be wherever its command has been in the last so many seconds."""
_EARLY_ALLOWED = 0.04
_TRAVEL_WINDOWS = (0.5, 3.0)
_LEAST_TRAVEL = 0.2
"""The smallest travel of the command that is checked, as a share of the following error that is allowed."""
_STUCK_SHARE = 0.15
_LEAST_RATE = 20.0
"""In Hz. A slower sensor may be in step with the waves, and so see no travel."""
_BLIND_LIMIT = 0.5
_AT_REST_AVERAGE = 0.1


class FollowingGuard:
    """Halts a paddle that strays from its command, that barely moves while its command does, or that cannot be seen.

    A servo lags, so a fast, small wave is never far from some recent command. Only its travel shows that it is stuck.
    """

    def __init__(
        self,
        rig: Rig,
        tasks: Tasks,
        acquisition: Acquisition,
        *,
        offset: float,
        commanded: Callable[[FloatArray], FloatArray] | None,
        travel: Callable[[float, float], float],
    ) -> None:
        """Take the sensor's offset, and the command and its range in m at and between times of the acquisition."""
        assert rig.paddle_channel is not None
        self.channel = rig.paddle_channel
        self.has_tripped = False
        self._calls, self._latch, self._clock, self._acquisition = tasks.calls, tasks.latch, tasks.clock, acquisition
        self._device, self._delay = rig.wavemaker.device, rig.channels[self.channel].delay
        self._offset, self._commanded, self._travel = offset, commanded, travel
        limits = rig.wavemaker.limits
        self._allowed, self._reach = limits.following_error or 0.05 * limits.position, limits.position
        self._seen_at = 0.0
        self._intake: StreamReader | None = None
        self._is_clipped = False

    def position(self) -> float | None:
        """Return where the sensor has the paddle now, in m, or None if it has no fresh reading."""
        reader = self._intake
        if reader is None or self._is_clipped or self._clock.now() - reader.newest[1] > _BLIND_LIMIT:
            return None
        mean = float(self._recent(reader, _AT_REST_AVERAGE).mean())
        return mean if np.isfinite(mean) else None

    def watch(
        self, reader: StreamReader, signal: FloatArray, times: FloatArray, clipped: NDArray[np.bool_]
    ) -> GuardError | None:
        """Look at a block of the sensor's signal, and return what is wrong."""
        self._intake, self._is_clipped = reader, bool(clipped.any())
        if self._latch.level >= Level.HALT:  # the drive may have no torque now
            return None
        measured = self._acquisition.in_si(self.channel, signal) - self._offset
        times = times - self._delay - reader.stream.delays[reader.names.index(self.channel)]
        cause = (
            self._blindness(measured, times, reader.stream.rate)
            or self._stray(measured, times, reader.stream.rate)
            or self._standstill(reader, float(times[-1]))
        )
        self.has_tripped |= cause is not None
        return None if cause is None else self._calls.error_from(self._device, cause, Level.HALT)

    def _blindness(self, measured: FloatArray, times: FloatArray, rate: float) -> str | None:
        if self._is_clipped:
            return f"{self.channel} is beyond its input's range, so following error cannot be seen. Widen its range."
        seen = np.concatenate([[self._seen_at], times[np.isfinite(measured)]])
        self._seen_at = float(seen[-1])
        if np.diff(seen, append=times[-1]).max() > _BLIND_LIMIT + 2 / rate:
            return f"{self.channel} gave no reading for {_BLIND_LIMIT:g} s, so following error cannot be seen."
        return None

    def _stray(self, measured: FloatArray, times: FloatArray, rate: float) -> str | None:
        if self._commanded is None:
            stray, goal = np.abs(measured) - self._reach, "beyond the paddle's position limit"
        else:
            before, after = int(_LAG_ALLOWED * rate) + 1, int(_EARLY_ALLOWED * rate) + 1
            command = self._commanded(times[0] + np.arange(-before, times.size + after) / rate)
            width = before + after + 1
            middle = slice(width // 2, width // 2 + times.size)
            lowest, highest = minimum_filter1d(command, width)[middle], maximum_filter1d(command, width)[middle]
            stray, goal = np.maximum(measured - highest, lowest - measured), "from the paddle's command"
        if not (stray > self._allowed).any():
            return None
        return (
            f"following error: {self.channel} is {show(float(np.nanmax(stray)), 'm')} {goal}, and the limit is "
            f"{show(self._allowed, 'm')}. Check the drive's power, and the sign of both gains."
        )

    def _standstill(self, reader: StreamReader, now: float) -> str | None:
        for window in _TRAVEL_WINDOWS if reader.watch_rate >= _LEAST_RATE else ():
            asked = self._travel(now - _LAG_ALLOWED - window, now - _LAG_ALLOWED)
            if asked > _LEAST_TRAVEL * self._allowed:
                recent = self._recent(reader, window + _LAG_ALLOWED + _EARLY_ALLOWED)
                made = float(np.fmax.reduce(recent) - np.fmin.reduce(recent))
                if made < _STUCK_SHARE * asked:
                    return (
                        f"following error: {self.channel} moved by {show(made, 'm')} while the paddle should have "
                        f"moved by {show(asked, 'm')}. Check for a jam, the drive's power, and the sensor."
                    )
        return None

    def _recent(self, reader: StreamReader, seconds: float) -> FloatArray:
        signal = reader.recent(seconds)[reader.names.index(self.channel)]
        return self._acquisition.in_si(self.channel, signal) - self._offset
