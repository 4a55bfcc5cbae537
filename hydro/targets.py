"""Paddle motions for a given shape of wave: at a place and time, and a solitary wave."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from hydro.arrays import AnalysisError, ComplexArray, FloatArray, floats, require_positive
from hydro.dispersion import GRAVITY, group_speed, wavenumber
from hydro.motion import Motion, periodic_path, ramped, smoothstep
from hydro.seas import Sea

_EDGE = 1.2
_MARGIN_PERIODS = 2.0


def focused_group(*, sea: Sea, crest: float, time: FloatArray) -> FloatArray:
    """Return the elevation in m at the focus of a NewWave group, which has its crest at time zero."""
    frequency = np.linspace(sea.lowest, sea.highest, 600)
    weights = sea.shape(frequency) * smoothstep((sea.highest - frequency) / (0.2 * sea.highest))
    return floats(crest * np.cos(2 * np.pi * np.outer(time, frequency)) @ weights / weights.sum())


def lead_time(*, x: float, depth: float, band: tuple[float, float]) -> float:
    """Return how long in s before an elevation at x m the paddle must start, for a band in Hz."""
    return float(x / group_speed(frequency=band[1] * _EDGE, depth=depth)) + _margin(band)


def _margin(band: tuple[float, float]) -> float:
    return _MARGIN_PERIODS / float(np.sqrt(band[0] * band[1]))


def motion_for_elevation(
    *,
    elevation: FloatArray,
    interval: float,
    start: float,
    x: float,
    depth: float,
    band: tuple[float, float],
    response: Callable[[FloatArray], ComplexArray],
    decay: Callable[[FloatArray], FloatArray] | None = None,
    played: Callable[..., Motion] | None = None,
) -> Motion:
    """Return the motion that gives an elevation in m at x m from `start` s on, within a band in Hz.

    `played` makes the motion of its lines, given their `period`, `length` and `ramp`, if more than the first order is.
    """
    lead, margin = lead_time(x=x, depth=depth, band=band), _margin(band)
    if start < lead - 1e-9:
        raise AnalysisError(f"the waves need {lead:.3g} s to get there.")
    length = lead + elevation.size * interval + margin
    points = fft.next_fast_len(int((length + 4 * margin) / interval), real=True)
    frequency = fft.rfftfreq(points, interval)
    frequency = frequency[frequency < band[1] * _EDGE]
    rise, fall = (frequency / band[0] - 1 / _EDGE) / (1 - 1 / _EDGE), (_EDGE - frequency / band[1]) / (_EDGE - 1)
    passed = smoothstep(rise) * smoothstep(fall)
    made, stroke = passed > 0, np.zeros(frequency.size, dtype=np.complex128)
    f = frequency[made]
    per_metre = 1j * wavenumber(frequency=f, depth=depth) + (decay(f) if decay else 0.0)
    lines = fft.rfft(elevation, points)[: frequency.size] * passed * (2 / points)
    stroke[made] = lines[made] * np.exp(per_metre * x - 2j * np.pi * f * lead) / (1j * response(f))
    if played is None:
        own = ramped(periodic_path(stroke, period=points * interval), duration=length, ramp=margin)
    else:
        own = played(stroke, period=points * interval, length=length, ramp=margin)
    return Motion(0.0, start - lead + own.end, lambda t: own.position(t - (start - lead)), own.long_waves)


def solitary_path(*, height: float, depth: float, interval: float) -> FloatArray:
    """Return a piston's positions in m, `interval` s apart, for a solitary wave (Goring): ξ = (H/κh) tanh κ(ct − ξ)."""
    require_positive(height=height, depth=depth)
    kappa, speed = np.sqrt(3 * height / (4 * depth**3)), np.sqrt(GRAVITY * (depth + height))
    reach = height / (kappa * depth)
    half = int(np.ceil((6 / kappa + reach) / speed / interval))
    travelled, position = speed * interval * np.arange(-half, half + 1), np.zeros(2 * half + 1)
    for _ in range(40):
        shape = np.tanh(kappa * (travelled - position))
        position = position - (position - reach * shape) / (1 + reach * kappa * (1 - shape**2))
    return floats(position)
