"""`calibrate_shunt`: step a bridge with its calibration resistor."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from controller.analysis.calibration.gains import Gains
from controller.analysis.calibration.shunt import analyse_shunts
from controller.planning.plan import Plan, still_plan
from controller.procedures.base import Procedure, Verbs
from controller.rig.context import Context
from controller.rig.wiring import pick_channels, signal_of
from daq.errors import InputError
from daq.records.record import Record
from daq.rig.channels import Bridge
from daq.schema import Duration, Text

_KINDS = ("force", "moment")


class ShuntSpec(Procedure):
    """Null unloaded bridges, and check everything after their gauges by a shunt. Dead weights overrule it."""

    procedure: Literal["calibrate_shunt"] = "calibrate_shunt"
    channels: list[Text] | None = None
    """Every force and moment channel if left out."""
    reading: Annotated[Duration, Field(ge=1, le=50)] = 2.0
    """How long each reading lasts."""

    def plan(self, context: Context) -> Plan:
        """Check that the step which each shunt should make is known."""
        rig = context.rig
        names = pick_channels(rig, self.channels, _KINDS)
        for name in names:
            if signal_of(rig, name) == "V" and (rig.channels[name].bridge or Bridge()).amplifier_gain is None:
                raise InputError(
                    f"'{name}' is read in volts, so the rig file must give its bridge's amplifier_gain.", ("channels",)
                )
        resting = still_plan(context, len(names) * (3 * self.reading + 4))
        return replace(resting, balanced=tuple(names))

    def perform(self, run: Verbs, plan: Plan) -> None:
        """Use the device's own shunt where it has one, and otherwise the operator."""
        run.zero()
        run.make_waves()
        run.note(shunt_factors={name: run.shunt_factor(name) for name in plan.balanced})
        run.read(self.reading)
        for name in (name for name in plan.balanced if run.shunt_factor(name) is None):
            resistor = f"the {(run.rig.channels[name].bridge or Bridge()).shunt / 1000:g} kΩ shunt"
            run.ask(f"Connect {resistor} across one arm of {name}.", {"kind": "shunt", "channel": name, "closed": True})
            run.read(self.reading, shunted=name)
            run.ask(f"Take {resistor} off {name}.", {"kind": "shunt", "channel": name, "closed": False})
            run.read(self.reading)

    def analyse(self, record: Record) -> Gains:
        """Scale each nominal gain by its shunt's step."""
        return analyse_shunts(record, pick_channels(record.rig, self.channels, _KINDS))


PROCEDURE = ShuntSpec
