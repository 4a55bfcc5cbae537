"""A steady wave of any height, and the piston's motion that makes it, after Zhang and Schäffer (2007)."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import fft

from hydro.arrays import AnalysisError, FloatArray, floats, require_positive
from hydro.dispersion import GRAVITY, wavelength, wavenumber
from hydro.transfer import piston_transfer

_TERMS = (24, 16, 10)
"""Fewer are tried where more do not converge, as in deep water."""
_PHASES = 256
_FAINTEST = 1e-5


@dataclass(frozen=True)
class SteadyWave:
    """η = Σ Eⱼ cos j(kx − ωt) in m, from the first harmonic. It carries no water along a closed flume."""

    period: float
    depth: float
    length: float
    harmonics: tuple[float, ...]

    def piston_harmonics(self) -> FloatArray:
        """Return the sizes in m of sin nωt in a piston's motion, from the first.

        The piston moves with the depth-mean velocity where it is. That is right for long waves, and each harmonic is
        then corrected by how far Biésel's transfer is from theirs.
        """
        k, orders = 2 * np.pi / self.length, np.arange(1, len(self.harmonics) + 1)
        phase, position = 2 * np.pi * np.arange(_PHASES) / _PHASES, np.zeros(_PHASES)
        for _ in range(60):
            angle = np.outer(phase - k * position, orders)
            missed = position - np.sin(angle) @ (self.harmonics / (orders * k * self.depth))
            position = position - missed / (1 + np.cos(angle) @ self.harmonics / self.depth)
        sizes = -2 * fft.rfft(position).imag[orders] / _PHASES
        free = wavenumber(frequency=orders / self.period, depth=self.depth)
        sizes = sizes * free * self.depth / piston_transfer(wavenumber=free, depth=self.depth)
        return floats(sizes[: np.flatnonzero(np.abs(sizes) > _FAINTEST * sizes[0])[-1] + 1])


@lru_cache(maxsize=256)
def steady_wave(*, height: float, period: float, depth: float) -> SteadyWave:
    """Solve Rienecker and Fenton's equations for a height in m, a period in s and a depth in m."""
    from raschii import RaschiiError

    require_positive(height=height, period=period, depth=depth)
    for terms in _TERMS:
        try:
            with np.errstate(all="ignore"):
                length, elevation = _with_period(height, period, depth, terms)
        except (RaschiiError, np.linalg.LinAlgError):
            continue
        if np.diff(elevation).max() < 1e-3 * height:  # or it has found a wave with a second crest
            sizes = fft.dct(elevation, type=1)[1:] / terms
            sizes[-1] /= 2
            return SteadyWave(period, depth, length, tuple(sizes.tolist()))
    raise AnalysisError("no steady wave of this height and period could be found. It is too high or too long.")


def _with_period(height: float, period: float, depth: float, terms: int) -> tuple[float, FloatArray]:
    """Return the wavelength in m that has the period, by secants, and the surface from crest to trough."""
    from raschii import NonConvergenceError
    from raschii.wave_fenton import fenton_coefficients

    length, last = float(wavelength(frequency=1 / period, depth=depth)), None
    for _ in range(20):
        wave: dict[str, Any] = fenton_coefficients(height, depth, length, terms, GRAVITY, maxiter=80, relax=0.7)
        missed = length - period * wave["Q"] / depth  # with no net flow, the wave's speed is Q/h
        if abs(missed) < 1e-6 * length:
            return length, floats(wave["eta"] - depth)
        slope = 0.8 if last is None else (missed - last[1]) / (length - last[0])
        length, last = length - missed / slope, (length, missed)
    raise NonConvergenceError("the wavelength did not settle")
