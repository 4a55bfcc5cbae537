"""One cylinder in one stretch of measured waves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import fft

from controller.analysis.series import Series
from hydro.arrays import FloatArray
from hydro.cylinder import Cylinder
from hydro.flow import Flow
from hydro.morison import Coefficients, Surface, Terms, first_harmonics, morison_terms
from hydro.motion import smoothstep
from hydro.panel_mesh import WettedBody

USUAL_REFLECTION = 0.05
"""The Kr of a good beach."""


@dataclass(frozen=True)
class Load:
    """A force, or a moment about a height, as the weighted sum of some channels."""

    parts: list[tuple[Series, float]]
    about: float | None = None
    vertical: bool = False
    tare: Coefficients | None = None
    """What the rig gave without the model, as coefficients of the model."""

    @property
    def unit(self) -> str:
        """N or N*m."""
        return "N" if self.about is None else "N*m"

    @property
    def values(self) -> FloatArray:
        """The samples."""
        return np.asarray(sum(series.values * weight for series, weight in self.parts))

    def errors(self) -> dict[str, list[FloatArray]]:
        """Return what each channel's calibration and timing could add to the samples, at 95 %."""
        return {
            "calibration": [
                one.values * weight * one.gain_u95 for one, weight in self.parts if one.gain_u95 is not None
            ],
            # Channels of one load share a device, and so their timing.
            "timing": [np.gradient(self.values) * self.parts[0][0].rate * late] if (late := self._timing_u95) else [],
        }

    @property
    def _timing_u95(self) -> float:
        return max(series.timing_u95 for series, _ in self.parts)


@dataclass(frozen=True, kw_only=True)
class Setting:
    """A cylinder in its water, and how Morison's equation is to be applied to it."""

    cylinder: Cylinder
    depth: float
    density: float
    viscosity: float
    kinematics: str = "linear"
    surface: Surface = "still"
    reflection: float = USUAL_REFLECTION
    """The Kr to allow for, if the probes cannot see the reflected wave."""
    body: WettedBody | None = None
    """The whole model, of which `cylinder` is the measured part. None in a run without it."""
    width: float | None = None
    """The tank's, in m."""


@dataclass(frozen=True, kw_only=True)
class Case(Setting):
    """The flow at that cylinder over some samples of a scan."""

    flow: Flow
    time: FloatArray
    samples: slice = field(default_factory=lambda: slice(None))
    frequency: float
    """In Hz: of the waves, or of their peak. Zero in calm water."""
    met_at: float | None = None
    """The frequency in Hz at which regular waves are met; None in a random sea."""
    current: float = 0.0
    fitted_below: float | None = None
    """Fit only frequencies under this, in Hz. Above it, free harmonics from the paddle blur a random sea."""
    probes: Sequence[Series] = ()
    velocity: str | None = None
    """The channel whose measured velocity stands for the probes."""
    sees_reflection: bool = True
    wave_errors: Callable[[], dict[str, list[Flow]]] = dict
    """Gives the flow again with each of its inputs moved by its 95 % uncertainty, by source."""

    @property
    def rate(self) -> float:
        """The scan's rate in Hz."""
        return float((self.time.size - 1) / (self.time[-1] - self.time[0]))

    def terms(self, load: Load, flow: Flow | None = None, **changes: Any) -> Terms:
        """Return Morison's terms for a load."""
        how: dict[str, Any] = {
            "density": self.density,
            "surface": self.surface,
            "dynamic_pressure": self.kinematics == "stokes",
        } | changes
        return morison_terms(
            flow or self.flow, self.cylinder, current=self.current, vertical=load.vertical, about=load.about, **how
        )

    def net(self, load: Load, terms: Terms) -> FloatArray:
        """Return a load's samples less its tare."""
        measured = load.values[self.samples]
        return measured if load.tare is None else measured - terms.load(load.tare)

    def banded(self, measured: FloatArray, terms: Terms) -> tuple[FloatArray, Terms]:
        """Return a load and its terms through one low-pass filter, which leaves their coefficients as they are."""
        if self.fitted_below is None:
            return measured, terms
        rows = np.array([measured, terms.inertia, terms.drag, terms.known])
        present = np.isfinite(measured)
        rows = np.where(present, rows - rows[:, present].mean(axis=1, keepdims=True), 0.0)
        points = fft.next_fast_len(measured.size + int(20 * self.rate / self.fitted_below), real=True)
        passed = smoothstep((1.15 - fft.rfftfreq(points, 1 / self.rate) / self.fitted_below) / 0.3)
        load, *parts = fft.irfft(fft.rfft(rows, points) * passed, points)[:, : measured.size]
        return np.where(present, load, np.nan), Terms(*parts)

    def orbit(self, height: float) -> tuple[float, float]:
        """Return the amplitude in m/s and the period in s of a sine with the same rms u and u̇."""
        water = self.flow.at(height)
        speed, rate = float(np.sqrt(np.mean(water.u**2))), float(np.sqrt(np.mean(water.u_rate**2)))
        if self.met_at is not None and self.frequency:
            ((cos, sin),) = first_harmonics(water.u, time=self.time, frequency=self.met_at)
            return float(np.hypot(cos, sin)), 1 / self.frequency
        return float(np.sqrt(2)) * speed, 2 * np.pi * speed / rate if rate else 0.0
