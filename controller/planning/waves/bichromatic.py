"""Two regular waves together."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from controller.planning.design import Design, Ramp, ScalableWave, Size, WaveFrequency, WavePeriod, WaveSize
from controller.planning.waves.regular import RAMP_CYCLES, USUAL_CYCLES
from controller.planning.waves.second_order import Order, pair_terms, past_the_limit, require_theory
from controller.rig.context import Context
from daq.records.metadata import Target
from daq.records.scan import Scan
from daq.schema import Angle, Section, exactly_one
from daq.units import show
from hydro.arrays import ComplexArray, FloatArray
from hydro.kinematics import breaking_height
from hydro.motion import LongWaves, Motion, ramped


class Component(Section):
    """One sine of a bichromatic wave."""

    height: WaveSize
    """From crest to trough."""
    frequency: WaveFrequency | None = None
    """Give this or `period`."""
    period: WavePeriod | None = None
    """Give this or `frequency`."""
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
    """The two sines."""
    ramp: Ramp | None = None
    """How long the waves take to grow, and to fade."""
    order: Order = None

    def _design(self, context: Context, scan: Scan) -> Design:
        frequency = np.array([one.frequency or 1 / (one.period or 1.0) for one in self.components])
        height, phase = np.array([(one.height, one.phase) for one in self.components]).T
        stroke = height / 2 * np.exp(-1j * phase) / (1j * context.response(frequency))
        ramp, mean = self.ramp or max(RAMP_CYCLES / frequency.min(), 2.0), float(np.average(frequency, weights=height))

        path, whole, long, doubts = partial(_sines, frequency, stroke), None, None, tuple[str, ...]()
        if self.order == 2:
            require_theory(context)
            at, sizes = pair_terms(context, stroke, frequency)
            whole = partial(_sines, np.append(frequency, at), np.append(stroke, sizes))
            long = LongWaves(float(np.abs(sizes[at == np.ptp(frequency)]).sum()), float(np.ptp(frequency)))
            doubts = past_the_limit(context, float(height.sum()), mean)

        def motion(until: float) -> Motion:
            made = ramped(path, duration=max(until, ramp) + ramp, ramp=ramp, with_second_order=whole)
            return replace(made, long_waves=long)

        return Design(
            character="random",
            description=" with ".join(
                f"a {show(h, 'm')} wave at {f:.4g} Hz" for h, f in zip(height, frequency, strict=True)
            ),
            motion=motion,
            is_nonlinear=self.order == 2,
            warnings=doubts,
            usual_scan=float(np.clip(USUAL_CYCLES / max(np.ptp(frequency), 1e-9), USUAL_CYCLES / mean, 200 / mean)),
            size=Size("components", 100.0, "They would pass at {} of their size.", unit="%"),
            target=Target(quantity="hm0", value=float(np.sqrt(2 * height @ height))),
            frequency=mean,
            mean_period=float(np.average(frequency**2, weights=height**2)) ** -0.5,
            ramp=ramp,
            height=float(height.sum()),
            breaking_height=float(breaking_height(frequency=mean, depth=context.rig.tank.depth)),
        )


def _sines(frequency: FloatArray, stroke: ComplexArray, time: FloatArray) -> FloatArray:
    return np.asarray((np.exp(2j * np.pi * np.multiply.outer(time, frequency)) @ stroke).real)


WAVES = [Bichromatic]
