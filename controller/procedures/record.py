"""`record`: make a wave, and scan every channel once."""

from typing import Literal

from controller.analysis.scan import ScanResults, summarise_scan
from controller.planning.plan import Plan, make_plan
from controller.planning.timing import scan_window
from controller.planning.waves import AnyWave
from controller.planning.waves.still import Still
from controller.procedures.base import Procedure
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.record import Record
from daq.records.scan import Scan


class RecordSpec(Procedure):
    """Make a wave, and scan every channel once."""

    procedure: Literal["record"] = "record"
    wave: AnyWave = Still(kind="still")
    scan: Scan = Scan()

    def plan(self, context: Context) -> Plan:
        """Put the scan where the waves are ready for it."""
        design = self.wave.design(context, self.scan)
        if self.scan.whole_cycles and design.character != "regular":
            raise InputError("whole_cycles needs a regular wave.", ("scan", "whole_cycles"))
        window = scan_window(context.rig, design, self.scan)
        return make_plan(context, design, [window], follows_waves=isinstance(self.scan.start, str))

    def analyse(self, record: Record) -> ScanResults:
        """Summarise each channel, and separate the reflection where the probes allow."""
        return summarise_scan(record)


PROCEDURE = RecordSpec
