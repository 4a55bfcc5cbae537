"""What probes before a paddle read, by linear theory: the paddle's own wave, and the echo with its mirror image.

With η = Re(Z exp iωt), a probe at x reads G (i c X exp(−ikx) + 2 B cos kx), where X is the paddle's motion, c its H/S,
B the wave that arrives at it, and G what commissioning found of that probe.
"""

from dataclasses import dataclass

import numpy as np

from hydro.arrays import ComplexArray, FloatArray, complexes, floats
from hydro.dispersion import GRAVITY, VISCOSITY, group_speed, wavenumber
from hydro.kinematics import attenuation
from hydro.paddle import Paddle

Band = tuple[float, float]

_TOP_OF_BAND, _BAND_RATIO = 0.334, 6.5
"""The first is in units of √(g/h), and is 1.25 Hz at a depth of 0.7 m."""
_HIGHEST = 2.5
_LONGEST_TRAVEL = 17.0
"""In periods: how long the shortest waves may take to the last probe."""


@dataclass(frozen=True)
class Servo:
    """From command to measured motion: gain · exp(−s delay) / (1 + s first + (s second)²), with times in s."""

    gain: float = 1.0
    delay: float = 0.0
    first: float = 0.0
    second: float = 0.0

    @property
    def lag(self) -> float:
        """How late it follows a slow motion, in s."""
        return self.delay + self.first

    def at(self, frequency: FloatArray) -> ComplexArray:
        """Return the response at frequencies in Hz."""
        s = 2j * np.pi * frequency
        return complexes(self.gain * np.exp(-s * self.delay) / (1 + s * self.first + (s * self.second) ** 2))


@dataclass(frozen=True)
class Probe:
    """A probe at x m, which reads `gain` times the wave of theory, `delay` s late."""

    x: float
    gain: float = 1.0
    delay: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Flume:
    """A paddle, its servo, and the probes on the level bed before it, in SI."""

    paddle: Paddle
    probes: tuple[Probe, ...]
    length: float
    width: float
    viscosity: float = VISCOSITY
    servo: Servo = Servo()
    efficiency: tuple[tuple[float, float], ...] = ((1.0, 1.0),)
    """Frequencies in Hz, and a factor on every probe's gain there."""

    @property
    def positions(self) -> FloatArray:
        """Each probe's x."""
        return floats([probe.x for probe in self.probes])

    @property
    def seiche(self) -> float:
        """The lowest frequency in Hz at which the flume can ring."""
        return float(np.sqrt(GRAVITY * self.paddle.depth) / (2 * self.length))

    def travel_time(self, distance: float, frequency: float) -> float:
        """Return how long in s waves of a frequency in Hz take over a distance in m."""
        return distance / float(group_speed(frequency=frequency, depth=self.paddle.depth))

    def usual_band(self) -> Band:
        """Return the frequencies in Hz that can be absorbed at this depth, with probes so far away."""
        top = usual_band(self.paddle.depth)[1]
        while top * self.travel_time(float(self.positions.max()), top) > _LONGEST_TRAVEL:
            top *= 0.97
        return round(top / _BAND_RATIO, 3), round(top, 2)

    def wavenumbers(self, frequency: FloatArray) -> ComplexArray:
        """Return k in rad/m, with friction as its imaginary part."""
        depth = self.paddle.depth
        k = wavenumber(frequency=frequency, depth=depth)
        loss = attenuation(frequency=frequency, wavenumber=k, depth=depth, width=self.width, viscosity=self.viscosity)
        return complexes(k - 1j * loss)

    def share(self, frequency: FloatArray) -> FloatArray:
        """Return the efficiency at frequencies in Hz."""
        known, share = np.array(self.efficiency).T
        return floats(np.interp(np.log(frequency), np.log(known), share))

    def gains(self, frequency: FloatArray) -> ComplexArray:
        """Return G, shaped (probe, frequency)."""
        own = [probe.gain * np.exp(-2j * np.pi * frequency * probe.delay) for probe in self.probes]
        return complexes(own * self.share(frequency))

    def made(self, frequency: FloatArray) -> ComplexArray:
        """Return i c: the wave that leaves the paddle per unit of its motion."""
        return 1j * self.paddle.response(frequency)

    def readings(self, frequency: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """Return what each probe reads per unit of the paddle's motion, and per unit of the arriving wave."""
        angle, gains = np.outer(self.positions, self.wavenumbers(frequency)), self.gains(frequency)
        return gains * self.made(frequency) * np.exp(-1j * angle), gains * 2 * np.cos(angle)


def usual_band(depth: float) -> Band:
    """Return the frequencies in Hz that are absorbed at a depth in m, unless others are asked for."""
    top = min(_TOP_OF_BAND * float(np.sqrt(GRAVITY / depth)), _HIGHEST)
    return round(top / _BAND_RATIO, 3), round(top, 2)


def falling(frequency: FloatArray, start: float, end: float) -> FloatArray:
    """Return weights that fall smoothly from 1 at one frequency to 0 at another, which may be the lower."""
    return floats(np.cos(np.pi / 2 * np.clip((frequency - start) / (end - start), 0.0, 1.0)) ** 2)
