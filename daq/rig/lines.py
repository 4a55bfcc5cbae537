"""The digital lines of a rig."""

from typing import Literal, Self

from pydantic import model_validator

from daq.errors import InputError
from daq.schema import Duration, Section, Text

_NARROWEST, _WIDEST = 0.01, 10.0
_CLOSEST = 1.0


class Line(Section):
    """A digital line on a device."""

    device: Text
    """The device that has the line."""
    line: Text
    """That device's terminal, such as `port0/line1`."""


class StartTrigger(Line):
    """The line that starts devices together, or on which another controller says that it has started."""

    source: Literal["flumelab", "outside"] | None = None
    """What drives it. Left out, flumelab does if it drives a wavemaker, and otherwise it is driven from outside."""


class CameraLine(Line):
    """An output that pulses a camera or a lamp, by which a video is aligned with the record.

    Its first pulse comes at time zero.
    """

    width: Duration = 0.2
    """How long each pulse is high, from 10 ms to 10 s. A lamp needs several frames."""
    every: Duration | None = None
    """Also pulse this often, until the scans are over. Leave it out for a camera that a pulse starts and stops."""
    at_end: bool = True
    """Pulse once more when the scans are over, which stops such a camera, or shows its clock's error."""

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        if not _NARROWEST <= self.width <= _WIDEST:
            raise InputError("a pulse's width must be from 10 ms to 10 s.", ("width",))
        if self.every is not None and self.every < (least := max(2 * self.width, _CLOSEST)):
            raise InputError(f"pulses of this width must be at least {least:g} s apart.", ("every",))
        return self
