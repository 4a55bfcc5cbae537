"""`calibrate_shunt`: step a bridge with its calibration resistor."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from controller.analysis.calibration.gains import READING_INTERVAL, for_each, gain_found, pick_channels, readings
from controller.analysis.result import Findings, quantity
from controller.planning.plan import Plan, RunSpec, still_plan
from controller.procedures.base import Procedure, Verbs
from controller.rig.context import Context
from controller.rig.wiring import signal_of
from daq.errors import InputError
from daq.records.record import Record
from daq.rig.channels import Bridge
from daq.schema import Duration, Text
from hydro.arrays import AnalysisError

_KINDS = ("force", "moment")
_RESISTOR_U95 = 0.002
"""A 0.1 % shunt, and as much again for the bridge's own resistance."""


class ShuntSpec(RunSpec):
    """Null unloaded bridges, and check everything after their gauges by a shunt. Dead weights overrule it."""

    procedure: Literal["calibrate_shunt"] = "calibrate_shunt"
    channels: list[Text] | None = None
    """Every force and moment channel if left out."""
    reading: Annotated[Duration, Field(ge=1, le=50)] = 2.0


def plan(spec: ShuntSpec, context: Context) -> Plan:
    """Check that the step which each shunt should make is known."""
    rig = context.rig
    names = pick_channels(rig, spec.channels, _KINDS)
    for name in names:
        if signal_of(rig, name) == "V" and (rig.channels[name].bridge or Bridge()).amplifier_gain is None:
            raise InputError(
                f"'{name}' is read in volts, so the rig file must give its bridge's amplifier_gain.", ("channels",)
            )
    resting = still_plan(context, interval=READING_INTERVAL, duration=len(names) * (3 * spec.reading + 4))
    return replace(resting, balanced=tuple(names))


def perform(run: Verbs, spec: ShuntSpec, plan: Plan) -> None:
    """Use the device's own shunt where it has one, and otherwise the operator."""
    run.zero()
    run.make_waves()
    run.note(shunt_factors={name: run.shunt_factor(name) for name in plan.balanced})
    run.read(spec.reading)
    for name in (name for name in plan.balanced if run.shunt_factor(name) is None):
        resistor = f"the {(run.rig.channels[name].bridge or Bridge()).shunt / 1000:g} kΩ shunt"
        run.ask(f"Connect {resistor} across one arm of {name}.", {"kind": "shunt", "channel": name, "closed": True})
        run.read(spec.reading, shunted=name)
        run.ask(f"Take {resistor} off {name}.", {"kind": "shunt", "channel": name, "closed": False})
        run.read(spec.reading)


def analyse(record: Record, spec: ShuntSpec) -> Findings:
    """Scale each nominal gain by the step that was due over the step that was seen."""

    def check(name: str) -> Findings:
        channel, factor, u95 = record.rig.channels[name], record.facts["findings"]["shunt_factors"][name], _RESISTOR_U95
        if factor is None:
            place = next((n for n, one in enumerate(record.windows[:-1]) if one.labels.get("shunted") == name), None)
            if place is None:
                raise AnalysisError("the run ended before its shunt was taken off.")
            before, during, after = readings(record, name, record.windows[place - 1 : place + 2])
            step = abs(during - (before + after) / 2)
            if step < 0.2 * channel.shunt_signal:
                raise AnalysisError("the shunt made next to no step. Was it connected?")
            factor, u95 = channel.shunt_signal / step, float(np.hypot(u95, (after - before) / step))
        found = gain_found(record, name, channel.gain.value * factor, u95, kind="shunt")
        found.values["shunt_factor"] = quantity(factor, "1", factor * u95)
        return found

    return for_each(pick_channels(record.rig, spec.channels, _KINDS), check)


PROCEDURE = Procedure(ShuntSpec, plan, perform, analyse)
