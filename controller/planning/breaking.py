"""Where over a bed a wave breaks first, and how high it may be."""

from daq.rig.rig import Rig
from hydro.kinematics import breaking_height

_LONG_WAVE = 0.01
"""In Hz: the frequency that a lone crest is given, which shoals and breaks by the depth alone."""


def last_instrument(rig: Rig) -> float:
    """Return the x in m of the furthest probe, model or body that waves can reach without crossing dry bed."""
    places = [*rig.probes.values(), *(one.x for one in rig.models.values())]
    places += [one.x for one in (rig.bodies or {}).values()]
    return max((x for x in places if x < rig.tank.profile.shoreline), default=0.0)


def breaking_limit(rig: Rig, frequency: float, *, at: float, until: float) -> tuple[float, float]:
    """Return how high in m a wave may be `at` one x if it is not to break `until` another, and where it would."""
    bed, frequency = rig.tank.profile, frequency or _LONG_WAVE
    return min(
        (float(breaking_height(frequency=frequency, depth=depth) / bed.shoaling(frequency, at, x)), float(x))
        for x, depth in zip(*bed.corners(0.0, until), strict=True)
    )
