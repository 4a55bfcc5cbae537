"""The trains at an array of probes, whose incident and reflected waves show when an echo arrives."""

from dataclasses import replace

import numpy as np
from scipy import fft, ndimage

from hydro.arrays import FloatArray, floats, stretches
from hydro.cleaning.filters import Lines, block_means, filled_as_waves
from hydro.dispersion import wavenumber
from hydro.motion import smoothstep
from hydro.reflection import CONDITION_LIMIT, split_lines
from hydro.segments.choice import ENOUGH_WAVES, chosen_stretch
from hydro.segments.frequency import wave_frequency
from hydro.segments.steady import Segment
from hydro.segments.trains import Train, find_trains, unaveraged

_PER_PERIOD = 12


def find_array_trains(
    probes: list[FloatArray], *, positions: list[float], rate: float, depth: float, frequency: float | None = None
) -> list[Train]:
    """Return the trains of incident waves at some probes, each stretch with the size of its echo."""
    strongest = max(probes, key=lambda row: float(np.nanvar(row[:: max(row.size // 9973, 1)])))
    near = frequency or wave_frequency(strongest, rate=rate)
    step = max(min(int(rate / near / _PER_PERIOD), strongest.size // 64), 1)
    slow = np.array([block_means(row, step) for row in probes])
    rows = _both_ways(slow, floats(positions), rate / step, depth, near)
    sizes = np.nanvar(rows, axis=1) if np.isfinite(rows[0]).any() else np.zeros(2)
    if not sizes.sum() > 0.05 * np.nanvar(slow, axis=1).mean():  # the spacing is blind to these waves
        return find_trains(strongest, rate=rate, frequency=frequency)
    rows = rows if sizes[0] > 0.3 * sizes[1] else rows[::-1]  # the positions were given back to front
    trains = find_trains(rows, rate=rate / step, frequency=frequency)
    ends = [train.start for train in trains[1:]] + [rows.shape[1]]
    trains = [_with_late_echo(train, rows[:, :end], rate / step) for train, end in zip(trains, ends, strict=True)]
    return [train.moved(unaveraged(step, strongest.size)) for train in trains]


def _with_late_echo(train: Train, rows: FloatArray, rate: float) -> Train:
    """Look for an echo after the train's own stretch, larger than the one within it.

    An echo that the record holds whole has Kr² of the train's energy, however much it has spread out on its way.
    """
    own = chosen_stretch(train, rate)
    per_period, height = rate / (own.frequency or rate), own.height or 0.0
    if own.kind == "random" or rows.shape[1] - own.stop < 4 * per_period:
        return train
    lines = Lines(np.nan_to_num(rows[:, train.start :]), per_period)
    squares = lines.through(lines.below(1.25, 1.6) - lines.below(0.5, 0.8)) ** 2
    incident, echo = np.sqrt(8 * ndimage.uniform_filter1d(squares, round(per_period), axis=1).clip(0))
    first = own.stop - train.start
    high = max(stretches(echo > 0.6 * echo[first:].max()), key=lambda part: (part.stop > first, part.stop - part.start))
    inner = echo[high][(high.stop - high.start) // 5 :][: max(3 * (high.stop - high.start) // 5, 1)]
    level, has_passed = float(inner.mean()), echo[-round(per_period) :].max() < 0.3 * inner.mean()
    is_whole = train.start > 0 and has_passed and incident[high.stop :].max(initial=0.0) < 0.3 * height
    kr = float(np.sqrt(squares[1].sum() / squares[0].sum())) if is_whole else level / height
    is_short = own.size < ENOUGH_WAVES * per_period  # so that its own echo may still have been growing
    if high.stop - high.start < 2 * per_period or kr < (1.02 if is_short else 1.25) * (own.echo or 0.0) + 0.02:
        return train
    if not is_whole and incident[high].max() > 1.15 * height:  # it is the echo of later, higher waves
        return train
    start = max(high.start, first) + train.start
    return replace(train, late_echo=Segment("echo", start, high.stop + train.start, own.frequency, level, kr))


def _both_ways(slow: FloatArray, x: FloatArray, rate: float, depth: float, frequency: float) -> FloatArray:
    """Return the incident and reflected waves at the array's middle, without the frequencies that it is blind to."""
    is_gap, size = ~np.isfinite(slow).all(axis=0), slow.shape[1]
    margin = min(round(4 * rate / frequency), size)
    rows = np.array([filled_as_waves(row, rate / frequency) - np.nanmean(row) for row in slow])
    length = fft.next_fast_len(size + margin, real=True)
    lines = fft.rfftfreq(length, 1 / rate)
    lines = lines[lines < 4 * frequency]
    *waves, condition = split_lines(
        fft.rfft(rows, length)[:, : lines.size], x - x.mean(), wavenumber(frequency=lines, depth=depth)
    )
    gain = smoothstep(2 - condition / (1.5 * CONDITION_LIMIT)) * smoothstep(4 - lines / frequency)
    return np.where(is_gap, np.nan, fft.irfft(np.array(waves) * gain, length)[:, :size])
