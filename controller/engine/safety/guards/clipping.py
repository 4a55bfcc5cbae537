"""The guard against readings beyond an input's range."""

import numpy as np

from controller.engine.safety.guards.base import Guard, Samples


class ClippingGuard(Guard):
    """Flags clipped samples, and lets the run go on."""

    def check(self, samples: Samples) -> None:
        """Flag each channel that clipped."""
        for row in np.flatnonzero(samples.clipped.any(axis=1)).tolist():
            samples.flag("clipped", [samples.names[row]], samples.clipped[row])
