"""A wavemaker of a given kind in water of a given depth."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from hydro.arrays import ComplexArray, FloatArray
from hydro.dispersion import wavenumber
from hydro.transfer import flap_transfer, piston_transfer, wedge_response

_WEDGE_KH = np.geomspace(0.02, 500.0, 48)


@dataclass(frozen=True, kw_only=True)
class Paddle:
    """The geometry that fixes a transfer function, in m. Positive motion pushes water toward the beach."""

    kind: Literal["piston", "flap", "wedge"]
    depth: float
    hinge_height: float = 0.0
    draft: float = 0.0
    width: float = 0.0

    def response(self, frequency: ArrayLike) -> ComplexArray:
        """Return H/S with its phase: a motion sin ωt makes Re[response · exp i(ωt − kx)], for Hz."""
        k = wavenumber(frequency=frequency, depth=self.depth)
        if self.kind == "piston":
            return piston_transfer(wavenumber=k, depth=self.depth) + 0j
        if self.kind == "flap":
            return flap_transfer(wavenumber=k, depth=self.depth, hinge_height=self.hinge_height) + 0j
        kh = k * self.depth
        table = _wedge_table(self.depth, self.draft, self.width)
        return np.asarray(table(np.log(np.clip(kh, *_WEDGE_KH[[0, -1]]))) * np.tanh(kh), dtype=np.complex128)

    def transfer(self, frequency: ArrayLike) -> FloatArray:
        """Return wave height per unit of peak-to-peak stroke, for frequency in Hz."""
        return np.abs(self.response(frequency))


@lru_cache(maxsize=16)
def _wedge_table(depth: float, draft: float, width: float) -> "CubicSpline[np.complex128]":
    """Tabulate the wedge once: a random sea asks for it at far too many frequencies to solve each."""
    response = wedge_response(wavenumber=_WEDGE_KH / depth, depth=depth, draft=draft, width=width)
    return CubicSpline(np.log(_WEDGE_KH), response / np.tanh(_WEDGE_KH))
