"""Finding where a wave gauge lost the surface: spikes, drop-outs and held readings.

Each has an edge more abrupt than the waves around it ever are. A breaking front is abrupt too, but it neither
comes back as abruptly nor follows a reading that stood still, so it is left alone.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from hydro.arrays import FloatArray, stretches
from hydro.cleaning.filters import block_means, blocks, filled
from hydro.cleaning.rails import rail_runs

FaultKind = Literal["spike", "drop-out", "held reading", "gap"]
_NEIGHBOURS = 9
"""How many periods tell what the waves are like at one place."""
_LEAST_SHARE = 0.12
"""Of the waves' height. A smaller fault passes for noise."""
_LEAST_HELD = 0.2
"""A gauge that is read faster than it measures makes stairs nearly so high."""
_ABRUPT = 5.0
_MOST_PASSES = 3
_COARSEST = 25
"""Edges that a gauge's filter has smoothed are looked for down to so many samples a period."""


class Fault(NamedTuple):
    """Some samples that are not the water."""

    kind: FaultKind
    samples: slice


def find_faults(values: FloatArray, *, per_period: float) -> list[Fault]:
    """Return the faults of an elevation whose waves are about so many samples long, in order."""
    length = max(min(round(per_period), values.size // 2), 8)
    if values.size < 2 * length:
        return []
    rails = rail_runs(filled(values), max(length // 20, 2))
    sound, faults = values.copy(), [Fault("drop-out", run) for run in rails]
    for run in rails:
        sound[run] = np.nan
    for _ in range(_MOST_PASSES):  # where faults are many, the larger ones hide the smaller
        fresh = [one for one in _search(filled(sound), length) if np.isfinite(sound[one.samples]).mean() > 0.7]
        for fault in fresh:
            sound[fault.samples] = np.nan
        faults += fresh
        if len(fresh) * length * _NEIGHBOURS < values.size / 2 or not np.isfinite(sound).any():
            break
    return sorted(faults, key=lambda fault: fault.samples.start)


def _search(series: FloatArray, length: int) -> list[Fault]:
    edges = np.arange(0, series.size - length + 1, length)
    extremes = np.array([np.maximum.reduceat(series, edges), np.minimum.reduceat(series, edges)])
    ranges, usual = extremes[0] - extremes[1], ndimage.median_filter(extremes, (1, _NEIGHBOURS), mode="mirror")
    heights = ndimage.median_filter(ranges, _NEIGHBOURS, mode="mirror")
    # A train of a few waves is too short for that median, but not for one of three.
    heights = np.maximum(heights, 0.3 * max(heights.max(), ndimage.median_filter(ranges, 3, mode="mirror").max()))
    abrupt, faults, place = _abrupt_places(series, length, heights), [], 0
    while place < len(abrupt):
        period = min(abrupt[place].start // length, heights.size - 1)
        fault, used = _fault_at(series, abrupt[place : place + 4], length, float(heights[period]))
        faults += [fault] if fault and not _is_the_waves_own(series, fault, *usual[:, period]) else []
        place += used
    return faults + _repeated_readings(series, length, float(heights.max()))


def _is_the_waves_own(series: FloatArray, fault: Fault, crest: float, trough: float) -> bool:
    """Say whether a spike is only a sharp crest like its neighbours', or a held reading the trough before a bore."""
    part, height = series[fault.samples], crest - trough
    if fault.kind == "held reading":
        rise = series[min(fault.samples.stop, series.size - 1)] - part[0]
        return bool(part[0] < trough + 0.08 * height and rise > 0)
    sides = series[[max(fault.samples.start - 1, 0), min(fault.samples.stop, series.size - 1)]]
    is_crest = (
        abs(part.max() - crest) < 0.25 * height and part.min() > sides.min() and sides.max() > trough + 0.08 * height
    )
    return bool(
        is_crest
        and np.median(series[max(fault.samples.start - 40 * part.size, 0) :][: 80 * part.size]) < trough + 0.4 * height
    )


def _abrupt_places(series: FloatArray, length: int, heights: FloatArray) -> list[slice]:
    """Return the places whose second difference, at any of several scales, is far beyond that of their waves."""
    marked, level, step = np.zeros(series.size, dtype=bool), series, 1
    while step == 1 or length / step >= _COARSEST:
        bends = np.abs(np.diff(level, 2))
        if bends.max() > _LEAST_SHARE * heights.min():
            at = np.flatnonzero(bends > _LEAST_SHARE * heights.min())
            at = at[bends[at] > _LEAST_SHARE * heights[np.minimum(at * step // length, heights.size - 1)]]
            at = at[bends[at] > _ABRUPT * _usual_bends(bends, at, length // step)] if at.size else at
            marked[(at[:, None] * step + np.arange(step // 2, 3 * step - step // 2)).ravel()] = True
        level, step = block_means(level, 2), 2 * step
    return stretches(marked) if marked.any() else []


def _usual_bends(bends: FloatArray, at: NDArray[np.intp], length: int) -> FloatArray:
    """Return how sharply the waves bend near some places: in most periods there, or all through the nearest."""
    periods = blocks(bends, length)
    own, which = np.unique(np.minimum(at // length, len(periods) - 1), return_inverse=True)
    near = np.abs(own[:, None] + np.arange(_NEIGHBOURS) - _NEIGHBOURS // 2)
    needed, where = np.unique(np.minimum(near, 2 * len(periods) - 2 - near).clip(0), return_inverse=True)
    middle, high = np.quantile(periods[needed], [0.5, 0.9], axis=1)[:, where.reshape(near.shape)]
    nearest = middle[:, _NEIGHBOURS // 2 - 1 : _NEIGHBOURS // 2 + 2]
    return np.asarray(np.maximum(np.quantile(high, 0.35, axis=1), 1.5 * nearest.max(axis=1))[which])


def _fault_at(series: FloatArray, abrupt: list[slice], length: int, height: float) -> tuple[Fault | None, int]:
    """Return the fault that begins or ends at the first of some abrupt places, and how many of them it takes in."""
    first = abrupt[0].start
    for used, last in enumerate(abrupt, start=1):
        part, inside = series[first : last.stop], series[abrupt[0].stop : last.start]
        jumps = series[abrupt[0].stop - 1] - series[first], series[last.stop - 1] - series[last.start]
        smaller, larger = sorted(np.abs(jumps))
        is_level = inside.size > 2 and np.ptp(inside) < min(0.3 * larger, 0.1 * height + 0.05 * larger)
        is_no_stair = jumps[0] * jumps[1] < 0 or larger > 0.3 * height
        if is_level and is_no_stair and smaller > _LEAST_SHARE * height and (inside.size > length / 8 or used == 2):
            return _drop_out(series, abrupt[0], last), used
        if part.size > length:
            break
        away = part - np.linspace(part[0], part[-1], part.size)
        size = np.abs(away).max()
        away *= np.sign(away[np.argmax(np.abs(away))]) / (size or 1.0)
        has_come_back = abs(part[-1] - part[0]) < 0.5 * size + 4 * height * part.size / length
        if size > _LEAST_SHARE * height / 2 and has_come_back and _sticks_out(part, max(0.4 * size, 0.1 * height)):
            if max(one.stop - one.start for one in stretches(away > 0.5)) <= max(2, length / _COARSEST):
                wrong = np.flatnonzero(np.abs(away) > 0.2)
                return Fault("spike", slice(first + int(wrong[0]), first + int(wrong[-1]) + 1)), used
            is_square = np.sum(away > 0.85) >= 0.62 * np.sum(away > 0.2)  # as no crest is, however sharp
            if is_square and (used == 1 or (jumps[0] * jumps[1] < 0 and smaller > 0.4 * size)):
                return _drop_out(series, abrupt[0], last), used
    return _held_before(series, abrupt[0], length, height), 1


def _drop_out(series: FloatArray, first: slice, last: slice) -> Fault:
    """Return the samples from where one edge begins to where another ends."""
    before, after = (np.abs(np.diff(series[edge])) for edge in (first, last))
    start, stop = np.argmax(before > 0.15 * before.max()), after.size - np.argmax(after[::-1] > 0.15 * after.max())
    return Fault("drop-out", slice(first.start + int(start), last.start + int(stop) + 1))


def _sticks_out(part: FloatArray, least: float) -> bool:
    """Say whether some samples go well beyond both their ends, as those of a step do not."""
    ends = part[[0, -1]]
    return bool(max(part.max() - ends.max(), ends.min() - part.min()) > least)


def _held_before(series: FloatArray, abrupt: slice, length: int, height: float) -> Fault | None:
    """Return the reading that stood still until a jump, for as long as the water needs to move that far."""
    steps = np.abs(np.diff(series[abrupt]))
    edge = next((one for one in stretches(steps > 0.2 * steps.max()) if one.stop > np.argmax(steps)), None)
    if edge is None:
        return None
    last, stop = abrupt.start + edge.start, abrupt.start + edge.stop
    jump, before = abs(series[stop] - series[last]), series[max(last - 3 * length, 0) : last + 1][::-1]
    if before.size < 4 or jump < _LEAST_HELD * height:
        return None
    noise = np.median(np.abs(np.diff(before[: max(length // 4, 4)], 2))) / 1.65
    has_moved = np.abs(before - np.median(before[:3])) > min(5 * noise, 0.08 * jump) + 1e-3 * jump
    count = int(np.argmax(has_moved))
    is_held = count > max(2, jump * length / (4 * np.pi * height))
    return Fault("held reading", slice(last - count + 2, stop)) if is_held else None


def _repeated_readings(series: FloatArray, length: int, height: float) -> list[Fault]:
    """Return long runs of one value amid waves, which need not end in a jump. Clipping is not among them."""
    ends = np.flatnonzero(np.diff(series[1:] == series[:-1], prepend=False, append=False)).reshape(-1, 2)
    sizes, faults = ends[:, 1] - ends[:, 0], []
    for run in (slice(*one) for one in ends[(sizes >= max(length // 4, 5)) & (sizes <= 3 * length)].tolist()):
        sides = series[max(run.start - length, 0) : run.start + 1], series[run.stop : run.stop + length + 1]
        is_inside = min(map(np.min, sides)) < series[run.stop] < max(map(np.max, sides))
        if is_inside and min(map(np.ptp, sides)) > 0.3 * height:
            near = series[max(run.start - 2, 0) : run.stop + 3]
            faults += [Fault("held reading", slice(run.start + 1, run.stop + 1))] * bool(np.ptp(near) > 0.03 * height)
    return faults
