"""`loading`: measure a fixed model's load in regular waves or a random sea."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from controller.analysis.loads.case import Case
from controller.analysis.loads.flow import random_waves, regular_waves
from controller.analysis.loads.model import LoadSpec, check_model, conclude, in_tank, loads_of, take_tare
from controller.analysis.loads.summary import summarise_loads
from controller.analysis.loads.unseen_reflection import unseen_reflection
from controller.analysis.result import Findings, quantity
from controller.analysis.results.waveform import read_stops, summarise_traverse
from controller.analysis.scan import summarise_scan, wave_frequency
from controller.analysis.series import scanned
from controller.planning.plan import Plan, make_plan
from controller.planning.timing import scan_window
from controller.planning.traverse import perform_walk, plan_walk, traversed_probe
from controller.planning.waves import AnyWave
from controller.procedures.base import Procedure, Verbs
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.record import Record
from daq.records.scan import Scan
from daq.schema import Number, Whole


class LoadingSpec(LoadSpec):
    """Measure a fixed model's load, with the reflected and free waves accounted for."""

    procedure: Literal["loading"] = "loading"
    wave: AnyWave
    scan: Scan = Scan()
    traverse: bool | None = None
    """Find the waves with the traversed probe. Left out, it is used where the rig has fewer than three probes."""
    scans_per_stop: Annotated[Whole, Field(ge=1, le=20)] = 1
    surface_coefficients: dict[Literal["cm", "cd"], Number] | None = None
    """C₁ of a coefficient that varies as C₁ + C₂z, if it is known from elsewhere."""


def plan(spec: LoadingSpec, context: Context) -> Plan:
    """Plan one scan, or a traverse whose first scan also takes the load."""
    rig, design = context.rig, spec.wave.design(context, spec.scan)
    if design.character == "still":
        raise InputError("a fixed model in still water has no load. Give a wave, or use 'tow'.", ("wave", "kind"))
    doubts = check_model(spec, rig, design)
    can_walk = traversed_probe(rig) is not None and design.character == "regular" and not rig.wavemaker.eccentric
    if spec.traverse and rig.wavemaker.eccentric:
        raise InputError("an eccentric does not keep its phase through a traverse; use fixed probes.", ("traverse",))
    if spec.traverse or (spec.traverse is None and can_walk and len(set(rig.probes.values())) < 3):
        walk = plan_walk(rig, design, spec.scan, repeats=spec.scans_per_stop)
        made = make_plan(context, design, walk.windows, moves=walk.moves, warnings=doubts)
    else:
        window = scan_window(rig, design, spec.scan)
        made = make_plan(context, design, [window], follows_waves=isinstance(spec.scan.start, str), warnings=doubts)
    return replace(made, model=rig.pick_model(spec.model), without_model=spec.without_model)


def perform(run: Verbs, spec: LoadingSpec, plan: Plan) -> None:
    """Zero, make waves, scan, and let the water settle."""
    run.zero()
    run.make_waves()
    perform_walk(run, plan) if plan.moves else run.scan(plan.windows[0])
    run.wait_for_calm()


def analyse(record: Record, spec: LoadingSpec) -> Findings:
    """Find the waves at the model, and fit its loads to Stokes' second order, up to the moving surface."""
    rig, name = record.rig, record.rig.pick_model(spec.model)
    (frequency, _), here, depth = wave_frequency(record), rig.models[name].x, rig.tank.depth
    walked = "probe" in record.windows[0].labels
    found = summarise_traverse(record) if walked else summarise_scan(record)
    probes, places = [scanned(record, probe) for probe in rig.probes], list(rig.probes.values())
    alive = [
        place
        for place, probe in enumerate(probes)
        if np.nanstd(probe.values) > 0.02 * max(np.nanstd(one.values) for one in probes)
    ]
    time, probes, places = probes[0].times, [probes[n] for n in alive or [0]], [places[n] for n in alive or [0]]
    if frequency is None:
        waves = random_waves(probes, [x - here for x in places], depth=depth, stokes=True, decay=rig.tank.decay)
        case = Case(**in_tank(record, name), **waves, kinematics="stokes", surface="moving")
    else:
        stops = read_stops(record, frequency) if walked else None
        probes, places, fits = (
            (stops.series, stops.x, stops.fits)
            if stops
            else (probes, places, [one.harmonics(frequency) for one in probes])
        )
        waves = regular_waves(
            probes, fits, [x - here for x in places], time, depth=depth, stokes=True, decay=rig.tank.decay
        )
        case = Case(
            **in_tank(record, name),
            **waves,
            time=time,
            frequency=frequency,
            met_at=frequency,
            kinematics="stokes",
            surface="moving",
        )
        found.values["height_at_model"] = quantity(2 * abs(waves["flow"].trains[0].amplitude), "m")
    loads = loads_of(record, name)
    found.absorb(
        summarise_loads(case, loads, {str(key): value for key, value in (spec.surface_coefficients or {}).items()})
    )
    if "kr" not in found.values:
        found.warnings.append(unseen_reflection(case, loads.get(found.values.get("fitted_to", ""))))
    return conclude(record, spec, case, loads, found)


PROCEDURE = Procedure(LoadingSpec, plan, perform, analyse, prepare=take_tare)
