"""Wavemaker transfer functions: wave height per unit of peak-to-peak stroke, far from the paddle."""

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import AnalysisError, ComplexArray, FloatArray, floats, require_positive
from hydro.dispersion import GRAVITY, evanescent_wavenumbers, group_to_phase_speed

_MODES = 60
_DEPTHS = 600


def piston_transfer(*, wavenumber: ArrayLike, depth: float) -> FloatArray:
    """Return H/S = 4 sinh² kh / (sinh 2kh + 2kh) of a piston (Biésel), for rad/m and m."""
    kh = floats(wavenumber) * depth
    return floats(np.tanh(kh) / group_to_phase_speed(kh))


def flap_transfer(*, wavenumber: ArrayLike, depth: float, hinge_height: float = 0.0) -> FloatArray:
    """Return H/S of a flap hinged `hinge_height` m above the bed, its stroke taken at still water.

    H/S = 4 sinh kh / (sinh 2kh + 2kh) · [sinh kh + (cosh kd − cosh kh) / (k (h − d))].
    """
    if not 0 <= hinge_height < depth:
        raise AnalysisError(f"the hinge, {hinge_height:g} m above the bed, must lie in the {depth:g} m of water.")
    k = np.maximum(floats(wavenumber), 1e-12)
    below, above = k * (depth - hinge_height), k * (depth + hinge_height)
    shortfall = np.expm1(-above) * np.expm1(-below) / -np.expm1(-2 * k * depth)  # (cosh kh − cosh kd) / sinh kh
    return floats(piston_transfer(wavenumber=wavenumber, depth=depth) * (1 - shortfall / below))


def wedge_transfer(*, wavenumber: ArrayLike, depth: float, draft: float, width: float) -> FloatArray:
    """Return H/S of a plunging wedge `draft` m deep and `width` m wide at the waterline."""
    return np.abs(wedge_response(wavenumber=wavenumber, depth=depth, draft=draft, width=width))


def wedge_response(*, wavenumber: ArrayLike, depth: float, draft: float, width: float) -> ComplexArray:
    """Return the wedge's H/S with its phase.

    A downward motion (S/2) sin ωt makes η = Re[response · (S/2) · exp i(ωt − kx)], with x from the
    face at the waterline. For a piston or a flap the same quantity is real.
    """
    require_positive(draft=draft, width=width)
    if draft > depth:
        raise AnalysisError(f"a wedge of {draft:g} m draft does not fit in {depth:g} m of water.")
    k = floats(wavenumber)
    values = [_solve_wedge(float(one), depth, draft, width) if one > 0 else 0j for one in k.flat]
    return np.array(values, dtype=np.complex128).reshape(k.shape)


def _solve_wedge(k: float, depth: float, draft: float, width: float) -> complex:
    """Fit the progressive and evanescent modes to the flow through the face and the wall below it."""
    omega_squared = GRAVITY * k * np.tanh(k * depth)
    kappa = evanescent_wavenumbers(frequency=np.sqrt(omega_squared) / (2 * np.pi), depth=depth, count=_MODES)
    s = (np.arange(_DEPTHS) + 0.5) * depth / _DEPTHS
    slope = np.where(s > depth - draft, width / draft, 0.0)
    x = slope * (s - depth + draft)

    rising, falling = np.exp(k * (s - depth)), np.exp(-k * (s + depth))
    cosh, sinh = np.array([rising + falling, rising - falling]) / (1 + np.exp(-2 * k * depth))
    progressive = k * (-1j * cosh - slope * sinh) * np.exp(-1j * k * (x - width))
    angle = np.outer(s, kappa)
    evanescent = (slope[:, None] * np.sin(angle) - np.cos(angle)) * np.exp(-np.outer(x, kappa))

    # The evanescent modes are real, so they can be projected out in real arithmetic.
    basis = np.linalg.qr(evanescent).Q
    progressive -= basis @ (basis.T @ progressive.real) + 1j * (basis @ (basis.T @ progressive.imag))
    potential = np.vdot(progressive, slope) / np.vdot(progressive, progressive)
    return complex(-1j * omega_squared / GRAVITY * potential)
