"""The waves that a run can ask for."""

from typing import Annotated

from pydantic import Field

from controller.waves.given import PaddlePath
from controller.waves.random import Jonswap, PiersonMoskowitz, Tabulated, Tma
from controller.waves.regular import Bichromatic, Regular, Still
from controller.waves.replay import Replay
from controller.waves.shaped import Elevation, Focused, Solitary

AnyWave = Annotated[
    Still
    | Regular
    | Bichromatic
    | Jonswap
    | PiersonMoskowitz
    | Tma
    | Tabulated
    | Focused
    | Solitary
    | Elevation
    | PaddlePath
    | Replay,
    Field(discriminator="kind"),
]
