"""The loads of a towed model, in calm water or in regular waves."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from controller.analysis.loads.case import Case, Load
from controller.analysis.loads.model import LoadOptions, ModelResults, add_model_results, loads_of, setting_of
from controller.analysis.loads.sizes import flow_numbers, lift
from controller.analysis.loads.summary import Loads, summarise_loads
from controller.analysis.result import INLINE, OWN_UNIT, Quantity, Result, plain
from controller.analysis.series import scanned, unknown_gains
from controller.analysis.stretch import Stretch
from daq.records.metadata import Tare
from daq.records.record import Record
from daq.schema import about
from hydro.arrays import AnalysisError, FloatArray
from hydro.dispersion import wavenumber
from hydro.flow import Flow, RegularFlow, Train
from hydro.morison import least_squares
from hydro.uncertainty import Estimate, batch_scatter


class MeanDrag(Result):
    """The mean load, less the tare and the share of the zero's drift that had built up."""

    mean_force: Annotated[Quantity, about("Mean load", "Along the tow.", OWN_UNIT)]
    cd: Annotated[Quantity | None, about("Cd", "The drag coefficient.", "1", headline=True)] = None
    cd_mean: Annotated[Quantity | None, about("Mean Cd", "In waves, the mean load over ½ρD mean u|u|.", "1")] = None
    plots: Annotated[dict[str, Any] | None, about("Plots", "Samples for drawing.")] = None


class TowResults(ModelResults):
    """A towed model's loads."""

    speed: Annotated[Quantity, about("Speed", "The carriage's, from its log.", "m/s", headline=True)]
    incident_height: Annotated[Quantity | None, about("Incident height", "Of the waves.", "m", headline=True)] = None
    frequency: Annotated[Quantity | None, about("Frequency", "Of the waves.", "Hz")] = None
    encounter_frequency: Annotated[Quantity | None, about("Encounter frequency", "As met by the model.", "Hz")] = None
    drag: Annotated[MeanDrag | None, INLINE] = None
    stretch: Annotated[Stretch | None, INLINE] = None

    def as_tare(self, run: int) -> Tare:
        """Return the results as a tare, with the mean load."""
        tare = super().as_tare(run)
        if self.drag is not None:
            tare.mean_force = self.drag.mean_force.value
            tare.coefficients |= {self.loads.fitted_to or "": [0.0, self.drag.cd.value]} if self.drag.cd else {}
        return tare


def analyse_tow(record: Record) -> TowResults:
    """Fit the mean drag and, in waves, both coefficients."""
    rig, spec = record.rig, LoadOptions(**record.metadata.spec)
    name, frequency = rig.pick_model(spec.model), record.metadata.plan.frequency
    loads = loads_of(record, name)
    time, along = next(iter(loads.values())).parts[0][0].times, next(filter(loads.get, ("inline", "moment")), None)
    logged, place = record.track("carriage")
    during = (logged >= time[0] - spec.settle / 2) & (logged <= time[-1])
    if during.sum() < 2:
        raise AnalysisError("the carriage's position was not logged during the scan.")
    line = np.polyfit(logged[during], place[during] - rig.tracks["carriage"].parked, 1)
    speed, setting = -float(line[0]), setting_of(record, name)
    case = Case(**vars(setting), flow=RegularFlow(time, setting.depth, []), time=time, frequency=0.0, current=speed)
    if frequency:
        case, height = _in_waves(record, case, frequency, np.polyval(line, time), rig.models[name].x)
        waves = {"incident_height": height, "frequency": frequency, "encounter_frequency": case.met_at}
        found = TowResults(speed=speed, loads=summarise_loads(case, loads), **waves)
    else:
        case = replace(case, kinematics="linear", surface="still")
        across = lift(case, loads["transverse"]) if "transverse" in loads else None
        found = TowResults(speed=speed, loads=Loads(numbers=flow_numbers(case), fitted_to=along, lift=across))
    found.drag = None if along is None else _mean_drag(record, case, loads[along])
    found.stretch = Stretch.of([*case.probes, *(series for load in loads.values() for series, _ in load.parts)])
    add_model_results(record, case, loads, found)
    return found


def _in_waves(record: Record, case: Case, frequency: float, shift: FloatArray, model_x: float) -> tuple[Case, Estimate]:
    """Return the wave and its height, by a probe on the carriage or else the fixed one nearest to the model."""
    rig, k = record.rig, float(wavenumber(frequency=frequency, depth=case.depth))
    met_at, x = frequency + k * case.current / (2 * np.pi), model_x + shift
    level = [name for name, place in rig.probes.items() if rig.tank.is_level(place, model_x)]
    rides = {name: rig.channels[name].mount == "carriage" for name in level}
    name = min(level, key=lambda one: (not rides[one], abs(rig.probes[one] - (model_x if rides[one] else x.mean()))))
    probe = scanned(record, name)
    fit = probe.harmonics(met_at if rides[name] else frequency)
    at_time_zero = rig.probes[name] + (shift[0] + case.current * case.time[0] if rides[name] else 0.0)
    flow = RegularFlow(
        case.time, case.depth, [Train(frequency, fit.coefficients[0] * np.exp(-1j * k * at_time_zero))], True, x
    )
    late = replace(flow, time=case.time + probe.timing_u95)
    errors: dict[str, list[Flow]] = {
        "calibration": [] if probe.gain_u95 is None else [flow.scaled(1 + probe.gain_u95)],
        "timing": [late] if probe.timing_u95 else [],
    }
    case = replace(case, flow=flow, frequency=frequency, met_at=met_at, probes=[probe], wave_errors=lambda: errors)
    return case, probe.height(fit)


def _mean_drag(record: Record, case: Case, load: Load) -> MeanDrag:
    terms, whole = case.terms(load), record.whole
    drift = sum(record.metadata.findings.drift.get(series.name, 0.0) * weight for series, weight in load.parts)
    measured = load.values - drift * (case.time - whole.start - 2) / (whole.end - whole.start - 4)
    if case.frequency:  # the part of a cycle that is left over must not count as drag
        measured = measured - least_squares(measured, terms).cm * terms.inertia
    tare = record.metadata.prepared.tare.mean_force if record.metadata.prepared.tare else 0.0
    mean, per_cd = float(np.nanmean(measured)) - tare, float(terms.drag.mean())
    cd = (mean - float(terms.known.mean())) / per_cd
    scatter = batch_scatter(
        lambda part: np.nanmean(measured[part] - cd * terms.drag[part]), measured.size, least=int(case.rate / 2)
    )
    budget = {} if scatter is None else {"scatter": float(scatter / per_cd)}
    if gains := load.errors()["calibration"]:
        budget["calibration"] = float(np.linalg.norm([np.nanmean(error) for error in gains]) / per_cd)
    estimate = Estimate(cd, budget).lacking("scatter", *unknown_gains(series for series, _ in load.parts))
    if case.frequency:
        return MeanDrag(mean_force=mean, cd_mean=estimate, own_unit=load.unit)
    rows = {"time": case.time, "measured": measured - tare, "fitted": np.full(measured.size, mean)}
    trace = {name: plain(row[:: max(measured.size // 300, 1)]) for name, row in rows.items()} | {"unit": load.unit}
    return MeanDrag(mean_force=mean, cd=estimate, plots={"trace": trace}, own_unit=load.unit)
