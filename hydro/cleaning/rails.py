"""Drop-outs to one fixed reading beyond the waves, which stand out by their value however many there are."""

import numpy as np

from hydro.arrays import FloatArray, stretches

_RAIL, _BETWEEN = 0.03, (0.07, 0.3)
"""As shares of the record's range, from its extreme."""


def rail_runs(series: FloatArray, longest_edge: int) -> list[slice]:
    """Return the runs at the highest or lowest reading, with their edges, if few samples lie next to that reading.

    The water's own extremes, clipped or not, are always reached through the values next to them.
    """
    low, high = series.min(), series.max()
    sample, runs = series[:: max(series.size // 50_000, 1) | 1], []
    for extreme in (low, high) if high > low else ():
        away = np.abs(sample - extreme) / (high - low)
        middle, on_rail = np.median(away), np.sum(away < _RAIL)
        between, usual = np.sum((away > _BETWEEN[0]) & (away < _BETWEEN[1])), np.sum(np.abs(away - middle) < 0.115)
        if middle > 0.35 and 3 <= on_rail < 0.28 * away.size and between < 0.4 * min(on_rail, 0.6 * usual):
            own = stretches(np.abs(series - extreme) < _RAIL * (high - low))
            is_far = middle > 0.7 and not np.any((away > _BETWEEN[0]) & (away < 0.5))
            is_long = np.mean([run.stop - run.start for run in own]) >= 2
            if (is_far or is_long) and np.median([_abruptness(series, run, longest_edge) for run in own]) > 0.55:
                runs += [_with_edges(series, run, longest_edge) for run in own]
    return runs


def _edge_steps(series: FloatArray, run: slice, longest: int) -> list[FloatArray]:
    """Return the sizes of the steps that lead away from a run, backward and forward."""
    return [np.abs(np.diff(outward[: longest + 2])) for outward in (series[run.start :: -1], series[run.stop - 1 :])]


def _abruptness(series: FloatArray, run: slice, longest: int) -> float:
    """Return the step next to a run over the largest near it, on its gentler side. A held crest has one such side."""
    return min(float(steps[0] / steps.max()) if steps.any() else 1.0 for steps in _edge_steps(series, run, longest))


def _with_edges(series: FloatArray, run: slice, longest: int) -> slice:
    sides = _edge_steps(series, run, longest)
    before, after = (int(np.flatnonzero(steps >= 0.25 * steps.max())[-1]) if steps.size else 0 for steps in sides)
    return slice(run.start - before, run.stop + after)
