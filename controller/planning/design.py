"""The base of every kind of wave, and the design that a wave becomes on one rig."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from controller.planning.breaking import breaking_limit, last_instrument
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.metadata import Character, Target
from daq.records.scan import Scan
from daq.rig.rig import Rig, middle
from daq.schema import Duration, Frequency, Length, Positive, Section, SectionT, Whole
from daq.units import show
from hydro.arrays import FloatArray
from hydro.motion import Motion
from hydro.seas import Sea
from hydro.spacing import cross_modes

Goal = Literal["height", "free_harmonic", "spectrum", "focus"]

WaveFrequency = Annotated[Frequency, Field(ge=0.01, le=20)]
WavePeriod = Annotated[Duration, Field(ge=0.05, le=100)]
WaveSize = Annotated[Length, Field(le=1000)]
Ramp = Annotated[Duration, Field(ge=0.1, le=600)]

# The power of the Froude scale in each key. Places, ramps and times of arrival are always the tank's own.
_FROUDE_POWERS = {
    **dict.fromkeys(("height", "hm0", "crest", "elevations"), 1.0),
    **dict.fromkeys(("period", "peak_period", "interval"), 0.5),
    **dict.fromkeys(("frequency", "frequencies", "lowest_frequency", "highest_frequency", "long_wave_cutoff"), -0.5),
    "densities": 2.5,
}
_NEAR_CROSS_MODE = 0.04


@dataclass(frozen=True)
class Size:
    """The one number that scales a wave, so that a refusal can name the largest that would pass."""

    key: str
    value: float
    advice: str
    """A sentence with {} in the place of that largest value."""
    unit: str = "m"
    powers: Mapping[str, float] = field(default_factory=dict)
    """The least power of it that a limit's use goes as, where that is not 1."""


@dataclass(frozen=True)
class Focus:
    """Where and when a group is to crest, and its elevation in m there at times from the crest."""

    x: float
    time: float
    crest: float
    band: tuple[float, float]
    shape: Callable[[FloatArray], FloatArray]


@dataclass(frozen=True, kw_only=True)
class Design:
    """A wave, ready to be given a length."""

    character: Character
    description: str
    motion: Callable[[float], Motion]
    """Takes the time in s until which the waves are needed at full size."""
    usual_scan: float
    """How long in s to scan if the spec does not say."""
    size: Size | None = None
    target: Target | None = None
    frequency: float | None = None
    """In Hz: of a regular wave, or of a spectrum's peak."""
    ramp: float = 0.0
    height: float = 0.0
    """In m: the one that is held against breaking."""
    breaking_height: float = float("inf")
    breaking_frequency: float | None = None
    """In Hz: of the wave that has that height, where it is not `frequency`."""
    x: float = 0.0
    """Where it has that height, in m."""
    breaks_at: float | None = None
    """Where it would break first, if that is on the bed and not at the paddle."""
    mean_period: float | None = None
    """In s, of steady waves."""
    highest_frequency: float | None = None
    """In Hz, of a sea that is as strong there as at its peak."""
    stroke: float | None = None
    """The paddle's amplitude in m, for a regular wave."""
    sea: Sea | None = None
    focus: Focus | None = None
    scan: Scan | None = None
    """The scan that a replay takes from its original."""
    exact_rate: float | None = None
    """The rate in Hz at which a replay's command is the original's, sample for sample."""
    original: Path | None = None
    """The record that a replay was made from."""
    arrival: float | None = None
    """When a given elevation starts to pass its place, in s."""
    is_nonlinear: bool = False
    """Whether its motion rests on more than linear theory."""
    uses_transfer: bool = True
    warnings: tuple[str, ...] = ()

    @property
    def swing(self) -> float | None:
        """The frequency in Hz at which a stop lets the paddle swing out, if its waves have one."""
        return self.frequency or (sum(self.focus.band) / 2 if self.focus else None)

    def grid(self, scan: Scan) -> tuple[float, int]:
        """Return the interval in s and the number of points of a scan of it."""
        return scan.grid(self.usual_scan, self.mean_period)


class Wave(Section):
    """The base of every kind of wave."""

    may_break: bool | None = None
    """True lets it break on the bed, as in a surf zone. It must still not break at the paddle."""

    def design(self, context: Context, scan: Scan) -> Design:
        """Work the wave out for a rig."""
        tank, array = context.rig.tank, context.rig.main_array
        if array and self._is_sized_by_trials(context) and "focus" not in getattr(self, "goals", ()):
            context = replace(context, aim=middle(array))
        design = self._design(context, scan)
        if tank.bed and design.height:
            design = self._over_the_bed(replace(design, x=design.x or context.aim), context.rig)
        if design.uses_transfer and not self._is_sized_by_trials(context):
            design = replace(design, warnings=(*design.warnings, *_set_aside(design, context)))
        if design.frequency is None or design.character != "regular":
            return design
        doubts = [
            f"{design.frequency:.4g} Hz is near {how}the tank's cross-mode {order} ({mode:.3g} Hz), so waves "
            "may build up across it."
            for order, mode in enumerate(cross_modes(width=tank.width, depth=tank.depth), start=1)
            for how, factor, near in (("", 1, _NEAR_CROSS_MODE), ("twice ", 2, _NEAR_CROSS_MODE / 2))
            if abs(design.frequency / (factor * mode) - 1) < near
        ]
        return replace(design, warnings=(*design.warnings, *doubts))

    def _design(self, context: Context, scan: Scan) -> Design:
        """Return this kind's motion. Each kind defines it, and a field `kind` that holds its name."""
        raise NotImplementedError

    def _is_sized_by_trials(self, context: Context) -> bool:
        return False

    def _over_the_bed(self, design: Design, rig: Rig) -> Design:
        """Hold the wave against breaking as far as the last probe, model or body, and warn of it further on."""
        frequency, wet = (
            design.breaking_frequency or design.frequency or 0.0,
            rig.tank.profile.shoreline > rig.tank.length,
        )
        limit, place = breaking_limit(
            rig, frequency, at=design.x, until=0.0 if self.may_break else last_instrument(rig)
        )
        anywhere, where = breaking_limit(
            rig, frequency, at=design.x, until=rig.tank.length if wet else last_instrument(rig)
        )
        doubt = f"This wave will break on the bed by x = {show(where, 'm')}, and linear theory fails beyond there."
        warnings = (*design.warnings, doubt) if anywhere < design.height <= limit else design.warnings
        return replace(design, breaking_height=limit, breaks_at=place or None, warnings=warnings)


def _set_aside(design: Design, context: Context) -> list[str]:
    """Return a warning if a calibration that would have shaped a wave no longer holds."""
    middle, spread = design.frequency, 1 if design.character == "regular" else 2
    lowest, highest = (middle / spread, middle * spread) if middle else (0.0, float("inf"))
    if (lost := context.learned.missed(lowest, highest)) is None:
        return []
    return [
        f"What run {lost.run} learned of the wavemaker (calibration {lost.number}) was set aside: {lost.reason}. "
        "This wave is made without it, and may miss its size. Tune the wave, or run tank_calibration again."
    ]


class ScalableWave(Wave):
    """A wave that may be given as it is at sea."""

    froude_scale: Annotated[Positive, Field(ge=1, le=10_000)] | None = None
    """Its heights, periods and frequencies are those of a prototype so many times as large."""

    def design(self, context: Context, scan: Scan) -> Design:
        """Work the wave out for a rig, at the model's scale."""
        if self.froude_scale is None:
            return super().design(context, scan)
        design = (
            _at_model_scale(self, self.froude_scale).model_copy(update={"froude_scale": None}).design(context, scan)
        )
        size = design.size
        if size is not None and size.key in ("height", "hm0", "crest"):
            size = replace(size, value=size.value * self.froude_scale, advice=f"{size.advice[:-1]} at full scale.")
        return replace(design, size=size, description=f"{design.description} (at 1:{self.froude_scale:g})")


def _at_model_scale(section: SectionT, scale: float) -> SectionT:
    changes: dict[str, Any] = {}
    for key, value in section:
        if key in _FROUDE_POWERS and value is not None:
            factor = scale ** -_FROUDE_POWERS[key]
            changes[key] = [one * factor for one in value] if isinstance(value, list) else value * factor
        elif key == "components":
            changes[key] = [_at_model_scale(one, scale) for one in value]
    return section.model_copy(update=changes)


class TunableWave(ScalableWave):
    """A wave that can be corrected in closed loop."""

    goals: ClassVar[tuple[Goal, ...]] = ()

    tune: list[Goal] = Field(default_factory=list)
    """What to correct by trials before the run. A wave that has been tuned before needs none."""
    max_trials: Annotated[Whole, Field(ge=1, le=10)] | None = None
    """4 with `free_harmonic` or `focus`, and otherwise 3, if left out."""
    retune: bool = False
    """Make trials even if this wave has been tuned before."""

    def _is_sized_by_trials(self, context: Context) -> bool:
        is_trial = context.correction is not None and not self.tune
        return is_trial or any(goal != "free_harmonic" for goal in self.tune)

    @model_validator(mode="before")
    @classmethod
    def _one_goal_is_a_list(cls, data: object) -> object:
        return (
            {**data, "tune": [data["tune"]]} if isinstance(data, dict) and isinstance(data.get("tune"), str) else data
        )

    @model_validator(mode="after")
    def _can_be_tuned_so(self) -> Self:
        for goal in self.tune:
            if goal not in self.goals:
                raise InputError(f"this kind of wave is tuned for {' or '.join(self.goals)}, not {goal}.", ("tune",))
        return self
