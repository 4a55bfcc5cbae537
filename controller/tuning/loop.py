"""The loop of trials, and the memory that spares a wave from going through it twice."""

import hashlib
import json
from dataclasses import asdict, replace
from typing import Any

from controller.analysis.probes import TuningError, require_resolution
from controller.analysis.result import Measurement
from controller.planning.design import Design, TunableWave
from controller.planning.moves import Move, approach_moves
from controller.planning.plan import RunSpec
from controller.planning.traverse import plan_walk
from controller.procedures.record import RecordSpec
from controller.procedures.trials import Trials
from controller.procedures.waveform import WaveformSpec
from controller.rig.context import WAVEMAKER, Context, Correction
from controller.tuning.focus import FocusTuner
from controller.tuning.regular import RegularTuner
from controller.tuning.spectrum import SpectrumTuner
from controller.tuning.tuner import GAIN_RANGE, Tuner
from daq.errors import InputError
from daq.records.record import Record
from daq.records.scan import Scan

_LONGEST_REGULAR_TRIAL = 120.0
_LONGEST_RANDOM_TRIAL = 1800.0
_LEAST_PERIODS = {"regular": 8, "random": 30}


def _asked(spec: RunSpec) -> tuple[TunableWave, Scan] | None:
    wave = getattr(spec, "wave", None)
    return (wave, getattr(spec, "scan")) if isinstance(wave, TunableWave) and wave.tune else None  # noqa: B009


def _trial_spec(
    spec: RunSpec, wave: TunableWave, scan: Scan, design: Design, context: Context
) -> RecordSpec | WaveformSpec:
    """Return the same wave with as nearly the same scan as serves, or refuse one that cannot be measured."""
    rig, plain = context.rig, wave.model_copy(update={"tune": [], "retune": False})
    if design.focus is not None:
        if not rig.probes:
            raise InputError("this rig has no wave probe to tune by.", ("wave", "tune"))
        reach = max(abs(x - design.focus.x) for x in rig.probes.values())
        return RecordSpec(
            wave=plain, scan=Scan(rate=50, start=0, duration=design.usual_scan + 6 / design.focus.band[0] + 4 * reach)
        )
    frequency, second = design.frequency or 0.0, "free_harmonic" in wave.tune
    if second and rig.wavemaker.eccentric:
        raise InputError("an eccentric cannot add a second harmonic to its motion.", ("wave", "tune"))
    walks = require_resolution(rig, frequency, second=second, may_walk=design.character == "regular")
    interval, points = scan.grid(design.usual_scan)
    longest = _LONGEST_REGULAR_TRIAL if design.character == "regular" else _LONGEST_RANDOM_TRIAL
    length = max(min(interval * points, longest), _LEAST_PERIODS[design.character] / frequency)
    if design.character == "regular":  # whole_cycles has moved it already
        plain = plain.model_copy(update={"frequency": frequency * (wave.froude_scale or 1.0) ** -0.5, "period": None})
    own = Scan(
        interval=min(interval, 0.1 / frequency),
        duration=length,
        start="arrival" if spec.procedure == "tow" else scan.start,
    )
    if walks:
        return WaveformSpec(wave=plain, scan=own.model_copy(update={"duration": 4 / frequency}), scans_per_stop=1)
    return RecordSpec(wave=plain, scan=own)


def _fingerprint(trial: RunSpec, wave: TunableWave, probes: tuple[tuple[float, float], ...] = ()) -> str:
    """Tell this wave from every other. A regular one is the same for any length of scan."""
    written = trial.written()
    if written["wave"]["kind"] == "regular":
        written["scan"] = written["scan"]["start"]
    written["wave"].pop("max_trials", None)
    return hashlib.sha256(json.dumps([written, sorted(wave.tune), probes], sort_keys=True).encode()).hexdigest()[:24]


def trial_moves(spec: RunSpec, context: Context) -> list[Move]:
    """Return what a trial would move. A tuning that is known now may have been set aside when the run's turn comes."""
    if (asked := _asked(spec)) is None:
        return []
    wave, scan = asked
    design = wave.design(context, scan)
    trial = _trial_spec(spec, wave, scan, design, context)
    walks = isinstance(trial, WaveformSpec)
    moves = plan_walk(context.rig, design, trial.scan, repeats=1).moves if walks else []
    return [*approach_moves(context, moves, makes_waves=True), *moves]


def recall(spec: RunSpec, context: Context) -> Context:
    """Return the context with the correction of a wave that has been tuned before. Refuse one that cannot be tuned."""
    if (asked := _asked(spec)) is None or context.correction is not None:
        return context
    wave, scan = asked
    trial = _trial_spec(spec, wave, scan, wave.design(context, scan), context)
    fingerprints = {_fingerprint(trial, wave, probes) for probes in ((), *context.learned.probe_lists)}
    known = dict(context.learned.tunings[one] for one in fingerprints if one in context.learned.tunings)
    if wave.retune or not known:
        return context
    correction = Correction(**known[max(known)])
    if set(wave.tune) == {"free_harmonic"}:  # its trials did not measure the efficiency, but took what was known then
        correction = replace(correction, efficiency=context.learned.at(correction.frequency).tolist())
    return replace(context, correction=correction).preparing(tuning={"trials": [], "learned": max(known)})


def tune(spec: RunSpec, context: Context, trials: Trials) -> tuple[Context, list[Measurement]]:
    """Make trials until one meets the target. Return the context that the run needs, and what to remember."""
    context = recall(spec, context)
    if (asked := _asked(spec)) is None or context.correction is not None:
        return context, []
    wave, scan = asked
    design = wave.design(context, scan)
    trial, tuner = _trial_spec(spec, wave, scan, design, context), _tuner(wave, design, context)
    most = wave.max_trials or (4 if {"free_harmonic", "focus"} & set(wave.tune) else 3)
    correction, history = tuner.first(), list[dict[str, Any]]()
    for number in range(1, most + 1):
        try:
            done = trials.run(trial, replace(context, correction=correction), f"trial {number}")
        except InputError as error:
            raise TuningError(f"the target is out of reach, by what the trials so far show: {error.message}") from None
        with Record(done.record) as record:
            verdict = tuner.judge(record, correction)
        history.append({"run": done.run, **verdict.measured})
        correction = verdict.next
        if not GAIN_RANGE[0] < sorted(correction.efficiency)[len(correction.efficiency) // 2] < GAIN_RANGE[1]:
            raise TuningError(
                f"{verdict.shortfall}: too far from theory to believe. Check the probes' gains and the drive."
            )
        correction = replace(
            correction, efficiency=[min(max(one, GAIN_RANGE[0]), GAIN_RANGE[1]) for one in correction.efficiency]
        )
        if verdict.is_met:
            break
    else:
        raise TuningError(f"the target was not reached in {most} trial{'s' * (most > 1)}: {verdict.shortfall}.")
    # Only waves that have settled, and have no bound waves to make up for, say anything of other waves.
    general = isinstance(scan.start, str) and bool({"height", "spectrum"} & set(wave.tune))
    values: dict[str, Any] = {
        "frequency": correction.frequency * general,
        "efficiency": correction.efficiency * general,
    }
    values |= {
        "tuned": _fingerprint(trial, wave),
        "correction": asdict(correction),
        "wave": design.description,
    }
    tuned = replace(context, correction=correction).preparing(
        tuning={"trials": history, "correction": asdict(correction)}
    )
    return tuned, [Measurement(WAVEMAKER, "transfer", values)]


def _tuner(wave: TunableWave, design: Design, context: Context) -> Tuner:
    if design.focus is not None:
        return FocusTuner(design.focus, context)
    return SpectrumTuner(design, context) if design.sea is not None else RegularTuner(design, context, wave.tune)
