"""What the service and its engine say to each other, pickled over the engine's standard input and output."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from controller.engine.states import Ending, RigState, Status
from controller.planning.plan import Plan
from controller.procedures.base import Procedure
from controller.rig.loading import RigFile
from controller.rig.paddle_file import PaddleFacts
from daq.records.metadata import Conversion, RunDescription
from daq.rig.rig import Rig


@dataclass(frozen=True)
class Setup:
    """The first message."""

    rig: Rig
    simulation: Any
    mode: str
    speed: float
    lock: Path
    """Held for as long as the engine lives, so that no other service touches its journal."""
    paddle: PaddleFacts = field(default_factory=PaddleFacts)
    fault: str | None = None
    """Why the engine must start in fault, with the rig made safe."""


@dataclass(frozen=True)
class Refusal:
    """The engine cannot start."""

    reason: str


@dataclass(frozen=True)
class Heartbeat:
    """The engine's process is running, although it has nothing to say."""


@dataclass(frozen=True)
class Job:
    """Carry out this plan, which has been checked."""

    description: RunDescription
    spec: Procedure
    plan: Plan
    journal: Path
    rig_file: RigFile | None = None
    """The rig, if its set-up has changed since the service began."""
    asks_depth: float | None = None
    """A depth in m that the operator is to set. The job is then only to ask for that."""

    @property
    def run(self) -> int:
        """The run's number."""
        return self.description.run


@dataclass(frozen=True)
class ControlRequest:
    """Stop, halt or reset."""

    what: Literal["stop", "halt", "reset"]
    rig_file: RigFile | None = None
    """With a reset: the rig, if its set-up has changed."""


@dataclass(frozen=True)
class Answer:
    """The operator has done what a prompt asked."""

    prompt: int
    value: float | None = None


@dataclass(frozen=True)
class Inject:
    """Make a simulated device fail."""

    fault: dict[str, Any]


@dataclass(frozen=True)
class Watch:
    """Sample the inputs for a few seconds, if nothing is running."""

    conversions: dict[str, Conversion]
    rig_file: RigFile | None = None
    """The rig, if its set-up has changed."""


@dataclass(frozen=True)
class Readings:
    """What each channel reads now."""

    channels: dict[str, dict[str, Any]] = field(default_factory=dict)
    samples: list[dict[str, Any]] = field(default_factory=list)
    problem: str | None = None


@dataclass(frozen=True)
class State:
    """The rig's state has changed, or a reset has been dealt with."""

    state: RigState
    reason: str | None = None
    devices: dict[str, str] = field(default_factory=dict)
    resets: int = 0
    positions: dict[str, float] = field(default_factory=dict)
    """Where each axis is known to stand, in m."""
    paddle: PaddleFacts = field(default_factory=PaddleFacts)


@dataclass(frozen=True)
class Prompt:
    """What the operator is asked to do."""

    id: int
    text: str
    unit: str | None = None
    needs_value: bool = False


@dataclass(frozen=True)
class Progress:
    """How a run is going. `time` counts from the start of sampling, and time zero falls at `origin`."""

    run: int
    phase: str
    fraction: float
    time: float
    origin: float | None
    remaining: float
    prompt: Prompt | None = None
    findings: dict[str, Any] = field(default_factory=dict)
    flags: list[str] = field(default_factory=list)
    tracks: dict[str, float] = field(default_factory=dict)
    samples: list[dict[str, Any]] = field(default_factory=list)
    buffers: dict[str, dict[str, float]] = field(default_factory=dict)
    """The worst `output_margin` and `input_backlog` so far, in s, by device."""
    paddle: PaddleFacts = field(default_factory=PaddleFacts)
    absorption: dict[str, Any] | None = None
    readings: Readings | None = None
    """Only now and then."""


@dataclass(frozen=True)
class Finished:
    """A run is over, and its journal closed."""

    run: int
    status: Status
    error: str | None = None
    ending: Ending | None = None
    """None if the status says it all."""
