"""Tuning a random sea's incident spectrum."""

import numpy as np

from controller.analysis.probes import MOST_KR, working_probes
from controller.analysis.run import TuningTrial
from controller.planning.design import Design
from controller.planning.trials import TrialPlan
from controller.rig.context import Context, Correction
from controller.tuning.tuner import TuningError, Verdict
from daq.records.record import Record
from daq.units import show
from hydro.arrays import AnalysisError, FloatArray
from hydro.dispersion import wavenumber
from hydro.reflection import separate_reflection, split_spectrum

_HEIGHT_TOLERANCE = 0.01
_SPECTRUM_TOLERANCE = 0.07
_JUDGED = (0.8, 2.0)
_SMOOTHING = 0.025
_LEAST_LINES = 8
_FAINT = 0.01
_WELL_CONDITIONED = 3.0
_LARGEST_STEP = 2.5
_REFINEMENTS = 8
_WAVES_A_RIPPLE = 80


class SpectrumTuner:
    """Corrects the efficiency at close nodes, by the smoothed ratio of the incident spectrum to its target."""

    def __init__(self, design: Design, context: Context) -> None:
        assert design.sea is not None
        self._sea, self._peak, self._context = design.sea, design.frequency or 0.0, context
        lowest = max(self._sea.lowest, 0.3 * self._peak)
        nodes = np.arange(lowest, self._sea.highest, _SMOOTHING * self._peak)
        shape = self._sea.shape(nodes)
        self._nodes = nodes[shape >= _FAINT * shape.max()]

    def first(self) -> Correction:
        """Return what has been learned so far."""
        return Correction(self._nodes.tolist(), np.abs(self._context.efficiency(self._nodes)).tolist())

    def judge(self, record: Record, tried: Correction) -> Verdict:
        """Measure a trial, and say what to try next."""
        sea, (frequency, incident) = self._sea, self._incident(record)
        target = np.where((frequency >= sea.lowest) & (frequency <= sea.highest), sea.shape(frequency), 0.0)
        target *= (sea.hm0 / 4) ** 2 / target.sum()
        width = max(_SMOOTHING * self._peak, _LEAST_LINES * frequency[0])
        weights = np.exp(-0.5 * ((frequency - self._nodes[:, None]) / width) ** 2)
        ratio = np.maximum((weights @ incident) / (weights @ target), 1e-6)
        hm0 = 4 * float(np.sqrt(incident.sum()))
        judged = (self._nodes >= _JUDGED[0] * self._peak) & (self._nodes <= _JUDGED[1] * self._peak)
        worst = float(np.abs(ratio[judged] - 1).max(initial=0.0))

        # A smoothed ratio is mostly that of its strongest lines, so the step is refined on what it would have given.
        step = np.ones_like(ratio)
        for _ in range(_REFINEMENTS):
            expected = weights @ (incident / np.interp(frequency, self._nodes, step) ** 2) / (weights @ target)
            step = np.clip(step * np.sqrt(np.maximum(expected, 1e-6)), 1 / _LARGEST_STEP, _LARGEST_STEP)
        step *= 4 * np.sqrt(np.sum(incident / np.interp(frequency, self._nodes, step) ** 2)) / sea.hm0
        return Verdict(
            abs(hm0 / sea.hm0 - 1) < _HEIGHT_TOLERANCE and worst < _SPECTRUM_TOLERANCE,
            Correction(tried.frequency, (np.array(tried.efficiency) * step).tolist()),
            TuningTrial(incident_height=hm0, spectrum_error=worst),
            f"its Hm0 was {show(hm0, 'm')} for {show(sea.hm0, 'm')}, and its spectrum up to {worst:.0%} off",
        )

    def _incident(self, record: Record) -> tuple[FloatArray, FloatArray]:
        """Return each Fourier line's incident variance; where the spacing is nearly blind, its share of the whole."""
        array = working_probes(record, record.rig.main_array, per_period=12)
        probes, x, depth = array.probes, np.array(array.positions), array.depth
        series = np.array([probe.values for probe in probes])
        try:
            kr = separate_reflection(series, positions=x, rate=probes[0].rate, depth=depth, regular=False).kr
            split = split_spectrum(series, x, rate=probes[0].rate, depth=depth)
        except AnalysisError as error:
            raise TuningError(f"the probes cannot resolve the waves: {error}") from None
        sharp = split.condition <= _WELL_CONDITIONED
        turn = np.exp(-1j * np.outer(x, wavenumber(frequency=split.frequency, depth=depth)))
        explained = np.mean(np.abs(split.incident * turn + split.reflected / turn) ** 2, axis=0)
        most = MOST_KR if np.unique(x).size > 2 else 0.9  # two probes cannot tell a wall from one that is dead
        if kr > most or explained[sharp].sum() < 0.95 * split.variance[sharp].sum():
            raise TuningError("the probes contradict each other: one is reversed, out of place or badly calibrated.")
        return split.frequency, np.where(sharp, np.abs(split.incident) ** 2, split.variance / (1 + kr**2))


def general_efficiency(correction: Correction, trial: TrialPlan) -> list[float]:
    """Return what a sea's correction says of other waves. In a short scan, its ripples belong to that scan alone."""
    interval, points = trial.design.grid(trial.scan)
    degree, nodes = (
        int(interval * points * (trial.design.frequency or 0.0) / _WAVES_A_RIPPLE),
        np.array(correction.frequency),
    )
    if (sea := trial.design.sea) is None or degree > 4 or nodes.size <= degree + 1:
        return correction.efficiency
    trend = np.polynomial.Polynomial.fit(nodes, np.log(correction.efficiency), degree, w=np.sqrt(sea.shape(nodes)))
    return [float(one) for one in np.exp(trend(nodes))]
