"""The guard against gaps in a device's samples."""

from collections import Counter

import numpy as np

from controller.engine.safety.guards.base import Guard, GuardContext, Samples


class LostSamplesGuard(Guard):
    """Flags every gap, and stops the run when a device has lost more samples than its `tolerated_loss`."""

    def __init__(self, context: GuardContext) -> None:
        super().__init__(context)
        self._lost: Counter[str] = Counter()

    def check(self, samples: Samples) -> None:
        """Count the samples at which any channel is NaN."""
        device, missing = samples.reader.device, np.isnan(samples.values.sum(axis=0))
        if not missing.any():
            return
        samples.flag("gap", samples.names, missing, earlier=samples.block.doubt)
        self._lost[device] += int(missing.sum())
        if (count := self._lost[device]) > self.context.rig.devices[device].tolerated_loss:
            cause = samples.block.loss or "it gave readings that are not numbers"
            message = f"{cause}, and {count} sample{'s were' if count > 1 else ' was'} lost."
            samples.trip(self.context.tasks.calls.error_from(device, message))
