"""Two regular waves together."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from controller.planning.design import Design, Ramp, ScalableWave, Size, WaveFrequency, WavePeriod, WaveSize
from controller.planning.waves.regular import RAMP_CYCLES, USUAL_CYCLES
from controller.rig.context import Context
from daq.records.scan import Scan
from daq.schema import Angle, Section, exactly_one
from daq.units import show
from hydro.arrays import FloatArray
from hydro.kinematics import breaking_height
from hydro.motion import ramped


class Component(Section):
    """One sine of a bichromatic wave."""

    height: WaveSize
    frequency: WaveFrequency | None = None
    period: WavePeriod | None = None
    phase: Angle = 0.0
    """Its lag at the paddle."""

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        exactly_one(self, "frequency", "period")
        return self


class Bichromatic(ScalableWave):
    """Two sines together."""

    kind: Literal["bichromatic"]
    components: Annotated[list[Component], Field(min_length=2, max_length=2)]
    ramp: Ramp | None = None

    def _design(self, context: Context, scan: Scan) -> Design:
        frequency = np.array([one.frequency or 1 / (one.period or 1.0) for one in self.components])
        height, phase = np.array([(one.height, one.phase) for one in self.components]).T
        stroke = height / 2 * np.exp(-1j * phase) / (1j * context.response(frequency))
        ramp, mean = self.ramp or max(RAMP_CYCLES / frequency.min(), 2.0), float(np.average(frequency, weights=height))

        def path(time: FloatArray) -> FloatArray:
            return np.asarray((np.exp(2j * np.pi * np.multiply.outer(time, frequency)) @ stroke).real)

        return Design(
            character="random",
            description=" with ".join(
                f"a {show(h, 'm')} wave at {f:.4g} Hz" for h, f in zip(height, frequency, strict=True)
            ),
            motion=lambda until: ramped(path, duration=max(until, ramp) + ramp, ramp=ramp),
            usual_scan=float(np.clip(USUAL_CYCLES / max(np.ptp(frequency), 1e-9), USUAL_CYCLES / mean, 200 / mean)),
            size=Size("components", 100.0, "They would pass at {} of their size.", unit="%"),
            frequency=mean,
            mean_period=float(np.average(frequency**2, weights=height**2)) ** -0.5,
            ramp=ramp,
            height=float(height.sum()),
            breaking_height=float(breaking_height(frequency=mean, depth=context.rig.tank.depth)),
        )


WAVES = [Bichromatic]
