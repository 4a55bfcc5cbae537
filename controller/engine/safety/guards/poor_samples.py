"""The guard against readings that their own instrument casts doubt on."""

import numpy as np

from controller.engine.safety.guards.base import Guard, Samples


class PoorSamplesGuard(Guard):
    """Flags poor samples, and lets the run go on."""

    def check(self, samples: Samples) -> None:
        """Flag the channels that have any. An instrument's channels are poor together."""
        if (poor := samples.block.poor) is not None and poor.any():
            names = [name for name, row in zip(samples.names, poor, strict=True) if row.any()]
            samples.flag("poor", names, np.asarray(poor.any(axis=0)))
