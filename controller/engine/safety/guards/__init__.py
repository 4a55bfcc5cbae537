"""The guards, which check each block of samples in the task that read it. To add one, list its class in GUARDS."""

from collections.abc import Mapping
from operator import itemgetter
from pkgutil import resolve_name

from controller.engine.acquisition.reader import Arrival, StreamReader
from controller.engine.acquisition.recorder import Recorder
from controller.engine.acquisition.streams import Acquisition
from controller.engine.safety.guards.base import Guard, GuardContext, Samples
from controller.engine.safety.guards.following import FollowingGuard
from controller.engine.tasks import Tasks
from daq.rig.rig import Rig

GUARDS: list[type[Guard]] = [
    resolve_name(f"{__name__}.lost_samples:LostSamplesGuard"),
    resolve_name(f"{__name__}.clipping:ClippingGuard"),
    resolve_name(f"{__name__}.poor_samples:PoorSamplesGuard"),
    resolve_name(f"{__name__}.overload:OverloadGuard"),
    resolve_name(f"{__name__}.following:FollowingGuard"),
]


class Guards:
    """The guards of one run. Their flags go to the journal, and their problems trip the stop latch."""

    def __init__(
        self, rig: Rig, tasks: Tasks, journal: Recorder, acquisition: Acquisition, last_zeros: Mapping[str, float]
    ) -> None:
        context = GuardContext(rig, tasks, acquisition, dict(last_zeros))
        self._tasks, self._journal = tasks, journal
        self._guards = [guard(context) for guard in GUARDS]
        self.following = next(guard for guard in self._guards if isinstance(guard, FollowingGuard))
        self.raised: dict[str, None] = {}
        """A few words for each thing that has been flagged."""

    def watch(self, reader: StreamReader, arrival: Arrival) -> Samples:
        """Have every guard check a block. One that raises ends the run, and the others still check the block."""
        samples = Samples(reader, arrival)
        for guard in self._guards:
            try:
                guard.check(samples)
            except Exception as error:
                samples.trip(self._tasks.calls.error_from(reader.device, error))
        for _, problem in sorted(samples.problems, key=itemgetter(0)):
            self._tasks.latch.trip(problem)
        for flag in samples.flags:
            self._journal.note("flag", **flag)
            self.raised[f"{', '.join(flag['channels'])}: {flag['what']}"] = None
        return samples
