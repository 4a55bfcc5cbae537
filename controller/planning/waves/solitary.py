"""A solitary wave."""

import math
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from controller.planning.design import Design, ScalableWave, Size, WaveSize
from controller.planning.waves.paddle_path import transient
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.metadata import Target
from daq.records.scan import Scan
from daq.units import show
from hydro.dispersion import GRAVITY
from hydro.motion import given_motion
from hydro.targets import solitary_path

_INTERVAL = 0.02


class Solitary(ScalableWave):
    """A solitary wave, from one stroke of a piston."""

    kind: Literal["solitary"]
    height: Annotated[WaveSize, Field(ge=1e-4)]
    """Of its crest, above still water."""

    def _design(self, context: Context, scan: Scan) -> Design:
        rig = context.rig
        if rig.maker.kind != "piston":
            raise InputError(f"a solitary wave needs a piston; this rig has a {rig.maker.kind}.", ("wave", "kind"))
        limits, depth = rig.maker.limits, rig.tank.depth
        path = solitary_path(height=self.height, depth=depth, interval=_INTERVAL)
        motion = given_motion(positions=path, interval=_INTERVAL, speed=limits.speed, acceleration=limits.acceleration)
        size = Size("height", self.height, "The highest solitary wave is {}.", powers={"position": 0.5, "speed": 0.7})
        design = transient(context, motion, description=f"a {show(self.height, 'm')} solitary wave", size=size)
        x = min(rig.main_array.values(), default=0.0)
        passes = path.size * _INTERVAL / 2 + x / math.sqrt(GRAVITY * (depth + self.height))
        half = 2 * depth / math.sqrt(GRAVITY * self.height)
        target = Target(quantity="crest", value=self.height, x=x, during=(passes - half, passes + half))
        return replace(
            design,
            target=target,
            height=self.height,
            breaking_height=0.78 * depth,
            breaking_frequency=None,
            uses_transfer=False,
        )


WAVES = [Solitary]
