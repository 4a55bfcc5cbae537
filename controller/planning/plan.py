"""A run spec, and the plan that it becomes on one rig."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from controller.analysis.acceptance import Bounds, Written
from controller.planning.absorption import AbsorptionPlan, plan_absorption
from controller.planning.design import Design
from controller.planning.limits import check_path
from controller.planning.moves import Move, approach_moves
from controller.planning.timing import missed_by
from controller.planning.waves.still import Still
from controller.rig.context import Context
from controller.rig.wiring import datasheet_of, highest_rate, inputs_by_device, preset_rate, stream_rate
from daq.errors import InputError
from daq.records.metadata import PlannedMove, PlanSummary, Purpose
from daq.records.resampling import PASSBAND
from daq.records.scan import LONGEST_RUN, Scan, Window
from daq.rig.rig import Rig
from daq.schema import Length, Section, Text, Whole
from hydro.motion import Motion

STILL_TIME = 4.0
"""How long in s the water must be calm before a run, and after it."""
READING_INTERVAL = 0.02
"""The scan interval in s of a run in which the paddle rests."""
_PREVIEW_POINTS = 4000
_PATH_RATE = 200.0


class RunSpec(Section):
    """What every procedure's spec has."""

    procedure: str
    """The kind of run."""
    name: Text | None = None
    """What lists and reports call the run."""
    depth: Annotated[Length, Field(ge=0.01, le=50)] | None = None
    """The depth at the paddle that the run needs. The operator is asked to set it, and the rig then has it."""
    absorb: bool | None = None
    """Active absorption. Left out, it is on in a run that makes waves on a rig that has it."""
    wait_for_calm: bool = True
    """False starts at once, and zeroes the channels on whatever the water is doing."""
    accept: dict[Text, Bounds] = Field(default_factory=dict)
    """Ranges that results must lie in, by dotted key."""
    retries: Annotated[Whole, Field(ge=0, le=10)] = 0
    """How often to repeat a run that is not accepted."""
    published: dict[Text, Written] = Field(default_factory=dict)
    """Values from elsewhere, by dotted key, for the report to set beside the results."""

    @property
    def makes_waves(self) -> bool:
        """Whether it, or a trial of its own, has a wave."""
        return getattr(getattr(self, "wave", None), "kind", "still") != "still"

    def absorbs(self, rig: Rig) -> bool:
        """Say whether the paddle is to absorb, or refuse a run that asks for that and cannot have it."""
        if self.absorb and rig.absorption is None:
            raise InputError("this rig has no wavemaker.absorption, which names the probes to absorb by.", ("absorb",))
        if self.absorb and not self.makes_waves and self.procedure not in ("record", "tow"):
            raise InputError(f"the paddle does not absorb in a {self.procedure} run without waves.", ("absorb",))
        return rig.absorption is not None and (self.makes_waves if self.absorb is None else self.absorb)

    def plan(self, context: Context) -> "Plan":
        """Work out what the run will do, or refuse it with an InputError. `plan_run` completes the plan."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Plan:
    """All that a run will do, checked against the rig's limits."""

    design: Design
    motion: Motion
    windows: list[Window]
    interval: float
    usage: dict[str, float]
    """The share of each limit that is used."""
    duration: float
    """In s, from still water to rest, without any wait for calm or for the operator."""
    warnings: list[str]
    homing: list[Move] = field(default_factory=list)
    """Each is made only if its axis has no zero."""
    approach: list[Move] = field(default_factory=list)
    """The moves to the start. An axis that has none is not enabled."""
    moves: list[Move] = field(default_factory=list)
    """The moves of the tracks during the run."""
    trial_moves: list[Move] = field(default_factory=list)
    """What the runs that must come first will move."""
    model: str | None = None
    """The model that the operator must have fitted."""
    without_model: bool = False
    """Whether only that model's supports must be in the water."""
    setup: dict[str, str] = field(default_factory=dict)
    """The parts of the rig that the plan rests on."""
    learned: list[int] = field(default_factory=list)
    """The calibrations of the wavemaker that shaped the motion."""
    trials: int = 0
    """About how many runs like it must come first."""
    balanced: tuple[str, ...] = ()
    """Bridges that their device nulls and shunts before it starts to sample."""
    follows_waves: bool = False
    """Whether the scans wait for the waves, and so move later if an eccentric's speed has to be trimmed."""
    outside_waves: bool = False
    """Whether any waves come from another controller, so that only the record can show where they are steady."""
    absorption: AbsorptionPlan | None = None
    commissioning: tuple[PlannedMove, float] | None = None
    """The sweep that must come first, and its length in s."""

    def summary(self, positions: Mapping[str, float]) -> PlanSummary:
        """Return what is stored of the plan, given where each axis stands now."""
        design = self.design
        stages: dict[Purpose, list[Move]] = {
            "homing": self.homing,
            "trial": self.trial_moves,
            "approach": self.approach,
            "run": self.moves,
        }
        shown = [move.summary(purpose, positions) for purpose, moves in stages.items() for move in moves]
        sweep, sweep_time = self.commissioning or (None, 0.0)
        shown += filter(None, [sweep, self.absorption.move() if self.absorption else None])
        return PlanSummary(
            wave=design.description,
            character=design.character,
            target=design.target,
            frequency=design.frequency,
            paddle_amplitude=design.stroke,
            arrival=design.focus.time if design.focus else design.arrival,
            learned=self.learned,
            duration=self.duration * (1 + self.trials) + sweep_time,
            scans=len(self.windows),
            scan=self.windows[0] if self.windows else None,
            usage=self.usage,
            margins={name: 1 - share for name, share in self.usage.items()},
            moves=shown,
            setup=self.setup,
            outside_waves=self.outside_waves,
            long_wave_stroke=long.stroke if (long := self.motion.long_waves) else None,
            long_wave_cutoff=long.cutoff if long else None,
            absorption=self.absorption.summary() if self.absorption else None,
        )

    def path(self) -> dict[str, list[float]]:
        """Return the paddle path for drawing. A long one keeps the extremes of each stretch."""
        count = max(int((self.motion.end - self.motion.start) * 50), 1) + 1
        time = np.linspace(self.motion.start, self.motion.end, count)
        position = self.motion.position(time)
        if count > _PREVIEW_POINTS:
            edges = np.linspace(0, count, _PREVIEW_POINTS // 2, endpoint=False).astype(int)
            extremes = [np.minimum.reduceat(position, edges), np.maximum.reduceat(position, edges)]
            time, position = np.repeat(time[edges], 2), np.column_stack(extremes).ravel()
        return {"time": time.tolist(), "position": position.tolist()}


def make_plan(
    context: Context,
    design: Design,
    windows: list[Window],
    *,
    moves: list[Move] | None = None,
    waves_until: float | None = None,
    follows_waves: bool = False,
    on_trigger: bool = False,
    warnings: list[str] | None = None,
) -> Plan:
    """Give a wave its length and check everything. Waves last to the final scan unless `waves_until` is given."""
    rig = context.rig
    if design.character != "still" and not (rig.drives_paddle or on_trigger or context.only_writes_paths):
        raise InputError(
            "this rig's wavemaker has a controller of its own, so flumelab cannot make a wave. Write the path with "
            "`flumelab drive`, and record it with a scan that has start: trigger.",
            ("wave",),
        )
    end = max(window.end for window in windows)
    if end > LONGEST_RUN:
        raise InputError(f"this run would last {end / 3600:.3g} h; the limit is {LONGEST_RUN / 3600:g} h.", ("scan",))
    if rig.eccentric and (design.character not in ("regular", "still") or design.exact_rate):
        raise InputError("this rig's wavemaker runs on an eccentric, and makes regular waves only.", ("wave", "kind"))
    interval = min(window.interval for window in windows)
    doubts = _check_sampling(rig, design, interval)
    doubts += missed_by(design, windows[0])
    is_resampled = design.exact_rate is not None and abs(design.exact_rate / command_rate(rig, interval) - 1) > 1e-3
    if is_resampled and rig.paddle_device in inputs_by_device(rig):
        doubts += ["With this scan the card runs at another rate than in the original, so the command is interpolated."]
    motion = design.motion(end if waves_until is None else waves_until)
    reserve = rig.absorption.reserve if context.absorbs and rig.absorption else 0.0
    usage = check_path(rig, design, motion, command_rate(rig, interval), reserve=reserve)
    absorption, shortfalls = plan_absorption(context, design, usage) if context.absorbs else (None, [])
    return Plan(
        design=design,
        motion=motion,
        windows=windows,
        interval=interval,
        usage=usage,
        absorption=absorption,
        duration=max(end, motion.end) - min(motion.start, 0.0) + 2 * STILL_TIME,
        warnings=[*design.warnings, *doubts, *shortfalls, *(warnings or []), *context.warnings],
        approach=approach_moves(rig, moves or [], makes_waves=design.character != "still" or context.absorbs),
        moves=moves or [],
        follows_waves=follows_waves,
    )


def still_plan(context: Context, duration: float, description: str = "still water") -> Plan:
    """Return the plan of a run in which the paddle rests, and whose scans follow the operator."""
    design = replace(Still(kind="still").design(context, Scan()), description=description)
    return Plan(
        design=design,
        motion=design.motion(0.0),
        windows=[],
        interval=READING_INTERVAL,
        usage={},
        duration=duration + STILL_TIME,
        warnings=[],
    )


def command_rate(rig: Rig, scan_interval: float) -> float:
    """Return the rate in Hz to ask of the paddle's output: that of the inputs on the same device."""
    if (device := rig.paddle_device) is None:
        return _PATH_RATE
    if device in inputs_by_device(rig):
        return stream_rate(rig, device, scan_interval)
    return max(datasheet_of(rig, device).usual_rate, _PATH_RATE)


def _check_sampling(rig: Rig, design: Design, interval: float) -> list[str]:
    rate, frequency = 1 / interval, design.highest_frequency or design.frequency
    limits = {device: highest_rate(rig, device) for device in inputs_by_device(rig)}
    fastest = max(limits, key=lambda device: limits[device])
    if frequency is not None and frequency > PASSBAND * rate:
        raise InputError(
            f"a scan at {rate:.4g} Hz is too slow for waves of {frequency:.4g} Hz. "
            f"Scan at {math.ceil(frequency / PASSBAND * 10) / 10:g} Hz or more.",
            ("scan",),
        )
    if frequency is not None and frequency > PASSBAND * limits[fastest] and preset_rate(rig, fastest):
        raise InputError(
            f"'{fastest}' samples at {limits[fastest]:.4g} Hz, too slowly for waves of {frequency:.4g} Hz."
        )
    if rate > limits[fastest] * (1 + 1e-9) and not preset_rate(rig, fastest):
        raise InputError(
            f"a scan at {rate:.4g} Hz is too fast: '{fastest}' reaches {limits[fastest]:.4g} Hz with its channels.",
            ("scan",),
        )
    return [
        f"'{device}' samples at only {limit:.4g} Hz, so its channels are interpolated onto the {rate:.4g} Hz scan."
        for device, limit in limits.items()
        if rate > limit * (1 + 1e-9)
    ]
