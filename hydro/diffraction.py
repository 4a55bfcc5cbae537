"""The inertia coefficient that linear diffraction theory predicts for a fixed cylinder.

It is the load over Morison's ρA ∫u̇ ds, with the u̇ that the wave would have at the axis if the cylinder were not there.
It is complex, C = |C| exp(−iδ), for a load that lags u̇ by δ. A Morison fit finds the real part as C_m, and takes
the rest for drag.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from hydro.arrays import AnalysisError, ComplexArray, complexes, floats, require_positive
from hydro.cylinder import Cylinder
from hydro.dispersion import wavenumber
from hydro.panel_mesh import WettedBody

_NO_FLOW = 1e-4


@dataclass(frozen=True)
class PanelInertia:
    """What the panel method predicts."""

    coefficient: complex
    mesh_error: float
    """How far the finer mesh's own answer is from that, as a share of it."""


def maccamy_fuchs_inertia(*, ka: ArrayLike) -> ComplexArray:
    """Return C of a circular pile of radius a that stands on the bed: |C| = 4 / (π (ka)² √(J₁′² + Y₁′²)).

    It is the same at every depth, so it holds for any part of the pile, and for a moment.
    """
    x = floats(ka)
    return complexes(4 / (np.pi * x**2 * (special.yvp(1, x) + 1j * special.jvp(1, x))))


def panel_inertia(
    body: WettedBody,
    *,
    frequency: float,
    depth: float,
    part: Cylinder | None = None,
    vertical: bool = False,
    about: float | None = None,
) -> PanelInertia:
    """Return C of any cylinder in open water by the panel method, for Hz and m. It needs Capytaine.

    `part` is what is measured, if that is not all of it: on a horizontal cylinder, a length in the middle. `vertical`
    gives a horizontal cylinder's upward load, and `about` a vertical one's moment about a height above the bed.
    The answer is extrapolated from two meshes, one twice as fine as the other.
    """
    from scipy.interpolate import CubicSpline

    from hydro.panel_method import incident_wave, strip_loads

    require_positive(frequency=frequency, depth=depth)
    if vertical and not body.horizontal:
        raise AnalysisError("a vertical cylinder has no inertia coefficient for an upward load.")
    k, about = float(wavenumber(frequency=frequency, depth=depth)), None if body.horizontal else about
    part = part or body.whole(depth)
    if part.lowest < body.height and not body.horizontal:
        raise AnalysisError("the measured part reaches below the cylinder's foot.")
    heights, weights = part.strips(48)
    places = heights - depth
    if body.horizontal:
        places = np.linspace(0, min(part.length, body.span or 0.0) / 2, 401)[1::2]
        heights, weights = np.full(places.size, body.height), np.ones(places.size)
    weights = weights * (1.0 if about is None else heights - about)
    gradient = incident_wave(np.outer(heights - depth, [0, 0, 1]), wavenumber=k, depth=depth)[1]
    morison = -body.section.area * weights @ gradient[:, 2 if vertical else 0]
    if abs(morison) < _NO_FLOW * body.section.area * k * np.abs(weights).sum():
        raise AnalysisError("the waves give the measured part next to no acceleration.")
    has_foot = about is not None and part.lowest <= body.height

    def coefficient(split: int) -> complex:
        loads = strip_loads(body, wavenumber=k, depth=depth, split=split)
        along = CubicSpline(loads.place, loads.vertical if vertical else loads.inline, bc_type="natural")
        return complex(np.conj((weights @ along(places) + has_foot * loads.couple) / morison))

    fine, coarse = coefficient(2), coefficient(1)
    best = fine + (fine - coarse) / 3
    return PanelInertia(best, abs(best - fine) / abs(best))
