"""What every kind of tuning has in common."""

from dataclasses import dataclass
from typing import Protocol

from controller.analysis.run import TuningTrial
from controller.rig.context import Correction
from daq.records.record import Record


class TuningError(Exception):
    """Tuning cannot go on. The message says why."""


@dataclass(frozen=True)
class Verdict:
    """What one trial showed."""

    is_met: bool
    next: Correction
    measured: TuningTrial
    shortfall: str
    """How the trial missed, in words."""


class Tuner(Protocol):
    """Judges trials of one wave."""

    def first(self) -> Correction:
        """Return the correction to try first: what has been learned so far."""

    def judge(self, record: Record, tried: Correction) -> Verdict:
        """Measure a trial, and say what to try next."""
