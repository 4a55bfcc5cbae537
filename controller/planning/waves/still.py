"""No wave."""

from typing import Literal

from controller.planning.design import Design, Wave
from controller.rig.context import Context
from daq.records.scan import Scan
from hydro.motion import smooth_move


class Still(Wave):
    """No wave."""

    kind: Literal["still"]

    def _design(self, context: Context, scan: Scan) -> Design:
        rest = smooth_move(origin=0.0, target=0.0, duration=0.0)
        return Design(
            character="still",
            description="still water",
            motion=lambda until: rest,
            usual_scan=10.0,
            uses_transfer=False,
        )


WAVES = [Still]
