"""The steady stretches of one train of waves, and whether they are regular or random."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from hydro.arrays import FloatArray
from hydro.cleaning.bands import LONG_WAVES
from hydro.cleaning.filters import Lines, block_means
from hydro.segments.plateaus import plateaus
from hydro.segments.seas import group_length, ramp_length, sea_states

Kind = Literal["still water", "ramp", "regular", "random", "unsteady", "echo"]
_LEAST_SEA = 16
"""Fewer periods than this cannot be told to be a random sea."""


@dataclass(frozen=True)
class Segment:
    """Some samples of one kind. Heights are the mean in regular waves, and Hm0 in a random sea."""

    kind: Kind
    start: int
    stop: int
    frequency: float | None = None
    height: float | None = None
    echo: float | None = None
    """The reflected height over that height, where an array of probes shows it."""

    @property
    def size(self) -> int:
        """The number of samples."""
        return self.stop - self.start

    def is_as_high(self, other: "Segment", within: float = 0.07) -> bool:
        """Say whether its height is within a share of another's."""
        return abs((self.height or 0.0) / (other.height or 1.0) - 1) <= within


def steady_stretches(
    rows: FloatArray, is_gap: NDArray[np.bool_], *, rate: float, frequency: float, calm: tuple[bool, bool]
) -> list[Segment]:
    """Return the steady parts of a train or, if it has none, its highest part.

    `rows` are the waves and perhaps their echo, with gaps filled. `calm` says if still water comes before, and after.
    """
    lines = Lines(rows, rate / frequency)
    long = lines.below(*LONG_WAVES)
    broad, narrow = lines.through(lines.below(5.0, 7.0) - long), lines.through(lines.below(1.4, 1.9) - long)
    before = np.flatnonzero((narrow[0, :-1] <= 0) & (narrow[0, 1:] > 0))
    crossings = before + narrow[0, before] / (narrow[0, before] - narrow[0, before + 1])
    shown = narrow if len(rows) > 1 else broad  # the separation takes a bound harmonic for an echo
    whole = Segment("unsteady", 0, rows.shape[1], frequency, float(np.ptp(shown[0])))
    if before.size < 2:
        return [whole]
    ranges = np.maximum.reduceat(shown, before, axis=1) - np.minimum.reduceat(shown, before, axis=1)
    is_near_gap = ndimage.maximum_filter1d(is_gap, round(rate / frequency)) if is_gap.any() else is_gap
    sound = np.flatnonzero(~np.logical_or.reduceat(is_near_gap, before)[:-1])
    heights, periods = ranges[:, sound], np.diff(crossings)[sound]
    if sound.size == 0:
        return [whole]

    def of_waves(kind: Kind, run: slice) -> Segment:
        margin = round(rate / frequency / 20) + 1  # so that the first and last crossings lie inside
        start, stop = max(int(before[sound[run.start]]) - margin, 0), int(before[sound[run.stop - 1] + 1]) + margin + 1
        # A record that begins or ends amid its waves is not cut there.
        start = 0 if not calm[0] and run.start <= 2 and _is_steady(heights[0, : run.stop], 0) else start
        is_last = not calm[1] and run.stop >= sound.size - 2 and _is_steady(heights[0, run.start :], -1)
        level = heights[:, run].mean(axis=1)
        echo = float(level[1] / level[0]) if len(level) > 1 else None
        own = rate / float(periods[run].mean())
        return Segment(kind, start, rows.shape[1] if is_last else stop, own, float(level[0]), echo)

    is_regular = _is_regular(heights[0], periods) and group_length(heights[0]) is None
    runs = plateaus(heights, periods) if is_regular else []
    is_regular = is_regular and not _comes_in_groups(heights[0], runs)
    if is_regular and runs:
        return [of_waves("regular", run) for run in runs]
    if not is_regular and rows.shape[1] >= _LEAST_SEA * rate / frequency:
        return _sea(broad, is_gap, round(rate / frequency), frequency, calm)
    high = np.flatnonzero(heights[0] > (0.7 if is_regular else 0.3) * heights[0].max())
    return [of_waves("unsteady", slice(high[0], high[-1] + 1)) if is_regular or not any(calm) else whole]


def _is_steady(heights: FloatArray, end: int) -> bool:
    return bool(abs(heights[end] / np.median(heights) - 1) < 0.1 + 2 * np.std(heights) / np.mean(heights))


def _is_regular(heights: FloatArray, periods: FloatArray) -> bool:
    """Say whether each wave is, as a rule, much like the one before it. The higher ones count for more."""
    weights = np.minimum(heights[1:], heights[:-1]) ** 2

    def usual_change(values: FloatArray) -> float:
        changes = 2 * np.abs(np.diff(values)) / (values[1:] + values[:-1])
        return float(np.quantile(changes, 0.5, weights=weights, method="inverted_cdf"))

    if weights.size == 0:
        return False
    of_height, of_period = usual_change(heights), usual_change(periods)
    return (of_period < 0.02 and of_height < 0.25) or (of_period < 0.06 and of_height < 0.05)


def _comes_in_groups(heights: FloatArray, runs: list[slice]) -> bool:
    """Say whether the steady runs are only the tops of groups, as in a narrow swell or a bichromatic wave."""
    usual = np.average(heights, weights=heights**2)
    is_high, is_low = heights > 1.02 * usual, heights < 0.85 * usual
    swings = np.count_nonzero(np.diff(is_high[is_high | is_low].astype(int), prepend=0) > 0)
    changes = np.abs(np.diff(heights))[heights[1:] > 0.6 * heights.max()]
    longest = max((run.stop - run.start for run in runs), default=0)
    is_restless = changes.size > 0 and np.median(changes) > 0.02 * usual
    return bool(swings >= 3 and is_restless and longest < max(12, 0.8 * heights.size / swings))


def _sea(
    rows: FloatArray, is_gap: NDArray[np.bool_], length: int, frequency: float, calm: tuple[bool, bool]
) -> list[Segment]:
    sound = np.flatnonzero(block_means(is_gap.astype(float), length) < 0.5)
    variance = block_means(rows**2, length)[:, sound]
    first = ramp_length(variance[0], follows_calm=calm[0])
    stop = sound.size - ramp_length(variance[0, ::-1], follows_calm=calm[1])
    if len(rows) > 1 and (calm[0] or first):  # wait for the echo
        echo = variance[1, :stop]
        arrived = int(np.argmax(echo > 0.3 * echo[3 * stop // 4 :].mean()))
        first = max(first, min(arrived + ramp_length(echo[arrived:], follows_calm=True), 3 * stop // 4))
    found = []
    for state in sea_states(variance[0, first:stop]):
        part = slice(first + state.start, first + state.stop)
        level = np.sqrt(variance[:, part].mean(axis=1))
        end = rows.shape[1] if part.stop == sound.size and not calm[1] else (int(sound[part.stop - 1]) + 1) * length
        share = float(level[1] / level[0]) if len(level) > 1 else None
        found.append(Segment("random", int(sound[part.start]) * length, end, frequency, 4 * float(level[0]), share))
    return found
