"""A wave group that crests at one place and time."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy import fft

from controller.planning.design import Design, Focus, Size, TunableWave, WavePeriod, WaveSize
from controller.planning.waves.elevation import aimed_motion
from controller.planning.waves.paddle_path import transient
from controller.planning.waves.second_order import Order, group_motion, past_the_limit, require_theory, returning
from controller.rig.context import Context
from daq.records.metadata import Target
from daq.records.scan import Scan
from daq.schema import Delay, Distance, Number
from daq.units import show
from hydro.arrays import FloatArray
from hydro.dispersion import wavenumber
from hydro.motion import smoothstep
from hydro.seas import jonswap_sea
from hydro.targets import focused_group

_INTERVAL = 0.02
_GROUP_PERIODS = 6
_STEEPEST = 0.3
_GROUP_BAND = (0.6, 2.5)


class Focused(TunableWave):
    """A NewWave group, whose components all crest at one place and time."""

    goals = ("focus",)

    kind: Literal["focused"]
    crest: WaveSize
    """Above still water."""
    peak_period: WavePeriod
    """Of the JONSWAP spectrum that shapes it."""
    gamma: Annotated[Number, Field(ge=1, le=30)] = 3.3
    """The peak enhancement factor."""
    x: Distance
    """Where it crests."""
    time: Delay | None = None
    """When it crests; as early as possible if left out."""
    order: Order = None

    def _design(self, context: Context, scan: Scan) -> Design:
        low, high = (share / self.peak_period for share in _GROUP_BAND)
        sea = jonswap_sea(hm0=1.0, peak_period=self.peak_period, gamma=self.gamma, lowest=low, highest=high)
        half = round(_GROUP_PERIODS * self.peak_period / _INTERVAL) * _INTERVAL

        def shape(time: FloatArray) -> FloatArray:
            return focused_group(sea=sea, crest=self.crest, time=time) * smoothstep(2 * (1 - np.abs(time) / half))

        elevation = shape(np.arange(-half, half + _INTERVAL / 2, _INTERVAL))
        played, doubts = None, tuple[str, ...]()
        if self.order == 2:
            require_theory(context)
            played = partial(group_motion, context)
            doubts += past_the_limit(context, float(np.ptp(elevation)), 1 / self.peak_period)
        motion, when = aimed_motion(
            context, elevation, _INTERVAL, x=self.x, start=self.time, band=(low, high), marked=half, played=played
        )
        size = Size("crest", self.crest, "The highest crest of this group is {}.")
        described = f"a group with a {show(self.crest, 'm')} crest at {show(self.x, 'm')} and {when:g} s"
        design = transient(
            context, motion, description=described, size=size, steepest_at=(elevation, 1 / _INTERVAL, self.x)
        )
        return replace(
            design,
            focus=Focus(self.x, when, self.crest, (low, high), shape),
            target=Target(
                quantity="crest",
                value=self.crest,
                x=self.x,
                during=(when - half / 2, when + half / 2),
                period=self.peak_period,
            ),
            usual_scan=max(design.usual_scan, when + half),
            motion=partial(returning, motion) if played else design.motion,
            is_nonlinear=self.order == 2,
            warnings=(*self._may_break(context, elevation), *doubts),
        )

    def _may_break(self, context: Context, elevation: FloatArray) -> tuple[str, ...]:
        """Warn of a group whose steepness Σ|A|k is near that at which one breaks."""
        k = wavenumber(frequency=fft.rfftfreq(4 * elevation.size, _INTERVAL), depth=context.rig.tank.depth_at(self.x))
        lines = np.abs(fft.rfft(elevation, 4 * elevation.size)) / (2 * elevation.size)
        if (steepness := float(lines @ k)) <= _STEEPEST:
            return ()
        highest = show(self.crest * _STEEPEST / steepness, "m", round_down=True)
        return (
            f"This group may break, most likely just before its focus: its steepness Σ|A|k is {steepness:.2f}, and "
            f"groups break from about {_STEEPEST}. A crest of {highest} stays under that.",
        )


WAVES = [Focused]
