"""The base of every procedure, and what the engine and the queue let it do."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Protocol

from pydantic import Field

from controller.analysis.full_scale import SEA_WATER, at_full_scale
from controller.analysis.result import Result
from controller.planning.moves import Move
from controller.planning.plan import Plan, RunSpec
from controller.rig.context import Context
from daq.records.record import Record
from daq.records.scan import Window
from daq.rig.rig import Rig
from daq.schema import Density, Positive


class Verbs(Protocol):
    """All that a procedure can do, once the engine has fitted the plan's model and made its approach.

    Times are in s from time zero. Stop, halt and guards end any verb at once.
    """

    @property
    def rig(self) -> Rig:
        """The rig."""

    @property
    def time(self) -> float:
        """The time now."""

    def zero(self) -> None:
        """Wait for calm water, and take every channel's zero."""

    def make_waves(self) -> None:
        """Start the planned paddle motion. This is time zero."""

    def zero_at_trigger(self) -> None:
        """Wait for the start trigger to be raised from outside, and zero on the water before it. This is time zero."""

    def scan(self, window: Window, *, cue: tuple[str, Mapping[str, Any]] | None = None) -> None:
        """Take a scan, returning when it is over. A cue is the words and the action for an operator who is ready."""

    def read(self, duration: float, **labels: Any) -> dict[str, float]:
        """Take a scan from now, and return each channel's mean signal."""

    def move(self, move: Move) -> None:
        """Begin one of the plan's moves of the traverse or the carriage."""

    def wait_until(self, time: float) -> None:
        """Let time pass."""

    def ask(self, text: str, action: Mapping[str, Any], *, unit: str | None = None) -> float | None:
        """Ask the operator to do something. With a unit, they may answer with the value that they really set.

        Only a run that does not move the paddle may ask.
        """

    def wait_for_still_water(self) -> None:
        """Wait until the probes say that the water is calm."""

    def shunt_factor(self, channel: str) -> float | None:
        """Return what a device's own shunt says of a bridge, where that was measured before the run."""

    def note(self, **findings: Any) -> None:
        """Keep findings in the record, and show them while the run goes on."""

    def warn(self, text: str) -> None:
        """Keep a warning with the run."""

    def wait_for_calm(self) -> None:
        """Wait for the paddle to come to rest and the water to settle, then check the zeros for drift."""


@dataclass(frozen=True)
class Trial:
    """A stored run that has completed, with its procedure's results."""

    run: int
    results: Result | None
    record: Path


class Trials(Protocol):
    """Makes the runs that another needs first: a tare, a tuning's trials, or the points of a tank's calibration."""

    def run(self, spec: "Procedure", context: Context, purpose: str) -> Trial:
        """Plan, check, perform and store a trial. If it does not complete, the run that needed it ends the same way."""


class Procedure(RunSpec):
    """One way to use the rig. Its fields are the spec, and it defines `plan` and `analyse`."""

    def prepare(self, context: Context, trials: Trials) -> Context:
        """Make any runs that this one needs first, and return the context with what they found."""
        return context

    def perform(self, run: Verbs, plan: Plan) -> None:
        """Zero, make waves, take each scan with the traverse's moves between them, and let the water settle."""
        run.zero()
        run.make_waves()
        moves = iter(plan.moves)
        for earlier, window in pairwise([plan.windows[0], *plan.windows]):
            if window.step.x != earlier.step.x:
                run.move(next(moves))
            run.scan(window)
        run.wait_for_calm()

    def analyse(self, record: Record) -> Result:
        """Return the results of a record. The type that this is annotated with gives their labels."""
        raise NotImplementedError


class ScaledProcedure(Procedure):
    """A procedure whose results may be given at full scale too."""

    scale: Annotated[Positive, Field(le=10_000)] | None = None
    """Also give the results for a prototype so many times as large. Left out, it is the wave's `froude_scale`."""
    prototype_density: Density | None = None
    """That of sea water if left out."""

    def at_prototype(self, found: Result, record: Record, of_wave: float | None = None) -> dict[str, Any] | None:
        """Return results at full scale, if there is a scale."""
        scale, ratio = self.scale or of_wave, (self.prototype_density or SEA_WATER) / record.rig.tank.density
        others = [name for name, channel in record.rig.channels.items() if channel.kind in ("other", "voltage")]
        return at_full_scale(found, scale=scale, density_ratio=ratio, but=others) if scale else None
