"""C_m and C_d of one load by every method, with their uncertainty and what the record cannot determine."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from controller.analysis.loads.case import Case, Load
from controller.analysis.result import Findings, plain, quantity
from hydro.arrays import AnalysisError, FloatArray
from hydro.harmonics import fit_harmonics
from hydro.morison import Coefficients, Terms, fourier, least_squares, per_cycle, single_point, without_level
from hydro.uncertainty import Estimate, batch_scatter, propagate

_LEAST_SHARE = 0.05
"""A term this small beside the other is swamped by 3° of phase error."""
_WORST_U95 = 0.5
_POOR_FIT = 0.7
_MOST_CYCLES = 500
_DRAWN_CYCLES = 6


def pair(found: Coefficients) -> dict[str, Any]:
    """Return coefficients that have no uncertainty of their own."""
    return {"cm": quantity(found.cm, "1"), "cd": quantity(found.cd, "1")}


def coefficients(case: Case, load: Load) -> Findings:
    """Fit a load. The headline is Fourier's in regular waves on a fixed cylinder, and least squares otherwise."""
    terms = case.terms(load)
    measured = case.net(load, terms)
    if np.nanstd(measured) == 0:
        raise AnalysisError("the load never changes: a dead channel, or the wrong one.")
    by_harmonic = partial(fourier, time=case.time, frequency=case.met_at or 0.0)
    steady = case.met_at is not None and case.current == 0
    fit = by_harmonic if steady else lambda load, terms: least_squares(*case.banded(load, terms))
    cm, cd = _estimates(case, load, terms, fit, steady=steady)
    found = Findings({"method": "fourier" if steady else "least_squares"})
    found.put("cm", cm, "1")
    found.put("cd", cd, "1")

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
    found.values |= {
        "methods": {name: pair(one) for name, one in methods.items() if one is not None},
        "per_cycle": {
            "time": [case.time[first] for first, _ in cycles],
            "cm": [c.cm for _, c in cycles],
            "cd": [c.cd for _, c in cycles],
        },
        "explained": quantity(explained, "1"),
        "peak": quantity(_peak(case, level), load.unit),
        "rms": quantity(np.sqrt(np.nanmean(level**2)), load.unit),
        "undetermined": _undetermined(terms, cm, cd, found.warnings),
        "plots": {"trace": _trace(case, level, fitted, load.unit)},
    }
    if explained < _POOR_FIT:
        found.warnings.append(f"Morison's equation explains only {max(explained, 0):.0%} of the load.")
    if cm.value < 0 and "cm" not in found.values["undetermined"]:
        found.warnings.append("C_m is negative. Check the load's sign: it must be positive along the waves' travel.")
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
    level, least = without_level(measured, terms), int(case.rate / (case.met_at or case.frequency))
    try:
        scatter = batch_scatter(
            lambda part: least_squares(level[part], terms[part], level=False), level.size, least=max(least, 6)
        )
    except AnalysisError:
        scatter = None
    estimates = propagate(nominal, sources)
    if scatter is None:
        return estimates
    return [replace(one, budget={"scatter": float(u), **one.budget}) for one, u in zip(estimates, scatter, strict=True)]


def _undetermined(terms: Terms, cm: Estimate, cd: Estimate, warnings: list[str]) -> list[str]:
    """Judge by ordinary coefficients, not fitted ones, which may be the very thing that is wrong."""
    inertia, drag = 2 * float(terms.inertia.std()), float(terms.drag.std())
    names = []
    for name, words, estimate, share in (("cm", "C_m", cm, inertia / drag), ("cd", "C_d", cd, drag / inertia)):
        if share < _LEAST_SHARE:
            warnings.append(f"{words} is not determined: its term is only about {share:.1%} of the load.")
        elif (estimate.u95 or 0.0) > _WORST_U95 * abs(estimate.value):
            warnings.append(f"{words} is not determined: it is uncertain by more than half of itself.")
        else:
            continue
        names.append(name)
    return names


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
