"""The bodies of the API's responses."""

import math
from dataclasses import asdict
from datetime import datetime
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from controller.analysis.labels import Labelled, headlines
from controller.analysis.result import without_plots
from controller.engine.states import Ending, RigState, Status
from controller.procedures import result_models
from controller.queue.control import Snapshot
from controller.queue.endings import ending_of
from controller.service import Service
from daq.records.metadata import PlanSummary
from store.models import Experiment, Run

Results = Annotated[dict[str, Any], Field(json_schema_extra={"x-results": True})]
"""Results as they are stored. The OpenAPI description puts the schemas of their models in its place."""


class View(BaseModel):
    """Takes each field's description from its docstring."""

    model_config = ConfigDict(use_attribute_docstrings=True)


class Problem(View):
    """Why a request was refused."""

    detail: str
    where: list[str | int] = []
    """The path of keys to the fault in the request's body."""


class PromptView(View):
    """What the operator is asked to do."""

    id: int
    text: str
    unit: str | None
    """If given, the answer may carry the value that was really set."""
    needs_value: bool
    """Whether the answer must carry a value."""


class CutOutView(View):
    """A cut-out of absorption."""

    start: float
    """In s from time zero."""
    cause: str


class AbsorptionView(View):
    """What active absorption is doing."""

    state: str
    """checking the probes, absorbing, cut out, or off."""
    scale: float
    """The share of the correction that the limits let through."""
    stroke_used: float
    """The command's largest share of the position limit so far."""
    cut_outs: list[CutOutView]


class ProgressView(View):
    """How the present run is going."""

    run: int
    phase: str
    fraction: float
    time: float
    """In s since sampling began."""
    origin: float | None
    """Where time zero falls on that axis, once the paddle has started."""
    remaining: float
    """Tank time in s, without any wait for calm or for the operator."""
    prompt: PromptView | None
    findings: dict[str, Any]
    flags: list[str]
    tracks: dict[str, float]
    absorption: AbsorptionView | None


class StateView(View):
    """The rig's state."""

    mode: str
    state: RigState
    reason: str | None
    """Why it is halted or at fault, or what holds the queue up."""
    busy: bool
    """Between a run's trials, and while it is stored, the state is idle but the paddle may start again."""
    paused: bool
    paused_by: str | None
    """restart, stop, halt, failure, change or request."""
    stops: int
    """How often Stop or Halt has been asked for. Give it to a resume or a reset, and a later stop beats that."""
    released: int | None
    """An experiment that runs although the queue is paused."""
    run: int | None
    progress: ProgressView | None
    setups: int
    """How often the set-up has changed since the service started."""

    @classmethod
    def of(cls, service: Service, now: Snapshot | None = None) -> "StateView":
        """Describe a moment; by default, this one."""
        now = now or service.control.snapshot
        return cls(
            mode=service.mode,
            state=now.state,
            busy=now.busy,
            reason=now.reason or service.runner.trouble or now.notice,
            stops=now.stops,
            setups=now.setups,
            paused=now.paused is not None,
            paused_by=now.paused,
            released=now.only,
            run=now.run,
            progress=now.progress and ProgressView.model_validate(asdict(now.progress)),
        )


class ReadingView(View):
    """One channel, averaged over the last moments."""

    value: float
    """In SI, from its zero if it has one."""
    unit: str
    signal: float
    """What its input carries."""
    signal_unit: str
    noise: float
    """Its rms about its mean over 2 s, in SI."""
    clipped: bool
    zeroed: bool
    """Whether a run has zeroed it since the service started."""


class ReadingsView(View):
    """What the channels read now."""

    channels: dict[str, ReadingView]
    problem: str | None
    """Why a device cannot be read."""


class RigView(StateView):
    """The rig in SI, with its mode and state. The twin's truth is never shown."""

    model_config = ConfigDict(extra="allow")

    name: str
    speed: float | None
    """Times real time; null for as fast as possible."""
    channels: dict[str, dict[str, Any]]
    identities: dict[str, str]
    """What each connected device says it is."""
    formats: list[str]
    """The suffix of each format that a run can be exported in."""

    @classmethod
    def describing(cls, service: Service) -> "RigView":
        """Describe a service's rig."""
        rig = (now := service.rig).written()
        for name, channel in now.channels.items():
            rig["channels"][name] |= {"name": name, "unit": channel.unit}
        return cls(
            **StateView.of(service).model_dump(),
            **rig,
            speed=service.speed if math.isfinite(service.speed) else None,
            formats=service.formats,
            identities=dict(service.control.snapshot.devices),
        )


class EndingView(View):
    """How a run ended."""

    how: Ending
    why: str


class RunView(View):
    """A run."""

    id: int
    status: Status
    ending: EndingView | None
    """Null until it has ended. It tells a Stop from a Halt, which share the status `stopped`."""
    name: str
    spec: dict[str, Any]
    """In SI, with every default filled in. It can be submitted again."""
    plan: dict[str, Any]
    results: Results
    """Each measured quantity is `{value, unit, u95}`, in SI."""
    headlines: list[Labelled]
    """The few results that sum it up."""
    warnings: list[str]
    error: str | None
    rig: str
    mode: str
    experiment: int | None
    role: str
    parent: int | None
    notes: str
    tags: list[str]
    checksum: str | None
    """The SHA-256 of its record, if it has one."""
    created: datetime
    started: datetime | None
    finished: datetime | None

    @classmethod
    def of(cls, run: Run) -> "RunView":
        """Describe a run with its newest results."""
        newest = run.newest
        results = without_plots(newest.values) if newest else {}
        derived = {
            "results": results,
            "ending": EndingView(how=ending[0], why=ending[1]) if (ending := ending_of(run)) else None,
            "headlines": headlines(result_models(run.spec.get("procedure")), results),
            "warnings": list(dict.fromkeys(run.warnings + (newest.warnings if newest else []))),
            "experiment": run.experiment_id,
            "parent": run.parent_id,
            "tags": run.tags.splitlines(),
        }
        return cls(**{key: getattr(run, key) for key in cls.model_fields if key not in derived}, **derived)


class ExperimentSummary(View):
    """A campaign that was submitted."""

    id: int
    name: str
    status: Status
    """Queued or running while any run is; then completed, or how the first run that did not complete ended."""
    counts: dict[str, int]
    created: datetime

    @classmethod
    def of(cls, experiment: Experiment, counts: dict[str, int]) -> "ExperimentSummary":
        """Describe an experiment, given how many of its runs have each status."""
        order = (Status.RUNNING, Status.QUEUED, Status.FAILED, Status.INTERRUPTED, Status.STOPPED, Status.CANCELLED)
        status = next((status for status in order if counts.get(status)), Status.COMPLETED)
        return cls(id=experiment.id, name=experiment.name, status=status, counts=counts, created=experiment.created)


class ExperimentView(ExperimentSummary):
    """A campaign and its runs."""

    campaign: dict[str, Any]
    runs: list[RunView]


class PreviewView(PlanSummary):
    """What a run would do."""

    spec: dict[str, Any]
    path: Annotated[dict[str, list[float]], Field(description="The paddle's `position` in m against `time` in s.")]
    warnings: list[str]
