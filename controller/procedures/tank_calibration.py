"""`tank_calibration`: the wavemaker's transfer function and envelope, the beach's reflection, and the attenuation."""

from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from controller.analysis.probes import measure_regular, require_resolution
from controller.analysis.result import Findings, Measurement, quantity
from controller.planning.design import WaveFrequency, WaveSize
from controller.planning.envelope import highest_waves
from controller.planning.plan import Plan, RunSpec, still_plan
from controller.planning.waves.regular import Regular
from controller.procedures import record as recording
from controller.procedures.base import Procedure, Verbs
from controller.procedures.trials import Trial, Trials
from controller.rig.basis import recalibrated
from controller.rig.context import WAVEMAKER, Context, Learned
from daq.errors import InputError
from daq.records.record import Record
from daq.records.scan import Scan
from daq.rig.rig import Rig
from hydro.arrays import FloatArray
from hydro.dispersion import wavelength
from hydro.reflection import fit_decay, separate_harmonics
from hydro.uncertainty import propagate

_USUAL_SHARES = (0.25, 0.5)
_LEAST_FALL = 0.01
"""A smaller fall across the probes cannot be told from their gains' errors, unless those are calibrated."""


class TankSpec(RunSpec):
    """Make regular waves over a range, each as a run of its own, and keep the transfer function for later runs."""

    procedure: Literal["tank_calibration"] = "tank_calibration"
    frequencies: Annotated[list[WaveFrequency], Field(min_length=1, max_length=60)]
    paddle_amplitudes: Annotated[list[WaveSize], Field(min_length=1, max_length=12)] | None = None
    """A quarter and a half of the largest at each frequency, if left out."""
    scan: Scan = Scan()


def _points(spec: TankSpec, rig: Rig) -> list[recording.RecordSpec]:
    frequencies, theory = np.array(spec.frequencies), Context(rig)
    largest = highest_waves(theory, frequencies)[0] / 2 / np.abs(theory.response(frequencies))
    return [
        recording.RecordSpec(
            wave=Regular(kind="regular", frequency=frequency, paddle_amplitude=amplitude), scan=spec.scan
        )
        for frequency, top in zip(spec.frequencies, largest, strict=True)
        for amplitude in spec.paddle_amplitudes or [float(f"{share * top:.2g}") for share in _USUAL_SHARES]
    ]


def plan(spec: TankSpec, context: Context) -> Plan:
    """Check every point. The run itself, after them, only scans the still water."""
    try:
        plans = [recording.plan(point, context) for point in _points(spec, context.rig)]
        for one in plans:
            require_resolution(context.rig, one.design.frequency or 0.0, second=False, may_walk=False)
    except InputError as error:
        raise InputError(error.message, ("frequencies",)) from None
    resting = still_plan(context, interval=plans[0].interval, duration=sum(one.duration for one in plans))
    usage = {name: max(one.usage[name] for one in plans) for name in plans[0].usage}
    return replace(resting, usage=usage, trial_moves=plans[0].approach)


def prepare(spec: TankSpec, context: Context, trials: Trials) -> Context:
    """Make each wave, and keep what it showed."""
    points = _points(spec, context.rig)
    rows = [_row(trials.run(point, context, f"point {n} of {len(points)}")) for n, point in enumerate(points, start=1)]
    return context.preparing(points=rows)


def _row(trial: Trial) -> dict[str, Any]:
    with Record(trial.record) as record:
        rig, stroke, seen = record.rig, record.facts["plan"]["paddle_amplitude"], measure_regular(record)
    frequency, height, depth = seen.frequency, trial.results["incident_height"], rig.tank.depth
    theory, expected = float(rig.paddle.transfer(frequency)), float(rig.tank.decay(np.array([frequency]))[0])
    row = {
        "run": trial.run,
        "frequency": quantity(frequency, "Hz"),
        "paddle_amplitude": quantity(stroke, "m"),
        "incident_height": height,
        "transfer": quantity(height["value"] / 2 / stroke, "1", height["u95"] and height["u95"] / 2 / stroke),
        "theory": quantity(theory, "1"),
        "kr": trial.results["kr"],
        "attenuation": quantity(np.nan, "1/m"),
        "attenuation_theory": quantity(expected, "1/m"),
        "wavelength": quantity(float(wavelength(frequency=frequency, depth=depth)), "m"),
    }
    if len(set(seen.positions)) >= 3 and (
        seen.errors["calibration"] or expected * np.ptp(seen.positions) > _LEAST_FALL
    ):

        def decay(first: Any) -> list[float]:
            return [fit_decay(first=first, positions=seen.positions, frequency=frequency, depth=depth)]

        (estimate,) = propagate(decay(seen.first), {source: map(decay, moved) for source, moved in seen.errors.items()})
        row["attenuation"] = (
            quantity(estimate, "1/m") if (estimate.u95 or 0.0) < max(expected, estimate.value) else row["attenuation"]
        )
    if (fading := row["attenuation"]["value"]) is not None:  # between far probes, decay would pass for reflection
        x = np.array(seen.positions)
        level = seen.first * np.exp(fading * (x - x.mean()))
        waves = separate_harmonics(first=level, positions=x, frequency=frequency, depth=depth)
        row["kr"] = row["kr"] | {"value": abs(waves.reflected / waves.incident)}
    return row


def perform(run: Verbs, spec: TankSpec, plan: Plan) -> None:
    """Scan the still water."""
    run.zero()
    run.make_waves()
    run.read(max(2.0, 4 * plan.interval))


def analyse(record: Record, spec: TankSpec) -> Findings:
    """Gather the points by frequency, and keep the share of theory that the wavemaker makes."""
    rig, rows = record.rig, record.facts["prepared"]["points"]
    asked = np.repeat(spec.frequencies, len(rows) // len(spec.frequencies))
    groups = [
        [row for row, own in zip(rows, asked, strict=True) if own == one] for one in sorted(set(spec.frequencies))
    ]

    def mean(key: str) -> FloatArray:
        return np.array([np.mean([row[key]["value"] for row in group]) for group in groups])

    frequency, efficiency, kr, length = (
        mean("frequency"),
        mean("transfer") / mean("theory"),
        mean("kr"),
        mean("wavelength"),
    )
    learned = {"frequency": frequency.tolist(), "efficiency": efficiency.tolist()}
    height, limit = highest_waves(Context(rig, learned=Learned.of([(0, learned)])), frequency)
    found = Findings({"points": rows}, measurements=[Measurement(WAVEMAKER, "transfer", learned)])
    found.values["envelope"] = [
        {
            "frequency": quantity(frequency[n], "Hz"),
            "wavelength": quantity(length[n], "m"),
            "efficiency": quantity(efficiency[n], "1"),
            "kr": quantity(kr[n], "1"),
            "highest_wave": quantity(height[n], "m"),
            "limit": limit[n],
        }
        for n in range(len(groups))
    ]
    if any(row["attenuation"]["value"] is None for row in rows):
        found.warnings.append(
            "Attenuation is not determined at every point: it needs three or more calibrated probes, far apart."
        )
    if changed := recalibrated(record, rig.probes, max(spec.frequencies)):
        found.warnings.append(
            f"The points are as their own runs gave them, under another calibration of {', '.join(changed)}. "
            "Run tank_calibration again."
        )
    return found


PROCEDURE = Procedure(TankSpec, plan, perform, analyse, prepare=prepare)
