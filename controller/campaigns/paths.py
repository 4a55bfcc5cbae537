"""A campaign's checked paddle paths, as files for another maker's controller."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field
from scipy.interpolate import CubicSpline

from controller.campaigns.campaign import plan_campaign
from controller.planning.limits import check_path
from controller.planning.plan import Plan
from controller.planning.planner import plan_run
from controller.planning.trials import tuned_wave
from controller.rig.context import Context
from daq.errors import InputError
from daq.rig.gains import WrittenGain
from daq.rig.rig import Rig
from daq.schema import Frequency, Section, Text
from daq.units import conversion, si_unit
from hydro.arrays import FloatArray, floats

_SEPARATORS = {"csv": ",", "semicolon": ";", "tab": "\t", "space": " ", "column": ""}
_FINEST = 1e-9
"""In m. A coarser rounding would show in the acceleration at a high rate."""
_BETWEEN_SAMPLES = 0.002
"""How far a smooth curve through the samples may lie from the path, as a share of its largest position."""
_FEWEST_COUNTS, _USUAL_VOLTS = 100, 10
_CHUNK = 1 << 16
_UNTUNED = "A path from `drive` is not tuned: it is what theory gives."


class PathFormat(Section):
    """How the other controller wants a path."""

    rate: Annotated[Frequency, Field(ge=1, le=10_000)] = 100.0
    unit: Text | None = None
    """A length or, for a flap, an angle; m if left out."""
    gain: WrittenGain | None = None
    """Of the drive, to give the path in its volts or counts."""
    layout: Literal["csv", "semicolon", "tab", "space", "column"] = "csv"
    """`semicolon` has decimal commas, and `column` has no times."""
    heading: bool | None = None
    """Whether the first line names the columns. Left out, it does in every layout but `column`."""
    reverse: bool = False
    """Whether positive is away from the water."""

    def converted(self, rig: Rig, position: FloatArray) -> tuple[FloatArray, str]:
        """Return positions in m in the unit that is wanted, with its name."""
        unit, position = self.unit or "m", -position if self.reverse else position
        if self.gain is not None:
            if self.unit is not None or self.gain.unit != "m" or self.gain.per == "V/V":
                raise InputError("give a gain such as '0.05 m/V' or '0.01 mm/count', and then no unit.", ("gain",))
            return position / self.gain.value, str(self.gain.per)
        if si_unit(unit) == "rad" and rig.maker.kind == "flap":
            angle = np.arctan(position / (rig.tank.depth - (rig.maker.hinge_height or 0.0)))
            return floats(angle * conversion("rad", unit)[0]), unit
        if si_unit(unit) != "m":
            raise InputError(f"'{unit}' must be a length, or an angle for a flap. For volts, give the gain.", ("unit",))
        return position * conversion("m", unit)[0], unit


@dataclass(frozen=True)
class _Path:
    rig: Rig
    plan: Plan
    described: dict[str, Any]


def write_paths(campaign: object, rig: Rig, folder: Path, wanted: PathFormat) -> list[dict[str, Any]]:
    """Write a file for each run that has a wave, or none at all if one is refused. Return what each holds."""
    if rig.wavemaker is None:
        raise InputError(
            f"the rig '{rig.name}' has no wavemaker to work a path out for. Give it `wavemaker` with its kind and "
            "limits, and no device.",
            source="--rig",
        )
    paths = list(_checked(campaign, Context(rig, only_writes_paths=True), wanted))
    if not paths:
        raise InputError("none of its runs has a wave, so there is no path to write.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, and must be a folder.", source="--out")
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder) as drafts:  # a path that was cut short must never reach a paddle
        for path in paths:
            with (Path(drafts) / path.described["file"]).open("w", encoding="utf-8") as file:
                file.writelines(_lines(path, wanted))
        for path in paths:
            (Path(drafts) / path.described["file"]).replace(folder / path.described["file"])
    return [path.described | {"file": str(folder / path.described["file"])} for path in paths]


def _checked(campaign: object, context: Context, wanted: PathFormat) -> Iterator[_Path]:
    runs, suffix = plan_campaign(campaign, context)[1], "csv" if wanted.layout in ("csv", "semicolon") else "txt"
    for number, run in enumerate(runs, start=1):
        plan, rig = plan_run(run.spec, context), context.at_depth(run.spec.depth).rig
        if plan.design.character == "still":
            continue
        try:
            check_path(rig, plan.design, plan.motion, wanted.rate)
            _check_rate(plan, wanted.rate)
        except InputError as error:
            raise InputError(f"run {number}: {error.message}", source="--rate") from None
        name = re.sub(r"\W+", "-", run.spec.name or dict(run.spec)["wave"].kind).strip("-")[:60]
        described = {
            "run": number,
            "file": f"{number:0{max(len(str(len(runs))), 3)}}-{name}.{suffix}",
            "wave": plan.design.description,
            "depth": rig.tank.depth,
            "duration": plan.motion.end - plan.motion.start,
            "usage": plan.usage,
            "spec": run.spec.written(),
            "warnings": [*plan.warnings, *[_UNTUNED] * (tuned_wave(run.spec) is not None), *_doubts(rig, plan, wanted)],
        }
        yield _Path(rig, plan, described)


def _doubts(rig: Rig, plan: Plan, wanted: PathFormat) -> Iterator[str]:
    furthest = max(
        float(np.abs(plan.motion.position(one + plan.motion.start)).max()) for one in _times(plan, wanted.rate)
    )
    (size,), unit = wanted.converted(rig, floats([furthest]))
    if unit == "count" and abs(size) < _FEWEST_COUNTS:
        yield f"The path reaches only {abs(size):.0f} counts, so its rounding will show. Is the gain right?"
    elif unit == "V" and abs(size) > _USUAL_VOLTS:
        yield f"The path reaches {abs(size):.3g} V, and few drives take more than {_USUAL_VOLTS} V. Is the gain right?"


def _times(plan: Plan, rate: float) -> Iterator[FloatArray]:
    """Yield the times from the path's start, to the first sample at which it has ended."""
    count = math.ceil((plan.motion.end - plan.motion.start) * rate - 1e-9) + 1
    for first in range(0, count, _CHUNK):
        yield np.arange(first, min(first + _CHUNK, count)) / rate


def _check_rate(plan: Plan, rate: float) -> None:
    for time in (one + plan.motion.start for one in _times(plan, rate) if one.size > 3):
        path, between = plan.motion.position(time), time[:-1] + 0.5 / rate
        missed = np.abs(CubicSpline(time, path)(between) - plan.motion.position(between))[2:-2].max(initial=0.0)
        if missed > _BETWEEN_SAMPLES * np.abs(path).max() + _FINEST:
            raise InputError(f"{rate:g} samples a second are too few to hold {plan.design.description}.")


def _lines(path: _Path, wanted: PathFormat) -> Iterator[str]:
    separator, motion = _SEPARATORS[wanted.layout], path.plan.motion
    (step,), unit = wanted.converted(path.rig, floats([_FINEST]))
    decimals = 0 if unit == "count" else max(round(-math.log10(abs(step))), 0)
    places = next((n for n in range(9) if round(1 / wanted.rate, n) == 1 / wanted.rate), 9)
    if wanted.heading or (wanted.heading is None and separator):
        names = [f"position [{unit}]"] if not separator else ["time [s]", f"position [{unit}]"]
        yield separator.join(name.replace(" ", "") if separator == " " else name for name in names) + "\n"
    for time in _times(path.plan, wanted.rate):
        values = wanted.converted(path.rig, motion.position(time + motion.start))[0]
        rows = "".join(
            f"{f'{t:.{places}f}{separator}' if separator else ''}{value:z.{decimals}f}\n"
            for t, value in zip(time.tolist(), values.tolist(), strict=True)
        )
        yield rows.replace(".", ",") if separator == ";" else rows
