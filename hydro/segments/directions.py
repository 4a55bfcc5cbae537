"""The trains at an array of probes, whose incident and reflected waves show when an echo arrives."""

from dataclasses import replace
from functools import partial
from operator import add

import numpy as np
from scipy import fft

from hydro.arrays import FloatArray, floats
from hydro.cleaning.filters import block_means, filled_as_waves
from hydro.dispersion import wavenumber
from hydro.motion import smoothstep
from hydro.reflection import CONDITION_LIMIT, split_lines
from hydro.segments.choice import ENOUGH_WAVES, chosen_stretch
from hydro.segments.frequency import wave_frequency
from hydro.segments.trains import Train, find_trains, is_same_period, unaveraged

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
    trains = [_with_late_echo(train, rows[1, :end], rate / step) for train, end in zip(trains, ends, strict=True)]
    return [train.moved(unaveraged(step, strongest.size)) for train in trains]


def _with_late_echo(train: Train, reflected: FloatArray, rate: float) -> Train:
    """Look for a steady echo after the train's own stretches, larger than any within them."""
    own = chosen_stretch(train, rate)
    is_short = own.size < ENOUGH_WAVES * rate / (own.frequency or rate)  # its echo may still have been growing
    later, least = (
        reflected[own.stop :],
        ((1.02 if is_short else 1.25) * (own.echo or 0.0) + 0.02) * (own.height or 0.0),
    )
    if own.kind == "random" or np.isfinite(later).sum() < 4 * rate / (own.frequency or rate):
        return train
    if np.nanmax(later) - np.nanmin(later) > least:
        for echo in find_trains(later, rate=rate, frequency=own.frequency):
            seen = chosen_stretch(echo.moved(partial(add, own.stop)), rate)
            if seen.kind != "random" and is_same_period(seen, own) and (seen.height or 0.0) > least:
                return replace(train, late_echo=seen)
    return train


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
