"""Where a random sea is fully grown, and where it changes its height. Each item here is one period's variance."""

import itertools

import numpy as np

from hydro.arrays import FloatArray

_PERIODS_APART = 2.0
"""About how many periods give one independent value of a sea's variance."""
_LONGEST_RAMP = 200
_FEWEST_GROUPS = 8
_EVIDENCE = 6.0
"""The gain in log-likelihood that shows a ramp where no still water comes before it."""
_LEAST_SEA, _CHANGE_EVIDENCE, _LEAST_CHANGE = 20, 14.0, 1.8


def group_length(heights: FloatArray) -> float | None:
    """Return how many of some wave heights make a group, if they rise and fall as a random sea's do.

    A narrow swell has long lulls, and groups that are steady for a while. Over many groups it is still Rayleigh's.
    """
    shares = heights / (np.sqrt(np.mean(heights**2)) or 1.0)
    is_high, is_low = shares > 1.1, shares < 0.6
    groups = np.count_nonzero(np.diff(is_high[is_high | is_low].astype(int), prepend=0) > 0)
    if groups < _FEWEST_GROUPS:
        return None
    apart = np.abs(-np.expm1(-(np.sort(shares) ** 2)) - (np.arange(shares.size) + 0.5) / shares.size).max()
    return shares.size / groups if apart < 0.05 + 0.2 / np.sqrt(groups) else None


def ramp_length(variance: FloatArray, *, follows_calm: bool) -> int:
    """Return the most likely number of periods over which a sea grows to its full height."""
    count = min(variance.size // 3, _LONGEST_RAMP)
    if count < 1:
        return 0
    lengths, shares = np.arange(count + 1), variance[:count] / variance[count // 2 : 5 * count].mean()
    grown = 0.03 + 0.97 * np.minimum((np.arange(count) + 0.5) / np.maximum(lengths, 0.5)[:, None], 1.0) ** 2
    likelihood = -np.sum(np.log(grown) + shares / grown, axis=1) / _PERIODS_APART - 0.1 * lengths
    best = int(np.argmax(likelihood))
    return best if follows_calm or likelihood[best] - likelihood[0] > _EVIDENCE else 0


def sea_states(variance: FloatArray) -> list[slice]:
    """Return the parts of a sea between changes of height that are too large to be chance."""
    edges = [0, *_changes(variance), variance.size]
    return [slice(first, stop) for first, stop in itertools.pairwise(edges)]


def _changes(variance: FloatArray) -> list[int]:
    places = np.arange(_LEAST_SEA, variance.size - _LEAST_SEA)
    if places.size == 0:
        return []
    sums, rest = np.cumsum(variance)[places - 1], variance.size - places
    before, after = sums / places + 1e-300, (variance.sum() - sums) / rest + 1e-300
    gain = variance.size * np.log(variance.mean()) - places * np.log(before) - rest * np.log(after)
    best = int(np.argmax(gain))
    shares = variance / np.where(np.arange(variance.size) < places[best], before[best], after[best]) - 1
    alike = min(float(shares[1:] @ shares[:-1] / (shares @ shares + 1e-300)), 0.97)  # high in a narrow swell's groups
    if (
        gain[best] < _CHANGE_EVIDENCE * max(_PERIODS_APART, 0.6 * (1 + alike) / (1 - alike))
        or 1 / _LEAST_CHANGE < before[best] / after[best] < _LEAST_CHANGE
    ):
        return []
    at = int(places[best])
    return [*_changes(variance[:at]), at, *(at + later for later in _changes(variance[at:]))]
