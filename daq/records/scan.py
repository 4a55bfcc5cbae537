"""Scans: the evenly spaced samples that are cut from a run's full stream."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from daq.errors import InputError
from daq.schema import Duration, Frequency, Positive, Section, Whole, exactly_one
from daq.units import to_si
from hydro.arrays import FloatArray

LONGEST_RUN = 24 * 3600.0
DEFAULT_RATE = 50.0

Start = Literal["steady", "arrival", "trigger"] | float


def _read_start(written: object) -> object:
    if written in ("steady", "arrival", "trigger"):
        return written
    try:
        start = to_si(written, "s")
    except InputError as error:
        raise InputError(f"give 'steady', 'arrival', 'trigger' or a time. {error.message}") from None
    if start < 0:
        raise InputError("a scan cannot start before time zero, when the paddle starts.")
    return start


class Scan(Section):
    """What to sample. Give `rate` or `interval`, and `points`, `duration` or `waves`; the wave suggests the rest."""

    points: Annotated[Whole, Field(ge=2, le=10**9)] | None = None
    """How many samples of each channel."""
    duration: Duration | None = None
    """How long it lasts."""
    waves: Annotated[Positive, Field(le=1e6)] | None = None
    """A duration, as a number of mean periods (Tm02 in a sea)."""
    interval: Duration | None = None
    """The time between samples. Give this or `rate`."""
    rate: Frequency | None = None
    """Samples each second; 50 Hz if left out."""
    start: Annotated[Any, PlainValidator(_read_start, json_schema_input_type=str | float)] = "steady"
    """`steady`: once reflections have settled. `arrival`: as soon as the waves reach the probes.

    `trigger`: when the `start_trigger` line is raised from outside. Or a time.
    """
    whole_cycles: bool = False
    """Move a regular wave's frequency to the nearest that fits the scan."""

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        if self.waves:
            exactly_one(self, "points", "duration", "waves")
        if self.rate or self.interval:
            exactly_one(self, "rate", "interval")
            if self.points and self.duration:
                exactly_one(self, "points", "duration")
        return self

    def grid(self, usual_duration: float, mean_period: float | None = None) -> tuple[float, int]:
        """Return the interval in s and the number of points, given the usual length and the waves' period in s."""
        if self.waves and mean_period is None:
            raise InputError("a scan in waves needs a regular wave or a sea. Give its duration.", ("scan", "waves"))
        duration = self.waves * mean_period if self.waves and mean_period else self.duration or usual_duration
        interval = self.interval or 1 / (self.rate or DEFAULT_RATE)
        if self.points and self.duration:
            interval = self.duration / self.points
        points = self.points or round(duration / interval)
        if points < 2:
            raise InputError(f"this scan would hold {points} points; lengthen it or raise its rate.", ("scan",))
        if points * interval > LONGEST_RUN:
            raise InputError(f"a scan may last {LONGEST_RUN / 3600:g} h; this one is longer.", ("scan",))
        return interval, points


@dataclass(frozen=True)
class Step:
    """What was special about one scan of a procedure, in SI."""

    whole: bool = True
    """False if the run ended during the scan."""
    probe: str = ""
    """The probe that a traverse had taken to `x`."""
    x: float = 0.0
    leaves: float = 0.0
    """When the carriage set off."""
    load: float = 0.0
    position: float | None = None
    """Where that load hung."""
    reference: float = 0.0
    """The level that the probes were set to."""
    frequency: float = 0.0
    shunted: str = ""


@dataclass(frozen=True)
class Window:
    """One scan in a run, in s from time zero. `labels` are the stored form of its `step`."""

    start: float
    interval: float
    points: int
    labels: dict[str, Any] = field(default_factory=dict)

    @property
    def step(self) -> Step:
        """What was special about it, such as a probe's x."""
        return Step(**{key: value for key, value in self.labels.items() if key in Step.__dataclass_fields__})

    @property
    def end(self) -> float:
        """One interval after the last point."""
        return self.start + self.points * self.interval

    @property
    def rate(self) -> float:
        """Points per second."""
        return 1 / self.interval

    def times(self) -> FloatArray:
        """Return the time of each point."""
        return self.start + np.arange(self.points) * self.interval

    def pieces(self, most: int) -> list["Window"]:
        """Split into consecutive windows of at most so many points."""
        return [
            Window(self.start + first * self.interval, self.interval, min(most, self.points - first))
            for first in range(0, self.points, most)
        ]
