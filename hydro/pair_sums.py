"""Sums over every pair of a sea's components, in the time of a few transforms.

A second-order transfer is smooth in both frequencies. So it is tabulated on Chebyshev points, and factored into a few
products u(f_a) v(f_b). Each product's double sum is then the product of two inverse transforms.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from numpy.polynomial import chebyshev
from scipy import fft

from hydro.arrays import ComplexArray, FloatArray, complexes
from hydro.interactions import bound_transfer, paddle_flux
from hydro.paddle import Paddle

_POINTS = 24, 48, 96
"""In deep water a difference changes fast beside the diagonal, and needs more."""
_RESOLVED = 3e-5
_FAINTEST = 3e-6
_STEP = 2 ** (1 / 8)
"""A band is widened to powers of this, so that seas which are nearly alike share a table."""


@dataclass(frozen=True)
class Factors:
    """A transfer as Σ u(f_a) v(f_b) over a band in Hz. u and v are Chebyshev series in the logarithm of frequency."""

    band: tuple[float, float]
    u: ComplexArray
    v: ComplexArray
    is_difference: bool

    @classmethod
    def of(
        cls, transfer: Callable[..., FloatArray | ComplexArray], band: tuple[float, float], *, is_difference: bool
    ) -> "Factors":
        """Tabulate a transfer, which takes a `first` and a `second` list of frequencies and pairs each with each."""
        for count in _POINTS:
            nodes = [chebyshev.chebpts1(one) for one in (count, count + 1)]  # so that no difference is zero
            first, second = (np.sqrt(band[0] * band[1]) * (band[1] / band[0]) ** (one / 2) for one in nodes)
            table = transfer(first=first, second=-second if is_difference else second)
            series = chebyshev.chebfit(nodes[1], chebyshev.chebfit(nodes[0], table, count - 1).T, count).T
            if np.abs(series[-3:]).max() < _RESOLVED * np.abs(series).max():
                break
        left, sizes, right = np.linalg.svd(series)
        rank = int(np.count_nonzero(sizes > _FAINTEST * sizes[0]))
        return cls(band, left[:, :rank] * sizes[:rank], right[:rank].T, is_difference)

    def summed(self, amplitudes: ComplexArray, step: float) -> ComplexArray:
        """Return the lines that all pairs make, given lines `step` Hz apart from zero along the last axis.

        Sums give twice as many lines. A component with itself counts as half a pair, in both.
        """
        count = amplitudes.shape[-1]
        used = np.flatnonzero(np.atleast_2d(amplitudes).any(axis=0))
        place = np.log(used * step / np.sqrt(self.band[0] * self.band[1])) * 2 / np.log(self.band[1] / self.band[0])
        u, v = ((chebyshev.chebvander(place, len(one) - 1) @ one).T for one in (self.u, self.v))
        lines = np.zeros((2, *amplitudes.shape[:-1], fft.next_fast_len(2 * count)), dtype=np.complex128)
        total = np.zeros_like(lines[0])
        for one, other in zip(u, v.conj() if self.is_difference else v, strict=True):
            lines[0][..., used], lines[1][..., used] = one * amplitudes[..., used], other * amplitudes[..., used]
            first, second = fft.ifft(lines, norm="forward")
            total += first * (second.conj() if self.is_difference else second)
        made = fft.fft(total, norm="forward")[..., : count if self.is_difference else 2 * count - 1]
        made[..., : 1 if self.is_difference else None] /= 2
        return complexes(made)


def band_of(amplitudes: ComplexArray, step: float) -> tuple[float, float]:
    """Return a band in Hz that holds every line that is not zero."""
    ends = np.log(np.flatnonzero(np.atleast_2d(amplitudes).any(axis=0))[[0, -1]] * step) / np.log(_STEP)
    return float(_STEP ** np.floor(ends[0] - 1e-9)), float(_STEP ** np.ceil(ends[1] + 1e-9))


@lru_cache(maxsize=64)
def paddle_factors(paddle: Paddle, band: tuple[float, float], *, is_difference: bool) -> Factors:
    """Return the factors of Q = iΩ I(K) F."""
    return Factors.of(partial(paddle_flux, paddle=paddle), band, is_difference=is_difference)


@lru_cache(maxsize=64)
def bound_factors(depth: float, band: tuple[float, float], *, is_difference: bool) -> Factors:
    """Return the factors of G."""

    def transfer(first: FloatArray, second: FloatArray) -> FloatArray:
        return bound_transfer(first=first[:, None], second=second, depth=depth)

    return Factors.of(transfer, band, is_difference=is_difference)
