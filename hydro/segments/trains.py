"""The trains of waves in a record, between its spells of still water."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from operator import add

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from hydro.arrays import FloatArray, floats, stretches
from hydro.cleaning.bands import LONG_WAVES
from hydro.cleaning.filters import Lines, block_means, filled, filled_as_waves
from hydro.segments.frequency import periods_to_repeat, wave_frequency
from hydro.segments.seas import group_length
from hydro.segments.steady import Segment, steady_stretches

_PER_PERIOD = 20
"""A faster record is averaged down to about so many samples a period."""
_CALM, _DEAD_CALM = 0.2, 0.08
"""Of the waves' height. Water is still if it is calm for ten periods, or for three that include dead calm."""
_LEAST_TRAIN = 0.15
"""Of the highest train. Anything lower is ripples."""
_OTHER_FREQUENCY = 1.05
_Span = tuple[slice, list[Segment]]


@dataclass(frozen=True)
class Train:
    """Waves of one kind and period, from where they rise to where they die away."""

    start: int
    stop: int
    stretches: list[Segment]
    """Those that are steady, in order. A regular train takes a new height when an echo arrives."""
    late_echo: Segment | None = None
    """Where an array of probes sees the echo, if that is only after the train has passed."""

    @property
    def height(self) -> float:
        """That of its highest stretch."""
        return max(one.height or 0.0 for one in self.stretches)

    def moved(self, place: Callable[[int], int]) -> "Train":
        """Return the train with each sample number turned into that of another record."""
        parts = [
            one and replace(one, start=place(one.start), stop=place(one.stop))
            for one in (*self.stretches, self.late_echo)
        ]
        return Train(place(self.start), place(self.stop), [one for one in parts[:-1] if one], parts[-1])


def find_trains(channels: ArrayLike, *, rate: float, frequency: float | None = None) -> list[Train]:
    """Return the trains in a record at `rate` Hz, in order. It has one row, or a second that is the first's echo.

    With a frequency in Hz, only waves near it are looked for.
    """
    series = np.atleast_2d(floats(channels))
    is_gap = ~np.isfinite(series[0])
    near = frequency or wave_frequency(series[0], rate=rate)
    rows = np.array([filled_as_waves(row, rate / near) for row in series]) if is_gap.any() else series
    trains = _trains(rows, is_gap, rate, near, is_given=bool(frequency))
    highest = max(trains, key=lambda train: train.height)
    trains = [train for train in trains if train is highest or _stands_alone(train, highest, rate)]
    if frequency is None:
        trains += _other_trains(rows, is_gap, rate, trains, highest)
    return sorted(trains, key=lambda train: train.start)


def divided(trains: list[Train], size: int) -> list[Segment]:
    """Return every sample of a record as part of one segment, in order."""
    segments: list[Segment] = []
    for train in trains:
        parts = [Segment("still water", 0, train.start)]
        parts += [part for one in train.stretches for part in (Segment("ramp", 0, one.start), one)]
        echo = train.late_echo
        after = Segment("ramp", 0, min(train.stop, echo.start) if echo else train.stop)
        for part in (*parts, after, *((Segment("still water", 0, echo.start), echo) if echo else ())):
            if part.stop > (reached := segments[-1].stop if segments else 0):
                segments.append(replace(part, start=reached))
    return segments + [Segment("still water", segments[-1].stop, size)] * (segments[-1].stop < size)


def _trains(
    rows: FloatArray, is_gap: NDArray[np.bool_], rate: float, frequency: float, *, is_given: bool
) -> list[Train]:
    step = max(min(int(rate / frequency / _PER_PERIOD), rows.shape[1] // (2 * _PER_PERIOD)), 1)
    slow, per_period = block_means(rows, step), min(rate / frequency / step, rows.shape[1] / step / 2)
    lost = block_means(floats(is_gap), step) > 0 if is_gap.any() else np.zeros(slow.shape[1], dtype=bool)

    def analysed(span: slice) -> list[Segment]:
        calm, own = (span.start > 0, span.stop < slow.shape[1]), rate / step / per_period
        if not is_given:
            own = wave_frequency(slow[0, span], rate=rate / step) if any(calm) else own
            own = own if own > frequency / 3.4 else frequency  # one solitary wave, or a seiche beneath a short train
            own /= periods_to_repeat(slow[0, span], rate / step / own)
        return steady_stretches(slow[:, span], lost[span], rate=rate / step, frequency=own, calm=calm)

    spans = [(span, analysed(span)) for span in _active_spans(slow[0], lost, per_period)]
    trains = []
    for some in _with_lulls(spans, per_period):
        span = slice(some[0][0].start, some[-1][0].stop)
        found = analysed(span) if len(some) > 1 else some[0][1]
        trains += [one.moved(partial(add, span.start)) for one in _split(found, span.stop - span.start)]
    return [train.moved(unaveraged(step, rows.shape[1])) for train in trains]


def _with_lulls(spans: list[_Span], per_period: float) -> list[list[_Span]]:
    """Gather the spans that only a lull between groups parts: those near each other that hold no steady train."""

    def is_steady(span: _Span) -> bool:
        return any(one.kind == "regular" and one.size > 0.5 * (span[0].stop - span[0].start) for one in span[1])

    gathered = [spans[:1]]
    for earlier, span in itertools.pairwise(spans):
        sizes = sorted(max(one.height or 0.0 for one in found) for _, found in (earlier, span))
        is_lull = span[0].start - earlier[0].stop < 10 * per_period and sizes[0] > 0.25 * sizes[1]
        if is_lull and not (is_steady(earlier) or is_steady(span)):
            gathered[-1].append(span)
        else:
            gathered.append([span])
    return gathered


def unaveraged(step: int, size: int) -> Callable[[int], int]:
    """Return what takes a sample of a record's means over `step` to one of its own `size`."""
    return lambda sample: size if sample >= size // step else sample * step


def _active_spans(values: FloatArray, is_gap: NDArray[np.bool_], per_period: float) -> list[slice]:
    """Return the parts of a record that are not still water."""
    lines, half = Lines(values, per_period), max(round(per_period / 2), 1)
    waves = lines.through(lines.below(3.0, 5.0) - lines.below(*LONG_WAVES))
    edges = np.arange(0, values.size, half)
    heights = ndimage.maximum_filter1d(np.maximum.reduceat(waves, edges), 3)
    heights -= ndimage.minimum_filter1d(np.minimum.reduceat(waves, edges), 3)
    if not (seen := ~ndimage.maximum_filter1d(np.logical_or.reduceat(is_gap, edges), 3)).all() and seen.any():
        heights = filled(np.where(seen, heights, np.nan))
    shares = heights / (heights.max() or 1.0) + 1e-9
    shares /= np.quantile(shares, 0.5, weights=shares**4, method="inverted_cdf")
    active = np.ones(shares.size, dtype=bool)
    for part in stretches(shares < _CALM):
        size, is_at_an_end = part.stop - part.start, part.start == 0 or part.stop == shares.size
        if size >= 20 or (size >= (2 if is_at_an_end else 6) and shares[part].min() < _DEAD_CALM):
            active[part] = False
    lulls = [part for part in stretches(~active) if part.start > 0 and part.stop < shares.size]
    if lulls and (group := group_length(shares[active])):
        for part in (one for one in lulls if one.stop - one.start < group):
            # Still water stays still, where a lull between groups only passes through it.
            active[part] = np.count_nonzero(shares[part] < _DEAD_CALM / 2) < max(0.3 * group, 8)
    return [slice(part.start * half, min(part.stop * half, values.size)) for part in stretches(active)]


def _split(found: list[Segment], stop: int) -> Iterator[Train]:
    """Begin a new train wherever the period or the sea state changes."""
    first = start = 0
    for place, one in enumerate(found):
        following = found[place + 1] if place + 1 < len(found) else None
        if following is None or one.kind == "random" or not is_same_period(one, following):
            end = stop if following is None else (one.stop + following.start) // 2
            yield Train(start, end, found[first : place + 1])
            first, start = place + 1, end


def is_same_period(one: Segment, other: Segment) -> bool:
    """Say whether two stretches of waves could be of one train."""
    return 1 / _OTHER_FREQUENCY < (one.frequency or 1.0) / (other.frequency or 1.0) < _OTHER_FREQUENCY


def _stands_alone(train: Train, highest: Train, rate: float) -> bool:
    """Say whether waves are a train of their own, and not the ripples that another leaves behind."""
    longest = max(train.stretches, key=lambda one: one.size)
    waves = longest.size * (longest.frequency or 0.0) / rate
    if longest.kind == "unsteady":
        return train.height > 0.7 * highest.height
    is_after_regular = longest.kind == "random" and highest.stretches[0].kind != "random"
    least = 0.5 if is_after_regular else 2 * _LEAST_TRAIN if longest.kind == "random" else _LEAST_TRAIN
    return train.height > least * highest.height and waves >= (20 if longest.kind == "random" else 4.5)


def _other_trains(
    rows: FloatArray, is_gap: NDArray[np.bool_], rate: float, known: list[Train], highest: Train
) -> list[Train]:
    """Look between some trains for others, which are too low or of too different a period to show beside them."""
    free = np.ones(rows.shape[1], dtype=bool)
    for train in known:
        free[train.start : train.stop] = False
    found, main = [], max(highest.stretches, key=lambda one: one.size)
    for part in stretches(free) if free.any() else ():
        if part.stop - part.start < 64 or np.ptp(rows[0, part]) < _LEAST_TRAIN * highest.height:
            continue
        frequency = wave_frequency(rows[0, part], rate=rate)
        for train in _trains(rows[:, part], is_gap[part], rate, frequency, is_given=False):
            # What runs through the whole record, as a seiche or hum does, is no train.
            rises = train.start > 0 and _is_absent(rows[0, main.start : main.stop], rate, train, main)
            if rises and train.stretches[0].kind != "unsteady" and _stands_alone(train, highest, rate):
                found.append(train.moved(partial(add, part.start)))
    return found


def _is_absent(values: FloatArray, rate: float, train: Train, main: Segment) -> bool:
    """Say whether waves much longer than the main ones are missing from beneath those."""
    frequency = train.stretches[0].frequency or 0.0
    if frequency > (main.frequency or 0.0) / 2:
        return True
    lines = Lines(values, rate / frequency)
    return bool(np.sqrt(8 * lines.variance @ (lines.below(1.2, 1.6) - lines.below(0.4, 0.8))) < 0.4 * train.height)
