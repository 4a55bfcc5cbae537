"""What a reflection that the probes could not see may have done to the coefficients."""

from dataclasses import replace

import numpy as np

from controller.analysis.loads.case import Case, Load
from hydro.flow import RegularFlow, Train
from hydro.morison import fourier

_SUPPOSED = 0.05
_UNSEEN = "The probes could not separate the reflected wave, so it was taken for part of the incident one."


def unseen_reflection(case: Case, load: Load | None) -> str:
    """Return the warning. A reflection shifts velocity against elevation, so inertia passes for drag."""
    flow = case.flow
    if load is None or not isinstance(flow, RegularFlow):
        return _UNSEEN
    (incident, *others), measured = flow.trains, case.net(load, case.terms(load))

    def fitted(share: complex) -> tuple[float, float]:
        back = Train(incident.frequency, share * incident.amplitude, -1)
        trains = [replace(incident, amplitude=incident.amplitude - back.amplitude), back, *others]
        found = fourier(
            measured, case.terms(load, replace(flow, trains=trains)), time=case.time, frequency=case.frequency
        )
        return found.cm, found.cd

    nominal, in_phase, across = np.array([fitted(share) for share in (0, _SUPPOSED, 1j * _SUPPOSED)])
    cm, cd = np.hypot(in_phase - nominal, across - nominal)
    return (
        f"{_UNSEEN} A reflection of {_SUPPOSED:.0%} could move C_m by {cm:.2f} and C_d by {cd:.2f}, "
        "which their uncertainties leave out."
    )
