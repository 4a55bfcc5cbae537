"""`calibrate_bridge`: hang dead weights on a model."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from controller.analysis.calibration.gains import (
    READING_INTERVAL,
    for_each,
    gain_found,
    line_found,
    readings,
    residual_summary,
)
from controller.analysis.result import Findings, quantity
from controller.planning.plan import Plan, RunSpec, still_plan
from controller.procedures.base import Procedure, Verbs
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.record import Record
from daq.rig.channels import Direction
from daq.rig.rig import Rig
from daq.schema import Duration, Force, Offset, Text
from daq.units import show
from hydro.arrays import FloatArray
from hydro.calibration import fit_base_moment, fit_influence_lines, fit_line


class BridgeSpec(RunSpec):
    """Load a model with dead weights, reading before, during and after each so that drift cancels."""

    procedure: Literal["calibrate_bridge"] = "calibrate_bridge"
    model: Text | None = None
    """The rig's only model if left out."""
    direction: Direction = "inline"
    loads: Annotated[list[Force], Field(min_length=1, max_length=50)]
    """In the order in which they are hung; rising and then falling ones show hysteresis."""
    positions: Annotated[list[Offset], Field(min_length=1, max_length=20)] | None = None
    """Along the model: for a vertical one, above the bed. Left out, one for a load cell and five otherwise."""
    reading: Annotated[Duration, Field(ge=1, le=50)] = 2.0


def _set_up(spec: BridgeSpec, rig: Rig) -> tuple[str, list[str], list[float]]:
    """Return the model, its channels in the direction, and the positions to load."""
    model = rig.pick_model(spec.model)
    names = rig.load_channels(model, spec.direction)
    if not names:
        raise InputError(f"no channel measures '{model}' in the {spec.direction} direction.", ("direction",))
    described = rig.models[model]
    lowest, highest = described.wetted(rig.tank.depth) if described.span is None else (0.0, described.span)
    is_one_cell = len(names) == 1 and rig.channels[names[0]].kind == "force"
    shares = [0.5] if is_one_cell else [0.1, 0.3, 0.5, 0.7, 0.9]
    return model, names, spec.positions or [round(lowest + share * (highest - lowest), 3) for share in shares]


def plan(spec: BridgeSpec, context: Context) -> Plan:
    """Check that the loads can determine what is to be found."""
    model, names, positions = _set_up(spec, context.rig)
    if 0 in spec.loads or len(spec.loads) * len(positions) < 3:
        raise InputError("give three or more loadings in all, none of them zero.", ("loads",))
    if len(names) == 2 and len(set(positions)) < 2:
        raise InputError("two transducers need loads at two or more positions.", ("positions",))
    duration = len(spec.loads) * len(positions) * 2 * (spec.reading + 2)
    return replace(still_plan(context, interval=READING_INTERVAL, duration=duration), model=model)


def perform(run: Verbs, spec: BridgeSpec, plan: Plan) -> None:
    """Ask for each load on and off. One reading is both the last load's after and the next one's before."""
    model, names, positions = _set_up(spec, run.rig)
    run.zero()
    run.make_waves()
    before, points = run.read(spec.reading, load=0.0), []
    steps = [(position, load) for position in positions for load in spec.loads]
    for number, (position, load) in enumerate(steps, start=1):
        action = {"kind": "load", "model": model, "direction": spec.direction, "at": position}
        text = f"Step {number} of {len(steps)}: load '{model}' with {show(load, 'N')}, "
        text += f"{spec.direction}, at {show(position, 'm')}."
        hung = run.ask(text, action | {"force": load}, unit="N") or load
        during = run.read(spec.reading, load=hung, position=position)
        run.ask("Take the load off.", action | {"force": 0.0})
        after = run.read(spec.reading, load=0.0)
        net = {name: during[name] - (before[name] + after[name]) / 2 for name in names}
        points.append({"reference": hung, "position": position, "readings": net})
        run.note(points=list(points), reference_unit="N")
        before = after


def _net(record: Record, name: str) -> FloatArray:
    """Return each load's reading, less the zero that runs straight in time from before it to after it."""
    windows = [window for window in record.windows if window.labels["whole"]]
    windows = windows[: len(windows) - 1 + len(windows) % 2]
    signal, time = readings(record, name, windows), np.array([window.start for window in windows])
    return np.asarray(signal[1::2] - np.interp(time[1::2], time[::2], signal[::2])) if windows else signal


def analyse(record: Record, spec: BridgeSpec) -> Findings:
    """Fit a load cell, a base-moment bridge, or a pair of transducers."""
    _, names, _ = _set_up(spec, record.rig)
    loaded = [window.labels for window in record.windows if "position" in window.labels]

    def fit(name: str) -> Findings:
        net, channel = _net(record, name), record.rig.channels[name]
        load, position = (np.array([labels[key] for labels in loaded[: net.size]]) for key in ("load", "position"))
        if channel.kind == "moment" and np.unique(position).size > 1:
            return _base_moment(record, name, net, load, position)
        pair = [other for other in names if record.rig.channels[other].kind == "force"]
        if channel.kind == "force" and len(pair) == 2:
            return _influence(record, pair, pair.index(name), load, position)
        reference = load * (position - (channel.at or 0.0)) if channel.kind == "moment" else load
        reading, reference = np.append(0.0, net), np.append(0.0, reference)
        return line_found(record, name, fit_line(reading=reading, reference=reference), reading, reference)

    return for_each(names, fit)


def _base_moment(record: Record, name: str, net: FloatArray, load: FloatArray, height: FloatArray) -> Findings:
    fit = fit_base_moment(reading=net, load=load, height=height)
    moment, residuals = load * (height - fit.gauge_height), -fit.residuals / fit.sensitivity
    points = {"reading": net.tolist(), "reference": moment.tolist(), "residual": residuals.tolist()}
    u95 = fit.sensitivity_u95 / abs(fit.sensitivity)
    found = gain_found(record, name, 1 / fit.sensitivity, u95, at=fit.gauge_height, points=points)
    found.values |= residual_summary(residuals, "N*m") | {"points": points}
    found.values["gauge_height"] = quantity(fit.gauge_height, "m", fit.gauge_height_u95)
    return found


def _influence(record: Record, pair: list[str], which: int, load: FloatArray, position: FloatArray) -> Findings:
    nets = np.array([_net(record, name) for name in pair])
    fit = fit_influence_lines(readings=nets, load=load, position=position)
    line = fit.lines[which].tolist()
    borne = load * np.polynomial.polynomial.polyval(position, line)
    points = {"reading": nets[which].tolist(), "reference": borne.tolist(), "residual": fit.residuals.tolist()}
    found = gain_found(record, pair[which], fit.gains[which], fit.relative_u95[which], influence=line, points=points)
    found.values |= residual_summary(fit.residuals, "N") | {"influence": line, "points": points}
    return found


PROCEDURE = Procedure(BridgeSpec, plan, perform, analyse)
