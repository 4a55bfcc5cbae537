"""Regular waves."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from controller.planning.design import Design, Ramp, Size, TunableWave, WaveFrequency, WavePeriod, WaveSize
from controller.planning.waves.second_order import nonlinearity, pair_terms, require_theory
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.metadata import Target
from daq.records.scan import Scan
from daq.schema import exactly_one
from daq.units import show
from hydro.kinematics import breaking_height
from hydro.motion import regular_motion

USUAL_CYCLES = 10
RAMP_CYCLES = 3


class Regular(TunableWave):
    """A sine wave. Give `height` or `paddle_amplitude`, and `frequency` or `period`."""

    goals = ("height", "free_harmonic")

    kind: Literal["regular"]
    height: WaveSize | None = None
    """From crest to trough. Give this or `paddle_amplitude`."""
    paddle_amplitude: WaveSize | None = None
    """How far the paddle goes each way. Give this or `height`."""
    frequency: WaveFrequency | None = None
    """Give this or `period`."""
    period: WavePeriod | None = None
    """Give this or `frequency`."""
    ramp: Ramp | None = None
    """Three periods, and at least 2 s, if left out."""
    order: Literal[1, 2] = 1
    """2 adds the second harmonic to the paddle's motion that leaves no free one, so that the wave keeps its shape."""

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        exactly_one(self, "height", "paddle_amplitude")
        exactly_one(self, "frequency", "period")
        if self.height is None and "height" in self.tune:
            raise InputError("tuning the height needs a height, not a paddle_amplitude.", ("tune",))
        return self

    def _design(self, context: Context, scan: Scan) -> Design:
        asked = self.frequency or 1 / (self.period or 1.0)
        frequency = fit_whole_cycles(asked, scan) if scan.whole_cycles else asked
        transfer = float(abs(context.response(frequency)))
        eccentric = context.rig.eccentric
        ramp = eccentric.ramp if eccentric else self.ramp or max(RAMP_CYCLES / frequency, 2.0)
        if self.height is not None:
            stroke, what = self.height / 2 / transfer, f"a {show(self.height, 'm')} wave"
            size = Size("height", self.height, "The highest wave at this frequency is {}.")
        else:
            stroke = self.paddle_amplitude or 0.0
            what = f"a paddle amplitude of {show(stroke, 'm')}"
            size = Size("paddle_amplitude", stroke, "The largest paddle amplitude at this frequency is {}.")
        second = complex(*context.correction.second) * stroke**2 if context.correction else 0j
        second += _second_order(context, stroke, frequency) if self.order == 2 else 0
        moved = f"The frequency was moved from {asked:.5g} to {frequency:.5g} Hz, so that whole cycles fit the scan."
        return Design(
            character="regular",
            description=f"{what} at {frequency:.4g} Hz",
            motion=lambda until: regular_motion(
                amplitude=stroke, frequency=frequency, duration=max(until, ramp) + ramp, ramp=ramp, second=second
            ),
            usual_scan=USUAL_CYCLES / asked,
            size=size,
            target=Target(quantity="height", value=self.height, x=context.aim) if self.height else None,
            frequency=frequency,
            mean_period=1 / frequency,
            ramp=ramp,
            height=2 * stroke * transfer,
            breaking_height=float(breaking_height(frequency=frequency, depth=context.rig.tank.depth)),
            stroke=stroke,
            is_nonlinear=self.order == 2,
            uses_transfer=self.height is not None,
            warnings=(moved,) if abs(frequency / asked - 1) > 1e-3 else (),
        )


def _second_order(context: Context, stroke: float, frequency: float) -> complex:
    """Return the c + i s of 2θ that theory adds to the paddle's motion, inside the range where that theory holds."""
    require_theory(context)
    height = 2 * stroke * float(abs(context.response(frequency)))
    if (share := nonlinearity(context, height, frequency)) > 1:
        advice = " A piston makes a higher one as kind: stream_function." * (context.rig.maker.kind == "piston")
        raise InputError(
            f"second-order theory holds while S = G·H is at most 1, or HL²/h³ about 26; here S is {share:.3g}.\n"
            "The highest wave that it covers at this frequency is "
            f"{show(height / share, 'm', round_down=True)}.{advice}",
            ("wave", "order"),
        )
    return complex(pair_terms(context, np.array([-1j * stroke]), np.array([frequency]))[1][0].conjugate())


def fit_whole_cycles(frequency: float, scan: Scan) -> float:
    """Return the nearest frequency in Hz of which a scan holds whole cycles."""
    interval, points = scan.grid(USUAL_CYCLES / frequency, 1 / frequency)
    length = interval * points
    if round(frequency * length) < 1:
        raise InputError(
            f"a scan of {length:.3g} s cannot hold a whole cycle at {frequency:g} Hz.", ("scan", "whole_cycles")
        )
    return round(frequency * length) / length


WAVES = [Regular]
