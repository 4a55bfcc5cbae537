"""Taking a sea's bound waves out of what an array of probes saw, by second-order theory.

The free waves are split by direction, and each direction's bound waves are found at each probe. Pairs that travel
against each other are far from resonance, and are left out.
"""

from dataclasses import dataclass

import numpy as np

from hydro.arrays import ComplexArray, FloatArray
from hydro.dispersion import wavenumber
from hydro.interactions import bound_transfer
from hydro.pair_sums import band_of, bound_factors
from hydro.reflection import split_lines

_SHARP = 4.0
"""The worst conditioning at which a line is split. Beyond it, the line is shared out as the rest are."""
_BAND = 0.45, 2.6
"""In median frequencies: the free waves whose pairs count."""
_STEEPEST = 2.0
"""Of G Hm0 at the median frequency. Beyond it second order says nothing, and taking it away would add error."""


@dataclass(frozen=True)
class BoundWaves:
    """Lines in m, shaped (probes, lines)."""

    sums: ComplexArray
    differences: ComplexArray
    holds: bool
    """Whether the sea is mild enough for the theory."""

    @property
    def known(self) -> ComplexArray:
        """Both, where the theory holds, and otherwise nothing."""
        return (self.sums + self.differences) * self.holds


def bound_waves(lines: ComplexArray, x: FloatArray, *, step: float, depth: float, hm0: float) -> BoundWaves:
    """Return the bound part of amplitudes in m at probes at x in m, for lines `step` Hz apart from one step up."""
    frequency = step * np.arange(1, lines.shape[1] + 1)
    energy = np.cumsum(np.mean(np.abs(lines) ** 2, axis=0))
    median = float(frequency[np.searchsorted(energy, energy[-1] / 2)])
    holds = bool(bound_transfer(first=median, second=median, depth=depth) * hm0 < _STEEPEST)
    count = min(int(_BAND[1] * median / step), frequency.size)
    k, is_used = wavenumber(frequency=frequency[:count], depth=depth), frequency[:count] >= _BAND[0] * median
    found = BoundWaves(0 * lines, 0 * lines, holds)
    for _ in range(1 + holds):  # the second time, without the bound waves that the first took for free ones
        free = np.pad(_by_direction((lines - found.known)[:, :count], x - x.mean(), k) * is_used, ((0, 0), (1, 0)))
        if not free.any():
            break
        parts = []
        for is_difference in (False, True):
            factors = bound_factors(depth, band_of(free, step), is_difference=is_difference)
            made = factors.summed(free, step).reshape(2, x.size, -1).sum(axis=0)[:, 1 : frequency.size + 1]
            parts.append(np.pad(made, ((0, 0), (0, frequency.size - made.shape[1]))))
        found = BoundWaves(parts[0], parts[1], holds)
    return found


def _by_direction(lines: ComplexArray, x: FloatArray, k: FloatArray) -> ComplexArray:
    """Return the incident waves at each probe, and under them the reflected."""
    incident, reflected, condition = split_lines(lines, x, k)
    is_sharp, turn = condition <= _SHARP, np.exp(-1j * np.outer(x, k))
    onward, back = (float(np.sum(np.abs(one[is_sharp]) ** 2)) for one in (incident, reflected))
    share = onward / (onward + back) if onward else 1.0
    return np.concatenate([np.where(is_sharp, incident * turn, share * lines), is_sharp * reflected / turn])
