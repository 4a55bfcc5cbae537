"""What a procedure is, and the verbs that the engine gives it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from controller.analysis.result import Findings
from controller.planning.moves import Move
from controller.planning.plan import Plan, RunSpec
from controller.procedures.trials import Trials
from controller.rig.context import Context
from daq.records.record import Record
from daq.records.scan import Window
from daq.rig.rig import Rig

SpecT = TypeVar("SpecT", bound=RunSpec)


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

    def scan(self, window: Window) -> None:
        """Take a scan, returning when it is over."""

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
class Procedure(Generic[SpecT]):
    """One way to use the rig. A module in this folder becomes one by defining `PROCEDURE`."""

    spec: type[SpecT]
    plan: Callable[[SpecT, Context], Plan]
    perform: Callable[[Verbs, SpecT, Plan], None]
    analyse: Callable[[Record, SpecT], Findings]
    prepare: Callable[[SpecT, Context, Trials], Context] = lambda spec, context, trials: context
    """Makes any runs that this one needs first, and returns the context with what they found."""
