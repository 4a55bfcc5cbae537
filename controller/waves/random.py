"""Random seas."""

import math
import secrets
from typing import Annotated, Literal

from pydantic import Field

from controller.context import Context
from controller.waves.design import Design, Ramp, Size, Wave, WaveFrequency, WavePeriod, WaveSize
from daq.errors import InputError
from daq.scan import Scan
from daq.schema import Number, Whole
from daq.units import show
from hydro.kinematics import breaking_height
from hydro.motion import random_motion
from hydro.seas import Sea, jonswap_sea

_USUAL_WAVES = 200
_RAMP_PERIODS = 3
_HIGHEST_TENTH = 1.27


class _RandomSea(Wave):
    seed: Annotated[Whole, Field(ge=0, lt=2**63, default_factory=lambda: secrets.randbelow(1_000_000))]
    """Drawn, and kept in the run's spec, if left out."""
    ramp: Ramp | None = None

    def _design(self, context: Context, scan: Scan, sea: Sea, *, peak: float, name: str, size: Size) -> Design:
        ramp = self.ramp or max(_RAMP_PERIODS / peak, 2.0)
        breaks = float(breaking_height(frequency=peak, depth=context.layout.tank.depth))
        interval, points = scan.grid(_USUAL_WAVES / peak)
        highest = sea.hm0 * math.sqrt(math.log(max(interval * points * peak, 2.0)) / 2)
        may_break = f"The highest waves of this sea, about {show(highest, 'm')}, may break."
        return Design(
            character="random",
            description=f"a {name} sea of Hm0 {show(sea.hm0, 'm')} and peak period {1 / peak:.3g} s",
            motion=lambda until: random_motion(
                sea=sea, response=context.response, seed=self.seed, duration=max(until, ramp) + ramp, ramp=ramp
            ),
            usual_scan=_USUAL_WAVES / peak,
            size=size,
            frequency=peak,
            ramp=ramp,
            height=_HIGHEST_TENTH * sea.hm0,
            breaking_height=breaks,
            warnings=(may_break,) if highest > breaks else (),
        )


class _PeakedSea(_RandomSea):
    hm0: WaveSize
    peak_period: WavePeriod
    lowest_frequency: WaveFrequency | None = None
    """Half the peak frequency if left out."""
    highest_frequency: WaveFrequency | None = None
    """Three times the peak frequency if left out."""

    def _sea(self, gamma: float) -> Sea:
        sea = jonswap_sea(
            hm0=self.hm0,
            peak_period=self.peak_period,
            gamma=gamma,
            lowest=self.lowest_frequency,
            highest=self.highest_frequency,
        )
        if not sea.lowest < 1 / self.peak_period < sea.highest:
            raise InputError(
                f"the band from {sea.lowest:.3g} to {sea.highest:.3g} Hz must hold the peak, "
                f"{1 / self.peak_period:.3g} Hz.",
                ("wave",),
            )
        return sea

    def _design_peaked(self, context: Context, scan: Scan, sea: Sea, name: str) -> Design:
        size = Size("hm0", self.hm0, "The highest Hm0 with this period, seed and length is {}.")
        return self._design(context, scan, sea, peak=1 / self.peak_period, name=name, size=size)


class Jonswap(_PeakedSea):
    """A JONSWAP sea."""

    kind: Literal["jonswap"]
    gamma: Annotated[Number, Field(ge=1, le=30)] = 3.3

    def design(self, context: Context, scan: Scan) -> Design:
        """Work the sea out for a rig."""
        return self._design_peaked(context, scan, self._sea(self.gamma), "JONSWAP")


class PiersonMoskowitz(_PeakedSea):
    """A fully developed sea."""

    kind: Literal["pierson_moskowitz", "pierson-moskowitz", "pm"]

    def design(self, context: Context, scan: Scan) -> Design:
        """Work the sea out for a rig."""
        return self._design_peaked(context, scan, self._sea(1.0), "Pierson-Moskowitz")
