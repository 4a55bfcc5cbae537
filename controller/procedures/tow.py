"""`tow`: tow a model toward the paddle, through calm water or into regular waves."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from controller.analysis.loads.case import Case, Load
from controller.analysis.loads.model import LoadSpec, check_model, conclude, in_tank, loads_of, take_tare
from controller.analysis.loads.summary import flow_numbers, lift, summarise_loads
from controller.analysis.result import Findings, plain, quantity
from controller.analysis.series import scanned
from controller.planning.design import Design
from controller.planning.moves import Move
from controller.planning.plan import Plan, make_plan
from controller.planning.timing import front_passed, front_reaches
from controller.planning.waves import AnyWave
from controller.planning.waves.regular import Still
from controller.procedures.base import Procedure, Verbs
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.record import Record
from daq.records.scan import Scan, Window
from daq.rig.rig import Rig
from daq.schema import Delay, Speed
from daq.units import show
from hydro.arrays import AnalysisError, FloatArray
from hydro.dispersion import wavenumber
from hydro.flow import Flow, RegularFlow, Train
from hydro.morison import least_squares
from hydro.uncertainty import Estimate, batch_scatter

_USUAL_SCAN = 20.0
_SHORTEST_SCAN = 2.0
_COAST = 0.5


class TowSpec(LoadSpec):
    """Tow a model at a steady speed. The scan starts once that has settled, and ends before reflections return."""

    procedure: Literal["tow"] = "tow"
    speed: Speed
    wave: AnyWave = Still(kind="still")
    scan: Scan = Scan()
    """Its length is 20 s, or what the track and the reflections leave, if left out."""
    settle: Delay = 2.0
    """How long the carriage runs at speed before the scan."""


def _schedule(spec: TowSpec, rig: Rig, design: Design, length: float) -> tuple[Move, float, float] | None:
    """Return the move, when it starts and when the scan does; None if a scan so long has no room."""
    track, depth = rig.tracks["carriage"], rig.tank.depth
    origin = track.start + spec.speed**2 / track.acceleration + spec.speed * (spec.settle + length + _COAST)
    if origin > track.end:
        return None
    move, run_up = (
        Move.on(rig, "carriage", origin, track.start, spec.speed),
        spec.speed / track.acceleration + spec.settle,
    )
    if design.frequency is None:
        return move, 0.0, run_up
    x = (
        origin
        - spec.speed * (run_up - spec.speed / track.acceleration / 2)
        + rig.models[rig.pick_model(spec.model)].x
        - track.parked
    )
    start = max(math.ceil(design.ramp + front_passed(x, design.frequency, depth)), run_up)
    back = 2 * rig.tank.length - x
    clear = all(start + t < front_reaches(back + spec.speed * t, design.frequency, depth) for t in (0.0, length))
    return (move, start - run_up, start) if clear else None


def plan(spec: TowSpec, context: Context) -> Plan:
    """Find the run-up, and the time at which the waves fill the track."""
    rig, design = context.rig, spec.wave.design(context, spec.scan)
    name = rig.pick_model(spec.model)
    if rig.models[name].mount != "carriage":
        raise InputError(f"the model '{name}' is not mounted on a carriage.", ("model",))
    if design.character not in ("still", "regular") or spec.scan.start != "steady":
        raise InputError("a tow takes calm water or a regular wave, and times its own scan.", ("wave",))
    track = rig.tracks["carriage"]
    try:
        Move.on(rig, "carriage", track.end, track.start, spec.speed)
    except InputError as error:
        raise error.inside("speed") from None
    (interval, points), is_given = spec.scan.grid(_USUAL_SCAN), bool(spec.scan.points or spec.scan.duration)
    if _schedule(spec, rig, design, interval * points) is None:
        fits = (
            length
            for length in np.arange(min(interval * points, 600), _SHORTEST_SCAN, -0.5)
            if _schedule(spec, rig, design, length)
        )
        longest = next(fits, None)
        if longest is None or is_given:
            advice = (
                f"The longest scan at this speed is {longest:g} s." if longest else "No scan fits; tow more slowly."
            )
            raise InputError(
                f"a scan of {interval * points:g} s at {show(spec.speed, 'm/s')} needs more than the carriage's "
                f"{show(track.end - track.start, 'm')} track, or would meet the reflected waves.\n{advice}",
                ("scan",) if longest else ("speed",),
            )
        points = int(longest / interval)
    move, leaves, start = _schedule(spec, rig, design, interval * points) or (None, 0.0, 0.0)
    assert move is not None
    window = Window(start, interval, points, {"leaves": leaves})
    made = make_plan(context, design, [window], moves=[move], warnings=check_model(spec, rig, design, spec.speed))
    return replace(made, model=name, without_model=spec.without_model)


def perform(run: Verbs, spec: TowSpec, plan: Plan) -> None:
    """Wait for calm and then for the waves, and tow."""
    run.zero()
    run.make_waves()
    run.wait_until(plan.windows[0].labels["leaves"])
    run.move(plan.moves[0])
    run.scan(plan.windows[0])
    run.wait_for_calm()


def analyse(record: Record, spec: TowSpec) -> Findings:
    """Fit the mean drag and, in waves, both coefficients."""
    rig, name = record.rig, record.rig.pick_model(spec.model)
    loads = loads_of(record, name)
    time = next(iter(loads.values())).parts[0][0].times
    logged, place = record.track("carriage")
    during = (logged >= time[0] - spec.settle / 2) & (logged <= time[-1])
    if during.sum() < 2:
        raise AnalysisError("the carriage's position was not logged during the scan.")
    line = np.polyfit(logged[during], place[during] - rig.tracks["carriage"].parked, 1)
    speed, shift, frequency = -float(line[0]), np.polyval(line, time), record.facts["plan"]["frequency"] or 0.0
    found = Findings({"speed": quantity(speed, "m/s")})
    case = Case(
        **in_tank(record, name), flow=RegularFlow(time, rig.tank.depth, []), time=time, frequency=0.0, current=speed
    )
    if frequency:
        case = _in_waves(record, case, frequency, shift, rig.models[name].x, found)
        found.absorb(summarise_loads(case, loads))
    elif "transverse" in loads:
        found.values["lift"] = lift(case, loads["transverse"])
    along = next((key for key in ("inline", "moment") if key in loads), None)
    if along is not None:
        found.absorb(_mean_drag(record, case, loads[along], "cd_mean" if frequency else "cd"))
        found.values |= flow_numbers(case) | {"fitted_to": along}
    return conclude(record, spec, case, loads, found)


def _in_waves(record: Record, case: Case, frequency: float, shift: FloatArray, model_x: float, found: Findings) -> Case:
    """Take the wave from a probe on the carriage, or else from the fixed one nearest to the model."""
    rig, k = record.rig, float(wavenumber(frequency=frequency, depth=case.depth))
    met_at, x = frequency + k * case.current / (2 * np.pi), model_x + shift
    rides = {name: rig.channels[name].mount == "carriage" for name in rig.probes}
    name = min(
        rig.probes, key=lambda one: (not rides[one], abs(rig.probes[one] - (model_x if rides[one] else x.mean())))
    )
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
    found.put("incident_height", probe.sized(2 * fit.amplitudes[0], 2 * fit.scatter[0]), "m")
    found.values |= {"frequency": quantity(frequency, "Hz"), "encounter_frequency": quantity(met_at, "Hz")}
    return replace(
        case,
        flow=flow,
        frequency=frequency,
        met_at=met_at,
        kinematics="stokes",
        surface="moving",
        wave_errors=lambda: errors,
    )


def _mean_drag(record: Record, case: Case, load: Load, key: str) -> Findings:
    """Return mean f / (½ρD mean u|u|), less the tare, and less the share of the zero's drift that had built up."""
    terms, whole = case.terms(load), record.whole
    drift = sum(
        record.facts["findings"].get("drift", {}).get(series.name, 0.0) * weight for series, weight in load.parts
    )
    measured = load.values - drift * (case.time - whole.start - 2) / (whole.end - whole.start - 4)
    if case.frequency:  # the part of a cycle that is left over must not count as drag
        measured = measured - least_squares(measured, terms).cm * terms.inertia
    tare = record.facts["prepared"].get("tare", {}).get("mean_force", 0.0)
    mean, per_cd = float(np.nanmean(measured)) - tare, float(terms.drag.mean())
    cd = (mean - float(terms.known.mean())) / per_cd
    scatter = batch_scatter(
        lambda part: np.nanmean(measured[part] - cd * terms.drag[part]), measured.size, least=int(case.rate / 2)
    )
    budget = {} if scatter is None else {"scatter": float(scatter / per_cd)}
    if gains := load.errors()["calibration"]:
        budget["calibration"] = float(np.linalg.norm([np.nanmean(error) for error in gains]) / per_cd)
    found = Findings({"mean_force": quantity(mean, load.unit)})
    found.put(key, Estimate(cd, budget), "1")
    if not case.frequency:
        step = max(measured.size // 300, 1)
        trace = {"time": case.time, "measured": measured - tare, "fitted": np.full(measured.size, mean)}
        found.values["plots"] = {
            "trace": {name: plain(row[::step]) for name, row in trace.items()} | {"unit": load.unit}
        }
    return found


PROCEDURE = Procedure(TowSpec, plan, perform, analyse, prepare=take_tare)
