"""What a flap adds to a piston that moves with its waterline: a flow through the piston's face, to second order.

The face is δ(z) from that piston. The stream function there is U∫(p − 1) dz + δΦ_z + ½δ²p′U. It is continued above the
water and let fall to zero, so that its sine series gives a potential which dies away along the tank.
"""

import numpy as np

from hydro.arrays import ComplexArray, FloatArray
from simulators.twin.propagation import fade

_MODES = 48
_LEVELS = 192
_CONTINUED = 0.4
"""How far above still water the flap goes on unchanged, in depths."""
REACH = 8.0
"""How far along the tank its potential matters, in depths."""


class Flap:
    """A flap hinged `hinge` m above the bed, in a tank whose modes have wave numbers k."""

    def __init__(self, depth: float, hinge: float, k: FloatArray, per_speed: FloatArray) -> None:
        """`per_speed` is the piston's own potential at still water, in modes."""
        self._depth, self._mu = depth, np.arange(1, _MODES + 1) * np.pi / (2 * depth)
        above_bed = (np.arange(_LEVELS) + 0.5) * 2 * depth / _LEVELS
        self._lean = np.maximum(above_bed - hinge, 0.0) / (depth - hinge) - 1
        self._slope = (above_bed > hinge) / (depth - hinge)
        self._swept = np.maximum(above_bed - hinge, 0.0) ** 2 / (2 * (depth - hinge)) - above_bed
        falling = fade((above_bed / depth - 1 - _CONTINUED) / (1 - _CONTINUED))
        self._to_modes = 2 / _LEVELS * np.sin(np.outer(self._mu, above_bed)) * falling
        # The first-order Φ_z on the face, from the surface potential's modes and from the speed.
        wet, length = np.minimum(above_bed, depth)[:, None], np.pi / k[1]
        self._rise = k * (np.exp(k * (wet - depth)) - np.exp(-k * (wet + depth))) / (1 + np.exp(-2 * k * depth))
        own = self._to_modes @ self._swept
        weights = np.where(k == 0, 1.0, 2.0) / length * self._mu[:, None] / (self._mu[:, None] ** 2 + k**2)
        at_surface = -(own * np.cos(self._mu * depth)) @ weights
        self._rise_per_speed = wet[:, 0] / length + np.sin(wet * self._mu) @ (own * self._mu)
        self._rise[self._rise < 1e-30] = 0  # numbers that underflow are slow
        self._rise_per_speed -= self._rise @ (per_speed + at_surface)

    def sizes(self, position: float, speed: float, potential: FloatArray) -> FloatArray:
        """Return the modes of its potential, given the modes of the whole potential at the surface."""
        lean, rise = self._lean * position, np.einsum("ij,j->i", self._rise, potential) + self._rise_per_speed * speed
        return np.asarray(self._to_modes @ (speed * (self._swept + lean**2 * self._slope / 2) + lean * rise))

    def flow(self, sizes: FloatArray, x: FloatArray, z: FloatArray) -> tuple[FloatArray, ComplexArray]:
        """Return its potential, and u − iw, at distances in m from the face and heights in m above still water."""
        powers = np.cumprod(np.repeat(np.exp(-self._mu[0] * (x + 1j * (z + self._depth)))[:, None], _MODES, 1), axis=1)
        # Without BLAS, whose threads cost more than products of this size.
        return -np.einsum("ij,j->i", powers.real, sizes), np.einsum("ij,j->i", powers, sizes * self._mu + 0j)
