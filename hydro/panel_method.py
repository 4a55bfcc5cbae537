"""The pressure of a regular wave on a fixed cylinder, by a direct boundary-element (panel) method."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse, spatial

from hydro.arrays import AnalysisError, ComplexArray, FloatArray, complexes, floats
from hydro.green_function import influences
from hydro.kinematics import cosh_over_sinh, sinh_over_sinh
from hydro.motion import smoothstep
from hydro.panel_mesh import PanelMesh, WettedBody, panel_mesh

_MOST_PAIRS = 2_000_000
"""Of panels, which is some seconds' work."""
_MIRRORS = ((-1, 1, 1), (1, -1, 1), (-1, -1, 1))
_INSIDE = 12


@dataclass(frozen=True)
class StripLoads:
    """Loads per unit of the incident pressure at still water, with time as exp(−iωt)."""

    place: FloatArray
    """Of each strip along the axis, in m: z, or y from the middle."""
    inline: ComplexArray
    """The force per length on each strip, in m."""
    vertical: ComplexArray
    """The same upward, on a horizontal cylinder."""
    couple: complex
    """The moment in m³ of the pressure under a vertical cylinder's foot."""


def incident_wave(points: FloatArray, *, wavenumber: float, depth: float) -> tuple[ComplexArray, ComplexArray]:
    """Return a wave's pressure over that at still water, and the gradient of that in 1/m, at points (x, y, z)."""
    ks, kh = wavenumber * (points[:, 2] + depth), wavenumber * depth
    phase = np.exp(1j * wavenumber * points[:, 0]) * np.tanh(kh)
    pressure, upward = cosh_over_sinh(ks, kh) * phase, sinh_over_sinh(ks, kh) * phase
    return pressure, wavenumber * np.stack([1j * pressure, 0 * pressure, upward], axis=1)


@lru_cache(maxsize=1024)
def strip_loads(body: WettedBody, *, wavenumber: float, depth: float, split: int) -> StripLoads:
    """Solve the diffraction problem, for rad/m and m, on a mesh whose panels are divided `split` times each way."""
    mesh = panel_mesh(body, depth=depth, wavelength=2 * np.pi / wavenumber, split=split)
    patterns = list(_patterns(body, mesh))
    solved = np.unique(np.concatenate([own for own, _ in patterns]))
    if solved.size * len(mesh.corners) > _MOST_PAIRS:
        raise AnalysisError("the mesh would need too many panels: the waves are too short, or the corners too many.")
    inside = _inside(body, mesh)
    single, double = influences(np.vstack([mesh.centres[solved], inside]), mesh, wavenumber=wavenumber, depth=depth)
    if body.is_endless:  # faded out smoothly, a stretch of it sums to what the whole would
        window = smoothstep(1.2 * (1 - np.abs(mesh.strip) / mesh.strip.max()))
        single, double = single * window, double * window
    double[np.arange(solved.size), solved] += 0.5
    incident, gradient = incident_wave(mesh.centres, wavenumber=wavenumber, depth=depth)
    outflow, pressure = -(gradient * mesh.normals).sum(axis=1), incident.copy()
    for own, pattern in patterns:
        rows = np.append(np.searchsorted(solved, own), solved.size + np.arange(len(inside)))
        part = pattern @ (pattern.T @ outflow / pattern.power(2).sum(axis=0))
        left, right = double[rows] @ pattern, single[rows] @ part
        pressure += pattern @ np.linalg.solve(left.conj().T @ left, left.conj().T @ right)

    force, is_side = -(pressure * mesh.areas)[:, None] * mesh.normals, mesh.length > 0
    place, strip = np.unique(mesh.strip[is_side], return_inverse=True)
    per_length = np.zeros((place.size, 3), dtype=complex)
    np.add.at(per_length, strip, force[is_side] / mesh.length[is_side, None])
    couple = -(force[:, 2] * mesh.centres[:, 0])[~is_side].sum()
    return StripLoads(floats(place), complexes(per_length[:, 0]), complexes(per_length[:, 2]), complex(couple))


def _patterns(body: WettedBody, mesh: PanelMesh) -> Iterator[tuple[np.ndarray, sparse.csr_array]]:
    """Yield, for each symmetry of pressure that gives a load, the panels to solve for and how all follow from them."""
    centres, every = mesh.centres, np.arange(len(mesh.corners))
    if body.section.is_circle and not body.horizontal:  # only the part that goes as cos θ pushes
        radius = np.hypot(centres[:, 0], centres[:, 1])
        rings = np.column_stack([centres[:, 2], radius]) / body.section.size
        first = spatial.KDTree(rings).query_ball_point(rings, 1e-7, return_sorted=True)
        leader = np.array([max(ring, key=centres[:, 0].__getitem__) for ring in first])
        yield _pattern(leader, centres[:, 0] / centres[leader, 0])
        return
    if body.is_endless:  # every strip has the pressure of the one in the middle
        middle = np.flatnonzero(mesh.strip == mesh.strip[np.argmin(np.abs(mesh.strip))])
        yield _pattern(middle[every % middle.size], np.ones(every.size))
        return
    tree, images, is_reversed = spatial.KDTree(centres), [every], [False]
    for mirror in _MIRRORS:
        apart, image = map(np.asarray, tree.query(centres * mirror))
        if apart.max() < 1e-7 * body.section.size:
            images, is_reversed = [*images, image], [*is_reversed, mirror[0] < 0]
    leader = np.min(images, axis=0)
    odd = np.sign(np.where(is_reversed, -1, 1) @ (np.array(images) == leader))
    yield _pattern(leader, odd)
    if body.horizontal and any(is_reversed):
        yield _pattern(leader, np.ones(every.size))


def _pattern(leader: np.ndarray, weight: FloatArray) -> tuple[np.ndarray, sparse.csr_array]:
    """Return the panels that lead, and the matrix that gives each panel's value as a weight on its leader's."""
    rows = np.flatnonzero(weight)
    own, column = np.unique(leader[rows], return_inverse=True)
    return own, sparse.csr_array((floats(weight[rows]), (rows, column)), shape=(leader.size, own.size))


def _inside(body: WettedBody, mesh: PanelMesh) -> FloatArray:
    """Return points within a body just below its waterplane, where the solution must vanish.

    Without them the equations are singular at the irregular frequencies, at which water inside it would resonate.
    """
    if body.horizontal:
        return np.zeros((0, 3))
    (least, most), outline = body.section.bounds, body.section.outline(64)
    x, y = np.modf(np.outer([0.7548777, 0.5698403], np.arange(1, 200)))[0]  # evenly spread, on no nodal line
    tried = least + x * (most - least).real + 1j * y * (most - least).imag
    seen = outline - tried[:, None]
    is_within = np.angle(np.roll(seen, -1, axis=1) / seen).sum(axis=1) > np.pi
    clearance = np.abs(seen).min(axis=1) * is_within
    chosen = tried[clearance > 0.35 * clearance.max()][:_INSIDE]
    z = -min(0.1 * body.section.size, -mesh.corners[..., 2].min() / 2)
    return np.column_stack([chosen.real, chosen.imag, np.full(chosen.size, z)])
