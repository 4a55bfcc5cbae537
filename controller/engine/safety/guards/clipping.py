"""The guard against readings beyond an input's range."""

import numpy as np

from controller.engine.safety.guards.base import Guard, Samples


class ClippingGuard(Guard):
    """Flags clipped samples, and lets the run go on."""

    def check(self, samples: Samples) -> None:
        """Flag each channel that clipped."""
        if np.count_nonzero(samples.clipped):
            for name, clipped in zip(samples.names, samples.clipped, strict=True):
                if clipped.any():
                    samples.flag("clipped", [name], clipped)
