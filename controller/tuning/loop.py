"""The loop of trials that tunes a wave."""

from dataclasses import asdict, replace

from controller.analysis.result import Measurement
from controller.planning.design import Design, TunableWave
from controller.planning.trials import plan_trial, recall_tuning, tuned_wave
from controller.procedures import read_spec
from controller.procedures.base import Procedure, Trials
from controller.rig.context import WAVEMAKER, Context
from controller.tuning.focus import FocusTuner
from controller.tuning.regular import RegularTuner
from controller.tuning.spectrum import SpectrumTuner, general_efficiency
from controller.tuning.tuner import Tuner, TuningError
from daq.errors import InputError
from daq.records.metadata import Tuning
from daq.records.record import Record

_LEAST, _MOST = 0.25, 2.5
"""The shares of theory that a wavemaker is believed to make. Beyond them, something is broken."""


def tune(spec: Procedure, context: Context, trials: Trials) -> tuple[Context, list[Measurement]]:
    """Make trials until one meets the target. Return the context that the run needs, and what to remember."""
    context = recall_tuning(spec, context)
    if (wave := tuned_wave(spec)) is None or context.correction is not None:
        return context, []
    trial = plan_trial(spec, wave, context)
    tuner, most = _tuner(wave, trial.design, context), 4 if {"free_harmonic", "focus"} & set(wave.tune) else 3
    correction, history, most = tuner.first(), [], wave.max_trials or most
    for number in range(1, most + 1):
        try:
            done = trials.run(read_spec(trial.spec()), replace(context, correction=correction), f"trial {number}")
        except InputError as error:
            raise TuningError(f"the target is out of reach, by what the trials so far show: {error.message}") from None
        with Record(done.record) as record:
            verdict = tuner.judge(record, correction)
        history.append(verdict.measured.written() | {"run": done.run})
        efficiency = verdict.next.efficiency
        if not _LEAST < sorted(efficiency)[len(efficiency) // 2] < _MOST:
            advice = "too far from theory to believe. Check the probes' gains and the drive."
            raise TuningError(f"{verdict.shortfall}: {advice}")
        correction = replace(verdict.next, efficiency=[min(max(one, _LEAST), _MOST) for one in efficiency])
        if verdict.is_met:
            break
    else:
        raise TuningError(f"the target was not reached in {most} trial{'s' * (most > 1)}: {verdict.shortfall}.")
    # Only waves that have settled, and have no bound waves to make up for, say anything of other waves.
    general = isinstance(trial.scan.start, str) and bool({"height", "spectrum"} & set(wave.tune))
    general &= trial.absorb is not False  # those hold the resonances that other runs absorb
    values = {
        "frequency": correction.frequency * general,
        "efficiency": general_efficiency(correction, trial) * general,
        "tuned": trial.fingerprint(),
        "correction": asdict(correction),
        "wave": trial.design.description,
    }
    tuning = Tuning(trials=history, correction=asdict(correction))
    return replace(context, correction=correction).preparing(tuning=tuning), [
        Measurement(WAVEMAKER, "transfer", values)
    ]


def _tuner(wave: TunableWave, design: Design, context: Context) -> Tuner:
    if design.focus is not None:
        return FocusTuner(design.focus, context)
    return SpectrumTuner(design, context) if design.sea is not None else RegularTuner(design, context, wave.tune)
