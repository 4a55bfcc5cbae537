"""The check of a whole paddle path before anything moves. A path that does not pass is refused, never clipped."""

import math
from dataclasses import astuple, dataclass

import numpy as np

from controller.planning.design import Design
from controller.rig.wiring import datasheet_of
from daq.errors import InputError
from daq.rig.rig import Rig
from daq.rig.wavemaker import Limits
from daq.units import show
from hydro.arrays import FloatArray
from hydro.motion import Motion

ROUNDING = 1e-9
_CHUNK = 1 << 14


@dataclass(frozen=True)
class Peaks:
    """The largest position, speed and acceleration of a sampled path, in SI."""

    position: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0

    @classmethod
    def of(cls, path: FloatArray, rate: float) -> "Peaks":
        """Measure three or more samples at a rate in Hz. Anything that is not a number counts as infinite."""
        steps = path[1:] - path[:-1]
        sizes = np.abs(path).max(), np.abs(steps).max() * rate, np.abs(steps[1:] - steps[:-1]).max() * rate**2
        return cls(*(float(size) if math.isfinite(size) else math.inf for size in sizes))

    def shares(self, limits: Limits) -> dict[str, float]:
        """Return each peak as a share of its limit."""
        return {name: peak / getattr(limits, name) for name, peak in vars(self).items()}

    def within(self, limits: Limits, slack: float = ROUNDING) -> bool:
        """Say whether every limit is kept."""
        return max(self.shares(limits).values()) <= 1 + slack


def measure(motion: Motion, rate: float) -> Peaks:
    """Return the peaks of exactly the samples that would be played at a rate in Hz, with the rest around them."""
    found = np.zeros(3)
    first, last = math.floor(motion.start * rate), math.ceil(motion.end * rate)
    for begin in range(first - 2, last + 1, _CHUNK):
        path = motion.position(np.arange(begin, min(begin + _CHUNK, last + 1) + 2.0) / rate)
        found = np.maximum(found, astuple(Peaks.of(path, rate)))
    return Peaks(*found.tolist())


def usable_limits(rig: Rig) -> Limits:
    """Return the paddle's limits, with its position narrowed to what the device's output can reach."""
    if not rig.drives_paddle:
        return rig.maker.limits
    maker = rig.paddle_drive
    sheet = datasheet_of(rig, maker.device)
    signal = sheet.output_reach(sheet.read_options(rig.devices[maker.device]))
    reach = signal * abs(maker.gain.value) if maker.gain else math.inf
    return maker.limits.model_copy(update={"position": min(maker.limits.position, reach * (1 + 1e-12))})


def check_path(rig: Rig, design: Design, motion: Motion, rate: float, *, reserve: float = 0.0) -> dict[str, float]:
    """Return the share of each limit that a wave uses, or refuse it with the largest that would pass.

    `reserve` is the share of its stroke that must be left free beside it.
    """
    if rig.wavemaker is None and design.character == "still":
        return {}
    limits = usable_limits(rig)
    peaks = measure(motion, rate)
    allowed_height = design.breaking_height * (1 - limits.breaking_margin)
    used = peaks.shares(limits) | {"breaking": design.height / allowed_height}
    shares = used | {"position": used["position"] * (1 + reserve)}
    passed = sorted((name for name in shares if shares[name] > 1 + ROUNDING), key=lambda name: -shares[name])
    if not passed:
        return used

    narrowed = " (all that the device's output reaches)" if limits.position < rig.maker.limits.position else ""
    which = "the mean of its highest tenth is" if design.sea is not None else "its height is"
    where = on_purpose = ""
    if (x := design.breaks_at) is not None:
        where = f" as it shoals to the depth of {show(rig.tank.depth_at(x), 'm')} at x = {show(x, 'm')}"
        on_purpose = " If it is meant to break on the bed, give it may_break: true."
    spare = f", and a reserve of {show(reserve * peaks.position, 'm')} to absorb with" if reserve else ""
    reasons = {
        "position": f"needs the paddle at ±{show(peaks.position, 'm')}{spare}; "
        f"its position limit is ±{show(limits.position, 'm')}{narrowed}.",
        "speed": f"needs a paddle speed of ±{show(peaks.speed, 'm/s')}; its limit is ±{show(limits.speed, 'm/s')}.",
        "acceleration": f"needs a paddle acceleration of ±{show(peaks.acceleration, 'm/s^2')}; "
        f"its limit is ±{show(limits.acceleration, 'm/s^2')}.",
        "breaking": f"would break{where}: {which} {show(design.height, 'm')}, and the breaking limit with its "
        f"{limits.breaking_margin * 100:g} % margin is {show(allowed_height, 'm')}.{on_purpose}",
    }
    message = f"{design.description} {reasons[passed[0]]}"
    if len(passed) > 1:
        message += f" It is also past the {' and '.join(passed[1:])} limit{'s' if len(passed) > 2 else ''}."
    size = design.size
    if size is None or not math.isfinite(shares[passed[0]]):
        raise InputError(message, ("wave",))
    excess = max(shares[name] ** (1 / size.powers.get(name, 1.0)) for name in passed)
    largest = show(size.value / excess, size.unit, round_down=True)
    raise InputError(f"{message}\n{size.advice.format(largest)}", ("wave", size.key))
