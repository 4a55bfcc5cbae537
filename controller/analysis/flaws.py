"""What is wrong with a channel's samples: gaps, spikes, and flat or clipped stretches."""

import numpy as np
from numpy.typing import NDArray

from daq.table import Column
from hydro.arrays import FloatArray, stretches

_FLAT_SAMPLES = 25
_CLIPPED_SAMPLES = 3
_LEAST_CLIPPED = 0.005
"""Of the range. Equal samples that hide less than this are only a round crest."""


def flaws(column: Column, time: FloatArray | None, *, is_mended: bool = False) -> list[str]:
    """Return a sentence for each kind of flaw in a channel. One that `is_mended` has had its spikes told of."""
    present = np.isfinite(column.values)
    values = column.values[present]
    rows = np.flatnonzero(present)

    def sentence(count: int, what: str, first: int) -> str:
        known = time is not None and first < time.size and np.isfinite(time[first])
        place = f"{time[first]:.6g} s" if time is not None and known else f"row {first + 1}"
        return f"{column.name}: {count} {what}; the first is at {place}."

    if values.size == 0:
        return [f"{column.name} is empty."]
    found = (
        []
        if is_mended or present.all()
        else [sentence(int((~present).sum()), "missing samples", int(np.argmin(present)))]
    )
    if values.size < 20:
        return found
    if values.min() == values.max():
        return [*found, f"{column.name} never changes."]
    steps = np.diff(values)
    if not is_mended and (spikes := _spikes(values, steps)).size:
        found.append(sentence(spikes.size, "spikes", int(rows[spikes[0]])))
    for what, parts in _plateaus(values, steps).items():
        if parts:
            count = sum(part.stop - part.start + 1 for part in parts)
            found.append(sentence(count, f"samples in {len(parts)} {what} stretches", int(rows[parts[0].start])))
    return found


def _spikes(values: FloatArray, steps: FloatArray) -> NDArray[np.intp]:
    """Find samples that leap from both their neighbours, far beyond the signal's own roughness."""
    leap = np.where(steps[:-1] * steps[1:] < 0, np.minimum(np.abs(steps[:-1]), np.abs(steps[1:])), 0.0)
    low, high = np.percentile(values, [2, 98])
    threshold = max(6 * np.percentile(np.abs(steps), 95), 0.5 * (high - low), 0.05 * np.ptp(values))
    return np.flatnonzero(leap > threshold) + 1


def _plateaus(values: FloatArray, steps: FloatArray) -> dict[str, list[slice]]:
    """Find runs of equal samples that the signal entered too fast for a converter's steps to explain."""
    level = steps == 0
    if not level.any():
        return {}
    resolution = np.abs(steps[~level]).min()
    lowest, highest = values.min(), values.max()
    long_enough = np.convolve(level, np.ones(_CLIPPED_SAMPLES - 1), "same") >= _CLIPPED_SAMPLES - 1
    found: dict[str, list[slice]] = {"clipped": [], "flat": []}
    runs = stretches(long_enough)
    inside = [one.stop - one.start for one in runs if lowest < values[one.stop] < highest]
    by_chance = np.percentile(inside, 99) if len(inside) > 10 else 0  # in a signal of few steps
    for part in (one for one in runs if one.stop - one.start > by_chance):
        part = slice(max(part.start - 1, 0), part.stop)
        edges = np.abs(np.concatenate([steps[max(part.start - 2, 0) : part.start], steps[part.stop : part.stop + 2]]))
        if edges.max(initial=0.0) > 3.5 * resolution:
            if values[part.stop] in (lowest, highest):
                # A parabola that leaves the level so steeply would have risen this far beyond it.
                lost = edges.max() * (part.stop - part.start + 1) ** 2 / (4 * (part.stop - part.start + 4))
                found["clipped"] += [part] * bool(lost > _LEAST_CLIPPED * (highest - lowest))
            elif part.stop - part.start >= _FLAT_SAMPLES:
                found["flat"].append(part)
    return found
