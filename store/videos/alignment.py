"""Where a video's times fall on its record's."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from daq.errors import InputError
from daq.records.metadata import Pulse
from daq.schema import Delay, Positive, Section, Time, Whole, exactly_one

_LEAST_SCALE, _MOST_SCALE = 1e-6, 1e6
_MOST_DRIFT = 0.02
"""A larger error in the scale is no clock's: a flash was miscounted, or the video is slow motion."""
_USUAL_FRAME_RATE = 25.0
_MISFIT = 2.0
"""By how many frames a mark may miss the line through them all."""


class Mark(Section):
    """A pulse of the camera line, as it is seen in a video."""

    pulse: Annotated[Whole, Field(ge=1)]
    """Which of the run's pulses, from 1."""
    at: Delay
    """The video's time of the first frame that shows it. It is 0 for a camera that the pulse started."""


class Aligning(Section):
    """How to align a video. Give `offset` or `marks`."""

    offset: Time | None = None
    """The record's time at which the video begins."""
    marks: Annotated[list[Mark], Field(min_length=1, max_length=1000)] | None = None
    """Pulses that the video shows. Two or more also correct its scale."""
    scale: Annotated[Positive, Field(ge=_LEAST_SCALE, le=_MOST_SCALE)] = 1.0
    """Seconds of the record in a second of the video, such as 0.125 for 240 frames a second that play at 30."""

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        exactly_one(self, "offset", "marks")
        return self


class Alignment(BaseModel):
    """The record's time is `offset` + `scale` × the video's."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True, allow_inf_nan=False)

    aligned_by: Literal["offset", "pulse"] | None = None
    """Null until it is aligned, and till then it is taken to begin at time zero."""
    offset: float = 0.0
    """The record's time in s at which the video begins."""
    scale: float = 1.0
    """Seconds of the record in a second of the video."""
    marks: list[Mark] = []
    """The pulses that it is aligned by."""
    u95: float | None = None
    """In s, at those pulses: their own uncertainty with that of one frame."""


def align(asked: Aligning, pulses: Sequence[Pulse], frame_rate: float | None) -> Alignment:
    """Return the alignment that was asked for. A mark is known only to a frame, so a smaller drift is taken as none."""
    if asked.marks is None:
        return Alignment(aligned_by="offset", offset=asked.offset or 0.0, scale=asked.scale)
    _check_pulses(asked.marks, len(pulses))
    marks, frame = sorted(asked.marks, key=lambda one: one.pulse), 1 / (frame_rate or _USUAL_FRAME_RATE)
    seen, given = np.array([(one.at, pulses[one.pulse - 1].time) for one in marks]).T
    if np.any(np.diff(seen) <= 0):
        raise InputError("a later pulse must be marked later in the video. Check which pulse each is.", ("marks",))
    doubt, scale = max(pulses[one.pulse - 1].u95 for one in marks), asked.scale
    if np.ptp(given - scale * seen) > scale * frame:
        scale = float(np.polyfit(seen - seen[0], given, 1)[0])
    if abs(scale / asked.scale - 1) > _MOST_DRIFT:
        raise InputError(
            f"these marks give a scale of {scale:.4g}, not {asked.scale:g}. Check which pulse each is. If the video "
            "does play at another speed than it was filmed at, give that scale too.",
            ("marks",),
        )
    offset = float(np.mean(given - scale * seen))
    if (miss := float(np.max(np.abs(offset + scale * seen - given)))) > _MISFIT * scale * frame + doubt:
        raise InputError(
            f"these marks fit no steady clock: one is {miss:.3g} s out. Check which pulse each is.", ("marks",)
        )
    u95 = float(np.hypot(doubt, scale * frame))
    return Alignment(aligned_by="pulse", offset=offset, scale=scale, marks=marks, u95=u95)


def _check_pulses(marks: Sequence[Mark], count: int) -> None:
    if not count:
        raise InputError("this run has no pulses of a camera line, so give an offset.", ("marks",))
    for place, mark in enumerate(marks):
        if mark.pulse > count:
            raise InputError(f"this run has no pulse {mark.pulse}; its last is {count}.", ("marks", place, "pulse"))
        if any(mark.pulse == earlier.pulse for earlier in marks[:place]):
            raise InputError(f"pulse {mark.pulse} is marked twice.", ("marks", place, "pulse"))
