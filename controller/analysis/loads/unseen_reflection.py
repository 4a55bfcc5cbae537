"""What a reflection that the probes could not see may have done to the coefficients."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from controller.analysis.loads.case import Case
from hydro.arrays import FloatArray, floats
from hydro.flow import Flow, RegularFlow, Train
from hydro.morison import Coefficients

_PHASES = 8


def unseen_reflection(case: Case, fit: Callable[[Flow], Coefficients]) -> FloatArray | None:
    """Return how far C_m and C_d may be off at 95 %, if the flume reflects as `case` supposes, at any phase.

    A reflection shifts the velocity against the elevation, so that inertia passes for drag. None in a random sea.
    """
    flow = case.flow
    if not isinstance(flow, RegularFlow):
        return None
    seen, *others = flow.trains

    def fitted(share: complex) -> Coefficients:
        incident = seen.amplitude / (1 + share)
        return fit(
            replace(
                flow, trains=[replace(seen, amplitude=incident), Train(seen.frequency, share * incident, -1), *others]
            )
        )

    shifts = floats([fitted(case.reflection * np.exp(2j * np.pi * n / _PHASES)) for n in range(_PHASES)]) - fit(flow)
    every_phase = np.fft.irfft(np.fft.rfft(shifts, axis=0), 360, axis=0) * 360 / _PHASES
    return floats(np.quantile(np.abs(every_phase), 0.95, axis=0))
