"""Random seas."""

import math
import secrets
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from controller.planning.design import Design, Ramp, Size, TunableWave, WaveFrequency, WavePeriod, WaveSize
from controller.planning.waves.second_order import (
    CUTOFF_IN_PEAKS,
    Cutoff,
    Order,
    past_the_limit,
    require_theory,
    steady_motion,
)
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.metadata import Target
from daq.records.scan import Scan
from daq.schema import FrequencyFromZero, Number, SpectralDensity, Whole
from daq.units import show
from hydro.kinematics import breaking_height
from hydro.motion import Motion, random_motion, random_stroke
from hydro.seas import Sea, jonswap_sea, tabulated_sea, tma_sea

_USUAL_WAVES = 200
_RAMP_PERIODS = 3
_HIGHEST_TENTH = 1.27


class _RandomSea(TunableWave):
    goals = ("spectrum",)

    seed: Annotated[Whole, Field(ge=0, lt=2**63, default_factory=lambda: secrets.randbelow(1_000_000))]
    """Drawn, and kept in the run's spec, if left out."""
    ramp: Ramp | None = None
    """How long the waves take to grow, and to fade."""
    order: Order = None
    long_wave_cutoff: Cutoff = None

    def _design_sea(self, context: Context, scan: Scan, sea: Sea, *, peak: float, name: str, size: Size) -> Design:
        ramp = self.ramp or max(_RAMP_PERIODS / peak, 2.0)
        breaks = float(breaking_height(frequency=peak, depth=context.rig.tank.depth))
        interval, points = scan.grid(_USUAL_WAVES / peak, sea.mean_period)
        highest = sea.hm0 * math.sqrt(math.log(max(interval * points * peak, 2.0)) / 2)
        may_break = f"The highest waves of this sea, about {show(highest, 'm')}, may break."
        doubts: tuple[str, ...] = (may_break,) if highest > breaks else ()
        if self.order == 2:
            require_theory(context)
            doubts += past_the_limit(context, sea.hm0, peak)
        elif self.long_wave_cutoff is not None:
            raise InputError("long waves are made only with order: 2.", ("wave", "long_wave_cutoff"))

        def motion(until: float) -> Motion:
            length = max(until, ramp) + ramp
            if self.order != 2:
                return random_motion(sea=sea, response=context.response, seed=self.seed, duration=length, ramp=ramp)
            stroke = random_stroke(sea=sea, response=context.response, seed=self.seed, period=length)
            cutoff = self.long_wave_cutoff or CUTOFF_IN_PEAKS * peak
            return steady_motion(context, stroke, period=length, length=length, ramp=ramp, cutoff=cutoff)

        return Design(
            character="random",
            description=f"a {name} sea of Hm0 {show(sea.hm0, 'm')} and peak period {1 / peak:.3g} s",
            motion=motion,
            is_nonlinear=self.order == 2,
            usual_scan=_USUAL_WAVES / peak,
            size=size,
            target=Target(quantity="hm0", value=sea.hm0, x=context.aim),
            frequency=peak,
            sea=sea,
            mean_period=sea.mean_period,
            ramp=ramp,
            height=_HIGHEST_TENTH * sea.hm0,
            breaking_height=breaks,
            warnings=doubts,
        )


class _PeakedSea(_RandomSea):
    hm0: WaveSize
    """The significant height."""
    peak_period: WavePeriod
    """At which the spectrum is highest."""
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
        return self._design_sea(context, scan, sea, peak=1 / self.peak_period, name=name, size=size)


class Jonswap(_PeakedSea):
    """A JONSWAP sea."""

    kind: Literal["jonswap"]
    gamma: Annotated[Number, Field(ge=1, le=30)] = 3.3
    """The peak enhancement factor."""

    def _design(self, context: Context, scan: Scan) -> Design:
        return self._design_peaked(context, scan, self._sea(self.gamma), "JONSWAP")


class PiersonMoskowitz(_PeakedSea):
    """A fully developed sea."""

    kind: Literal["pierson_moskowitz", "pierson-moskowitz", "pm"]

    def _design(self, context: Context, scan: Scan) -> Design:
        return self._design_peaked(context, scan, self._sea(1.0), "Pierson-Moskowitz")


class Tma(_PeakedSea):
    """A JONSWAP sea, shaped for the tank's depth."""

    kind: Literal["tma"]
    gamma: Annotated[Number, Field(ge=1, le=30)] = 3.3
    """The peak enhancement factor."""

    def _design(self, context: Context, scan: Scan) -> Design:
        return self._design_peaked(
            context, scan, tma_sea(sea=self._sea(self.gamma), depth=context.rig.tank.depth), "TMA"
        )


class Tabulated(_RandomSea):
    """A user's own spectrum: straight between its points, and nothing outside them."""

    kind: Literal["spectrum"]
    frequencies: Annotated[list[Annotated[FrequencyFromZero, Field(le=1000)]], Field(min_length=2, max_length=100_000)]
    """Of its points. A campaign may give `file` instead of these and `densities`."""
    densities: list[SpectralDensity]
    """The spectral density at each frequency."""
    hm0: WaveSize | None = None
    """Scale the spectrum to this."""

    def _design(self, context: Context, scan: Scan) -> Design:
        sea = tabulated_sea(frequency=self.frequencies, density=self.densities)
        frequency, density = np.array(self.frequencies), np.array(self.densities)
        peak = float(frequency[np.argmax(density)])
        if not 0.01 <= peak <= 20:
            raise InputError(f"the spectrum peaks at {peak:g} Hz, where no wave can be made.", ("wave", "densities"))
        # A measured spectrum has tails that no paddle could make: its stroke grows without limit toward 0 Hz.
        made = replace(
            sea, hm0=self.hm0 or sea.hm0, lowest=max(sea.lowest, 0.25 * peak), highest=min(sea.highest, 8 * peak)
        )
        size = Size("hm0", made.hm0, "The highest Hm0 of this spectrum, with this seed and length, is {}.")
        design = self._design_sea(context, scan, made, peak=peak, name="tabulated", size=size)
        outside = (
            np.trapezoid(density * ((frequency < made.lowest) | (frequency > made.highest)), frequency)
            / (sea.hm0 / 4) ** 2
        )
        doubt = (
            f"{outside:.0%} of the spectrum lies outside {made.lowest:.3g} to {made.highest:.3g} Hz, and is made "
            "up for inside."
        )
        return replace(design, warnings=design.warnings + (doubt,) * bool(outside > 0.01))


class WhiteNoise(_RandomSea):
    """A flat spectrum, which gives an RAO over its whole band."""

    kind: Literal["white_noise"]
    hm0: WaveSize
    """The significant height."""
    lowest_frequency: WaveFrequency
    """Where the band begins."""
    highest_frequency: WaveFrequency
    """Where it ends."""

    def _design(self, context: Context, scan: Scan) -> Design:
        low, high = self.lowest_frequency, self.highest_frequency
        if not low < high:
            raise InputError("highest_frequency must be above lowest_frequency.", ("wave", "highest_frequency"))
        sea, size = (
            Sea(self.hm0, low, high, np.ones_like),
            Size("hm0", self.hm0, "The highest Hm0 with this band, seed and length is {}."),
        )
        frequency = 1 / sea.mean_period
        return replace(
            self._design_sea(context, scan, sea, peak=math.sqrt(low * high), name="white", size=size),
            description=f"white noise of Hm0 {show(self.hm0, 'm')} from {low:.3g} to {high:.3g} Hz",
            highest_frequency=high,
            breaking_frequency=frequency,
            breaking_height=float(breaking_height(frequency=frequency, depth=context.rig.tank.depth)),
        )


WAVES = [Jonswap, PiersonMoskowitz, Tma, Tabulated, WhiteNoise]
