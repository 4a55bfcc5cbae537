"""The wave that a run made, beside the one that was asked for."""

from contextlib import suppress
from functools import partial
from typing import Annotated, Any

import numpy as np
from scipy import fft

from controller.analysis.result import Quantity, Result
from controller.rig.absorption import absorbing_probes
from daq.records.metadata import Target
from daq.records.record import COMMAND, PLANNED, Record
from daq.records.scan import Window
from daq.rig.rig import middle
from daq.schema import about
from daq.units import show
from hydro.arrays import AnalysisError
from hydro.dispersion import group_speed
from hydro.flow import random_flow

TOLERANCE = 0.1
"""The share by which a wave may miss its size without a warning."""
_BY_CHANCE = 0.15
"""The same, for a sea whose short scan explains it."""
_SHORT_SEA = 400
"""In peak periods. A shorter scan may hold a high or a low stretch of the sea by chance."""
_WORDS = {"height": "height", "hm0": "Hm0", "crest": "crest"}


class TargetResults(Result):
    """Asked for, and made."""

    quantity: Annotated[str, about("Quantity", "height, hm0 or crest.")]
    asked: Annotated[Quantity, about("Asked for", "With any shoaling on the way to the probes.", "m")]
    made: Annotated[Quantity, about("Made", "The incident wave, where the probes can separate it.", "m")]
    ratio: Annotated[Quantity, about("Made over asked", "There is a warning if it is 10 % from 1.", "1")]
    where: Annotated[str, about("Where", "The place at which it was measured.")]


def compare_with_target(record: Record, found: Result) -> TargetResults | None:
    """Return the comparison, unless no size was asked for or the probes do not show one."""
    rig, plan = record.rig, record.metadata.plan
    if (target := plan.target) is None or not rig.probes:
        return None
    measured, values = None, found.by_key()
    with suppress(AnalysisError):
        measured = _passing(record, target) if target.during else _steady(record, target, values)
    if measured is None or not np.isfinite(measured[0].value):
        return None
    (made, where), asked = measured, target.value
    if not target.during and plan.frequency:
        asked *= float(rig.tank.profile.shoaling(plan.frequency, target.x, middle(rig.main_array)))
    elif target.during and target.period is None:  # Green's law
        asked *= (rig.tank.depth / rig.tank.depth_at(target.x)) ** 0.25
    if abs(asked / target.value - 1) > 0.005:
        where += f", where the {show(target.value, 'm')} of the run's spec should have shoaled to {show(asked, 'm')}"
    if target.during and not record.windows[0].start <= sum(target.during) / 2 <= record.windows[0].end:
        where += ", by the part of the record outside the scan"
    result = TargetResults(
        quantity=target.quantity, asked=asked, made=made, ratio=made.scaled(1 / asked, "1"), where=where
    )
    ratio = made.value / asked
    if record.metadata.role == "trial" or abs(ratio - 1) <= TOLERANCE:
        return result
    is_chance = plan.character == "random" and abs(ratio / _share_in_scan(record) - 1) <= TOLERANCE
    if not is_chance or abs(ratio - 1) > _BY_CHANCE:
        advice = (
            "So short a scan held a high or a low stretch of the sea. Scan for longer."
            if is_chance
            else _advice(record, values)
        )
        result.warnings.append(
            f"The waves came out {abs(ratio - 1):.0%} {'short' if ratio < 1 else 'too high'}: their "
            f"{_WORDS[target.quantity]} was {show(made.value, 'm')} {where}, and {show(asked, 'm')} was asked for. "
            f"{advice}"
        )
    return result


def _steady(record: Record, target: Target, values: dict[str, Any]) -> tuple[Quantity, str] | None:
    array = record.rig.main_array
    probes = {name: one.by_key() for name, one in values.get("channels", {}).items() if name in array}
    made = values.get("incident_height")
    if made is not None and np.isfinite(made.value):
        where = f"at x = {show(middle(array), 'm')}"
    elif seen := [(name, one[target.quantity]) for name, one in probes.items() if target.quantity in one]:
        made, where = seen[0][1], f"at {seen[0][0]}, with any echo"
    else:
        return None
    if record.metadata.spec["wave"]["kind"] == "stream_function":  # its height is from crest to trough
        shapes = [
            one["h_mean"].value / one["height"].value for one in probes.values() if "h_mean" in one and "height" in one
        ]
        is_standing = (
            kr := values.get("kr")
        ) is not None and kr.value > 2 * TOLERANCE  # the probes then show other shapes
        return (made.scaled(float(np.median(shapes))), where) if shapes and not is_standing else None
    return made, where


def _passing(record: Record, target: Target) -> tuple[Quantity, str] | None:
    """Measure a group, a series or a solitary wave from the full stream, since the scan may be only a part of it."""
    assert target.during is not None
    tank, whole, (first, last) = record.rig.tank, record.whole, target.during
    probes = {
        name: x for name, x in record.rig.probes_beside(target.x).items() if name not in absorbing_probes(record.rig)
    }
    probes = probes or record.rig.probes_beside(target.x)
    if not probes or whole.end < last:
        return None
    rate = min(40 / (target.period or last - first), 50.0)
    window = Window(whole.start + 1, 1 / rate, int((whole.end - whole.start - 2) * rate))
    if target.period is None:
        name = min(probes, key=lambda one: abs(probes[one] - target.x))
        time, waves = window.times(), record.samples.calibrated(name, window)
        where = f"at {name}"
    else:
        flow = random_flow(
            [record.samples.calibrated(name, window) for name in probes],
            positions=[x - target.x for x in probes.values()],
            rate=rate,
            depth=tank.depth_at(target.x),
            decay=partial(tank.decay, x=target.x),
            near=1 / target.period,
        )
        time, waves = window.times()[flow.samples], flow.series(flow.forward)
        away = min(abs(x - target.x) for x in probes.values())
        where = f"at x = {show(target.x, 'm')}" + f", by linear theory from {show(away, 'm')} away" * (away > 0.05)
    inside = waves[(time >= first) & (time <= last)]
    if inside.size < 0.7 * (last - first) * rate:
        return None
    return Quantity(value=inside.max() if target.quantity == "crest" else 4 * inside.std(), unit="m"), where


def _share_in_scan(record: Record) -> float:
    """Return the height of the part of the planned sea that the scan held, over that of all of it."""
    rig, scan, peak = record.rig, record.windows[0], record.metadata.plan.frequency or 1.0
    if COMMAND not in record.samples.streams or (scan.end - scan.start) * peak > _SHORT_SEA:
        return 1.0
    part = PLANNED if record.metadata.plan.absorption else COMMAND
    window = Window(0.0, 1 / (8 * peak), int(scan.end * 8 * peak))
    size, frequency = 2 * window.points, fft.rfftfreq(2 * window.points, window.interval)
    made = fft.rfft(np.nan_to_num(record.samples.calibrated(part, window)), size) * rig.paddle.response(frequency)
    there = made * rig.tank.profile.carried(frequency, 0.0, middle(rig.main_array))
    at_paddle, at_probes = (fft.irfft(one, size)[: window.points] for one in (made, there))
    time = window.times()
    return float(at_probes[time >= scan.start].std() / (at_paddle[time > 3 / peak].std() or 1.0)) or 1.0


def _advice(record: Record, values: dict[str, Any]) -> str:
    rig, plan, kr = record.rig, record.metadata.plan, values.get("kr")
    if plan.frequency and not plan.outside_waves:
        speed = float(group_speed(frequency=plan.frequency, depth=rig.tank.depth))
        if record.windows[0].start < 2 / plan.frequency + max(rig.main_array.values()) / speed:
            return "The scan began before they had all arrived."
    if any(
        flag.what in ("cut-out", "scaled down") and flag.start < record.windows[0].end for flag in record.metadata.flags
    ):
        return "Absorption was cut out or scaled down, so the echo came back off the paddle."
    if kr is not None and kr.value > TOLERANCE and not plan.absorption:
        return (
            f"An echo of {kr.value:.0%} comes back off the paddle and adds to them. Tune the wave, or absorb the echo."
        )
    if record.metadata.prepared.tuning:
        return "Tune the wave again with retune: true, and check the probes' calibration."
    return "Check the probes' calibration, and then tune the wave or run tank_calibration."
