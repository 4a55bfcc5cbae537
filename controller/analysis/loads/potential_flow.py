"""The inertia coefficient that diffraction theory predicts, on the same scale as the one that was fitted."""

import logging
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from scipy import fft

from controller.analysis.loads.case import Case, Load, Setting
from controller.analysis.loads.large_bodies import size_over_wavelength, too_large_for_tank
from controller.analysis.loads.panel_solver import load_panel_solver
from controller.analysis.result import Quantity, Result
from daq.schema import about
from hydro.arrays import AnalysisError, ComplexArray, FloatArray, complexes
from hydro.diffraction import maccamy_fuchs_inertia, panel_inertia
from hydro.dispersion import wavenumber
from hydro.morison import Coefficients, Terms, first_harmonics
from hydro.motion import end_taper
from hydro.panel_mesh import WettedBody

_TAILS = (0.01, 0.99)
"""Of a sea's inertia load, the shares between which the panel method is solved."""
_SMOOTH_BELOW = 0.1
"""The D/L under which three frequencies are enough for a sea."""
_ROUGH_FROM = 0.03

_log = logging.getLogger(__name__)


class PotentialFlow(Result):
    """Linear diffraction theory for a fixed body. Its load is C ρA ∫u̇ ds, with the u̇ of the undisturbed wave."""

    method: Annotated[str | None, about("method", "maccamy_fuchs or panel. Absent if there is no prediction.")] = None
    note: Annotated[str, about("note", "What the prediction assumes, or why there is none.")]
    size_over_wavelength: Annotated[Quantity, about("D/L", "Of the section's longer side; in a sea, at its peak.", "1")]
    cm_magnitude: Annotated[
        Quantity | None, about("Cm magnitude", "The size of C, which tables of diffraction give.", "1")
    ] = None
    measured_magnitude: Annotated[
        Quantity | None, about("measured magnitude", "The fitted load on that scale, with its drag.", "1")
    ] = None
    lag: Annotated[Quantity | None, about("lag", "How far the predicted load lags u̇.", "rad")] = None
    apparent_cd: Annotated[Quantity | None, about("apparent Cd", "What a fit makes of that lag.", "1")] = None
    mesh_error: Annotated[Quantity | None, about("mesh error", "The share that extrapolation added.", "1")] = None


class Prediction(Result):
    """What theory gives for a measured load."""

    cm_predicted: Annotated[
        Quantity | None,
        about("Cm predicted", "By diffraction theory: the part in phase with u̇, as Cm is.", "1", headline=True),
    ] = None
    potential_flow: Annotated[PotentialFlow, about("Potential flow", "How that was predicted, or why it was not.")]


@dataclass(frozen=True)
class _Theory:
    """C at some frequencies."""

    method: str
    coefficients: ComplexArray
    mesh_error: float | None = None


def predict_fit(case: Case, load: Load, terms: Terms, fitted: Coefficients) -> Prediction:
    """Return what the same fit would find in potential flow. A sea's frequencies count as they do in least squares."""
    if case.met_at:
        cos, sin = first_harmonics([terms.inertia, terms.drag], time=case.time, frequency=case.met_at).T
        frequency, (inertia, drag) = np.array([case.frequency]), (cos - 1j * sin)[:, None]
    else:
        terms = case.banded(terms.inertia, terms)[1]
        taper = end_taper(case.time.size, case.rate / case.frequency)  # short, since the fit counts every sample alike
        rows = np.array([terms.inertia, terms.drag - terms.drag.mean()]) * taper
        frequency, (inertia, drag) = fft.rfftfreq(case.time.size, 1 / case.rate)[1:], fft.rfft(rows)[:, 1:]
    found, coefficients = _predict(case, load, frequency, np.abs(inertia) ** 2, peak=case.frequency)
    if coefficients is not None:
        flow = found.potential_flow
        flow.apparent_cd = Quantity(
            value=np.vdot(drag, 1j * coefficients.imag * inertia).real / np.vdot(drag, drag).real
        )
        whole = np.linalg.norm(fitted.cm * inertia + fitted.cd * drag)
        flow.measured_magnitude = Quantity(value=whole / np.linalg.norm(inertia))
        flow.note += " It is for a model at rest, at the waves' own frequency." * bool(case.current)
    return found


def predict_regular(setting: Setting, frequency: float) -> Prediction:
    """Return the prediction for the in-line force in regular waves of a frequency in Hz."""
    return _predict(setting, Load([]), np.array([frequency]), np.ones(1), peak=frequency)[0]


def _predict(
    setting: Setting, load: Load, frequency: FloatArray, weights: FloatArray, *, peak: float
) -> tuple[Prediction, ComplexArray | None]:
    """Return the weighted mean over some frequencies, and C at each. No failure of theory may cost a measurement."""
    size = size_over_wavelength(setting.cylinder, frequency=peak, depth=setting.depth)

    def lacking(why: str, *, warn: bool = False) -> tuple[Prediction, None]:
        flow = PotentialFlow(note=f"No Cm is predicted: {why}", size_over_wavelength=size)
        return Prediction(potential_flow=flow, warnings=[flow.note] * warn), None

    if setting.body is None:
        return lacking("the model was not in the water.")
    try:
        theory = _theory(setting, setting.body, load, frequency, weights)
    except AnalysisError as error:
        return lacking(str(error))
    except Exception as error:
        _log.warning("the panel method failed", exc_info=True)
        return lacking(f"the panel method failed ({type(error).__name__}: {error}).", warn=True)
    mean = np.average(theory.coefficients, weights=weights)
    flow = PotentialFlow(
        method=theory.method,
        note=_assumed(setting.body),
        size_over_wavelength=size,
        cm_magnitude=abs(mean),
        lag=-np.angle(mean),
        mesh_error=theory.mesh_error,
        warnings=too_large_for_tank(setting, peak),
    )
    if (theory.mesh_error or 0.0) > _ROUGH_FROM:
        flow.warnings.append(f"The predicted Cm is rough: its mesh may be {theory.mesh_error:.0%} off.")
    return Prediction(cm_predicted=mean.real, potential_flow=flow), theory.coefficients


def _theory(setting: Setting, body: WettedBody, load: Load, frequency: FloatArray, weights: FloatArray) -> _Theory:
    if body.section.is_circle and not (body.horizontal or body.height or load.vertical):
        ka = wavenumber(frequency=frequency, depth=setting.depth) * body.section.breadth / 2
        return _Theory("maccamy_fuchs", maccamy_fuchs_inertia(ka=ka))
    from scipy.interpolate import CubicSpline

    load_panel_solver()
    solved = _frequencies_to_solve(setting, frequency, weights)
    found = [
        panel_inertia(
            body, frequency=one, depth=setting.depth, part=setting.cylinder, vertical=load.vertical, about=load.about
        )
        for one in solved.tolist()
    ]
    values, errors = complexes([one.coefficient for one in found]), [one.mesh_error for one in found]
    if solved.size > 1:
        values = CubicSpline(solved, values)(np.clip(frequency, solved[0], solved[-1]))
    error = np.average(np.interp(frequency, solved, errors), weights=weights)
    return _Theory("panel", values + np.zeros(frequency.size), float(error))


def _frequencies_to_solve(setting: Setting, frequency: FloatArray, weights: FloatArray) -> FloatArray:
    """Return a few that span the load. They are rounded, so that runs in the same waves share their solutions."""
    if frequency.size == 1:
        return np.exp(np.round(np.log(frequency), 3))
    band = np.log(frequency[np.searchsorted(np.cumsum(weights) / weights.sum(), _TAILS)])
    low, high = np.exp(np.floor(20 * band[0]) / 20), np.exp(np.floor(20 * band[1] + 1) / 20)
    is_small = size_over_wavelength(setting.cylinder, frequency=high, depth=setting.depth) < _SMOOTH_BELOW
    return np.geomspace(low, high, 3 if is_small else 7)


def _assumed(body: WettedBody) -> str:
    where = "a cylinder with no flow past its ends" if body.is_endless else "open water with no side walls"
    return f"Linear theory, without viscosity, for {where}."
