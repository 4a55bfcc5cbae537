"""Waves of a given shape: a focused group, a solitary wave, and an elevation at a place."""

import math
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy import fft

from controller.planning.design import (
    Design,
    Focus,
    ScalableWave,
    Size,
    TunableWave,
    WaveFrequency,
    WavePeriod,
    WaveSize,
)
from controller.planning.waves.paddle_path import MOST_POINTS, transient
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.scan import LONGEST_RUN, Scan
from daq.schema import Delay, Distance, Duration, Number, Offset
from daq.units import show
from hydro.arrays import FloatArray
from hydro.motion import Motion, given_motion, smoothstep
from hydro.seas import jonswap_sea
from hydro.targets import focused_group, lead_time, motion_for_elevation, solitary_path

_INTERVAL = 0.02
_GROUP_PERIODS = 6
_GROUP_BAND = (0.6, 2.5)
_LONGEST_WAVE = 0.1
_SHORTEST_WAVE = 3.0


def _aimed(
    context: Context,
    elevation: FloatArray,
    interval: float,
    *,
    x: float,
    start: float | None,
    band: tuple[float, float],
    marked: float = 0.0,
) -> tuple[Motion, float]:
    """Return the motion that gives an elevation at x, and when the moment `marked` s into it falls."""
    rig = context.rig
    if x > rig.tank.length:
        raise InputError(f"x is beyond the end of the {show(rig.tank.length, 'm')} tank.", ("wave", "x"))
    earliest = math.ceil((lead_time(x=x, depth=rig.tank.depth, band=band) + marked) * 10) / 10
    when = earliest if start is None else start
    if when < earliest or when + elevation.size * interval > LONGEST_RUN:
        raise InputError(
            f"the waves cannot be at {show(x, 'm')} at {when:g} s.\nThe earliest time is {earliest:g} s.",
            ("wave", "time"),
        )
    motion = motion_for_elevation(
        elevation=elevation, interval=interval, start=when - marked, x=x, depth=rig.tank.depth,
        band=band, response=context.response, decay=rig.tank.decay,
    )  # fmt: skip
    return motion, when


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
        motion, when = _aimed(context, elevation, _INTERVAL, x=self.x, start=self.time, band=(low, high), marked=half)
        size = Size("crest", self.crest, "The highest crest of this group is {}.")
        described = f"a group with a {show(self.crest, 'm')} crest at {show(self.x, 'm')} and {when:g} s"
        design = transient(context, motion, description=described, size=size, steepest_at=(elevation, 1 / _INTERVAL))
        return replace(
            design,
            focus=Focus(self.x, when, self.crest, (low, high), shape),
            usual_scan=max(design.usual_scan, when + half),
        )


class Elevation(ScalableWave):
    """An elevation, `interval` apart, that is to pass a place."""

    kind: Literal["elevation"]
    interval: Annotated[Duration, Field(ge=1e-3, le=60)]
    elevations: Annotated[list[Offset], Field(min_length=8, max_length=MOST_POINTS)]
    x: Distance
    time: Delay | None = None
    """When its first point passes; as early as possible if left out."""
    lowest_frequency: WaveFrequency | None = None
    highest_frequency: WaveFrequency | None = None
    """Left out, the band is the one that holds the series, inside 0.1 to 3 Hz."""

    def _design(self, context: Context, scan: Scan) -> Design:
        given = np.array(self.elevations)
        elevation = given - np.mean(given[[0, -1]] if abs(given[0] - given[-1]) < 0.01 * np.ptp(given) else given)
        frequency, energy = (
            fft.rfftfreq(2 * given.size, self.interval),
            np.cumsum(np.abs(fft.rfft(elevation, 2 * given.size)) ** 2),
        )
        if not energy[-1] > 0:
            raise InputError("the series is level, and holds no wave.", ("wave", "elevations"))
        low, high = frequency[np.searchsorted(energy, np.array([0.0005, 0.9995]) * energy[-1])]
        band = self.lowest_frequency or max(low, _LONGEST_WAVE), self.highest_frequency or min(high, _SHORTEST_WAVE)
        if not band[0] < band[1]:
            raise InputError(
                f"its waves, from {low:.3g} to {high:.3g} Hz, lie outside the band that is made.", ("wave",)
            )
        motion, when = _aimed(context, elevation, self.interval, x=self.x, start=self.time, band=band)
        lost = 1 - float(np.diff(np.interp(band, frequency, energy))[0]) / energy[-1]
        doubts = (
            f"{lost:.0%} of the series' variance is outside {band[0]:.3g} to {band[1]:.3g} Hz, and is not made.",
        ) * bool(lost > 0.02)
        size, described = (
            Size("elevations", 100.0, "It would pass at {} of its size.", unit="%"),
            f"this elevation at {show(self.x, 'm')} from {when:g} s",
        )
        design = transient(
            context,
            motion,
            description=described,
            size=size,
            warnings=doubts,
            steepest_at=(elevation, 1 / self.interval),
        )
        return replace(design, arrival=when, usual_scan=max(design.usual_scan, when + given.size * self.interval + 2))


class Solitary(ScalableWave):
    """A solitary wave, from one stroke of a piston."""

    kind: Literal["solitary"]
    height: Annotated[WaveSize, Field(ge=1e-4)]

    def _design(self, context: Context, scan: Scan) -> Design:
        rig = context.rig
        if rig.wavemaker.kind != "piston":
            raise InputError(f"a solitary wave needs a piston; this rig has a {rig.wavemaker.kind}.", ("wave", "kind"))
        limits, depth = rig.wavemaker.limits, rig.tank.depth
        path = solitary_path(height=self.height, depth=depth, interval=_INTERVAL)
        motion = given_motion(positions=path, interval=_INTERVAL, speed=limits.speed, acceleration=limits.acceleration)
        size = Size("height", self.height, "The highest solitary wave is {}.", powers={"position": 0.5, "speed": 0.7})
        design = transient(context, motion, description=f"a {show(self.height, 'm')} solitary wave", size=size)
        return replace(design, height=self.height, breaking_height=0.78 * depth, uses_transfer=False)
