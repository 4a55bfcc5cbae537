"""The second-order motion that keeps a paddle from making free sum and difference waves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydro.arrays import ComplexArray, FloatArray, complexes
from hydro.interactions import flux_per_stroke, swept_depth
from hydro.motion import smoothstep
from hydro.paddle import Paddle
from hydro.pair_sums import band_of, paddle_factors


@dataclass(frozen=True)
class SecondOrderLines:
    """Lines of the paddle's position in m, at the same frequencies from zero as those of the first order."""

    sums: ComplexArray
    differences: ComplexArray
    drift: float
    """The mean speed in m/s, which the differences leave out."""

    @property
    def both(self) -> ComplexArray:
        """Their sum."""
        return added_lines(self.sums, self.differences)


def added_lines(longer: ComplexArray, shorter: ComplexArray) -> ComplexArray:
    """Return the sum of two sets of Fourier lines from zero, of which the second may end sooner."""
    return longer + np.pad(shorter, (0, longer.size - shorter.size))


def second_order_lines(
    stroke: ComplexArray,
    *,
    step: float,
    paddle: Paddle,
    efficiency: Callable[[FloatArray], ComplexArray],
    cutoff: float = 0.0,
) -> SecondOrderLines:
    """Return what to add to a motion whose lines in m are `step` Hz apart, on a paddle that makes a share of theory.

    Long waves cost stroke as one over their frequency. They are whole above `cutoff` Hz, and gone below half of it.
    """
    frequency = np.arange(2 * stroke.size - 1) * step
    waves = 1j * stroke * paddle.response(frequency[: stroke.size]) * efficiency(frequency[: stroke.size])
    band, share = band_of(waves, step), efficiency(frequency)
    sums, differences = (paddle_factors(paddle, band, is_difference=one).summed(waves, step) for one in (False, True))
    per_flux = np.concatenate([[0], 1 / (flux_per_stroke(frequency[1:], paddle) * share[1:])])
    made = smoothstep(2 * frequency[: stroke.size] / cutoff - 1) if cutoff else 1.0
    drift = 0.0 if cutoff else float(differences[0].real / swept_depth(frequency[:1], paddle)[0] / abs(share[0]))
    return SecondOrderLines(sums * per_flux, complexes(differences * per_flux[: stroke.size] * made), drift)
