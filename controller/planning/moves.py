"""The moves of an axis from one place to another. Every one that a run can make is in its plan."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass

from controller.rig.wiring import datasheet_of
from daq.errors import InputError
from daq.records.metadata import PlannedMove, Purpose
from daq.rig.rig import Rig, Track
from daq.units import show

_CARRIAGE_APPROACH = 1.0
"""In m/s. The carriage goes to its start slowly, to stir the water less."""
_HOMING_SPEED = 0.25


@dataclass(frozen=True)
class Move:
    """A move of the paddle, the traverse or the carriage, in SI."""

    axis: str
    origin: float | None
    """Where it starts, or None for a move from wherever the axis stands."""
    target: float
    speed: float
    acceleration: float

    @classmethod
    def on(cls, rig: Rig, name: str, origin: float, target: float, speed: float | None = None) -> "Move":
        """Return a move that is inside its track's length and speed, or refuse it."""
        track: Track = rig.tracks[name]
        for x in (origin, target):
            if not track.start - 1e-9 <= x <= track.end + 1e-9:
                ends = f"{show(track.start, 'm')} to {show(track.end, 'm')}"
                raise InputError(f"the {name} would go to {show(x, 'm')}; its track runs from {ends}.")
        if speed is not None and speed > track.speed:
            raise InputError(f"the {name} cannot do {show(speed, 'm/s')}; its limit is {show(track.speed, 'm/s')}.")
        return cls(name, origin, target, speed or track.speed, track.acceleration)

    @classmethod
    def to(cls, rig: Rig, axis: str, target: float) -> "Move":
        """Return a gentle move from wherever an axis stands."""
        if (track := rig.tracks.get(axis)) is None:
            limits = rig.paddle_drive.limits
            return cls(axis, None, target, limits.speed / 10, limits.acceleration / 20)
        speed = min(track.speed, _CARRIAGE_APPROACH) if axis == "carriage" else track.speed
        return cls(axis, None, target, speed, track.acceleration)

    @property
    def duration(self) -> float:
        """How long it takes, in s, with a trapezoidal speed."""
        distance = 0.0 if self.origin is None else abs(self.target - self.origin)
        top = min(self.speed, math.sqrt(distance * self.acceleration))
        return distance / top + top / self.acceleration if top else 0.0

    def summary(self, purpose: Purpose, positions: Mapping[str, float]) -> PlannedMove:
        """Return what a preview shows of it, given where each axis stands now."""
        start = positions.get(self.axis) if self.origin is None and purpose != "homing" else self.origin
        origin = None if start is None else show(start, "m")
        now = f" It is at {origin} now." if origin else ""
        way = f"to {show(self.target, 'm')} at up to {show(self.speed, 'm/s')}"
        text = {
            "homing": f"If its controller has lost its zero, the {self.axis} is first homed: it goes {way}.",
            "approach": f"The {self.axis} is taken {way}, from wherever it then stands.{now}",
            "run": f"The {self.axis} goes from {origin} {way}.",
            "trial": f"In any trial before it, the {self.axis} goes {way}.",
        }
        return PlannedMove(**asdict(self) | {"origin": start}, purpose=purpose, text=text[purpose])


def approach_moves(rig: Rig, moves: list[Move], *, makes_waves: bool) -> list[Move]:
    """Return the moves that put each axis where a run needs it at the start, and no other axis."""
    mounts = {one.mount for one in rig.channels.values()} | {one.mount for one in rig.models.values()}
    starts = {"paddle": 0.0} if makes_waves and rig.drives_paddle and rig.eccentric is None else {}
    starts |= {name: track.parked for name, track in rig.tracks.items() if makes_waves and name in mounts}
    starts |= {move.axis: move.origin for move in reversed(moves) if move.origin is not None}
    return [Move.to(rig, axis, target) for axis, target in starts.items()]


def homing_moves(rig: Rig, axes: Iterable[str]) -> list[Move]:
    """Return the search for home of each axis that is to move and is counted by a motion controller."""
    found = []
    for move in (Move.to(rig, axis, 0.0) for axis in dict.fromkeys(axes)):
        track = rig.tracks.get(move.axis)
        if track is not None or "axis" in datasheet_of(rig, rig.paddle_drive.device).terminals:
            home = track.parked if track else 0.0
            found.append(Move(move.axis, None, home, min(move.speed, _HOMING_SPEED), move.acceleration))
    return found
