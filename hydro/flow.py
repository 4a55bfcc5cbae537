"""The water's motion at a cylinder, in time, worked out from measured waves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from hydro.arrays import AnalysisError, ComplexArray, FloatArray, floats, stretches
from hydro.dispersion import group_speed, wavenumber
from hydro.kinematics import bound_amplitude, cosh_over_sinh, orbital_velocity, sinh_over_sinh
from hydro.motion import end_taper
from hydro.reflection import CONDITION_LIMIT, split_lines
from hydro.spectrum import estimate_spectrum

_TAPER_PERIODS = 2.0
_HIGHEST_IN_PEAKS = 5.0
_FREE_UP_TO_PEAKS = 1.8


@dataclass(frozen=True)
class Kinematics:
    """Velocity in m/s and its rate of change in m/s², along the flume and upward, at one height."""

    u: FloatArray
    u_rate: FloatArray
    w: FloatArray
    w_rate: FloatArray
    stretching: FloatArray
    """∂u/∂x in 1/s."""


class Flow(Protocol):
    """Waves at a cylinder, at the times of a scan."""

    @property
    def elevation(self) -> FloatArray:
        """The surface in m."""

    def at(self, height: float) -> Kinematics:
        """Return the water's motion at a height in m above the bed."""

    def scaled(self, factor: float) -> "Flow":
        """Return the flow of waves that are so many times as high."""


@dataclass(frozen=True)
class Train:
    """A free wave, c + i s in m at x = 0, that runs toward the beach (direction 1) or back (−1)."""

    frequency: float
    amplitude: complex
    direction: int = 1


@dataclass(frozen=True)
class RegularFlow:
    """A few wave trains, sampled at times in s and at an x in m that may move. The first is the incident wave."""

    time: FloatArray
    depth: float
    trains: Sequence[Train]
    stokes: bool = False
    """Add the incident wave's bound harmonic."""
    x: FloatArray | float = 0.0

    @property
    def elevation(self) -> FloatArray:
        """The surface in m."""
        total = floats(sum(surface.real for _, _, surface in self._surfaces))
        if self.stokes and self.trains:
            per_square = bound_amplitude(amplitude=1, frequency=self.trains[0].frequency, depth=self.depth)
            total = total + per_square * (self._surfaces[0][2] ** 2).real
        return total + np.zeros(self.time.size)

    def at(self, height: float) -> Kinematics:
        """Return the water's motion at a height in m above the bed."""
        total = np.zeros((5, self.time.size))
        for place, (train, k, surface) in enumerate(self._surfaces):
            orbit = orbital_velocity(amplitude=1, frequency=train.frequency, depth=self.depth, above_bed=height)
            omega, u, w = 2 * np.pi * train.frequency, train.direction * orbit.horizontal, 1j * orbit.vertical
            total += np.outer([u, 1j * omega * u, w, 1j * omega * w, -1j * k * orbit.horizontal], surface).real
            if self.stokes and place == 0:
                u2, w2 = orbit.horizontal_second, 1j * orbit.horizontal_second * np.tanh(2 * k * height)
                total += np.outer([u2, 2j * omega * u2, w2, 2j * omega * w2, 0], surface**2).real
        return Kinematics(*total)

    def scaled(self, factor: float) -> "RegularFlow":
        """Return the flow of waves that are so many times as high."""
        return replace(self, trains=[replace(train, amplitude=factor * train.amplitude) for train in self.trains])

    @cached_property
    def _surfaces(self) -> list[tuple[Train, float, ComplexArray]]:
        numbers = wavenumber(frequency=[train.frequency for train in self.trains], depth=self.depth)
        surfaces = []
        for train, k in zip(self.trains, numbers, strict=True):
            phase = 2 * np.pi * train.frequency * self.time - train.direction * k * self.x
            surfaces.append((train, k, np.conj(train.amplitude) * np.exp(1j * phase)))
        return surfaces


@dataclass(frozen=True)
class RandomFlow:
    """Fourier lines of the waves that pass a cylinder each way."""

    depth: float
    frequency: FloatArray
    forward: ComplexArray
    backward: ComplexArray
    points: int
    """The length of the transform."""
    kept: slice
    """Of the transform's samples, those that its tapered ends leave true."""
    first: int
    """The record's sample at which the transform starts."""
    peak_frequency: float
    stokes: bool = False
    """The forward lines are free waves only, and their bound waves are added."""

    @property
    def samples(self) -> slice:
        """The samples of the record that the flow covers."""
        return slice(self.first + self.kept.start, self.first + self.kept.stop)

    @property
    def elevation(self) -> FloatArray:
        """The surface in m."""
        return self.series(self.forward + self.backward) + self._bound(self._stokes_elevation)[self.kept]

    def at(self, height: float) -> Kinematics:
        """Return the water's motion at a height in m above the bed."""
        k, omega = wavenumber(frequency=self.frequency, depth=self.depth), 2 * np.pi * self.frequency
        cosh, sinh = cosh_over_sinh(k * height, k * self.depth), sinh_over_sinh(k * height, k * self.depth)
        surface = self.forward + self.backward
        u, w = omega * cosh * (self.forward - self.backward), 1j * omega * sinh * surface
        lines = (u, 1j * omega * u, w, 1j * omega * w, -1j * k * omega * cosh * surface)
        u2 = 0.75 * k * omega * (cosh**2 + sinh**2) * cosh_over_sinh(0, k * self.depth) ** 2
        w2 = 1j * u2 * np.tanh(2 * k * height)
        bound = [self._bound(weight)[self.kept] for weight in (u2, 2j * omega * u2, w2, 2j * omega * w2)]
        bound.append(np.zeros_like(bound[0]))
        return Kinematics(*(self.series(one) + more for one, more in zip(lines, bound, strict=True)))

    def with_bound_waves(self) -> "RandomFlow":
        """Return the flow with the forward waves split into free waves and their bound waves."""
        flow = replace(self, stokes=True)
        for _ in range(2):
            bound = fft.rfft(flow._bound(self._stokes_elevation))[1 : self.frequency.size + 1]
            flow = replace(flow, forward=self.forward - bound)
        return flow

    @property
    def _stokes_elevation(self) -> FloatArray:
        return bound_amplitude(amplitude=1, frequency=self.frequency, depth=self.depth)

    def _bound(self, weight: FloatArray | ComplexArray) -> FloatArray:
        """Return the sum-frequency waves of every pair of lines, each with the mean of the pair's Stokes weights.

        That is exact for the elevation in deep water, and otherwise holds for a narrow spectrum.
        """
        if not self.stokes:
            return np.zeros(self.points)
        share = self.frequency / self.peak_frequency
        parents = np.append(0, 2 * self.forward * ((share > 0.55) & (share < _FREE_UP_TO_PEAKS)))
        return floats((fft.ifft(parents, self.points) * fft.ifft(parents * np.append(0, weight), self.points)).real)

    def scaled(self, factor: float) -> "RandomFlow":
        """Return the flow of waves that are so many times as high."""
        return replace(self, forward=factor * self.forward, backward=factor * self.backward)

    def series(self, lines: ComplexArray) -> FloatArray:
        """Return the kept samples of a signal with these lines."""
        return floats(fft.irfft(np.append(0, lines), self.points)[self.kept])


def random_flow(
    elevations: ArrayLike,
    *,
    positions: ArrayLike,
    rate: float,
    depth: float,
    decay: Callable[[FloatArray], FloatArray] | None = None,
    highest: float | None = None,
    near: float | None = None,
) -> RandomFlow:
    """Return the flow at x = 0, given a row of samples in m for each probe position in m.

    The nearest probe gives the waves. Others serve only to find the reflected part of them, where the spacing
    resolves it and bound waves are small. `decay` gives the attenuation in 1/m at frequencies in Hz.
    Waves are kept up to five times the peak frequency, or to `highest`. A peak far below `near`, in Hz, is a seiche.
    """
    series, x = np.atleast_2d(floats(elevations)), np.atleast_1d(floats(positions))
    part = max(stretches(np.isfinite(series).all(axis=0)), key=lambda one: one.stop - one.start, default=slice(0, 0))
    series, nearest = series[:, part], int(np.argmin(np.abs(x)))
    peak, size = estimate_spectrum(series[nearest], rate=rate, near=near).peak_frequency, series.shape[1]
    edge = _TAPER_PERIODS * rate / peak
    margin = int(1.5 * edge + rate * abs(x[nearest]) / group_speed(frequency=2 * peak, depth=depth))
    if size - 2 * margin < 2 * rate / peak:
        needed = 2 * margin / rate + 2 / peak
        raise AnalysisError(
            f"the record is too short for waves of {1 / peak:.3g} s; it needs {needed:.0f} s without a gap."
        )
    taper, points = end_taper(size, edge), fft.next_fast_len(size + margin, real=True)
    frequency = fft.rfftfreq(points, 1 / rate)[1:]
    frequency = frequency[frequency <= (highest or _HIGHEST_IN_PEAKS * peak)]
    level = np.average(series, axis=1, weights=taper, keepdims=True)
    lines = np.array([fft.rfft(row * taper, points)[1 : frequency.size + 1] for row in series - level])

    k = wavenumber(frequency=frequency, depth=depth)
    back = np.zeros(frequency.size, dtype=np.complex128)
    if np.unique(x).size > 1:
        _, reflected, condition = split_lines(lines, x - x[nearest], k)
        back = np.where((condition <= CONDITION_LIMIT) & (frequency <= _FREE_UP_TO_PEAKS * peak), reflected, 0)
    onward = np.exp((1j * k + (decay(frequency) if decay else 0.0)) * x[nearest])
    forward, kept = (lines[nearest] - back) * onward, slice(margin, size - margin)
    return RandomFlow(depth, frequency, forward, back / onward, points, kept, part.start, peak)
