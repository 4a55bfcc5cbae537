"""`waveform`: move a probe along the flume, and find the five waves in it."""

from typing import Annotated, Literal

from pydantic import Field

from controller.analysis.results.waveform import FiveWaves, summarise_traverse
from controller.planning.plan import Plan, make_plan
from controller.planning.traverse import plan_traverse
from controller.planning.waves import AnyWave
from controller.procedures.base import Procedure
from controller.rig.context import Context
from daq.records.record import Record
from daq.records.scan import Scan
from daq.schema import Whole


class WaveformSpec(Procedure):
    """Move a probe along the flume, and find the five waves in it. The scan is taken at each stop."""

    procedure: Literal["waveform"] = "waveform"
    wave: AnyWave
    """The regular wave to make."""
    scan: Scan = Scan()
    """What to sample at each stop."""
    scans_per_stop: Annotated[Whole, Field(ge=1, le=20)] = 2
    """How many scans to take at each stop."""

    def plan(self, context: Context) -> Plan:
        """Pick the stops."""
        design = self.wave.design(context, self.scan)
        traverse = plan_traverse(context.rig, design, self.scan, repeats=self.scans_per_stop)
        return make_plan(context, design, traverse.windows, moves=traverse.moves, follows_waves=True)

    def analyse(self, record: Record) -> FiveWaves:
        """Fit the traverse."""
        return summarise_traverse(record)


PROCEDURE = WaveformSpec
