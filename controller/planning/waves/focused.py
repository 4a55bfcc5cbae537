"""A wave group that crests at one place and time."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from controller.planning.design import Design, Focus, Size, TunableWave, WavePeriod, WaveSize
from controller.planning.waves.elevation import aimed_motion
from controller.planning.waves.paddle_path import transient
from controller.rig.context import Context
from daq.records.scan import Scan
from daq.schema import Delay, Distance, Number
from daq.units import show
from hydro.arrays import FloatArray
from hydro.motion import smoothstep
from hydro.seas import jonswap_sea
from hydro.targets import focused_group

_INTERVAL = 0.02
_GROUP_PERIODS = 6
_GROUP_BAND = (0.6, 2.5)


class Focused(TunableWave):
    """A NewWave group, whose components all crest at one place and time."""

    goals = ("focus",)

    kind: Literal["focused"]
    crest: WaveSize
    """Above still water."""
    peak_period: WavePeriod
    gamma: Annotated[Number, Field(ge=1, le=30)] = 3.3
    x: Distance
    time: Delay | None = None
    """When it crests; as early as possible if left out."""

    def _design(self, context: Context, scan: Scan) -> Design:
        low, high = (share / self.peak_period for share in _GROUP_BAND)
        sea = jonswap_sea(hm0=1.0, peak_period=self.peak_period, gamma=self.gamma, lowest=low, highest=high)
        half = round(_GROUP_PERIODS * self.peak_period / _INTERVAL) * _INTERVAL

        def shape(time: FloatArray) -> FloatArray:
            return focused_group(sea=sea, crest=self.crest, time=time) * smoothstep(2 * (1 - np.abs(time) / half))

        elevation = shape(np.arange(-half, half + _INTERVAL / 2, _INTERVAL))
        motion, when = aimed_motion(
            context, elevation, _INTERVAL, x=self.x, start=self.time, band=(low, high), marked=half
        )
        size = Size("crest", self.crest, "The highest crest of this group is {}.")
        described = f"a group with a {show(self.crest, 'm')} crest at {show(self.x, 'm')} and {when:g} s"
        design = transient(
            context, motion, description=described, size=size, steepest_at=(elevation, 1 / _INTERVAL, self.x)
        )
        return replace(
            design,
            focus=Focus(self.x, when, self.crest, (low, high), shape),
            usual_scan=max(design.usual_scan, when + half),
        )


WAVES = [Focused]
