"""A run's active absorption: its filters, its reserve of stroke, and what it cannot do."""

import json
import math
import threading
from dataclasses import dataclass

import numpy as np
from cachetools import LRUCache, cached

from controller.planning.design import Design
from controller.planning.limits import Peaks, measure, usable_limits
from controller.rig.absorption import absorbing_probes, band_of, flume_of, motion_sensor
from controller.rig.basis import conversion_factor
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.metadata import AbsorptionFilters, PlannedAbsorption, PlannedMove
from daq.rig.rig import Rig
from daq.rig.wavemaker import LEAST_WRITE_AHEAD, Absorption, Limits
from daq.units import show
from hydro.absorption.filters import Filters, design_filters
from hydro.absorption.identification import margin_time, sweep_motion
from hydro.absorption.model import Flume
from hydro.absorption.placing import CLEAR_OF_PADDLE
from hydro.absorption.steepness import highest_absorbed
from hydro.arrays import ComplexArray, FloatArray
from hydro.dispersion import GRAVITY
from hydro.motion import Motion

USABLE = 0.97
"""The share of each limit that the planned path and the correction may use together."""
_LEAST_SLACK, _MOST_SLACK = 0.25, 0.6
"""In s beyond the write-ahead: for a block to be read, and for a busy computer."""
_FILTERS_NEED = 0.35
"""In s: what the filters need of a long wave's way from the first probe to the paddle."""
_NEAREST = 2.0
"""In depths."""
_GOOD, _USELESS, _RINGING = 0.1, 0.35, 1.1
_SWEEP_SHARE = 0.25
_CURVE_POINTS = 80
_LINEAR = (
    "Its model is linear, so check the incident wave that results, tune it, or give absorb: false if the echo is weak."
)
_ADVICE = "`flumelab spacing --absorption` says where they should stand."


@dataclass(frozen=True, kw_only=True)
class AbsorptionPlan:
    """All that the engine needs to absorb during one run."""

    settings: Absorption
    context: Context
    filters: Filters
    limits: Limits
    planned: Peaks
    round_trip: float
    """How long in s the run's waves take to the far end and back."""

    @property
    def inputs(self) -> list[str]:
        """The probes, and then any sensor of the paddle."""
        return [*self.settings.probes, *filter(None, [motion_sensor(self.context.rig)])]

    def summary(self) -> PlannedAbsorption:
        """Return what a preview shows of it. Each point of the curve is the worst of those around it."""
        filters, measured = self.filters, self.context.commissioning
        edges = np.geomspace(1, filters.frequency.size, _CURVE_POINTS, endpoint=False).astype(int) - 1
        edges = np.union1d(edges, np.searchsorted(filters.frequency, filters.band).clip(0, filters.frequency.size - 1))
        middles = np.add.reduceat(filters.frequency, edges) / np.diff(edges, append=filters.frequency.size)
        return PlannedAbsorption(
            probes=self.settings.probes,
            band=list(filters.band),
            frequencies=middles.round(4).tolist(),
            re_reflection=np.maximum.reduceat(filters.re_reflection, edges).round(4).tolist(),
            worst=float(filters.in_band.max()),
            mean=float(filters.in_band.mean()),
            delay=filters.delay,
            reserve=self.limits.position - self.planned.position,
            reserve_needed=self.settings.reserve * self.planned.position,
            commissioned_by=measured and measured["run"],
        )

    def move(self) -> PlannedMove:
        """Return the correction, as a preview lists it among the moves."""
        reach, speed, acceleration = (USABLE * getattr(self.limits, name) for name in vars(self.planned))
        return PlannedMove(
            axis="paddle", purpose="run", origin=0.0, target=reach, speed=speed, acceleration=acceleration,
            text=f"To absorb, the paddle may go anywhere within ±{show(reach, 'm')}, from before the waves until the "
            "water is calm again.",
        )  # fmt: skip

    def stored(self) -> AbsorptionFilters:
        """Return the filters as the record keeps them."""
        filters = self.filters
        return AbsorptionFilters(
            sensor=motion_sensor(self.context.rig), step=filters.step, lead=filters.lead, own=filters.own.tolist(),
            correction=filters.correction.tolist(), commissioning=self.context.commissioning,
        )  # fmt: skip


def plan_absorption(context: Context, design: Design, usage: dict[str, float]) -> tuple[AbsorptionPlan, list[str]]:
    """Return the absorption of a wave that uses these shares of the limits, with any warnings, or refuse it."""
    rig, limits, filters = context.rig, usable_limits(context.rig), checked_filters(context)
    assert rig.absorption is not None
    low, high = filters.band
    flume, frequency = flume_of(rig), min(design.frequency or math.sqrt(low * high), high)
    plan = AbsorptionPlan(
        settings=rig.absorption,
        context=context,
        filters=filters,
        limits=limits,
        planned=Peaks(*(usage[name] * getattr(limits, name) for name in vars(Peaks()))),
        round_trip=flume.travel_time(2 * rig.tank.length, frequency),
    )
    doubts = [_poor_design(filters, design), _little_room(design, usage, rig.absorption), _too_steep(design, flume)]
    return plan, [text for text in doubts if text]


def checked_filters(context: Context) -> Filters:
    """Return a rig's filters at its present depth, or refuse probes that cannot serve."""
    check_places(context.rig)
    filters = _filters(context)
    if filters.in_band.mean() > _USELESS or filters.re_reflection.max() > _RINGING:
        raise InputError(
            f"with these probes, and a command that is {show(filters.delay, 's')} late, absorption would send back "
            f"{filters.in_band.mean():.0%} of an echo on average and {filters.re_reflection.max():.0%} at worst. "
            f"Shorten the write_ahead, narrow the band, or move the probes: {_ADVICE} Or give absorb: false.",
            ("absorb",),
        )
    return filters


def check_places(rig: Rig) -> None:
    """Refuse probes at which linear theory over a level bed does not give the paddle's wave."""
    places, depth = {name: rig.probes[name] for name in absorbing_probes(rig)}, rig.tank.depth
    nearest, furthest = min(places, key=places.__getitem__), max(places, key=places.__getitem__)
    if places[nearest] < _NEAREST * depth:
        problem = (
            f"{nearest} is {places[nearest] / depth:.2g} depths from the paddle, where the water heaps up before it. "
            f"Absorption needs its probes {show(CLEAR_OF_PADDLE * depth, 'm')} or more away in this depth."
        )
    elif not rig.tank.is_level(0.0, places[furthest]):
        problem = f"absorption needs a level bed from the paddle to its last probe, {furthest}."
    else:
        return
    raise InputError(f"{problem} Move the probes: {_ADVICE} Or give absorb: false.", ("absorb",))


def commissioning_sweep(rig: Rig) -> tuple[Motion, float]:
    """Return the motion that commissions a rig, and for how long in s its probes must be scanned."""
    limits, band = usable_limits(rig), band_of(rig)
    margin = margin_time(flume_of(rig), band)
    most = _SWEEP_SHARE * limits.position, _SWEEP_SHARE * limits.speed, _SWEEP_SHARE * limits.acceleration
    motion = sweep_motion(paddle=rig.paddle, band=band, rest=margin / 2, most=most)
    return motion, motion.end + margin


def commissioning_move(rig: Rig) -> tuple[PlannedMove, float]:
    """Return that sweep as a preview lists it among the moves, and its length in s."""
    motion, duration = commissioning_sweep(rig)
    peaks = measure(motion, 50.0)
    return PlannedMove(
        axis="paddle", purpose="trial", origin=0.0, target=peaks.position, speed=peaks.speed,
        acceleration=peaks.acceleration,
        text=f"To commission absorption, the paddle first makes a sweep of low waves for {duration:.0f} s, within "
        f"±{show(peaks.position, 'm')}.",
    ), duration  # fmt: skip


def least_warning(write_ahead: float | None) -> float:
    """Return how long in s before the paddle a wave should pass the first probe."""
    return (write_ahead or LEAST_WRITE_AHEAD) + _MOST_SLACK / 2 + _FILTERS_NEED + 0.1


def lead_time(flume: Flume, write_ahead: float | None) -> float:
    """Return how long in s before its turn the correction must be known: as long as the probes' distance allows."""
    ahead, travel = (
        write_ahead or LEAST_WRITE_AHEAD,
        float(flume.positions.min()) / math.sqrt(GRAVITY * flume.paddle.depth),
    )
    return round(min(max(travel - _FILTERS_NEED - flume.servo.lag, ahead + _LEAST_SLACK), ahead + _MOST_SLACK), 2)


def _what_filters_rest_on(context: Context) -> object:
    rig, conversions = context.rig, context.conversions
    sensing = [(one.delay, one.response) for name in _sensed(rig) if name for one in [conversions[name]]]
    return flume_of(rig, context.commissioning), band_of(rig), rig.paddle_drive.write_ahead, json.dumps(sensing)


def _sensed(rig: Rig) -> list[str | None]:
    return [*absorbing_probes(rig), motion_sensor(rig)]


@cached(LRUCache(16), key=_what_filters_rest_on, lock=threading.Lock())
def _filters(context: Context) -> Filters:
    rig, flume = context.rig, flume_of(context.rig, context.commissioning)

    def sensing(frequency: FloatArray) -> ComplexArray:
        ideal = {"gain": 1.0, "delay": 0.0, "response": []}
        known = (vars(context.conversions[name]) | {"gain": 1.0} if name else ideal for name in _sensed(rig))
        return 1 / np.array([conversion_factor(one, frequency) for one in known])

    return design_filters(
        flume, band=band_of(rig), lead=lead_time(flume, rig.paddle_drive.write_ahead), sensing=sensing
    )


def _poor_design(filters: Filters, design: Design) -> str | None:
    low, high = filters.band
    if design.frequency:
        size = float(np.interp(design.frequency, filters.frequency, filters.re_reflection, left=1.0))
        if size > _GOOD:
            where = "the probes are nearly blind" if low <= design.frequency <= high else "it is outside the band"
            return (
                f"Absorption will send back {min(size, 1):.0%} of an echo at {design.frequency:.3g} Hz: {where} "
                f"({low:g} to {high:g} Hz)."
            )
    if design.character != "regular" and filters.in_band.max() > _GOOD:
        worst = filters.frequency[filters.frequency >= low][np.argmax(filters.in_band)]
        return f"Absorption will send back up to {filters.in_band.max():.0%} of an echo, at {worst:.3g} Hz. {_ADVICE}"
    return None


def _little_room(design: Design, usage: dict[str, float], settings: Absorption) -> str | None:
    """A regular wave's correction may be in phase with its path. A sea's adds to it only by chance."""
    name = max(vars(Peaks()), key=usage.__getitem__)
    room = 0.9 / usage[name] - 1 if usage[name] else math.inf
    if room >= (1.0 if design.character == "regular" else settings.reserve) or (
        name == "position" and design.character != "regular"
    ):
        return None
    return (
        f"The planned path uses {usage[name]:.0%} of the paddle's {name} limit. Against a strong echo, absorption "
        "may have to be scaled down to stay within it."
    )


def _too_steep(design: Design, flume: Flume) -> str | None:
    frequency, sea = design.frequency or design.breaking_frequency, design.sea
    if not (frequency and design.height):
        is_solitary = design.height and design.height > 0.05 * flume.paddle.depth
        return (
            f"Absorption has not been shown to hold for so high a wave of this kind. {_LINEAR}" if is_solitary else None
        )
    highest = highest_absorbed(flume, frequency=frequency, is_sea=sea is not None)
    if (sea.hm0 if sea else design.height) <= highest:
        return None
    what = "a sea's Hm0 to 2 %" if sea else "the incident height to 4 %"
    return (
        f"These waves are steeper than absorption has been shown to suit: at {frequency:.3g} Hz it holds {what} up to "
        f"{show(highest, 'm', round_down=True)}. {_LINEAR}"
    )
