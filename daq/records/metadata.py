"""What a record knows about its run, beside the samples. It is stored as JSON in the attribute `flumelab`."""

from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Annotated, Any, Literal

from daq.records.scan import Window
from daq.rig.rig import Rig
from daq.schema import Described, about
from hydro.arrays import FloatArray

SOFTWARE = f"flumelab {version('flumelab')}"
Character = Literal["still", "regular", "random", "transient"]
Purpose = Literal["homing", "approach", "run", "trial"]


@dataclass(frozen=True)
class Conversion:
    """How a channel's signal, which comes `delay` s late, becomes SI."""

    gain: float
    offset: float = 0.0
    delay: float = 0.0
    gain_u95: float | None = None
    """As a share of the gain."""
    delay_u95: float | None = None
    calibrations: list[int] = field(default_factory=list)
    """The stored calibrations that it comes from; none for the rig file's nominal values."""
    response: list[list[float]] = field(default_factory=list)
    """Rows of frequency in Hz, and the gain and the lag in rad that its filter has there beyond the delay."""
    influence: list[float] = field(default_factory=list)
    """The share of a load that a transducer takes, as a polynomial in position from its constant term."""
    at: float | None = None
    """Where a moment bridge was found to be, in m."""

    def apply(self, raw: FloatArray, zero: float | None) -> FloatArray:
        """Return a signal in SI. A zero that was taken in still water replaces the offset."""
        return self.gain * raw + self.offset if zero is None else self.gain * (raw - zero)


class PlannedMove(Described):
    """A move of an axis from one place to another."""

    axis: Annotated[str, about("Axis", "paddle, traverse or carriage.")]
    purpose: Annotated[Purpose, about("Purpose", "homing, trial, approach or run.")]
    origin: Annotated[float | None, about("From", "Where it starts; null if that is not known.", "m")]
    target: Annotated[float, about("To", "Where it ends.", "m")]
    speed: Annotated[float, about("Speed", "Its highest speed.", "m/s")]
    acceleration: Annotated[float, about("Acceleration", "How hard it starts and brakes.", "m/s^2")]
    text: Annotated[str, about("Move", "The move in a sentence.")]


class Target(Described):
    """The size of the wave that was asked for."""

    quantity: Annotated[Literal["height", "hm0", "crest"], about("Quantity", "height, hm0 or crest.")]
    value: Annotated[float, about("Value", "At the model's scale.", "m")]
    x: Annotated[float, about("Place", "Where it is to have that size.", "m")] = 0.0
    during: Annotated[tuple[float, float] | None, about("During", "When a passing wave is there.", "s")] = None
    period: Annotated[float | None, about("Period", "About that of a passing wave. A solitary one has none.", "s")] = (
        None
    )


class PlannedAbsorption(Described):
    """What a run's active absorption is designed to do."""

    probes: Annotated[list[str], about("Probes", "The probes that it watches.")]
    band: Annotated[list[float], about("Band", "The frequencies that it is designed for.", "Hz")]
    frequencies: Annotated[list[float], about("Frequencies", "Those of `re_reflection`.", "Hz")]
    re_reflection: Annotated[list[float], about("Re-reflection", "The share of an echo that goes out again.")]
    worst: Annotated[float, about("Worst re-reflection", "In the band.")]
    mean: Annotated[float, about("Mean re-reflection", "Over the band.")]
    delay: Annotated[float, about("Delay", "From a sample to its effect on the command.", "s")]
    reserve: Annotated[float, about("Reserve", "The stroke that the planned path leaves free, each way.", "m")]
    reserve_needed: Annotated[float, about("Reserve needed", "The least that the rig asks for.", "m")]
    commissioned_by: Annotated[
        int | None, about("Commissioned by", "The run that measured the servo and the probes; null if one must.")
    ]


class AbsorptionFilters(Described):
    """The filters that a run absorbed with. Taps are newest first, with a row for each probe."""

    sensor: Annotated[str | None, about("Sensor", "The channel of the paddle's motion; null for the command.")]
    step: Annotated[float, about("Step", "The time between taps.", "s")]
    lead: Annotated[float, about("Lead", "From the end of a step to where its knot begins to count.", "s")]
    own: Annotated[list[list[float]], about("Own wave", "From the paddle's motion to its wave at each probe.")]
    correction: Annotated[list[list[float]], about("Correction", "From what is left at each probe to the knots.")]
    commissioning: Annotated[dict[str, Any] | None, about("Commissioning", "The servo and probes, as measured.")]


class PlanSummary(Described):
    """What is stored of a run's plan."""

    wave: Annotated[str, about("Wave", "The wave in words.")]
    character: Annotated[Character, about("Character", "still, regular, random or transient.")]
    frequency: Annotated[float | None, about("Frequency", "Of a regular wave, or of a spectrum's peak.", "Hz")]
    paddle_amplitude: Annotated[float | None, about("Paddle amplitude", "For a regular wave.", "m")]
    arrival: Annotated[float | None, about("Arrival", "When a group crests, or a given elevation begins.", "s")]
    learned: Annotated[list[int], about("Learned", "The calibrations of the wavemaker that shaped the path.")]
    duration: Annotated[float, about("Duration", "With trials, but with no wait for calm or for the operator.", "s")]
    scans: Annotated[int, about("Scans", "How many scans are planned.")]
    scan: Annotated[Window | None, about("Scan", "The first of them.")]
    usage: Annotated[dict[str, float], about("Usage", "The share of each limit that the run uses.")]
    margins: Annotated[dict[str, float], about("Margins", "The share of each limit that is left.")]
    moves: Annotated[list[PlannedMove], about("Moves", "Every move besides the wave's, homing included.")] = []
    setup: Annotated[dict[str, str], about("Set-up", "The depth, and digests of the rest that the plan rests on.")] = {}
    long_wave_stroke: Annotated[
        float | None, about("Stroke for long waves", "What `order: 2` spends on them, each way.", "m")
    ] = None
    long_wave_cutoff: Annotated[
        float | None, about("Long-wave cut-off", "They are made in full above it; 0 is all of them.", "Hz")
    ] = None
    outside_waves: Annotated[bool, about("Outside waves", "Whether any waves come from another controller.")] = False
    target: Annotated[Target | None, about("Target", "Null if no size of wave was asked for.")] = None
    absorption: Annotated[PlannedAbsorption | None, about("Absorption", "Null unless the paddle absorbs.")] = None


class Tuning(Described):
    """How a wave was tuned."""

    trials: Annotated[list[dict[str, Any]], about("Trials", "What each trial measured.")]
    learned: Annotated[int | None, about("Learned", "The stored tuning that made trials needless.")] = None
    correction: Annotated[dict[str, Any] | None, about("Correction", "What the trials arrived at.")] = None


class Tare(Described):
    """What the rig gave without the model."""

    run: Annotated[int, about("Tare run", "The run that was made without the model.")]
    coefficients: Annotated[dict[str, list[float]], about("Tare Cm, Cd", "Of each load, as the model's own.")]
    mean_force: Annotated[float, about("Tare force", "The mean load of that run, in SI.")]


class Prepared(Described):
    """What a run's trials found."""

    tuning: Annotated[Tuning | None, about("Tuning", "Present if the wave was tuned.")] = None
    tare: Annotated[Tare | None, about("Tare", "Present if a tare was taken.")] = None
    points: Annotated[list[dict[str, Any]], about("Points", "The waves of a tank's calibration.")] = []
    absorption_fault: Annotated[str | None, about("Absorption's fault", "Why commissioning failed, if it did.")] = None


class Observations(Described):
    """What the engine noted during the run."""

    drift: Annotated[dict[str, float], about("Drift", "How far each channel's zero moved, in SI.")] = {}
    shunt_factors: Annotated[dict[str, float | None], about("Shunts", "What a device's own shunt said.")] = {}
    trigger_u95: Annotated[float | None, about("Trigger", "How well an outside trigger's time is known.", "s")] = None


class Flag(Described):
    """A stretch of samples that is missing or doubtful."""

    what: Annotated[str, about("What", "gap, clipped, poor, overload, cut-out, scaled down or drifting.")]
    channels: Annotated[list[str], about("Channels", "The channels that it touches.")]
    start: Annotated[float, about("Start", "The time of its first sample.", "s")]
    end: Annotated[float, about("End", "The time of its last sample.", "s")]
    samples: Annotated[int, about("Samples", "How many samples it holds.")]
    cause: Annotated[str | None, about("Cause", "In words, for the last three, which are of absorption.")] = None


class Pulse(Described):
    """The rise of one pulse of the camera line."""

    time: Annotated[float, about("Time", "From time zero.", "s")]
    sample: Annotated[int, about("Sample", "The nearest in the reference device's full stream, from 0.")]
    u95: Annotated[float, about("Uncertainty", "Of its time, at 95 %.", "s")]


class Outcome(Described):
    """How a run ended."""

    status: Annotated[str, about("Status", "completed, stopped, failed or interrupted.")]
    error: Annotated[str | None, about("Error", "The cause of a failure.")]
    ending: Annotated[str | None, about("Ending", "stop, halt or emergency stop, where one of those ended it.")] = None


class Damage(Described):
    """Damage to a run's journal."""

    text: Annotated[str, about("Damage", "Where it was, and what it cost.")]
    lost: Annotated[bool, about("Lost", "Whether the record lacks anything because of it.")]


class ExperimentName(Described):
    """The experiment that a run belongs to."""

    id: Annotated[int, about("Experiment", "Its number.")]
    name: Annotated[str, about("Experiment name", "Its campaign's name.")]


class Provenance(Described):
    """Where a record comes from, whether it was made or imported."""

    name: Annotated[str, about("Name", "The run's name.")] = ""
    mode: Annotated[str, about("Mode", "simulated, wire, hardware or imported.")]
    software: Annotated[str, about("Software", "The release that made the record.")]
    started: Annotated[str, about("Started", "The date and time, in ISO 8601.")]
    spec: Annotated[dict[str, Any], about("Spec", "What was asked for, in SI, with its seed.")]


class RunDescription(Provenance):
    """What the service knows of a run when it hands it to the engine."""

    run: Annotated[int, about("Run", "Its number in its data folder.")]
    role: Annotated[str, about("Role", "run, or trial.")] = "run"
    parent: Annotated[int | None, about("Parent", "The run that it is a trial or a repeat of.")] = None
    experiment: Annotated[ExperimentName | None, about("Experiment", "Null for a run on its own.")] = None
    rig: Annotated[Rig, about("Rig", "The rig file in SI, without its simulation.")]
    plan: Annotated[PlanSummary, about("Plan", "The plan that was carried out.")]
    plan_warnings: Annotated[list[str], about("Plan warnings", "What planning warned of.")] = []
    prepared: Annotated[Prepared, about("Prepared", "What the run's trials found.")] = Prepared()
    conversions: Annotated[dict[str, Conversion], about("Conversions", "Each channel's gain, offset and delay.")]

    def written(self) -> dict[str, Any]:
        """Return it as it is stored, with the rig's defaults spelt out in case a later release changes them."""
        return super().written() | {"rig": self.rig.written()}


class RecordMetadata(RunDescription):
    """All that a sealed record knows."""

    devices: Annotated[dict[str, str], about("Devices", "What each device said it was.")] = {}
    filters: Annotated[AbsorptionFilters | None, about("Filters", "Present if the paddle absorbed.")] = None
    reference: Annotated[str, about("Reference", "The device whose clock the others are aligned to.")]
    zeros: Annotated[dict[str, float], about("Zeros", "Each channel's signal in still water.")] = {}
    windows: Annotated[list[Window], about("Scans", "The start, interval and points of each scan.")] = []
    flags: Annotated[list[Flag], about("Flags", "Gaps, clipping and overloads.")] = []
    pulses: Annotated[list[Pulse], about("Pulses", "Those of the camera line, in order.")] = []
    warnings: Annotated[list[str], about("Warnings", "What the engine warned of.")] = []
    findings: Annotated[Observations, about("Findings", "What the engine noted.")] = Observations()
    outcome: Annotated[Outcome, about("Outcome", "How the run ended.")] = Outcome(status="interrupted", error=None)
    damage: Annotated[Damage | None, about("Damage", "Present if the journal was damaged.")] = None
