"""What every kind of tuning has in common."""

from dataclasses import dataclass
from typing import Any, Protocol

from controller.rig.context import Correction
from daq.records.record import Record

GAIN_RANGE = (0.25, 2.5)
"""The least and the most of theory that a wavemaker is believed to make. Beyond that, something is broken."""


@dataclass(frozen=True)
class Verdict:
    """What one trial showed."""

    is_met: bool
    next: Correction
    measured: dict[str, Any]
    shortfall: str
    """How the trial missed, in words."""


class Tuner(Protocol):
    """Judges trials of one wave."""

    def first(self) -> Correction:
        """Return the correction to try first: what has been learned so far."""

    def judge(self, record: Record, tried: Correction) -> Verdict:
        """Measure a trial, and say what to try next."""
