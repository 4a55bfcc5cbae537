"""What a wave that was asked for means on one rig."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from controller.context import Context
from daq.scan import Scan
from daq.schema import Duration, Frequency, Length, Section
from hydro.motion import Motion

Character = Literal["still", "regular", "random", "transient"]

WaveFrequency = Annotated[Frequency, Field(ge=0.01, le=20)]
WavePeriod = Annotated[Duration, Field(ge=0.05, le=100)]
WaveSize = Annotated[Length, Field(le=1000)]
Ramp = Annotated[Duration, Field(ge=0.1, le=600)]


@dataclass(frozen=True)
class Size:
    """The one number that scales a wave, so that a refusal can name the largest that would pass."""

    key: str
    value: float
    advice: str
    """A sentence with {} in the place of that largest value."""
    unit: str = "m"


@dataclass(frozen=True, kw_only=True)
class Design:
    """A wave, ready to be given a length."""

    character: Character
    description: str
    motion: Callable[[float], Motion]
    """Takes the time in s until which the waves are needed at full size."""
    usual_scan: float
    """How long in s to scan if the spec does not say."""
    size: Size | None = None
    frequency: float | None = None
    """In Hz: of a regular wave, or of a spectrum's peak."""
    ramp: float = 0.0
    height: float = 0.0
    """In m: the one that is held against breaking."""
    breaking_height: float = float("inf")
    stroke: float | None = None
    """The paddle's amplitude in m, for a regular wave."""
    warnings: tuple[str, ...] = ()


class Wave(Section):
    """The base of every kind of wave."""

    def design(self, context: Context, scan: Scan) -> Design:
        """Work the wave out for a rig."""
        raise NotImplementedError
