"""Capytaine's free-surface Green function, integrated over the panels of a mesh."""

import logging
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from hydro.arrays import AnalysisError, ComplexArray, FloatArray
from hydro.panel_mesh import PanelMesh

_INSTALL = 'the panel method needs Capytaine. Install it with pip install ".[panels]" in flumelab\'s folder.'
_TABLE = {"tabulation_nr": 240, "tabulation_nz": 120, "tabulation_nb_integration_points": 151}
"""Far smaller than Capytaine's own table, so that it is made at once and needs no cache on disk."""
_LEAST_KH = 0.11
"""At 0.1 and below, Capytaine's fit of the finite-depth terms can be far off without saying so."""
_AT_ONCE = 5000
"""Capytaine holds the interpreter while it works, so it gets only some milliseconds' pairs of panels at a time."""


@cache
def green_function() -> Any:
    """Import Capytaine and return its Green function, or raise an AnalysisError that says what to install."""
    # Importing Capytaine sets up the root logger if that has no handler, and making its table logs a warning.
    root, own, placeholder = logging.getLogger(), logging.getLogger("capytaine"), logging.NullHandler()
    level = own.level
    root.addHandler(placeholder)
    own.setLevel(logging.ERROR)
    try:
        import capytaine

        # The Python version of this fit draws random numbers, so one record would not give one answer.
        fit = {"finite_depth_prony_decomposition_method": "fortran"}
        return capytaine.Delhommeau(tabulation_cache_dir=None, **_TABLE, **fit)
    except ModuleNotFoundError as error:
        raise AnalysisError(_INSTALL) from error
    finally:
        root.removeHandler(placeholder)
        own.setLevel(level)


def influences(
    points: FloatArray, mesh: PanelMesh, *, wavenumber: float, depth: float
) -> tuple[ComplexArray, ComplexArray]:
    """Return ∫G dS and ∫∂G/∂n dS, shaped (point, panel), for G ≈ −1/4πr and time as exp(−iωt).

    A panel's own centre gets the principal value.
    """
    if wavenumber * depth < _LEAST_KH:
        raise AnalysisError(f"the waves are too long for the panel method, which needs a kh of {_LEAST_KH} or more.")
    green, count = green_function(), len(mesh.corners)
    # Capytaine takes anything with these names. Its own Mesh takes as long to make as the problem does to solve.
    panels = SimpleNamespace(
        nb_faces=count,
        vertices=mesh.corners.reshape(-1, 3),
        faces=np.arange(4 * count).reshape(-1, 4),
        faces_centers=mesh.centres,
        faces_normals=mesh.normals,
        faces_areas=mesh.areas,
        faces_radiuses=np.linalg.norm(mesh.corners - mesh.centres[:, None], axis=2).max(axis=1),
        quadrature_points=(mesh.centres[:, None], mesh.areas[:, None]),
    )
    direct = {"adjoint_double_layer": False, "diagonal_term_in_double_layer": False}
    parts = [
        green.evaluate(some, panels, water_depth=depth, wavenumber=wavenumber, **direct)
        for some in np.array_split(points, min(len(points) * count // _AT_ONCE + 1, len(points)))
    ]
    return np.vstack([single for single, _ in parts]), np.vstack([double for _, double in parts])
