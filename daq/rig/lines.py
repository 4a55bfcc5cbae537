"""The digital lines of a rig."""

from typing import Literal

from daq.schema import Section, Text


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
    """An output that pulses a camera or a lamp, by which a video is aligned with the record."""
