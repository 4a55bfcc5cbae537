"""A steady nonlinear wave."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from controller.planning.design import Design, Ramp, ScalableWave, Size, WaveFrequency, WavePeriod, WaveSize
from controller.planning.waves.regular import RAMP_CYCLES, USUAL_CYCLES, fit_whole_cycles
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.metadata import Target
from daq.records.scan import Scan
from daq.schema import exactly_one
from daq.units import show
from hydro.arrays import FloatArray, floats
from hydro.dispersion import wavenumber
from hydro.kinematics import breaking_height
from hydro.motion import Motion, smoothstep
from hydro.stream_function import steady_wave

_HIGHEST = 0.4
"""Of the depth. A higher wave changes by more than 3 % along the flume."""
_DEEPEST = 1.5
"""The kh beyond which the water does not move with a piston well enough."""


class StreamFunction(ScalableWave):
    """A long, high wave that keeps its shape along the flume, from a piston. Give `period` or `frequency`."""

    kind: Literal["stream_function"]
    height: WaveSize
    """From crest to trough."""
    period: WavePeriod | None = None
    """Give this or `frequency`."""
    frequency: WaveFrequency | None = None
    """Give this or `period`."""
    ramp: Ramp | None = None
    """Three periods, and at least 2 s, if left out."""

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        exactly_one(self, "frequency", "period")
        return self

    def _design(self, context: Context, scan: Scan) -> Design:
        rig, asked = context.rig, self.frequency or 1 / (self.period or 1.0)
        if rig.maker.kind != "piston" or rig.eccentric:
            has = "an eccentric" if rig.eccentric else f"a {rig.maker.kind}"
            raise InputError(
                f"a stream-function wave needs a servo-driven piston; this rig has {has}.", ("wave", "kind")
            )
        frequency, depth = fit_whole_cycles(asked, scan) if scan.whole_cycles else asked, rig.tank.depth
        description = f"a {show(self.height, 'm')} stream-function wave at {frequency:.4g} Hz"
        breaks = float(breaking_height(frequency=frequency, depth=depth))
        if self.height > (allowed := breaks * (1 - rig.maker.limits.breaking_margin)):
            advice = f"The highest wave at this frequency is {show(allowed, 'm', round_down=True)}."
            raise InputError(f"{description} would break.\n{advice}", ("wave", "height"))
        sizes = steady_wave(height=self.height, period=1 / frequency, depth=depth).piston_harmonics()
        orders, ramp = np.arange(1, sizes.size + 1), self.ramp or max(RAMP_CYCLES / frequency, 2.0)
        sizes = sizes / np.abs(context.efficiency(frequency))  # a share of theory is taken to be the drive's gain

        def motion(until: float) -> Motion:
            end = max(until, ramp) + ramp

            def path(time: FloatArray) -> FloatArray:  # harmonic n grows as the nth power, like the wave's own
                turn = smoothstep(time / ramp) * smoothstep((end - time) / ramp) * np.exp(2j * np.pi * frequency * time)
                return floats((turn * np.polynomial.polynomial.polyval(turn, sizes)).imag)

            return Motion(0.0, end, path)

        return Design(
            character="regular",
            description=description,
            motion=motion,
            usual_scan=USUAL_CYCLES / asked,
            size=Size(
                "height",
                self.height,
                "The highest wave at this frequency is {}.",
                powers={"position": 0.6, "speed": 0.7},
            ),
            target=Target(quantity="height", value=self.height),
            frequency=frequency,
            mean_period=1 / frequency,
            ramp=ramp,
            height=self.height,
            breaking_height=breaks,
            stroke=float(np.abs(np.sin(np.outer(np.linspace(0, np.pi, 181), orders)) @ sizes).max()),
            is_nonlinear=True,
            warnings=self._doubts(frequency, depth),
        )

    def _doubts(self, frequency: float, depth: float) -> tuple[str, ...]:
        kh = float(wavenumber(frequency=frequency, depth=depth)) * depth
        high = (
            f"At H/h = {self.height / depth:.2f}, above {_HIGHEST}, its height may change by over 3 % along the flume."
        )
        deep = (
            f"At kh = {kh:.2g} the water is too deep for this method to leave no free waves. Use regular with order: 2."
        )
        return (high,) * (self.height > _HIGHEST * depth) + (deep,) * (kh > _DEEPEST)


WAVES = [StreamFunction]
