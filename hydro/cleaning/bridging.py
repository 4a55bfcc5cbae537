"""Mending a record's faults: short ones are bridged, and long ones are left out."""

from collections.abc import Iterable

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from hydro.arrays import FloatArray, stretches
from hydro.cleaning.faults import Fault

_LONGEST_BRIDGE = 0.2
"""In periods. A cubic across so much of a sine's crest is off by under 1 % of its amplitude."""


def mend(values: FloatArray, faults: Iterable[Fault], *, per_period: float) -> FloatArray:
    """Return samples with a cubic across each short fault or gap, and NaN in the others."""
    mended = values.copy()
    for fault in faults:
        mended[fault.samples] = np.nan
    sound, reach = mended.copy(), max(round(per_period / 16), 3)
    for gap in stretches(np.isnan(sound)):
        if gap.start > 0 and gap.stop < values.size and gap.stop - gap.start <= max(_LONGEST_BRIDGE * per_period, 1):
            level, slope = _level_and_slope(sound[max(gap.start - reach, 0) : gap.start][::-1])
            levels, slopes = np.transpose([(level, -slope), _level_and_slope(sound[gap.stop : gap.stop + reach])])
            mended[gap] = CubicHermiteSpline([gap.start - 1, gap.stop], levels, slopes)(np.arange(gap.start, gap.stop))
    return mended


def _level_and_slope(samples: FloatArray) -> tuple[float, float]:
    """Return those of a parabola through some samples, at the first of them."""
    known = np.flatnonzero(np.isfinite(samples))
    level, slope, *_ = *np.polynomial.polynomial.polyfit(known, samples[known], min(known.size - 1, 2)), 0.0
    return float(level), float(slope)
