"""What every block of samples is watched for: loss, clipping, overload, and a paddle that does not follow."""

from collections import Counter
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from controller.engine.acquisition.intake import Arrival, Intake
from controller.engine.acquisition.streams import Acquisition
from controller.engine.calls import Calls
from controller.engine.safety.latch import GuardError
from daq.journal import Journal
from daq.layout import Layout
from daq.units import show
from hydro.arrays import FloatArray

_LAG_ALLOWED = 0.3
"""The paddle may be wherever its command has been in the last so many seconds."""
_EARLY_ALLOWED = 0.04


class Guards:
    """Flags what it finds in the journal, and raises GuardError for what must end the run."""

    def __init__(
        self,
        layout: Layout,
        calls: Calls,
        journal: Journal,
        acquisition: Acquisition,
        commanded: Callable[[FloatArray], FloatArray | None],
    ) -> None:
        self.raised: dict[str, None] = {}
        """A few words for each thing that has been flagged."""
        self._layout, self._calls, self._journal, self._acquisition = layout, calls, journal, acquisition
        self._commanded = commanded
        self._lost: Counter[str] = Counter()
        limits = layout.wavemaker.limits
        self._following_error = limits.following_error or 0.05 * limits.position

    def watch(self, intake: Intake, arrival: Arrival) -> list[GuardError]:
        """Look at a block, and return what is wrong with it."""
        values, times = arrival.block.values, arrival.times
        problems = [self._loss(intake, arrival)]
        clipped = np.abs(values) >= np.array(intake.stream.full_scale)[:, None] * (1 - 1e-9)
        if arrival.block.clipped is not None:
            clipped |= arrival.block.clipped
        for row in np.flatnonzero(clipped.any(axis=1)).tolist():
            self._flag("clipped", [intake.names[row]], times, clipped[row])
        for row, name in enumerate(intake.names):
            channel = self._layout.channels[name]
            if channel.overload is not None:
                problems.append(self._overload(name, channel.overload, values[row], times))
            if name == self._layout.paddle_channel:
                measured = np.where(clipped[row], np.nan, self._acquisition.in_si(name, values[row]))
                problems.append(self._following(name, measured, times - channel.delay, intake.stream.rate))
        return [problem for problem in problems if problem is not None]

    def _loss(self, intake: Intake, arrival: Arrival) -> GuardError | None:
        block = arrival.block
        missing = np.isnan(block.values.sum(axis=0))
        if not missing.any():
            return None
        self._flag("gap", intake.names, arrival.times, missing, earlier=block.doubt)
        self._lost[intake.device] += int(missing.sum())
        if self._lost[intake.device] <= self._layout.devices[intake.device].tolerated_loss:
            return None
        count = self._lost[intake.device]
        cause = block.loss or "it gave readings that are not numbers"
        return self._calls.blame(intake.device, f"{cause}, and {count} sample{'s were' if count > 1 else ' was'} lost.")

    def _overload(self, name: str, limit: float, signal: FloatArray, times: FloatArray) -> GuardError | None:
        channel = self._layout.channels[name]
        if channel.is_zeroed and name not in self._acquisition.zeros:
            return None
        size = np.abs(self._acquisition.in_si(name, signal))
        if not (size > limit).any():
            return None
        self._flag("overload", [name], times, size > limit)
        reached = show(float(np.nanmax(size)), channel.unit)
        return GuardError(f"{name} is overloaded: it reached {reached}, and its limit is {show(limit, channel.unit)}.")

    def _following(self, name: str, measured: FloatArray, times: FloatArray, rate: float) -> GuardError | None:
        before, after = int(_LAG_ALLOWED * rate) + 1, int(_EARLY_ALLOWED * rate) + 1
        command = self._commanded(times[0] + np.arange(-before, times.size + after) / rate)
        if command is None:
            return None
        width = before + after + 1
        middle = slice(width // 2, width // 2 + times.size)
        lowest, highest = minimum_filter1d(command, width)[middle], maximum_filter1d(command, width)[middle]
        stray = np.maximum(measured - highest, lowest - measured)
        if not (stray > self._following_error).any():
            return None
        return self._calls.blame(
            self._layout.wavemaker.device,
            f"following error: {name} is {show(float(np.nanmax(stray)), 'm')} from the paddle's command, and the "
            f"limit is {show(self._following_error, 'm')}. Check the drive's power, and the sign of both gains.",
            halt=True,
        )

    def _flag(
        self, what: str, names: list[str], times: FloatArray, at: NDArray[np.bool_], earlier: float = 0.0
    ) -> None:
        hit = times[at]
        self._journal.note(
            "flag", what=what, channels=names, start=float(hit[0]) - earlier, end=float(hit[-1]), samples=hit.size
        )
        self.raised[f"{', '.join(names)}: {what}"] = None
