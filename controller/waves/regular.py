"""Regular waves, and still water."""

from typing import Literal, Self

from pydantic import model_validator

from controller.context import Context
from controller.waves.design import Design, Ramp, Size, Wave, WaveFrequency, WavePeriod, WaveSize
from daq.errors import InputError
from daq.scan import Scan
from daq.schema import exactly_one
from daq.units import show
from hydro.kinematics import breaking_height
from hydro.motion import regular_motion, smooth_move

_USUAL_CYCLES = 10
_RAMP_CYCLES = 3


class Still(Wave):
    """No wave."""

    kind: Literal["still"]

    def design(self, context: Context, scan: Scan) -> Design:
        """Leave the paddle at rest."""
        rest = smooth_move(origin=0.0, target=0.0, duration=0.0)
        return Design(character="still", description="still water", motion=lambda until: rest, usual_scan=10.0)


class Regular(Wave):
    """A sine wave. Give `height` or `paddle_amplitude`, and `frequency` or `period`."""

    kind: Literal["regular"]
    height: WaveSize | None = None
    paddle_amplitude: WaveSize | None = None
    frequency: WaveFrequency | None = None
    period: WavePeriod | None = None
    ramp: Ramp | None = None
    """Three periods, and at least 2 s, if left out."""

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        exactly_one(self, "height", "paddle_amplitude")
        exactly_one(self, "frequency", "period")
        return self

    def design(self, context: Context, scan: Scan) -> Design:
        """Find the paddle's amplitude from the transfer function."""
        asked = self.frequency or 1 / (self.period or 1.0)
        frequency = _fit_whole_cycles(asked, scan) if scan.whole_cycles else asked
        transfer = float(abs(context.response(frequency)))
        eccentric = context.layout.wavemaker.eccentric
        ramp = eccentric.ramp if eccentric else self.ramp or max(_RAMP_CYCLES / frequency, 2.0)
        if self.height is not None:
            stroke, what = self.height / 2 / transfer, f"a {show(self.height, 'm')} wave"
            size = Size("height", self.height, "The highest wave at this frequency is {}.")
        else:
            stroke = self.paddle_amplitude or 0.0
            what = f"a paddle amplitude of {show(stroke, 'm')}"
            size = Size("paddle_amplitude", stroke, "The largest paddle amplitude at this frequency is {}.")
        moved = f"The frequency was moved from {asked:.5g} to {frequency:.5g} Hz, so that whole cycles fit the scan."
        return Design(
            character="regular",
            description=f"{what} at {frequency:.4g} Hz",
            motion=lambda until: regular_motion(
                amplitude=stroke, frequency=frequency, duration=max(until, ramp) + ramp, ramp=ramp
            ),
            usual_scan=_USUAL_CYCLES / asked,
            size=size,
            frequency=frequency,
            ramp=ramp,
            height=2 * stroke * transfer,
            breaking_height=float(breaking_height(frequency=frequency, depth=context.layout.tank.depth)),
            stroke=stroke,
            warnings=(moved,) if abs(frequency / asked - 1) > 1e-3 else (),
        )


def _fit_whole_cycles(frequency: float, scan: Scan) -> float:
    interval, points = scan.grid(_USUAL_CYCLES / frequency)
    length = interval * points
    if round(frequency * length) < 1:
        raise InputError(
            f"a scan of {length:.3g} s cannot hold a whole cycle at {frequency:g} Hz.", ("scan", "whole_cycles")
        )
    return round(frequency * length) / length
