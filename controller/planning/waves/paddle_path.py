"""A paddle path that the user gives."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy import fft

from controller.planning.design import Design, Size, Wave
from controller.planning.timing import slowing
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.scan import LONGEST_RUN, Scan
from daq.schema import Duration, Offset
from daq.units import show
from hydro.arrays import AnalysisError, FloatArray
from hydro.crossings import zero_crossing_waves
from hydro.dispersion import group_speed
from hydro.kinematics import breaking_height
from hydro.motion import Motion, given_motion

MOST_POINTS = 1_500_000
_LOOK_RATE = 50.0


class PaddlePath(Wave):
    """Positions of the paddle, `interval` apart from time zero."""

    kind: Literal["paddle"]
    interval: Annotated[Duration, Field(ge=1e-4, le=60)]
    """The time between its points."""
    positions: Annotated[list[Offset], Field(min_length=2, max_length=MOST_POINTS)]
    """From rest. A campaign may give `file` instead of these and `interval`."""

    def _design(self, context: Context, scan: Scan) -> Design:
        limits = context.rig.maker.limits
        motion = given_motion(
            positions=self.positions, interval=self.interval, speed=limits.speed, acceleration=limits.acceleration
        )
        warnings = tuple(
            f"The path {verb} at {show(position, 'm')}, not at rest at zero, so a gentle {lead} was added {when}."
            for verb, position, lead, when in (
                ("starts", self.positions[0], "lead-in", "before time zero"),
                ("ends", self.positions[-1], "lead-out", "after it"),
            )
            if abs(position) > 1e-4
        )
        size = Size("positions", 100.0, "It would pass at {} of its size.", unit="%")
        return replace(
            transient(context, motion, description="this paddle path", size=size, warnings=warnings),
            uses_transfer=False,
        )


def transient(
    context: Context,
    motion: Motion,
    *,
    description: str,
    size: Size | None,
    warnings: tuple[str, ...] = (),
    steepest_at: tuple[FloatArray, float, float] | None = None,
) -> Design:
    """Return the design of a motion of fixed length. It breaks at the paddle, or in an elevation, rate and x."""
    rig = context.rig
    if not motion.end - motion.start < LONGEST_RUN:
        raise InputError(f"{description} is too long or too large to be played in {LONGEST_RUN / 3600:g} h.", ("wave",))
    path = motion.position(np.arange(motion.start, motion.end + 2, 1 / _LOOK_RATE))
    points = fft.next_fast_len(path.size, real=True)
    frequency = fft.rfftfreq(points, 1 / _LOOK_RATE)
    lines = fft.rfft(path, points) * 1j * context.response(frequency)
    elevation, rate, x = steepest_at or (fft.irfft(lines, points), _LOOK_RATE, 0.0)
    # A lone crest has no whole wave to measure; it breaks by depth.
    depth = rig.tank.depth_at(x)
    heights, limits, frequencies = [float(np.ptp(elevation))], [0.78 * depth], [0.0]
    try:
        waves = zero_crossing_waves(elevation, rate=rate)
        heights += waves.heights.tolist()
        frequencies += (1 / np.maximum(waves.periods, 0.1)).tolist()
        limits += breaking_height(frequency=frequencies[1:], depth=depth).tolist()
    except AnalysisError:
        pass
    steepest = int(np.argmax(np.divide(heights, limits)))
    energy = np.cumsum(np.abs(lines) ** 2)
    slowest = min(float(frequency[np.searchsorted(energy, 0.99 * energy[-1])]), 3.0)
    furthest = max(rig.probes.values(), default=0.0) * slowing(rig, slowest)
    return Design(
        character="transient",
        description=description,
        motion=lambda until: motion,
        usual_scan=motion.end + furthest / float(group_speed(frequency=slowest, depth=rig.tank.depth)) + 2,
        size=size,
        height=heights[steepest],
        breaking_height=limits[steepest],
        breaking_frequency=frequencies[steepest],
        x=x,
        warnings=warnings,
    )


WAVES = [PaddlePath]
