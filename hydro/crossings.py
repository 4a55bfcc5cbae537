"""Individual waves, by zero up-crossings."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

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
    def h110(self) -> float:
        """The mean height of the highest tenth."""
        return float(np.sort(self.heights)[-max(self.heights.size // 10, 1) :].mean())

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
    if not any(heights.size for heights, _ in found):
        varying_series(series)
    return _train(found, rate)


def regular_waves(elevation: FloatArray, *, rate: float, frequency: float, noise: float = 0.0) -> WaveTrain:
    """Split regular waves of a frequency in Hz, given about their mean, so that no ripple or shoulder multiplies them.

    The up-crossing that counts is the one before each period's highest crest, if that is above twice the standard
    deviation of the `noise`. Crests and troughs are interpolated between samples.
    """
    found, per_period = [], rate / frequency
    for part in (elevation[part] for part in stretches(np.isfinite(varying_series(elevation)))):
        crests = np.flatnonzero(
            (part == ndimage.maximum_filter1d(part, int(1.3 * per_period) | 1)) & (part > 2 * noise)
        )
        # A shoulder is the highest crest of a period whose own crest lies beyond the record's end.
        is_at_an_end = (np.minimum(crests, part.size - crests) < 0.65 * per_period) & (crests < part.size - 1)
        is_low = part[crests] < 0.5 * np.median(part[crests]) if crests.size else is_at_an_end
        found.append(_whole_waves(part, 0.0, (crests[~(is_at_an_end & is_low)], per_period)))
    return _train(found, rate)


def _train(found: list[tuple[FloatArray, FloatArray]], rate: float) -> WaveTrain:
    heights, lengths = (np.concatenate(parts) for parts in zip(*found, strict=True))
    if heights.size == 0:
        raise AnalysisError("the record holds no whole wave between two up-crossings; take a longer window.")
    return WaveTrain(heights=heights, periods=lengths / rate)


def _whole_waves(
    series: FloatArray, level: float, main: tuple[NDArray[np.intp], float] | None = None
) -> tuple[FloatArray, FloatArray]:
    """Return heights, and lengths in samples. `main` gives regular waves' crests and their period."""
    above = series > level
    if not (series == level).any():
        before = np.flatnonzero(above[:-1] < above[1:])
        after = before + 1
    else:
        off_level = np.flatnonzero(series != level)
        rising = np.flatnonzero(~above[off_level[:-1]] & above[off_level[1:]])
        before, after = off_level[rising], off_level[rising + 1]
    if main is not None:
        kept = np.unique(np.searchsorted(after, main[0], side="right") - 1)
        kept = _one_a_period(after, kept[kept >= 0], main[1])
        before, after = before[kept], after[kept]
    if after.size < 2:
        return np.empty(0), np.empty(0)
    crossing = before + (after - before) * (series[before] - level) / (series[before] - series[after])
    series = _with_extremes(series) if main else series
    heights = np.maximum.reduceat(series, after) - np.minimum.reduceat(series, after)
    return heights[:-1], np.diff(crossing)


def _one_a_period(crossings: NDArray[np.intp], main: NDArray[np.intp], per_period: float) -> NDArray[np.intp]:
    """Keep to one of a period's crossings, where two of its crests take turns to be the higher."""
    if np.all(np.abs(np.diff(crossings[main]) / per_period - 1) < 0.25):
        return main
    kept = [int(main[0])]
    while True:
        first, stop = np.searchsorted(crossings, crossings[kept[-1]] + per_period * np.array([0.75, 1.25]))
        later = main[np.searchsorted(main, first) :][:1]
        if first < stop and not (later.size and later[0] < stop):
            kept.append(first + int(np.argmin(np.abs(crossings[first:stop] - crossings[kept[-1]] - per_period))))
        elif later.size:
            kept.append(int(later[0]))
        else:
            return np.array(kept)


def _with_extremes(series: FloatArray) -> FloatArray:
    """Return samples with each turning point moved to the top of a parabola through it and its neighbours."""
    steps = np.diff(series)
    at = np.flatnonzero((steps[:-1] * steps[1:] <= 0) & (steps[:-1] != steps[1:]))
    moved = series.copy()
    moved[at + 1] += (steps[at] + steps[at + 1]) ** 2 / (8 * (steps[at] - steps[at + 1]))
    return moved
