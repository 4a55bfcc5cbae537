"""Runs that another run needs first: a tare, the trials of a tuning, the points of a tank's calibration."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from controller.planning.plan import RunSpec
from controller.rig.context import Context


@dataclass(frozen=True)
class Trial:
    """A stored run that has completed."""

    run: int
    results: dict[str, Any]
    record: Path


class Trials(Protocol):
    """Each trial is planned, checked against the limits, performed and stored like any other run."""

    def run(self, spec: RunSpec, context: Context, purpose: str) -> Trial:
        """Make a trial. If it does not complete, the run that needed it ends in the same way."""
