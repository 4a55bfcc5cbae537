"""`calibrate_channel`: give a sensor of any kind some known values."""

from typing import Annotated, Literal

from pydantic import Field

from controller.analysis.acceptance import Written
from controller.analysis.calibration.gains import Gains, analyse_references
from controller.planning.plan import Plan, still_plan
from controller.procedures.base import Procedure, Verbs
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.record import Record
from daq.rig.rig import Rig
from daq.schema import Duration, Text, unknown
from daq.units import to_si


class ChannelSpec(Procedure):
    """Have the operator apply known values to one sensor, and fit a line to its readings."""

    procedure: Literal["calibrate_channel"] = "calibrate_channel"
    channel: Text
    """The one to calibrate, of any kind."""
    references: Annotated[list[Written], Field(min_length=3, max_length=50)]
    """In order, such as 0 kPa, 1 kPa and 2 kPa. Rising and then falling ones show hysteresis."""
    reading: Annotated[Duration, Field(ge=1, le=50)] = 2.0
    """How long each reading lasts."""

    def plan(self, context: Context) -> Plan:
        """Check the channel and the references."""
        if len(set(self._in_si(context.rig))) < 3:
            raise InputError("give three or more different references.", ("references",))
        return still_plan(context, len(self.references) * (self.reading + 2))

    def perform(self, run: Verbs, plan: Plan) -> None:
        """Ask for each value, and read it."""
        unit, points = run.rig.channels[self.channel].unit, []
        action = {"kind": "apply", "channel": self.channel}
        run.zero()
        run.make_waves()
        for number, (written, value) in enumerate(zip(self.references, self._in_si(run.rig), strict=True), start=1):
            asked = written if isinstance(written, str) else f"{written:g} {unit}"
            text = f"Step {number} of {len(self.references)}: make what {self.channel} measures {asked}."
            answer = run.ask(text, action | {"value": value}, unit=unit)
            reached = value if answer is None else answer
            signals = run.read(self.reading, reference=reached)
            points.append({"reference": reached, "readings": {self.channel: signals[self.channel]}})
            run.note(points=list(points), reference_unit=unit)
        run.ask(f"Put {self.channel} back as it is in a run.", action | {"value": None})

    def analyse(self, record: Record) -> Gains:
        """Fit the line."""
        return analyse_references(record, [self.channel])

    def _in_si(self, rig: Rig) -> list[float]:
        if (channel := rig.channels.get(self.channel)) is None:
            raise InputError(unknown("channel", self.channel, rig.channels), ("channel",))
        if channel.models or (channel.kind == "paddle_position" and rig.drives_paddle):
            how = "with calibrate_bridge" if channel.models else "against its drive, in the rig file"
            raise InputError(f"'{self.channel}' is calibrated {how}.", ("channel",))
        try:
            return [to_si(one, channel.unit) for one in self.references]
        except InputError as error:
            raise error.inside("references") from None


PROCEDURE = ChannelSpec
