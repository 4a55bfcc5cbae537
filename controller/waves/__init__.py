"""The waves that a run can ask for."""

from typing import Annotated

from pydantic import Field

from controller.waves.given import PaddlePath
from controller.waves.random import Jonswap, PiersonMoskowitz
from controller.waves.regular import Regular, Still

AnyWave = Annotated[Still | Regular | Jonswap | PiersonMoskowitz | PaddlePath, Field(discriminator="kind")]
