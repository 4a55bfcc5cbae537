"""The results of a sealed run: those of its procedure, and what any run may have beside them."""

from collections.abc import Callable
from typing import Annotated

from controller.analysis.absorption import AbsorptionResults, analyse_absorption
from controller.analysis.acceptance import Checks
from controller.analysis.result import INLINE, OWN_UNIT, Quantity, Result
from controller.analysis.series import flag_warnings
from controller.analysis.target import TargetResults, compare_with_target
from daq.records.record import COMMAND, Record
from daq.schema import about
from hydro.arrays import AnalysisError


class TuningTrial(Result):
    """What one trial of a tuning measured."""

    run: Annotated[int, about("Run", "The trial's own run.")] = 0
    incident_height: Annotated[Quantity | None, about("Incident height", "Of a regular wave, or Hm0.", "m")] = None
    a_free: Annotated[Quantity | None, about("Free", "The free second harmonic's amplitude.", "m")] = None
    spectrum_error: Annotated[Quantity | None, about("Spectrum error", "The worst share it was off by.", "1")] = None
    crest: Annotated[Quantity | None, about("Crest", "The group's crest at its focus.", "m")] = None
    crest_time: Annotated[Quantity | None, about("Crest time", "When that came.", "s")] = None


class TuningResults(Result):
    """How a run's wave was tuned."""

    trials: Annotated[list[TuningTrial], about("Trial", "In order. Empty if the wave had been tuned before.")]
    learned: Annotated[int | None, about("Calibration", "The earlier tuning that was used.")] = None


class RunResults(Result):
    """What any run may have beside its procedure's results."""

    found: Annotated[Result | None, INLINE] = None
    target: Annotated[TargetResults | None, about("Target", "The size that was asked for, and that was made.")] = None
    tuning: Annotated[TuningResults | None, about("Tuning", "Present if the wave was tuned.")] = None
    absorption: Annotated[AbsorptionResults | None, about("Absorption", "Present if the paddle absorbed.")] = None
    accepted: Annotated[bool | None, about("Accepted", "Whether the checks under `accept` passed.")] = None
    worth_repeating: Annotated[bool | None, about("Worth repeating", "Whether a repeat might pass them.")] = None
    drift: Annotated[dict[str, Quantity] | None, about("Drift of", "How far each zero moved.", OWN_UNIT)] = None
    calibrations: Annotated[dict[str, list[int]] | None, about("Calibrations", "Those of a reanalysis.")] = None


def analyse_run(record: Record, analyse: Callable[[Record], Result]) -> RunResults:
    """Return what an analysis makes of a record, with the verdict of its checks. A run cut short gives what it can."""
    metadata = record.metadata
    results = RunResults(warnings=[*metadata.warnings, *flag_warnings(record)])
    if metadata.plan.absorption and COMMAND in record.samples.streams:
        results.absorption = analyse_absorption(record, metadata.plan.absorption)
    if not record.windows:
        return results
    if metadata.outcome.status != "completed":
        results.warnings.append("The run ended early, so its results come from the part that was scanned.")
    try:
        results.found = analyse(record)
    except AnalysisError as error:
        results.warnings.append(f"No results: {error}")
    if results.found is not None and metadata.outcome.status == "completed":
        results.target = compare_with_target(record, results.found)
    if tuning := metadata.prepared.tuning:
        results.tuning = TuningResults(trials=tuning.trials, learned=tuning.learned)
    if (checks := Checks(**metadata.spec)).accept:
        failures, is_fair = checks.judge(results.written())
        results.accepted, results.worth_repeating = not failures, bool(failures) and is_fair
        results.warnings += failures
    if drift := metadata.findings.drift:
        results.drift = {name: Quantity(value=value, unit=record.units[name]) for name, value in drift.items()}
    return results
