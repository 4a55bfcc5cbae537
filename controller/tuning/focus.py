"""Tuning a group to crest at its place, time and height."""

from functools import partial

import numpy as np
from scipy import fft

from controller.analysis.probes import working_probes
from controller.analysis.run import TuningTrial
from controller.planning.design import Focus
from controller.rig.context import Context, Correction
from controller.tuning.tuner import TuningError, Verdict
from daq.records.record import Record
from daq.units import show
from hydro.arrays import AnalysisError, FloatArray
from hydro.flow import random_flow
from hydro.motion import smoothstep

_CREST_TOLERANCE = 0.012
_TIME_TOLERANCE = 0.015
_NODES = 30
_SMOOTHING = 0.05
_FINE = 0.002
_GATE_PERIODS = 3.0


class FocusTuner:
    """Corrects size and phase at each frequency, by the ratio of the incident group to its target."""

    def __init__(self, focus: Focus, context: Context) -> None:
        self._focus, self._context = focus, context
        self._nodes = np.geomspace(1.25 * focus.band[0], 0.85 * focus.band[1], _NODES)

    def first(self) -> Correction:
        """Return what has been learned so far."""
        return Correction(self._nodes.tolist(), np.abs(self._context.efficiency(self._nodes)).tolist(), [0.0] * _NODES)

    def judge(self, record: Record, tried: Correction) -> Verdict:
        """Measure a trial, and say what to try next."""
        focus, (time, incident, free) = self._focus, self._incident(record)
        gate = smoothstep(2 - np.abs(time) * focus.band[0] / (0.6 * _GATE_PERIODS))
        frequency = fft.rfftfreq(time.size, time[1] - time[0])[1:]
        turn = np.exp(-2j * np.pi * frequency * time[0]) * 2 / time.size
        whole, seen, target = (fft.rfft(one * gate)[1:] * turn for one in (incident, free, focus.shape(time)))
        weights = np.exp(-0.5 * (np.log(frequency / self._nodes[:, None]) / _SMOOTHING) ** 2)
        ratio = weights @ (seen * target.conj()) / (weights @ np.abs(target) ** 2)
        lead = np.unwrap(np.angle(ratio))
        if np.cos(np.polyfit(self._nodes[:12], lead[:12], 1)[1]) < -0.5:
            raise TuningError("the group came upside down: the probe at the focus, or the paddle, is reversed.")

        fine = np.arange(-0.5, 0.5, _FINE) * 0.6 / focus.band[0]
        waves = np.exp(2j * np.pi * np.outer(fine, frequency[frequency < 4 * focus.band[1]]))
        size = np.clip(np.abs(ratio), 0.4, 2.5)
        step = np.interp(frequency, self._nodes, size) * np.exp(1j * np.interp(frequency, self._nodes, lead))
        shape, linear, corrected = ((waves @ one[: waves.shape[1]]).real for one in (whole, seen, seen / step))
        crest, late = float(shape.max()), float(fine[np.argmax(shape)])
        # Bound waves lift the crest by its square, so the free waves must aim that much lower.
        lift = max(crest - linear.max(), 0.0) / linear.max() ** 2
        size *= corrected.max() * (1 + np.sqrt(1 + 4 * lift * focus.crest)) / (2 * focus.crest)
        return Verdict(
            abs(crest / focus.crest - 1) < _CREST_TOLERANCE and abs(late) < _TIME_TOLERANCE,
            Correction(
                tried.frequency, (np.array(tried.efficiency) * size).tolist(), (np.array(tried.lead) + lead).tolist()
            ),
            TuningTrial(crest=crest, crest_time=focus.time + late),
            f"its crest was {show(crest, 'm')} for {show(focus.crest, 'm')}, and {late:+.3f} s off",
        )

    def _incident(self, record: Record) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return times from the focus, the incident elevation there, and the same without its bound waves."""
        tank, array = record.rig.tank, working_probes(record, record.rig.probes_beside(self._focus.x), per_period=1e9)
        probes, places = array.probes, [x - self._focus.x for x in array.positions]
        try:
            flow = random_flow(
                [one.values for one in probes],
                positions=places,
                rate=probes[0].rate,
                depth=array.depth,
                decay=partial(tank.decay, x=self._focus.x),
                highest=4 * self._focus.band[1],
            )
        except AnalysisError as error:
            raise TuningError(f"a probe is dead, or cannot resolve the group: {error}") from None
        time, forward = probes[0].times[flow.samples] - self._focus.time, flow.series(flow.forward)
        near = np.abs(time) < 1 / self._focus.band[0]
        if np.std(flow.series(flow.backward)[near]) > 0.7 * np.std(forward[near]):
            raise TuningError("the probes contradict each other: one is reversed, or out of place.")
        return time, forward, flow.series(flow.with_bound_waves().forward)
