"""What a Kr may be off by because its scan began before the echoes had settled.

Each echo that comes back off the paddle adds to the incident wave at once, and to the reflected one only when it has
been to the far end again. Until then the ratio of the two is not the far end's Kr.
"""

import math

import numpy as np

from controller.analysis.result import Quantity
from controller.analysis.separation import ReflectionResults
from daq.records.record import Record
from hydro.motion import smoothstep
from hydro.uncertainty import Estimate

_ECHOES = 200
_RAMP_PERIODS = 3
_UNSURE_TIMING = 0.35
"""The least share of a scan that an echo still to come is taken to spoil: a structure may stand short of the end."""
_WORTH_A_WARNING, _SETTLED = 0.01, 0.005
_ABSORBED = 0.05


def allow_for_settling(found: ReflectionResults, record: Record, x: float) -> None:
    """Widen the intervals of Kr and of the reflected height at an x in m, and warn if that is by much."""
    plan, scan, kr = record.metadata.plan, record.windows[0], min(found.kr.value, 1.0)
    if plan.outside_waves or not plan.frequency or not math.isfinite(kr):
        return
    tank, frequency, order = record.rig.tank, plan.frequency, np.arange(_ECHOES)
    length = min(tank.length, tank.profile.shoreline)
    trip, there = (2 * tank.profile.travel_time(frequency, 0.0, length), tank.profile.travel_time(frequency, 0.0, x))
    absorbs = plan.absorption is not None and not any(flag.what == "cut-out" for flag in record.metadata.flags)
    most = min(kr * (1 + kr**2 / 2), 1.0)  # the true Kr may be higher than the one that was spoilt
    sizes = (most * (_ABSORBED if absorbs else 1.0)) ** (order if found.regular else 2 * order)
    sizes = kr * sizes * (order > 0) / (1 if found.regular else 2)
    going, coming, ramp = order * trip + there, (order + 1) * trip - there, _RAMP_PERIODS / frequency
    time = np.linspace(scan.start, scan.end, 50)[:, None]
    shares = (smoothstep((time - going) / ramp) - smoothstep((time - coming) / ramp)).mean(axis=0)
    if found.regular:
        is_unsettled = (coming + ramp > scan.start) & (going < scan.end + trip / 4)
        shares = np.maximum(shares, _UNSURE_TIMING * is_unsettled)
    error, before = min(float(sizes @ shares), kr), found.kr.u95 or 0.0
    if error < 1e-4:
        return
    found.kr = _widened(found.kr, error)
    found.reflected_height = _widened(found.reflected_height, error * found.incident_height.value)
    if error > max(_WORTH_A_WARNING, before):
        lasting = np.flatnonzero(sizes > _SETTLED)
        wait = coming[lasting[-1]] + ramp + 0.2 * trip if lasting.size else math.inf
        advice = (
            f"Start the scan at {math.ceil(wait)} s or later" if lasting.size and lasting[-1] < 30 else "Absorb them"
        )
        found.warnings.append(
            f"The echoes were still building up between the paddle and the far end, so Kr may be off by {error:.2g}, "
            f"which its interval now covers. {advice} for a closer value."
        )


def _widened(quantity: Quantity, error: float) -> Quantity:
    wider = Quantity.model_validate(Estimate(quantity.value, quantity.budget | {"settling": error}))
    return wider.model_copy(update={"unit": quantity.unit})
