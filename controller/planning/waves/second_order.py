"""`order: 2` for every wave that is a sum of components."""

from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy import fft

from controller.rig.context import Context
from daq.errors import InputError
from daq.schema import Frequency
from hydro.arrays import ComplexArray, FloatArray, complexes
from hydro.correction import added_lines, second_order_lines
from hydro.interactions import bound_transfer, paddle_transfer
from hydro.motion import LongWaves, Motion, periodic_path, ramped, smoothstep
from hydro.paddle import Paddle

Order = Annotated[
    Literal[1, 2] | None, Field(description="2 also makes the bound sum and long waves, and no free ones.")
]
Cutoff = Annotated[
    Annotated[Frequency, Field(ge=0.001, le=5)] | None,
    Field(description="With order 2: the long waves are made down to this; a thirtieth of the peak's if left out."),
]
CUTOFF_IN_PEAKS = 1 / 30
_RETURN_SPEED = 0.002
"""In m/s: how fast the paddle creeps back after a group."""


def require_theory(context: Context) -> None:
    """Refuse a wavemaker that second-order theory does not cover."""
    if context.rig.eccentric:
        raise InputError("an eccentric cannot add a second order to its motion.", ("wave", "order"))
    if context.rig.maker.kind == "wedge":
        advice = "Cancel a regular wave's free harmonic by tuning instead: tune: [free_harmonic]."
        raise InputError(f"there is no second-order theory of a wedge. {advice}", ("wave", "order"))


def nonlinearity(context: Context, height: float, frequency: float) -> float:
    """Return S = G(ω, ω) H at the paddle, given the height in m where it is aimed. The theory holds to 1."""
    tank = context.rig.tank
    at_paddle = height / float(tank.profile.shoaling(frequency, 0.0, context.aim))
    return float(bound_transfer(first=frequency, second=frequency, depth=tank.depth)) * at_paddle


def past_the_limit(context: Context, height: float, frequency: float) -> tuple[str, ...]:
    """Warn of a sea or a group, of a height in m at its peak frequency in Hz, that is past the theory's limit."""
    if (share := nonlinearity(context, height, frequency)) <= 1:
        return ()
    return (
        f"These waves are too long and high for second-order theory (S = {share:.2g}, and it holds to 1), so the "
        "highest will have a second crest, and change along the flume.",
    )


def pair_terms(context: Context, stroke: ComplexArray, frequency: FloatArray) -> tuple[FloatArray, ComplexArray]:
    """Return the frequencies in Hz and the strokes in m that a few sines of the paddle need at second order."""
    waves, paddle, terms = 1j * stroke * replace(context, aim=0.0).response(frequency), context.rig.paddle, []
    for (a, one), (b, other) in ((pair, other) for pair in enumerate(frequency) for other in enumerate(frequency)):
        terms += [(one + other, _transfer(paddle, one, other) * waves[a] * waves[b] / 2)]
        terms += [(one - other, _transfer(paddle, one, -other) * waves[a] * waves[b].conj())] if one > other else []
    at, sizes = (np.array(column) for column in zip(*terms, strict=True))
    return at, complexes(sizes / context.efficiency(at))


@lru_cache(maxsize=256)
def _transfer(paddle: Paddle, first: float, second: float) -> complex:
    return complex(paddle_transfer(first=first, second=second, paddle=paddle)[0, 0])


def steady_motion(
    context: Context, stroke: ComplexArray, *, period: float, length: float, ramp: float, cutoff: float
) -> Motion:
    """Return `length` s of the motion of lines in m that repeat after `period` s, with long waves from `cutoff` Hz."""
    lines = second_order_lines(
        stroke, step=1 / period, paddle=context.rig.paddle, efficiency=context.efficiency, cutoff=cutoff
    )
    first, whole = periodic_path(stroke, period=period), periodic_path(added_lines(lines.both, stroke), period=period)
    long = np.abs(fft.irfft(lines.differences, 4 * stroke.size)).max() * 2 * stroke.size
    motion = ramped(first, duration=length, ramp=ramp, with_second_order=whole)
    return replace(motion, long_waves=LongWaves(float(long), cutoff))


def group_motion(context: Context, stroke: ComplexArray, *, period: float, length: float, ramp: float) -> Motion:
    """Return the motion of one group. All its long waves are made, so the paddle ends drawn back."""
    lines = second_order_lines(stroke, step=1 / period, paddle=context.rig.paddle, efficiency=context.efficiency)
    swings, long = periodic_path(lines.sums, period=period), periodic_path(lines.differences, period=period)
    first = periodic_path(stroke, period=period)
    start, end = long(np.array([0.0, length])) + np.array([0.0, lines.drift * length])
    own = ramped(lambda t: first(t) + swings(t), duration=length, ramp=ramp)

    def drawn_back(time: FloatArray) -> FloatArray:
        rise, fall = smoothstep(time / ramp), smoothstep((length - time) / ramp)
        return np.asarray((long(time) + lines.drift * time - start) * rise * fall + (end - start) * (1 - fall))

    reach = float(np.abs(drawn_back(np.linspace(0, length, 2000))).max())
    return Motion(0.0, length, lambda t: own.position(t) + drawn_back(t), LongWaves(reach, 0.0))


def returning(motion: Motion, until: float) -> Motion:
    """Return a motion that goes back to the centre only after `until` s, since going back makes a free long wave."""
    left, start = float(motion.position([motion.end])[0]), max(until, motion.end)
    back = max(abs(left) / _RETURN_SPEED, 2.0)
    return replace(motion, end=start + back, path=lambda t: motion.position(t) - left * smoothstep((t - start) / back))
