"""The guard against gaps in a device's samples."""

from collections import Counter

import numpy as np

from controller.engine.safety.guards.base import Guard, GuardContext, Samples
from controller.rig.wiring import datasheet_of

_SHARE_TIME = 20.0
"""A driver's tolerated share is of so many seconds, so that a long run earns no long blindness."""


class LostSamplesGuard(Guard):
    """Flags every gap, and stops the run when a device has lost more than its driver's share and `tolerated_loss`."""

    def __init__(self, context: GuardContext) -> None:
        super().__init__(context)
        sheets = {name: datasheet_of(context.rig, name) for name in context.rig.devices}
        self._shares = {
            name: sheet.tolerated_share(sheet.read_options(context.rig.devices[name])) for name, sheet in sheets.items()
        }
        self._lost: Counter[str] = Counter()
        self._beyond_share: Counter[str] = Counter()
        self._recent: dict[str, float] = {}
        """Each device's losses, less its share of the samples that have come since."""

    def check(self, samples: Samples) -> None:
        """Count the samples at which any channel is NaN."""
        device, missing = samples.reader.device, np.isnan(samples.values.sum(axis=0))
        share, count = self._shares[device], int(missing.sum())
        recent = max(self._recent.get(device, 0.0) - share * missing.size, 0.0) + count
        self._recent[device] = min(recent, share * _SHARE_TIME * samples.reader.stream.rate)
        if not count:
            return
        names = [name for name, row in zip(samples.names, samples.values, strict=True) if np.isnan(row).any()]
        samples.flag("gap", names, missing, earlier=samples.block.doubt)
        self._lost[device] += count
        self._beyond_share[device] += round(recent - self._recent[device])
        if self._beyond_share[device] > self.context.rig.devices[device].tolerated_loss:
            cause, lost = samples.block.loss or "it gave readings that are not numbers", self._lost[device]
            message = f"{cause}, and {lost} sample{'s were' if lost > 1 else ' was'} lost."
            samples.trip(self.context.tasks.calls.error_from(device, message))
