"""Potential flow in a level tank, whose first wall is the moving paddle.

The surface and its potential are cosine series along the water, so the modes stretch as the paddle moves. A quadratic
potential then meets a piston's condition exactly. The vertical velocity at the surface is found by the high-order
spectral method (West and others, 1987; Dommermuth and Yue, 1987), with products on a doubled grid.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from hydro.arrays import FloatArray, floats
from hydro.dispersion import GRAVITY
from simulators.twin.nonlinear.flap import REACH, Flap

_DAMPED_FROM = 0.6
"""The share of the modes above which they are damped, since nothing else takes away what steep waves put there."""
_DAMPING = 0.4
"""Of the last mode, as a share of its angular frequency."""
_CARRIED = 0.5
"""By long-wave theory it is from 0.25 in shallow water to 1 in deep, and 0.48 at kh = 1.1."""
_SPONGE = 16.0
"""How many e-foldings a long wave loses on its way through the absorbing zone and back."""


@dataclass(frozen=True)
class Flow:
    """The water at one moment."""

    position: float
    speed: float
    """Of the paddle at still water."""
    surface: FloatArray
    potential: FloatArray
    """The modes of the surface, and of the free part of the potential at still water."""
    flap: FloatArray | None


class Solver:
    """A tank from the paddle to a wall at `length` m, of which the last `absorbing` m take waves away."""

    def __init__(
        self,
        *,
        length: float,
        depth: float,
        modes: int,
        order: int,
        absorbing: float = 0.0,
        hinge: float | None = None,
        friction: Callable[[FloatArray], FloatArray] = np.zeros_like,
    ) -> None:
        """`hinge` is a flap's height above the bed, and `friction` the decay per second at each wave number."""
        self.length, self.depth, self._order, self._points = length, depth, order, 2 * modes
        self.state = np.zeros((2, modes))
        """The modes of the elevation, and of the potential on the surface."""
        self.steepest = 0.0, 0.0
        """The largest slope, and its x in m."""
        self._turns, self._along = np.pi * np.arange(modes), (np.arange(self._points) + 0.5) / self._points
        self._square = np.concatenate([[1 / 3], 4 / self._turns[1:] ** 2])
        """The modes of (1 − ξ)², where ξ is the share of the way along."""
        self._weights = np.where(self._turns == 0, 1.0, 0.5)
        k = self._turns / length
        shortest = np.maximum(k / k[-1] - _DAMPED_FROM, 0.0) ** 2 / (1 - _DAMPED_FROM) ** 2
        self._damping = _DAMPING * np.sqrt(GRAVITY * k) * shortest + np.concatenate([[0.0], friction(k[1:])])
        inside = np.maximum(1 - (1 - self._along) * length / absorbing, 0.0) if absorbing else 0 * self._along
        self._sponge = 1.5 * _SPONGE * math.sqrt(GRAVITY * depth) / (absorbing or 1.0) * inside**2
        # Short waves are taken away sooner, so that a steep one does not break beyond the end of the tank.
        self._is_short = np.tanh(k * depth / 3) ** 4
        self._short_sponge = (
            math.sqrt(GRAVITY / depth) * np.sin(np.pi / 2 * (inside * absorbing / (4 * depth)).clip(0, 1)) ** 2
        )
        self._reach, self._strongest = min((order + 1) / 2, 3.0), 3.5 * np.sqrt(GRAVITY * k)
        self._is_closed = not absorbing
        self._near = slice(min(int(REACH * depth / length * self._points), self._points))
        self.flap = None if hinge is None else Flap(depth, hinge, k, self._piston(1.0, length, self.state[0]))

    def step(self, duration: float, paddle: list[tuple[float, float]]) -> None:
        """Take a Runge–Kutta step, given the paddle's position and speed at its start, its middle and its end."""
        first = self._rates(self.state, *paddle[0])
        second = self._rates(self.state + duration / 2 * first, *paddle[1])
        third = self._rates(self.state + duration / 2 * second, *paddle[1])
        fourth = self._rates(self.state + duration * third, *paddle[2])
        self.state = self.state + duration / 6 * (first + 2 * (second + third) + fourth)

    def flow(self, position: float, speed: float) -> Flow:
        """Return the water as it is now, with what is needed for its velocity at any depth."""
        *_, potential, flap = self._surface(self.state, position, speed)
        return Flow(position, speed, self.state[0], potential, flap)

    def _rates(self, state: FloatArray, position: float, speed: float) -> FloatArray:
        elevation, slope, along, rising, *_ = self._surface(state, position, speed)
        length, steepest = self.length - position, int(np.argmax(np.abs(slope)))
        self.steepest = abs(float(slope[steepest])), position + length * float(self._along[steepest])
        stretching, lifted = speed * (1 - self._along), (1 + slope**2) * rising
        absorbed, short = self._sponge * elevation, self._short_sponge * self._values(self._is_short * state)
        # The water that a group carries is taken away with it. Left there, it would come back as a free long wave.
        carried = _CARRIED / math.sqrt(GRAVITY * self.depth) * along * (absorbed + 2 * short[0])
        of_surface = lifted + (stretching - along) * slope - absorbed - carried
        rates = self._modes([of_surface, (stretching - along / 2) * along + lifted * rising / 2] - short)
        rates[1] -= GRAVITY * state[0]
        if self._is_closed:  # the mean level rises by exactly what the paddle displaces
            rates[0, 0] = rates[0, 0] if self.flap else speed * (self.depth + state[0, 0]) / length
        else:  # the velocity is damped as the elevation is, so that the zone reflects not even the longest waves
            slowed = fft.dst(self._sponge * along, 2)[: self._turns.size - 1] / self._points
            rates[1, 1:] += (slowed := slowed * length / self._turns[1:])
            rates[1, 0] -= slowed.sum()  # which leaves the potential at the paddle, and so the pressure, as it was
        beyond = (self._turns * (np.abs(elevation).max() / length / self._reach) - 1).clip(0, 1)
        return np.asarray(rates - (self._damping + self._strongest * beyond**2) * state)

    def _surface(
        self, state: FloatArray, position: float, speed: float
    ) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray, FloatArray, FloatArray | None]:
        """Return η, its slope, the slope of the surface potential, and Φ_z there; then the modes of the potentials."""
        length = self.length - position
        k, free = self._turns / length, state[1] - self._piston(speed, length, state[0])
        elevation, slope = self._values(state[0]), self._slopes(state[0], k)
        rising = speed * (elevation + self.depth) / length
        along, sizes = speed * (1 - self._along) + rising * slope, None
        if self.flap is not None:
            near, sizes = self._near, self.flap.sizes(position, speed, state[1])
            own = np.zeros(self._points)
            own[near], velocity = self.flap.flow(sizes, self._along[near] * length, elevation[near])
            free = free - self._modes(own)
            along[near] += velocity.real - velocity.imag * slope[near]
            rising[near] -= velocity.imag
        free_rising, potential = self._rising(free, elevation, k)
        return elevation, slope, along + self._slopes(free, k), rising + free_rising, potential, sizes

    def _rising(self, free: FloatArray, elevation: FloatArray, k: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return φ_z on the surface, and the modes of φ at still water, by Taylor series about it."""
        order = self._order
        derivative = np.cumprod(np.broadcast_to(k, (order, k.size)), axis=0)
        derivative[::2] *= np.tanh(k * self.depth)
        powers = np.cumprod(np.vstack([np.ones_like(elevation), np.outer(1 / np.arange(1, order), elevation)]), axis=0)
        owed, rising = np.zeros((order, self._points)), np.zeros(self._points)
        part = total = free
        # A mode that is short beside the highest crest rides on it as on level water, where the series would diverge.
        expanded = 1 / (1 + (k * (np.abs(elevation).max() / self._reach)) ** 8)
        for place in range(order):
            count = order - place
            derivatives = self._values(derivative[:count] * (part * expanded))
            rising += np.einsum("ij,ij->j", powers[:count], derivatives)
            if count > 1:
                owed[place + 1 :] -= powers[1:count] * derivatives[:-1]
                part = self._modes(owed[place + 1])
                total = total + part
        return rising + self._values(derivative[0] * total * (1 - expanded)), total

    def _piston(self, speed: float, length: float, surface: FloatArray) -> FloatArray:
        """Return the modes on the surface of −U((x − L)² − (z + h)²) / 2ℓ, which has the piston's speed at its face."""
        modes = speed * (self.depth / length * surface - length / 2 * self._square)
        modes[0] += speed * self.depth**2 / (2 * length)
        return floats(modes)

    def _values(self, modes: FloatArray) -> FloatArray:
        return floats(fft.dct(modes * self._weights, 3, self._points))

    def _slopes(self, modes: FloatArray, k: FloatArray) -> FloatArray:
        return floats(fft.dst(-0.5 * (k * modes)[1:], 3, self._points))

    def _modes(self, values: FloatArray) -> FloatArray:
        return floats(fft.dct(values, 2)[..., : self._turns.size] / (2 * self._points * self._weights))
