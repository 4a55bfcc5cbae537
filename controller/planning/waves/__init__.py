"""The waves that a run can ask for."""

from typing import Annotated

from pydantic import Field

from controller.planning.waves.elevation import Elevation, Focused, Solitary
from controller.planning.waves.paddle_path import PaddlePath
from controller.planning.waves.random_seas import Jonswap, PiersonMoskowitz, Tabulated, Tma
from controller.planning.waves.regular import Bichromatic, Regular, Still
from controller.planning.waves.replay import Replay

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
