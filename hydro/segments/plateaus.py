"""The runs of waves over which a regular train keeps its height and its period."""

import numpy as np

from hydro.arrays import FloatArray
from hydro.cleaning.filters import block_means

LEAST_WAVES = 3
_STEADY = 0.02
"""The spread, as a share of the height, below which a run is no better for being steadier."""
_COST_OF_A_RUN = 5.0
_MOST_ITEMS = 400
_SAME_LEVEL, _WANDER = 0.035, 0.16


def plateaus(heights: FloatArray, periods: FloatArray) -> list[slice]:
    """Return the steady runs of some waves. `heights` has a row of their own, and may have one of their echo.

    The division is the most likely one, where each wave either belongs to a run, about whose mean it scatters
    normally, or is part of a change and may have any height.
    """
    group = -(-periods.size // _MOST_ITEMS)
    rows = block_means(np.vstack([heights, periods]), group)
    runs = [run for run in _most_likely(rows) if not _is_ramp(rows[0, _trimmed(rows, run)])]
    runs = [_trimmed(rows, run) for run in _joined(rows, runs)]
    return [slice(run.start * group, periods.size if run.stop == rows.shape[1] else run.stop * group) for run in runs]


def _most_likely(rows: FloatArray) -> list[slice]:
    count = rows.shape[1]
    sums, squares = (np.pad(np.cumsum(one, axis=1), ((0, 0), (1, 0))) for one in (rows, rows**2))
    sizes = np.arange(count + 1)[:, None] - np.arange(count + 1)
    means = (sums[:, :, None] - sums[:, None, :]) / np.maximum(sizes, 1)
    spreads = (squares[:, :, None] - squares[:, None, :]) / np.maximum(sizes, 1) - means**2
    spread = spreads[:-1].sum(axis=0) / (means[0] ** 2 + 1e-300) + spreads[-1] / (means[-1] ** 2 + 1e-300)
    usual = np.maximum(spread, _STEADY**2)
    costs = sizes * (np.log(2 * np.pi * usual) + spread / usual) / 2 + _COST_OF_A_RUN
    costs[sizes < LEAST_WAVES] = np.inf
    np.fill_diagonal(costs[1:], 0.0)
    best, starts = np.zeros(count + 1), np.zeros(count + 1, dtype=int)
    for stop in range(1, count + 1):
        totals = best[:stop] + costs[stop, :stop]
        starts[stop] = np.argmin(totals)
        best[stop] = totals[starts[stop]]
    runs, stop = [], count
    while stop:
        runs += [slice(int(starts[stop]), stop)] * int(stop - starts[stop] > 1)
        stop = int(starts[stop])
    return runs[::-1]


def _is_ramp(heights: FloatArray) -> bool:
    place = np.linspace(-0.5, 0.5, heights.size)
    rise = place @ heights / (place @ place)
    return bool(abs(rise) > 0.12 * heights.mean() and np.var(rise * place) > 0.7 * heights.var())


def _joined(rows: FloatArray, runs: list[slice]) -> list[slice]:
    """Join runs that are at one level, or that only wander about one."""

    def are_alike(some: list[slice], share: float) -> bool:
        levels = np.array([rows[:, run].mean(axis=1) for run in some])
        between = rows[0, some[0].start : some[-1].stop]
        echoes = levels[:, 1:-1] / levels[:, :1]
        return bool(
            np.ptp(levels[:, 0]) < share * levels[:, 0].mean()
            and np.ptp(levels[:, -1]) < _STEADY * levels[:, -1].mean()
            and np.all(np.ptp(echoes, axis=0) < _STEADY + share * echoes.mean(axis=0) / 2)
            and np.abs(between / levels[:, 0].mean() - 1).max() < 0.25
        )

    joined: list[slice] = []
    first = 0
    while first < len(runs):
        stop = first + 1
        while stop < len(runs) and are_alike(runs[first : stop + 1], _WANDER):
            stop += 1
        changes = np.diff([rows[0, run].mean() for run in runs[first:stop]])
        if not (changes.max(initial=0) > 0 > changes.min(initial=0)):  # an echo makes one step, and never takes it back
            stop = next(
                end for end in range(stop, first, -1) if end == first + 1 or are_alike(runs[first:end], _SAME_LEVEL)
            )
        joined.append(slice(runs[first].start, runs[stop - 1].stop))
        first = stop
    return joined


def _trimmed(rows: FloatArray, run: slice) -> slice:
    """Leave out the waves at either end that are still part of a change."""
    heights = rows[:-1, run]
    off = np.abs(heights - np.median(heights, axis=1, keepdims=True)).max(axis=0)
    is_growing = np.median(heights[1:], axis=1) - heights[1:].T > 2 * _STEADY * heights[0].mean()  # an echo
    near = np.flatnonzero((off <= max(3 * np.median(off), 0.004 * heights[0].mean())) & ~is_growing.any(axis=1))
    return slice(run.start + int(near[0]), run.start + int(near[-1]) + 1) if near.size >= LEAST_WAVES else run
