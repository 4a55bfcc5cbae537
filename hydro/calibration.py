"""Fits of static calibrations: a line, a base-moment bridge, and the influence lines of two transducers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import AnalysisError, FloatArray, floats
from hydro.uncertainty import coverage_factor


@dataclass(frozen=True)
class LineFit:
    """reference = slope · reading + intercept. Residuals and hysteresis are in the reference's unit."""

    slope: float
    intercept: float
    slope_error: float | None
    """The standard error; None from only two points."""
    intercept_error: float | None
    residuals: FloatArray
    hysteresis: float | None
    """The widest gap between the way up and the way down; None without both."""
    coverage: float
    """What takes a standard error to 95 %."""

    @property
    def relative_u95(self) -> float | None:
        """The slope's 95 % uncertainty, as a share of it."""
        return None if self.slope_error is None else self.coverage * self.slope_error / abs(self.slope)


def fit_line(*, reading: ArrayLike, reference: ArrayLike) -> LineFit:
    """Fit points, given in the order in which they were taken."""
    x, y = floats(reading), floats(reference)
    if x.size < 2 or np.ptp(y) == 0:
        raise AnalysisError("a calibration needs two or more different reference values.")
    if np.ptp(x) == 0:
        raise AnalysisError("the reading never changes: a dead channel, or the wrong one.")
    centred = x - x.mean()
    slope = float(centred @ y / (centred @ centred))
    if slope == 0:
        raise AnalysisError("the reading does not follow the reference at all.")
    intercept = float(y.mean() - slope * x.mean())
    residuals = y - slope * x - intercept
    error = float(np.sqrt(residuals @ residuals / (x.size - 2) / (centred @ centred))) if x.size > 2 else None
    return LineFit(
        slope=slope,
        intercept=intercept,
        slope_error=error,
        intercept_error=None if error is None else error * float(np.sqrt(np.mean(x**2))),
        residuals=residuals,
        hysteresis=_hysteresis(y, residuals),
        coverage=coverage_factor(x.size - 2),
    )


def _hysteresis(reference: FloatArray, residuals: FloatArray) -> float | None:
    way = np.sign(np.diff(reference, prepend=reference[0]))
    up, down = (np.flatnonzero(way == sign)[np.argsort(reference[way == sign])] for sign in (1, -1))
    if up.size < 2 or down.size < 2:
        return None
    shared = down[(reference[down] >= reference[up[0]]) & (reference[down] <= reference[up[-1]])]
    gaps = residuals[shared] - np.interp(reference[shared], reference[up], residuals[up])
    return float(np.abs(gaps).max()) if gaps.size else None


@dataclass(frozen=True)
class MomentFit:
    """reading = sensitivity · load · (height − gauge_height)."""

    sensitivity: float
    gauge_height: float
    sensitivity_u95: float
    gauge_height_u95: float
    residuals: FloatArray
    """In the reading's unit."""


def fit_base_moment(*, reading: ArrayLike, load: ArrayLike, height: ArrayLike) -> MomentFit:
    """Fit a bridge at the foot of a cantilever that was loaded at several heights (Chen)."""
    y, force, arm = floats(reading), floats(load), floats(height)
    if np.unique(arm[force != 0]).size < 2 or y.size < 3:
        raise AnalysisError("finding a gauge's height needs three or more loads, at two or more heights.")
    basis = np.column_stack([force * arm, force])
    solution = np.linalg.lstsq(basis, y, rcond=None)[0]
    if solution[0] == 0:
        raise AnalysisError("the reading never changes: a dead channel, or the wrong one.")
    residuals, gauge = y - basis @ solution, float(-solution[1] / solution[0])
    spread = np.linalg.inv(basis.T @ basis) * (residuals @ residuals) / (y.size - 2) * coverage_factor(y.size - 2) ** 2
    along = np.array([gauge, 1.0]) / solution[0]
    sensitivity_u95, gauge_u95 = np.sqrt([spread[0, 0], along @ spread @ along]).tolist()
    return MomentFit(float(solution[0]), gauge, sensitivity_u95, gauge_u95, residuals)


@dataclass(frozen=True)
class InfluenceFit:
    """Two transducers that share a load."""

    gains: tuple[float, float]
    """Force per unit of each reading, such that the two forces add up to the load wherever it acts."""
    lines: tuple[FloatArray, FloatArray]
    """The share of a load that each takes, as a polynomial in position, constant term first."""
    relative_u95: tuple[float, float]
    residuals: FloatArray
    """Of the sum, in the load's unit."""


def fit_influence_lines(*, readings: ArrayLike, load: ArrayLike, position: ArrayLike) -> InfluenceFit:
    """Fit each transducer's sensitivity as a cubic in position (Ellix), or lower with fewer than four positions."""
    pair, force, place = floats(readings), floats(load), floats(position)
    degree = min(np.unique(place).size - 1, 3)
    if degree < 1 or force.size < 3 or np.linalg.matrix_rank(pair) < 2:
        raise AnalysisError("two transducers need three or more loads at two or more positions, and both must respond.")
    gains = np.linalg.lstsq(pair.T, force, rcond=None)[0]
    residuals = force - gains @ pair
    errors = np.sqrt(np.diag(np.linalg.inv(pair @ pair.T)) * (residuals @ residuals) / (force.size - 2))
    first, second = (
        floats(np.polynomial.polynomial.polyfit(place, gain * row / force, degree, w=np.abs(force)))
        for gain, row in zip(gains, pair, strict=True)
    )
    u95 = coverage_factor(force.size - 2) * errors / np.abs(gains)
    return InfluenceFit((float(gains[0]), float(gains[1])), (first, second), (float(u95[0]), float(u95[1])), residuals)


def force_and_position(
    *, forces: tuple[float, float], lines: tuple[ArrayLike, ArrayLike], between: tuple[float, float]
) -> tuple[float, float]:
    """Return the load and its point of action, from the forces on two transducers and their influence lines."""
    places = np.linspace(*between, 2001)
    shares = np.array([np.polynomial.polynomial.polyval(places, floats(line)) for line in lines])
    size = np.linalg.norm(shares, axis=0)
    best = int(np.argmin(np.abs(forces[0] * shares[1] - forces[1] * shares[0]) / size))
    return float(floats(forces) @ shares[:, best] / size[best] ** 2), float(places[best])
