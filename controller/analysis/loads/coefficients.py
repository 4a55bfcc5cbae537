"""C_m and C_d of one load by every method, with their uncertainty and what the record cannot determine."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import numpy as np

from controller.analysis.loads.case import Case, Load
from controller.analysis.loads.potential_flow import Prediction, predict_fit
from controller.analysis.loads.sizes import LoadSize, load_size
from controller.analysis.loads.spectra import LoadSpectra, load_spectra
from controller.analysis.loads.unseen_reflection import unseen_reflection
from controller.analysis.result import INLINE, Quantity, Result, plain
from controller.analysis.series import unknown_gains
from daq.schema import about
from hydro.arrays import AnalysisError, FloatArray
from hydro.flow import Flow
from hydro.harmonics import fit_harmonics
from hydro.morison import Coefficients, Terms, fourier, least_squares, per_cycle, single_point, without_level
from hydro.uncertainty import Estimate, propagate, with_batch_scatter

_LEAST_SHARE = 0.05
"""A term this small beside the other is swamped by 3° of phase error."""
_WORST_U95 = 0.5
_POOR_FIT = 0.7
_LARGEST_APPARENT_CD = 0.5
_MOST_CYCLES = 500
_DRAWN_CYCLES = 6


class Pair(Result):
    """Morison's coefficients."""

    cm: Annotated[Quantity, about("Cm", "The inertia coefficient.", "1", headline=True)]
    cd: Annotated[Quantity, about("Cd", "The drag coefficient.", "1", headline=True)]


class PerCycle(Result):
    """The coefficients of each wave by itself."""

    time: Annotated[list[float], about("Time", "When the wave began.", "s")]
    cm: Annotated[list[float], about("Cm", "Its inertia coefficient.")]
    cd: Annotated[list[float], about("Cd", "Its drag coefficient.")]


class LoadFit(Pair):
    """Morison's equation, fitted to one load."""

    prediction: Annotated[Prediction, INLINE]
    method: Annotated[str, about("Method", "fourier in regular waves on a fixed model, or else least_squares.")]
    methods: Annotated[dict[str, Pair], about("By", "The coefficients by each method that applies.")]
    per_cycle: Annotated[PerCycle, about("Per cycle", f"For the first {_MOST_CYCLES} waves.")]
    explained: Annotated[Quantity, about("Explained", "The share of the load's variance that the fit gives.", "1")]
    size: Annotated[LoadSize, INLINE]
    undetermined: Annotated[list[str], about("Undetermined", "The coefficients that this record cannot give.")]
    plots: Annotated[dict[str, Any], about("Plots", "Samples for drawing, which a run's results leave out.")]
    spectra: Annotated[LoadSpectra | None, about("Spectra", "In a random sea.")] = None


def fit_load(case: Case, load: Load) -> LoadFit:
    """Fit a load. The headline is Fourier's in regular waves on a fixed cylinder, and least squares otherwise."""
    terms = case.terms(load)
    measured = case.net(load, terms)
    if np.nanstd(measured) == 0:
        raise AnalysisError("the load never changes: a dead channel, or the wrong one.")
    by_harmonic = partial(fourier, time=case.time, frequency=case.met_at or 0.0)
    steady = case.met_at is not None and case.current == 0

    def fit(values: FloatArray, terms: Terms) -> Coefficients:
        return by_harmonic(values, terms) if steady else least_squares(*case.banded(values, terms))

    estimates = _estimates(case, load, terms, fit, steady=steady)
    cm, cd = _with_other_sources(case, load, estimates, lambda flow: fit(measured, case.terms(load, flow)))
    methods = {
        "single_point": single_point(measured, terms),
        "fourier": by_harmonic(measured, terms) if case.met_at else None,
        "least_squares": least_squares(measured, terms),
        "weighted_least_squares": least_squares(measured, terms, weighted=True),
        "component_form": least_squares(measured, case.terms(load, vector=False)) if case.cylinder.horizontal else None,
    }
    cycles = per_cycle(measured, terms, case.flow.elevation)[:_MOST_CYCLES]
    level, fitted = without_level(measured, terms), terms.load(Coefficients(cm.value, cd.value))
    explained = 1 - np.nanvar(level - fitted) / np.nanvar(level)
    undetermined, is_sea = _undetermined(terms, cm, cd), case.met_at is None
    found = LoadFit(
        method="fourier" if steady else "least_squares",
        cm=cm,
        cd=cd,
        prediction=predict_fit(case, load, terms, Coefficients(cm.value, cd.value)),
        methods={name: Pair(cm=one.cm, cd=one.cd) for name, one in methods.items() if one is not None},
        per_cycle=PerCycle(
            time=[case.time[at] for at, _ in cycles], cm=[c.cm for _, c in cycles], cd=[c.cd for _, c in cycles]
        ),
        explained=explained,
        size=load_size(case, load, peak=_peak(case, level), rms=np.sqrt(np.nanmean(level**2))),
        undetermined=list(undetermined),
        plots={"trace": _trace(case, level, fitted, load.unit)},
        spectra=load_spectra(case, load, cm.value, cd.value) if is_sea and not load.vertical else None,
        warnings=list(undetermined.values()),
    )
    if explained < _POOR_FIT:
        wrapped = f" Check that {case.velocity} has not wrapped round its range." * bool(case.velocity)
        found.warnings.append(f"Morison's equation explains only {max(explained, 0):.0%} of the load.{wrapped}")
    theory, apparent = found.prediction.cm_predicted, found.prediction.potential_flow.apparent_cd
    if apparent and abs(apparent.value) > _LARGEST_APPARENT_CD:
        found.warnings.append(f"In potential flow, the load's lag alone would pass for a C_d of {apparent.value:.3g}.")
    if cm.value < 0 and "cm" not in undetermined and not (theory and theory.value < 0):
        signs = f"the signs of the load and of {case.velocity}: each" if case.velocity else "the load's sign: it"
        found.warnings.append(f"C_m is negative. Check {signs} must be positive along the waves' travel.")
    return found


def _estimates(
    case: Case, load: Load, terms: Terms, fit: Callable[[FloatArray, Terms], Coefficients], *, steady: bool
) -> list[Estimate]:
    measured = case.net(load, terms)
    nominal = fit(measured, terms)
    sources: dict[str, list[Coefficients]] = {"scatter": [], "calibration": [], "timing": []}
    for source, errors in load.errors().items():
        sources[source] += [fit(measured + error[case.samples], terms) for error in errors]
    for source, flows in case.wave_errors().items():
        if steady or source != "scatter":
            sources[source] += [fit(measured, case.terms(load, flow)) for flow in flows]
    if steady:
        assert case.met_at is not None
        noise = fit_harmonics(measured - terms.load(nominal), rate=case.rate, frequency=case.met_at).scatter[0]
        angle = 2 * np.pi * case.met_at * case.time
        sources["scatter"] += [fit(measured + noise * part, terms) for part in (np.cos(angle), np.sin(angle))]
        return propagate(nominal, sources)
    measured, terms = case.banded(measured, terms)
    level, least = without_level(measured, terms), max(int(case.rate / (case.met_at or case.frequency)), 6)
    estimates = propagate(nominal, sources)
    return with_batch_scatter(estimates, lambda at: least_squares(level[at], terms[at], level=False), level.size, least)


def _with_other_sources(
    case: Case, load: Load, estimates: list[Estimate], fit: Callable[[Flow], Coefficients]
) -> list[Estimate]:
    """Add a reflection that was not seen, and name the sources whose size is not known."""
    unknown = [*unknown_gains([*case.probes, *(series for series, _ in load.parts)]), "timing", "wave theory"]
    if not case.sees_reflection and case.reflection:
        if (sizes := unseen_reflection(case, fit, [one.u95 or 0.0 for one in estimates])) is None:
            unknown.append("reflection")
        else:
            pairs = zip(estimates, sizes.tolist(), strict=True)
            estimates = [replace(one, budget={**one.budget, "reflection": size}) for one, size in pairs]
    return [one.lacking(*unknown) for one in estimates]


def _undetermined(terms: Terms, cm: Estimate, cd: Estimate) -> dict[str, str]:
    """Return a warning for each coefficient in doubt. Its share is judged by usual values, not the fitted ones."""
    inertia, drag = 2 * float(terms.inertia.std()), float(terms.drag.std())
    doubts = {}
    for name, words, estimate, share in (("cm", "C_m", cm, inertia / drag), ("cd", "C_d", cd, drag / inertia)):
        if share < _LEAST_SHARE:
            doubts[name] = f"{words} is not determined: a usual one would give only {share:.1%} of the load."
        elif (estimate.u95 or 0.0) > _WORST_U95 * abs(estimate.value):
            doubts[name] = f"{words} is not determined: it is uncertain by more than half of itself."
    return doubts


def _peak(case: Case, load: FloatArray) -> float:
    """Return the largest load: in regular waves, the mean of each cycle's."""
    length = int(np.ceil(case.rate / case.met_at)) if case.met_at else load.size
    whole = np.abs(load[: max(load.size // length, 1) * length]).reshape(-1, min(length, load.size))
    return float(np.nanmean(np.fmax.reduce(whole, axis=1)))


def _trace(case: Case, measured: FloatArray, fitted: FloatArray, unit: str) -> dict[str, Any]:
    """Return a few cycles about the largest load, for drawing."""
    length = min(int(_DRAWN_CYCLES * case.rate / (case.met_at or case.frequency)), measured.size)
    first = int(np.clip(np.nanargmax(np.abs(measured)) - length // 2, 0, measured.size - length))
    part = slice(first, first + length, max(length // 300, 1))
    rows = {"time": case.time, "elevation": case.flow.elevation, "measured": measured, "fitted": fitted}
    return {name: plain(row[part]) for name, row in rows.items()} | {"unit": unit}
