"""The guard against following error: a paddle that does not follow its command."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from controller.engine.acquisition.reader import StreamReader
from controller.engine.safety.guards.base import Guard, GuardContext, Samples
from controller.engine.safety.latch import Level
from daq.units import show
from hydro.arrays import FloatArray

Command = Callable[[FloatArray], FloatArray]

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


class FollowingGuard(Guard):
    """Halts a paddle that strays from its command, that barely moves while its command does, or that cannot be seen.

    A servo lags, so a fast, small wave is never far from some recent command. Only its travel shows that it is stuck.
    """

    def __init__(self, context: GuardContext) -> None:
        super().__init__(context)
        self.has_tripped = False
        self._tasks, self._acquisition = context.tasks, context.acquisition
        self._channel = ""
        self._seen_at = 0.0
        self._reader: StreamReader | None = None
        self._is_clipped = False

    def arm(self, *, offset: float, commanded: Command | None, travel: Callable[[float, float], float]) -> None:
        """Begin to check the paddle's sensor, if the rig has one, which reads `offset` m with the paddle at zero.

        `commanded` gives the command in m at times of the acquisition, and `travel` its range between two times.
        """
        self._offset, self._commanded, self._travel = offset, commanded, travel
        limits = self.context.rig.paddle_drive.limits
        self._allowed, self._reach = limits.following_error or 0.05 * limits.position, limits.position
        self._channel = self.context.rig.paddle_channel or ""

    def position(self) -> float | None:
        """Return where the sensor has the paddle now, in m, or None if it has no fresh reading."""
        reader = self._reader
        if reader is None or self._is_clipped or self._tasks.clock.now() - reader.newest.heard > _BLIND_LIMIT:
            return None
        mean = float(self._recent(reader, _AT_REST_AVERAGE).mean())
        return mean if np.isfinite(mean) else None

    def check(self, samples: Samples) -> None:
        """Check the paddle's sensor, if the guard is armed and the block has that channel."""
        if self._channel not in samples.names:
            return
        rig, stream, row = self.context.rig, samples.reader.stream, samples.names.index(self._channel)
        self._reader, self._is_clipped = samples.reader, bool(samples.clipped[row].any())
        if self._tasks.latch.level >= Level.HALT:  # the drive may have no torque now
            return
        measured = self._acquisition.in_si(self._channel, samples.values[row]) - self._offset
        times = samples.times - rig.channels[self._channel].delay - stream.delays[row]
        cause = (
            self._check_sensor(measured, times, stream.rate)
            or self._check_position(measured, times, stream.rate)
            or self._check_travel(samples.reader, float(times[-1]))
        )
        if cause is not None:
            self.has_tripped = True
            samples.trip(self._tasks.calls.error_from(rig.paddle_drive.device, cause, Level.HALT), row)

    def _check_sensor(self, measured: FloatArray, times: FloatArray, rate: float) -> str | None:
        if self._is_clipped:
            return f"{self._channel} is beyond its input's range, so following error cannot be seen. Widen its range."
        seen = np.concatenate([[self._seen_at], times[np.isfinite(measured)]])
        self._seen_at = float(seen[-1])
        if np.diff(seen, append=times[-1]).max() > _BLIND_LIMIT + 2 / rate:
            return f"{self._channel} gave no reading for {_BLIND_LIMIT:g} s, so following error cannot be seen."
        return None

    def _check_position(self, measured: FloatArray, times: FloatArray, rate: float) -> str | None:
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
            f"following error: {self._channel} is {show(float(np.nanmax(stray)), 'm')} {goal}, and the limit is "
            f"{show(self._allowed, 'm')}. Check the drive's power, and the sign of both gains."
        )

    def _check_travel(self, reader: StreamReader, now: float) -> str | None:
        for window in _TRAVEL_WINDOWS if reader.watch_rate >= _LEAST_RATE else ():
            asked = self._travel(now - _LAG_ALLOWED - window, now - _LAG_ALLOWED)
            if asked > _LEAST_TRAVEL * self._allowed:
                recent = self._recent(reader, window + _LAG_ALLOWED + _EARLY_ALLOWED)
                made = float(np.fmax.reduce(recent) - np.fmin.reduce(recent))
                if made < _STUCK_SHARE * asked:
                    return (
                        f"following error: {self._channel} moved by {show(made, 'm')} while the paddle should have "
                        f"moved by {show(asked, 'm')}. Check for a jam, the drive's power, and the sensor."
                    )
        return None

    def _recent(self, reader: StreamReader, seconds: float) -> FloatArray:
        signal = reader.recent(seconds)[reader.names.index(self._channel)]
        return self._acquisition.in_si(self._channel, signal) - self._offset
