"""What a reflection that the probes could not see may have done to the coefficients."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from controller.analysis.loads.case import Case
from hydro.arrays import FloatArray, floats
from hydro.flow import Flow, RegularFlow, Train
from hydro.morison import Coefficients

_PHASES = 8
_BLUR = 0.06
"""Most phases give nearly the largest shift, so without this the least error in it would leave many outside."""


def unseen_reflection(case: Case, fit: Callable[[Flow], Coefficients], others: list[float]) -> FloatArray | None:
    """Return what to add in quadrature to the `others` of C_m and C_d, for the Kr of `case` at an unknown phase.

    A reflection shifts the velocity against the elevation, so that inertia passes for drag. None in a random sea.
    """
    flow = case.flow
    if not isinstance(flow, RegularFlow):
        return None
    seen, *rest = flow.trains

    def fitted(share: complex) -> Coefficients:
        incident = seen.amplitude / (1 + share)
        return fit(
            replace(
                flow, trains=[replace(seen, amplitude=incident), Train(seen.frequency, share * incident, -1), *rest]
            )
        )

    shifts = floats([fitted(case.reflection * np.exp(2j * np.pi * n / _PHASES)) for n in range(_PHASES)]) - fit(flow)
    every_phase = np.fft.irfft(np.fft.rfft(shifts, axis=0), 360, axis=0) * 360 / _PHASES
    return floats([_added(own, other) for own, other in zip(every_phase.T, others, strict=True)])


def _added(shifts: FloatArray, other: float) -> float:
    """Return the part of the 95 % bound of a shift and a normal error together that is not the latter's."""
    most = np.abs(shifts).max()
    bounds, spread = np.linspace(0, 1.2 * most + 2 * other, 400)[:, None], np.hypot(other / 1.96, _BLUR * most) + 1e-300
    held = np.mean(special.ndtr((bounds - shifts) / spread) - special.ndtr((-bounds - shifts) / spread), axis=1)
    return float(np.sqrt(max(np.interp(0.95, held, bounds[:, 0]) ** 2 - other**2, 0.0)))
