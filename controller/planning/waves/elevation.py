"""An elevation that the user gives, to be made at a place."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy import fft

from controller.planning.design import Design, ScalableWave, Size, WaveFrequency
from controller.planning.timing import slowing
from controller.planning.waves.paddle_path import MOST_POINTS, transient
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
from daq.records.scan import LONGEST_RUN, Scan
from daq.schema import Delay, Distance, Duration, Offset
from daq.units import show
from hydro.arrays import ComplexArray, FloatArray, complexes
from hydro.dispersion import wavenumber
from hydro.motion import Motion
from hydro.targets import lead_time, motion_for_elevation

_LONGEST_WAVE = 0.1
_SHORTEST_WAVE = 3.0


def aimed_motion(
    context: Context,
    elevation: FloatArray,
    interval: float,
    *,
    x: float,
    start: float | None,
    band: tuple[float, float],
    marked: float = 0.0,
    played: Callable[..., Motion] | None = None,
) -> tuple[Motion, float]:
    """Return the motion that gives an elevation at x, and when the moment `marked` s into it falls."""
    rig = context.rig
    if x > rig.tank.length:
        raise InputError(f"x is beyond the end of the {show(rig.tank.length, 'm')} tank.", ("wave", "x"))
    if x >= (bed := rig.tank.profile).shoreline:
        raise InputError(f"x is on dry bed, which begins at {show(bed.shoreline, 'm')}.", ("wave", "x"))
    level = x * max(slowing(rig, edge, x) for edge in band)  # a level bed over which the waves take as long

    def response(frequency: FloatArray) -> ComplexArray:
        beside_level = np.exp(1j * wavenumber(frequency=frequency, depth=rig.tank.depth) * level)
        return complexes(
            context.response(frequency) * (bed.carried(frequency, 0.0, x) * beside_level if rig.tank.bed else 1)
        )

    earliest = math.ceil((lead_time(x=level, depth=rig.tank.depth, band=band) + marked) * 10) / 10
    when = earliest if start is None else start
    if when < earliest or when + elevation.size * interval > LONGEST_RUN:
        raise InputError(
            f"the waves cannot be at {show(x, 'm')} at {when:g} s.\nThe earliest time is {earliest:g} s.",
            ("wave", "time"),
        )
    motion = motion_for_elevation(
        elevation=elevation, interval=interval, start=when - marked, x=level, depth=rig.tank.depth,
        band=band, response=response, decay=rig.tank.decay, played=played,
    )  # fmt: skip
    return motion, when


class Elevation(ScalableWave):
    """An elevation, `interval` apart, that is to pass a place."""

    kind: Literal["elevation"]
    interval: Annotated[Duration, Field(ge=1e-3, le=60)]
    """The time between its points."""
    elevations: Annotated[list[Offset], Field(min_length=8, max_length=MOST_POINTS)]
    """Up from still water. A campaign may give `file` instead of these and `interval`."""
    x: Distance
    """The place that it is to pass."""
    time: Delay | None = None
    """When its first point passes; as early as possible if left out."""
    lowest_frequency: WaveFrequency | None = None
    """The low end of the band that is made."""
    highest_frequency: WaveFrequency | None = None
    """Left out, the band is the one that holds the series, inside 0.1 to 3 Hz."""
    order: Order = None
    long_wave_cutoff: Cutoff = None

    def _design(self, context: Context, scan: Scan) -> Design:
        given = np.array(self.elevations)
        elevation = given - np.mean(given[[0, -1]] if abs(given[0] - given[-1]) < 0.01 * np.ptp(given) else given)
        frequency = fft.rfftfreq(2 * given.size, self.interval)
        energy = np.cumsum(np.abs(fft.rfft(elevation, 2 * given.size)) ** 2)
        if not energy[-1] > 0:
            raise InputError("the series is level, and holds no wave.", ("wave", "elevations"))
        low, high = frequency[np.searchsorted(energy, np.array([0.0005, 0.9995]) * energy[-1])]
        band = self.lowest_frequency or max(low, _LONGEST_WAVE), self.highest_frequency or min(high, _SHORTEST_WAVE)
        if not band[0] < band[1]:
            raise InputError(
                f"its waves, from {low:.3g} to {high:.3g} Hz, lie outside the band that is made.", ("wave",)
            )
        played, peak = None, float(frequency[np.searchsorted(energy, energy[-1] / 2)])
        if self.order == 2:
            require_theory(context)
            played = partial(steady_motion, context, cutoff=self.long_wave_cutoff or CUTOFF_IN_PEAKS * peak)
        motion, when = aimed_motion(
            context, elevation, self.interval, x=self.x, start=self.time, band=band, played=played
        )
        lost = 1 - float(np.diff(np.interp(band, frequency, energy))[0]) / energy[-1]
        doubt = f"{lost:.0%} of the series' variance is outside {band[0]:.3g} to {band[1]:.3g} Hz, and is not made."
        size = Size("elevations", 100.0, "It would pass at {} of its size.", unit="%")
        described = f"this elevation at {show(self.x, 'm')} from {when:g} s"
        design = transient(
            context, motion, description=described, size=size, steepest_at=(elevation, 1 / self.interval, self.x)
        )
        doubts = (doubt,) * bool(lost > 0.02) + (past_the_limit(context, 4 * given.std(), peak) if played else ())
        design = replace(design, warnings=doubts, is_nonlinear=self.order == 2)
        end = when + given.size * self.interval
        target = Target(
            quantity="hm0", value=4 * float(given.std()), x=self.x, during=(when, end), period=1 / max(peak, band[0])
        )
        return replace(design, arrival=when, target=target, usual_scan=max(design.usual_scan, end + 2))


WAVES = [Elevation]
