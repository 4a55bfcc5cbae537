"""`calibrate_filter`: measure a channel's filter against a channel without one."""

from typing import Annotated, Literal

from pydantic import Field

from controller.analysis.calibration.filter import FilterResults, analyse_filter
from controller.planning.plan import Plan, still_plan
from controller.procedures.base import Procedure, Verbs
from controller.rig.context import Context
from controller.rig.wiring import signal_of
from daq.errors import InputError
from daq.records.record import Record
from daq.schema import Frequency, Text, unknown

_TONE = {"V": 1.0, "V/V": 0.001, "count": 1000.0}
_CYCLES = 4


class FilterSpec(Procedure):
    """Feed one sine through a channel's filter and straight into another channel, at several frequencies."""

    procedure: Literal["calibrate_filter"] = "calibrate_filter"
    channel: Text
    """The one with the filter."""
    reference: Text
    """The one that gets the sine unfiltered."""
    frequencies: Annotated[list[Annotated[Frequency, Field(ge=0.1, le=10)]], Field(min_length=2, max_length=30)] = [
        0.3,
        0.6,
        1.2,
        2.4,
        3.6,
    ]
    """Gains are given relative to the lowest, which should be well inside the filter's passband."""

    def plan(self, context: Context) -> Plan:
        """Check the two channels."""
        for key in ("channel", "reference"):
            if getattr(self, key) not in context.rig.channels:
                raise InputError(unknown("channel", getattr(self, key), context.rig.channels), (key,))
        if self.channel == self.reference or context.rig.paddle_channel in (self.channel, self.reference):
            raise InputError(
                "give two different channels, and not the paddle's, which a guard is watching.", ("reference",)
            )
        return still_plan(context, sum(_length(one) + 2 for one in self.frequencies))

    def perform(self, run: Verbs, plan: Plan) -> None:
        """Ask for each frequency."""
        run.zero()
        run.make_waves()
        sizes = {name: _TONE[signal_of(run.rig, name)] for name in (self.channel, self.reference)}
        action = {"kind": "tone", "channel": self.channel, "reference": self.reference, "sizes": sizes}
        for frequency in sorted(set(self.frequencies)):
            text = f"Feed a {frequency:g} Hz sine, well inside range, to the filter of {self.channel} "
            text += f"and straight to {self.reference}."
            run.ask(text, action | {"frequency": frequency})
            run.read(_length(frequency), frequency=frequency)
        run.ask("Disconnect the generator, and connect both sensors again.", {"kind": "tidy"})

    def analyse(self, record: Record) -> FilterResults:
        """Find the filter's delay, gain and phase."""
        return analyse_filter(record, self.channel, self.reference)


def _length(frequency: float) -> float:
    return max(_CYCLES / frequency, 4.0)


PROCEDURE = FilterSpec
