"""Tuning a regular wave's incident height, and cancelling its free second harmonic."""

import numpy as np

from controller.analysis.probes import MeasuredWave, measure_regular
from controller.analysis.result import Quantity
from controller.analysis.run import TuningTrial
from controller.planning.design import Design, Goal
from controller.rig.context import Context, Correction
from controller.tuning.tuner import TuningError, Verdict
from daq.records.record import Record
from daq.units import show
from hydro.dispersion import wavenumber

_HEIGHT_TOLERANCE = 0.004
_CANCELLED_TO = 0.05
_NEGLIGIBLE = 0.0005
"""A free harmonic this small beside the wave is not worth a trial."""


class RegularTuner:
    """The height is in proportion to the stroke. The free harmonic is a line in the paddle's own, found by secants."""

    def __init__(self, design: Design, context: Context, goals: list[Goal]) -> None:
        self._design, self._context, self._goals = design, context, goals
        self._frequency = design.frequency or 0.0
        self._history: list[tuple[complex, complex]] = []
        """The paddle's second harmonic and the free wave of each trial, both per stroke squared."""

    def first(self) -> Correction:
        """Return what has been learned so far."""
        return Correction([self._frequency], [float(abs(self._context.efficiency(self._frequency)))])

    def judge(self, record: Record, tried: Correction) -> Verdict:
        """Measure a trial, and say what to try next."""
        seen, stroke = measure_regular(record), record.metadata.plan.paddle_amplitude or 0.0
        at_target = float(record.rig.tank.profile.shoaling(self._frequency, 0.0, self._design.x)) / seen.shoaling
        height, target = 2 * abs(seen.waves.incident) * at_target, self._design.height
        measured, missed = TuningTrial(incident_height=height), []
        efficiency, second = tried.efficiency[0], complex(*tried.second)
        if "height" in self._goals:
            efficiency *= height / target
            if abs(height / target - 1) > _HEIGHT_TOLERANCE:
                missed.append(f"its height was {show(height, 'm')}, not {show(target, 'm')}")
        if "free_harmonic" in self._goals:
            if seen.waves.free is None:
                raise TuningError("the probes cannot resolve the free second harmonic.")
            self._history.append((second, seen.waves.free / stroke**2))
            free, untuned = abs(seen.waves.free), abs(self._history[0][1]) * stroke**2
            measured.a_free = Quantity(value=free, u95=seen.second_noise)
            if free > max(_CANCELLED_TO * untuned, seen.second_noise, _NEGLIGIBLE * height / 2):
                missed.append(f"its free harmonic was {show(free, 'm')}, from {show(untuned, 'm')} at first")
                second -= self._history[-1][1] / self._slope(seen, stroke)
        if abs(second) * stroke > 0.5:
            raise TuningError("cancelling the free harmonic would take more than half the stroke again.")
        correction = Correction([self._frequency], [efficiency], second=(second.real, second.imag))
        return Verdict(not missed, correction, measured, " and ".join(missed))

    def _slope(self, seen: MeasuredWave, stroke: float) -> complex:
        """Return the free wave per unit of the paddle's second harmonic."""
        rig, both = self._context.rig, [self._frequency, 2 * self._frequency]
        x = float(np.mean(seen.positions))
        level = np.exp(1j * wavenumber(frequency=both, depth=seen.depth) * x)  # the waves are given as if at x = 0
        theory = np.conj(1j * rig.paddle.response(both) * rig.tank.profile.carried(both, 0.0, x) * level)
        # Until it has been measured: as efficient as the fundamental, and late by as long.
        share = seen.waves.incident / (1j * stroke * theory[0])
        guess = complex(theory[1] * share**2 / abs(share))
        (first, untuned), (last, now) = self._history[0], self._history[-1]
        measured = (now - untuned) / (last - first) if last != first else guess
        return measured if 0.2 < abs(measured / guess) < 5 else guess
