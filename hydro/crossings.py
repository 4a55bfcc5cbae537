"""Individual waves, by zero up-crossings."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import AnalysisError, FloatArray, floats, require_positive, stretches, varying_series


@dataclass(frozen=True)
class WaveTrain:
    """The whole waves of a record, in order: heights in the record's unit, periods in s."""

    heights: FloatArray
    periods: FloatArray

    @property
    def h_mean(self) -> float:
        """The mean height."""
        return float(self.heights.mean())

    @property
    def h13(self) -> float:
        """The mean height of the highest third."""
        return float(np.sort(self.heights)[-max(self.heights.size // 3, 1) :].mean())

    @property
    def h_max(self) -> float:
        """The greatest height."""
        return float(self.heights.max())

    @property
    def tz(self) -> float:
        """The mean period in s."""
        return float(self.periods.mean())


def zero_crossing_waves(elevation: ArrayLike, *, rate: float, remove_mean: bool = True) -> WaveTrain:
    """Split a record sampled at `rate` Hz into whole waves between up-crossings of its mean.

    A sample exactly on the mean belongs to neither side, so no crossing counts twice. NaN marks a
    gap; no wave is joined across one.
    """
    require_positive(rate=rate)
    series = floats(elevation)
    mean = float(np.einsum("i->", series) / series.size) if series.ndim == 1 and series.size else np.nan
    if np.isfinite(mean):  # then there is no gap, and passes over the samples can be saved
        found = [_whole_waves(series, mean * remove_mean)]
    else:
        present = np.isfinite(varying_series(series))
        level = series[present].mean() * remove_mean
        found = [_whole_waves(series[part], level) for part in stretches(present)]
    heights = np.concatenate([heights for heights, _ in found])
    if heights.size == 0:
        varying_series(series)
        raise AnalysisError("the record holds no whole wave between two up-crossings; take a longer window.")
    return WaveTrain(heights=heights, periods=np.concatenate([lengths for _, lengths in found]) / rate)


def _whole_waves(series: FloatArray, level: float) -> tuple[FloatArray, FloatArray]:
    above = series > level
    if not (series == level).any():
        before = np.flatnonzero(above[:-1] < above[1:])
        after = before + 1
    else:
        off_level = np.flatnonzero(series != level)
        rising = np.flatnonzero(~above[off_level[:-1]] & above[off_level[1:]])
        before, after = off_level[rising], off_level[rising + 1]
    if after.size < 2:
        return np.empty(0), np.empty(0)
    crossing = before + (after - before) * (series[before] - level) / (series[before] - series[after])
    heights = np.maximum.reduceat(series, after) - np.minimum.reduceat(series, after)
    return heights[:-1], np.diff(crossing)
