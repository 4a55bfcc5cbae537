"""Paddle motions: position as a function of time, starting and ending at rest at zero.

A motion is evaluated where it is needed, so a long run is never held in memory at the card's rate.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, ndimage
from scipy.interpolate import BSpline, CubicSpline, PPoly

from hydro.arrays import AnalysisError, ComplexArray, FloatArray, floats, require_positive
from hydro.seas import Sea

# Peak slope and curvature of `smoothstep`, and peak curvature of `_launch`.
_STEP_SPEED = 15 / 8
_STEP_ACCELERATION = 10 / np.sqrt(3)
_LAUNCH_ACCELERATION = 3.95
_QUINTIC = PPoly.from_spline(BSpline.basis_element(np.arange(7.0)).tck).c[:, 10:4:-1]
"""Takes six neighbouring coefficients of a quintic B-spline to the polynomial between the middle two."""


@dataclass(frozen=True)
class LongWaves:
    """What a motion spends on making bound long waves."""

    stroke: float
    """In m, each way."""
    cutoff: float
    """In Hz, above which they are made in full."""


@dataclass(frozen=True)
class Motion:
    """A path in m that is at rest before `start` and after `end`, in s."""

    start: float
    end: float
    path: Callable[[FloatArray], FloatArray]
    long_waves: LongWaves | None = None

    def position(self, time: ArrayLike) -> FloatArray:
        """Return the position in m at times in s."""
        return self.path(floats(time).clip(self.start, self.end))


def smoothstep(fraction: ArrayLike) -> FloatArray:
    """Rise from 0 to 1 over a fraction of 0 to 1, with no slope or curvature at either end."""
    u = np.clip(floats(fraction), 0.0, 1.0)
    return floats(u * u * u * (10 + u * (6 * u - 15)))


def end_taper(count: int, fade: float) -> FloatArray:
    """Return weights for so many samples, which rise from 0 to 1 over the first `fade` and fall over the last."""
    rise = smoothstep((np.arange(count) + 0.5) / fade)
    return rise * rise[::-1]


def move_time(*, distance: float, speed: float, acceleration: float) -> float:
    """Return the time in s that a smooth move takes within a speed and an acceleration, in SI."""
    reach = abs(distance)
    return max(_STEP_SPEED * reach / speed, float(np.sqrt(_STEP_ACCELERATION * reach / acceleration)))


def smooth_move(*, origin: float, target: float, duration: float) -> Motion:
    """Return a move from rest to rest between two positions in m, over `duration` s."""
    if duration == 0:
        return Motion(0.0, 0.0, lambda t: np.full_like(t, target))
    return Motion(0.0, duration, lambda t: origin + (target - origin) * smoothstep(t / duration))


def ramped(
    path: Callable[[FloatArray], FloatArray],
    *,
    duration: float,
    ramp: float,
    with_second_order: Callable[[FloatArray], FloatArray] | None = None,
) -> Motion:
    """Return a path that fades in over the first `ramp` s and out over the last of `duration` s.

    Given the same path with a second order added, what that adds fades as the square, like the waves that it is for.
    """
    require_positive(duration=duration, ramp=ramp)

    def faded(time: FloatArray) -> FloatArray:
        if time.size and ramp <= time.min() and time.max() <= duration - ramp:
            return (with_second_order or path)(time)
        first, rise, fall = path(time), smoothstep(time / ramp), smoothstep((duration - time) / ramp)
        if with_second_order is not None:
            first = first + (with_second_order(time) - first) * rise * fall
        return first * rise * fall

    return Motion(0.0, duration, faded)


def regular_motion(*, amplitude: float, frequency: float, duration: float, ramp: float, second: complex = 0j) -> Motion:
    """Return amplitude · sin ωt with its ramps, for the paddle's amplitude in m, Hz and s.

    `second` is c + i s of an added c cos 2ωt + s sin 2ωt. Like the wave that it cancels, it ramps as the square.
    """

    def first(time: FloatArray) -> FloatArray:
        return floats(amplitude * np.sin(2 * np.pi * frequency * time))

    def both(time: FloatArray) -> FloatArray:
        return floats(first(time) + (np.conj(second) * np.exp(4j * np.pi * frequency * time)).real)

    return ramped(first, duration=duration, ramp=ramp, with_second_order=both if second else None)


def random_motion(
    *, sea: Sea, response: Callable[[FloatArray], ComplexArray], seed: int, duration: float, ramp: float
) -> Motion:
    """Return the motion that makes a sea, without a repeat in `duration` s, given `Paddle.response` or the like."""
    stroke = random_stroke(sea=sea, response=response, seed=seed, period=duration)
    return ramped(periodic_path(stroke, period=duration), duration=duration, ramp=ramp)


def random_stroke(
    *, sea: Sea, response: Callable[[FloatArray], ComplexArray], seed: int, period: float
) -> ComplexArray:
    """Return the lines in m of the motion that makes a sea, at frequencies n/period from zero."""
    frequency, elevation = sea.components(period=period, seed=seed)
    made = elevation != 0
    stroke = np.zeros_like(elevation)
    stroke[made] = elevation[made] / (1j * response(frequency[made]))
    return stroke


def periodic_path(amplitudes: ComplexArray, *, period: float) -> Callable[[FloatArray], FloatArray]:
    """Return Re Σ aₙ exp(2πi n t / period) for t from zero, as a quintic spline, true to about one part in 10⁵."""
    points = fft.next_fast_len(8 * amplitudes.size, real=True)
    samples = fft.irfft(amplitudes, points) * points / 2
    coefficients = ndimage.spline_filter1d(samples, order=5, mode="grid-wrap")

    def path(time: FloatArray) -> FloatArray:
        # BSpline would give the same, but derives its basis anew for each of the many times between two knots.
        place = time * (points / period)
        knot = np.fmax(place, 0).astype(np.intp)  # a time that is NaN gives NaN
        first, last = (knot.min(), knot.max()) if knot.size else (0, 0)
        polynomials = _QUINTIC @ coefficients.take(np.arange(first, last + 1) + np.arange(-2, 4)[:, None], mode="wrap")
        fraction, piece = place - knot, knot - first
        total = polynomials[0].take(piece, mode="clip")
        for terms in polynomials[1:]:
            total *= fraction
            total += terms.take(piece, mode="clip")
        return floats(total)

    return path


def given_motion(*, positions: ArrayLike, interval: float, speed: float, acceleration: float) -> Motion:
    """Return a cubic spline through positions in m, `interval` s apart from time zero.

    The path itself is never altered. Where it does not begin or end at rest at zero, a lead-in before
    time zero and a lead-out join it to rest, using a small part of the given speed and acceleration.
    """
    require_positive(interval=interval)
    x = floats(positions)
    if x.ndim != 1 or x.size < 2 or not np.isfinite(x).all():
        raise AnalysisError("a paddle path needs two or more positions, each a finite number.")
    last = (x.size - 1) * interval
    spline = CubicSpline(np.arange(x.size) * interval, x, bc_type="natural")
    lead_in = _come_to_rest(float(x[0]), -float(spline(0.0, 1)), speed, acceleration)
    lead_out = _come_to_rest(float(x[-1]), float(spline(last, 1)), speed, acceleration)

    def path(t: FloatArray) -> FloatArray:
        inside = np.where(t >= last + lead_out.end, 0.0, spline(np.clip(t, 0.0, last)))
        leaving = (t > last) & (t < last + lead_out.end)
        return np.where(t < 0, lead_in.position(-t), np.where(leaving, lead_out.position(t - last), inside))

    return Motion(-lead_in.end, last + lead_out.end, path)


def _come_to_rest(position: float, velocity: float, speed: float, acceleration: float) -> Motion:
    # Slowly, so that taking up an offset makes next to no wave.
    creep = max(move_time(distance=position, speed=speed / 40, acceleration=acceleration / 100), 0.5)
    brake = max(_LAUNCH_ACCELERATION * abs(velocity) / (acceleration / 2), 0.5)
    if position == 0 and velocity == 0:
        return smooth_move(origin=0.0, target=0.0, duration=0.0)

    def path(t: FloatArray) -> FloatArray:
        return position * (1 - smoothstep(t / creep)) + velocity * brake * _launch(t / brake)

    return Motion(0.0, max(creep, brake), path)


def _launch(fraction: FloatArray) -> FloatArray:
    """Leave zero with unit slope and come back to rest there at a fraction of 1."""
    u = np.minimum(fraction, 1.0)
    return floats(u * (1 - u) ** 3 * (1 + 3 * u))
