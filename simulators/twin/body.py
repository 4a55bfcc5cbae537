"""A floating body: an oscillator for each degree of freedom, driven by the incident wave. It makes no waves."""

import numpy as np
from scipy import signal

from hydro.arrays import FloatArray
from simulators.twin.fields import Field, Waves
from simulators.twin.truth import MotionTruth
from simulators.twin.water import RATE

_IN_HEAD_WAVES = ("surge", "heave", "pitch")


class Motion:
    """One degree of freedom. Without a truth it follows the surface, as far as waves along the tank can move it."""

    def __init__(self, degree: str, truth: MotionTruth | None, waves: Waves) -> None:
        along, slope = -1j / np.tanh(waves.k * waves.depth), -1j * waves.k
        water = {"heave": np.ones_like(along), "surge": along, "sway": along}.get(degree, slope)
        gain = truth.gain if truth else float(degree in _IN_HEAD_WAVES)
        self.fields = [Field(gain * water * factor, 0.0) for factor in (1.0, -(waves.omega**2))]
        """What drives its position, and its acceleration."""
        self._truth, self._held, self._since = truth, 0.0, np.inf
        if truth is not None:
            omega = 2 * np.pi / truth.natural_period
            self._root = omega * complex(-truth.damping, np.sqrt(1 - truth.damping**2))
            oscillator = np.array([omega**2]), np.array([1, 2 * truth.damping * omega, omega**2])
            top, self._bottom, _ = signal.cont2discrete(oscillator, 1 / RATE, method="foh")
            self._top, self._state = np.ravel(top), np.zeros((2, 2))

    def hold(self, position: float | None) -> None:
        """Hold it off its rest, in m or rad, or let it go."""
        self._held, self._since = (position, -np.inf) if position is not None else (self._held, max(self._since, 0.0))

    def follow(self, driving: FloatArray) -> FloatArray:
        """Return its position and acceleration at the water's next samples."""
        if self._truth is not None:
            driving, self._state = signal.lfilter(self._top, self._bottom, driving, zi=self._state)
        if self._since == -np.inf:
            return np.outer([self._held, 0.0], np.ones(driving.shape[1]))
        if self._truth is None or self._since == np.inf:
            return driving
        time = self._since + np.arange(driving.shape[1]) / RATE
        self._since += driving.shape[1] / RATE
        free = self._held * complex(1, self._root.real / self._root.imag) * np.exp(self._root * time)
        return np.asarray(driving + np.array([free, free * self._root**2]).real)
