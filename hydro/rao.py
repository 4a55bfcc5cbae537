"""Response amplitude operators: an output over an input, against frequency."""

from dataclasses import astuple, dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from hydro.arrays import AnalysisError, ComplexArray, FloatArray, complexes, floats, stretches, varying_series
from hydro.harmonics import Harmonics
from hydro.spectrum import hann

_FLOOR = 0.02
"""Of the input's highest density. Frequencies with less are left out."""
_FEWEST_PERIODS = 16.0
_OVERLAP = 4
_FEWEST_AVERAGES = 5
_TONE = 30.0
"""How much fitting a slope may magnify the variance, before the input is taken for a pure tone."""
_NOISY = 0.01
_UNRESOLVED = 0.004
"""The share by which a peak may be flattened before longer segments are used."""


@dataclass(frozen=True)
class Rao:
    """H at frequencies in Hz. A negative angle is a lag."""

    frequency: FloatArray
    response: ComplexArray
    coherence: FloatArray
    error: FloatArray
    """The standard error of the gain as a share of it, and of the phase in rad."""

    def only(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "Rao":
        """Return it at some of its frequencies."""
        return Rao(*(values[chosen] for values in astuple(self)))


def regular_rao(given: Harmonics, response: Harmonics) -> Rao:
    """Return the ratio of two first harmonics. Its coherence is the share of both signals that is periodic."""
    ratio = np.conj(response.coefficients[0] / given.coefficients[0])
    error = np.hypot(*(one.scatter[0] / one.amplitudes[0] / 2 for one in (given, response)))
    return Rao(
        floats([given.frequency]), complexes([ratio]), floats([given.explained * response.explained]), floats([error])
    )


def random_rao(given: FloatArray, response: FloatArray, *, rate: float, segment: float | None = None) -> Rao:
    """Return H = S_xy / S_xx by Welch's method, where the input has waves, from samples at `rate` Hz.

    Unless `segment` gives their length in s, each frequency has the shortest segments that flatten no peak
    there, since each halving doubles the averages. NaN marks a gap, which no segment crosses.
    """
    pair = np.array([varying_series(given, least=64), varying_series(response, least=64)])
    parts = [pair[:, part] for part in stretches(np.isfinite(pair).all(axis=0))]
    longest = max((part.shape[1] for part in parts), default=0)
    if longest < 64 or (segment is not None and not 16 <= segment * rate <= longest / 1.5):
        raise AnalysisError(f"the channels share {longest / rate:.4g} s without a gap, too little for these segments.")
    if segment is not None:
        return _welch(parts, round(segment * rate), rate)
    found = finest = _welch(parts, length := longest // 16 * 4, rate)
    shortest = max(_FEWEST_PERIODS * rate / float(np.median(found.frequency)), 32.0)
    while (length := length // 8 * 4) > shortest:
        shorter, step = _welch(parts, length, rate), rate / length
        is_inside = np.abs(shorter.frequency - finest.frequency[[0, -1]].mean()) < np.ptp(finest.frequency) / 2 - step
        if (taken := shorter.only(is_inside & _is_resolved(shorter, finest))).frequency.size:
            # At the band's edge there is no shorter segment to take, and a noisy line there is left out.
            reach = np.where(found.error > _NOISY, 2.51, 0.51) * step
            is_replaced = np.abs(found.frequency - taken.frequency[:, None]).min(axis=0) < reach
            both = zip(astuple(found.only(~is_replaced)), astuple(taken), strict=True)
            found = Rao(*map(np.concatenate, both))
    return found.only(np.argsort(found.frequency))


def _is_resolved(shorter: Rao, finest: Rao) -> NDArray[np.bool_]:
    """Say where shorter segments still resolve the response. A peak that they flatten loses as much coherence."""
    of_noise = np.interp(shorter.frequency, finest.frequency, ndimage.uniform_filter1d(1 - finest.coherence, 13))
    lost = ndimage.uniform_filter1d(1 - shorter.coherence, 3)
    return np.asarray(ndimage.minimum_filter1d(lost < _UNRESOLVED + 1.6 * of_noise, 3))


def _welch(parts: list[FloatArray], length: int, rate: float) -> Rao:
    window, segments, count = hann(length), [], 0
    for part in (one for one in parts if one.shape[1] >= length):
        spare = part.shape[1] - length
        for first in np.linspace(0, spare, -(-_OVERLAP * spare // length) + 1).astype(int):
            block = part[:, first : first + length]
            block = block - (block @ window / window.sum())[:, None]
            segments.append(fft.rfft(np.vstack([block * window, block[:1]])))
        count += 1 + int(1.9 * spare / length)  # Hann segments that overlap are worth so many independent ones
    (x, y, bare), frequency = np.swapaxes(segments, 0, 1), fft.rfftfreq(length, 1 / rate)
    of_input, of_output = (np.sum(np.abs(one) ** 2, axis=0) for one in (x, y))
    smooth = ndimage.uniform_filter1d(np.where(np.arange(frequency.size) > 2, of_input, 0.0), 3)
    # Beside the edge of a band, a line holds only what has leaked from its neighbour.
    has_waves = smooth >= _FLOOR * smooth.max()
    is_own = ndimage.minimum_filter1d(has_waves, 5) | (of_input == ndimage.maximum_filter1d(of_input, 7))
    used = has_waves & is_own & (np.arange(frequency.size) > 2) & (of_output > 0)
    if not used.any():
        raise AnalysisError("the input has no waves that the record is long enough to resolve.")
    cross = np.sum(x[:, used].conj() * y[:, used], axis=0)
    coherence = np.clip(np.abs(cross) ** 2 / (of_input[used] * of_output[used]), 1e-12, 1.0)
    found = Rao(frequency[used], cross / of_input[used], coherence, np.sqrt((1 - coherence) / (2 * count * coherence)))
    above, below = (np.roll(bare, one, axis=1)[:, used] for one in (-1, 1))
    inputs = np.array([x[:, used], (below - above) / 4, above + below])
    return _without_leakage(found, inputs, y[:, used], rate / length) if count >= _FEWEST_AVERAGES else found


def _without_leakage(found: Rao, inputs: ComplexArray, y: ComplexArray, step: float) -> Rao:
    """Take out what a window lets in from the lines on each side, by fitting the response's slope and curvature too.

    That is done only where leakage, and not noise, is what spoils the coherence. A pure tone has no slope to fit,
    so its nearest line is moved to the tone's own frequency, and the others are dropped.
    """
    gram, cross = np.einsum("isk,jsk->kij", inputs.conj(), inputs), np.einsum("isk,sk->ki", inputs.conj(), y)
    power = gram[:, 0, 0].real
    inverse = np.linalg.inv(gram + 1e-9 * power[:, None, None] * np.eye(3))
    fitted, inflation = np.einsum("kij,kj->ki", inverse, cross), inverse[:, 0, 0].real * power
    left = 1 - np.sum(cross.conj() * fitted, axis=1).real / np.sum(np.abs(y) ** 2, axis=0)
    is_better = (inflation < _TONE) & (left * inflation < 0.5 * (1 - found.coherence))
    shift = gram[:, 0, 1].real / power * (inflation >= _TONE)
    response, is_own = np.where(is_better, fitted[:, 0], found.response), np.abs(shift) < 0.55
    moved = replace(found, frequency=found.frequency + shift * step, response=response)
    return moved.only(is_own) if is_own.any() else found
