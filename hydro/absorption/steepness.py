"""How high a wave may be for absorption, whose model is linear.

A steep wave outruns linear theory, so it reaches the probes with a phase of about (ka)² kx that the model lacks. A long
wave in shallow water has large bound harmonics instead. Both bounds were measured in nonlinear water, before a wall.
"""

import math

from hydro.absorption.model import Flume
from hydro.dispersion import wavenumber

_MOST_SLIP, _MOST_SLIP_OF_SEA = 0.018, 0.03
"""Of (ka / tanh kh)² kx at the probes' middle, in rad. For a sea, k is that of its peak, and a is half its Hm0."""
_MOST_URSELL = 12.0
"""Of HL²/h³."""


def highest_absorbed(flume: Flume, *, frequency: float, is_sea: bool) -> float:
    """Return the highest wave in m, at a frequency in Hz, that keeps its height to 4 %, or its Hm0 to 2 %."""
    depth = flume.paddle.depth
    k, slip = float(wavenumber(frequency=frequency, depth=depth)), _MOST_SLIP_OF_SEA if is_sea else _MOST_SLIP
    by_speed = 2 / k * math.tanh(k * depth) * math.sqrt(slip / (k * float(flume.positions.mean())))
    return min(by_speed, _MOST_URSELL * depth**3 * (k / (2 * math.pi)) ** 2)
