"""The check that everything a rig places is in the tank, and in water where it has to be."""

from typing import TYPE_CHECKING

from daq.errors import InputError, Where
from daq.rig.tank import Tank
from daq.units import show

if TYPE_CHECKING:
    from daq.rig.rig import Rig

_LEAST_WATER = 0.005


def check_geometry(rig: "Rig") -> None:
    """Refuse a rig whose parts do not fit its tank, its bed or its depth."""
    tank = rig.tank
    for key in ("hinge_height", "draft"):
        if (getattr(rig.wavemaker, key, None) or 0) >= tank.depth:
            raise InputError(f"{key} must be less than the depth, {show(tank.depth, 'm')}.", ("wavemaker", key))
    for name, channel in rig.channels.items():
        if channel.x is not None:
            _check_place(rig, ("channels", name), channel.x, channel.mount, channel.kind in ("elevation", "velocity"))
        bed = -tank.depth_at(channel.x or 0.0)
        if channel.kind == "velocity" and channel.x is not None and (channel.z or 0.0) < bed:
            raise InputError(f"'{name}' is beneath the bed, which is at z = {show(bed, 'm')}.", ("channels", name, "z"))
    for name, body in (rig.bodies or {}).items():
        _check_place(rig, ("bodies", name), body.x)
    for name, model in rig.models.items():
        _check_place(rig, ("models", name), model.x, model.mount)
        try:
            model.check_fit(depth=tank.depth_at(model.x), width=tank.width)
        except InputError as error:
            raise error.inside("models", name) from None
    for name, probes in rig.probe_arrays.items():
        ends = min(probes.values()), max(probes.values())
        if not tank.is_mild(*ends):
            advice = "Keep an array on a level bed, or on a slope of 1:8 or less."
            message = f"the array '{name}' lies across a step in the bed: {_depths(tank, *ends)}. {advice}"
            raise InputError(message, ("arrays", name))


def _check_place(rig: "Rig", where: Where, x: float, mount: str = "tank", needs_water: bool = True) -> None:
    tank, track, name = rig.tank, rig.tracks.get(mount), where[1]
    if mount != "tank" and track is None:
        raise InputError(f"'{name}' is mounted on a {mount}, but the rig has none.", (*where, "mount"))
    nearest, furthest = (x + track.start - track.parked, x + track.end - track.parked) if track else (x, x)
    if nearest < 0 or furthest > tank.length:
        reach = show(nearest if nearest < 0 else furthest, "m")
        raise InputError(f"'{name}' reaches x = {reach}, outside the {show(tank.length, 'm')} tank.", (*where, "x"))
    if needs_water and tank.depth_at(x) < _LEAST_WATER:
        raise InputError(
            f"'{name}' is on dry bed, or in under {show(_LEAST_WATER, 'm')} of water: "
            f"at x = {show(x, 'm')} the bed is {show(tank.depth - tank.depth_at(x), 'm')} "
            f"high, and the water is {show(tank.depth, 'm')} deep at the paddle.",
            (*where, "x"),
        )
    if not tank.is_level(nearest, furthest) and track:
        message = f"the {mount} carries '{name}' over a bed that is not level: {_depths(tank, nearest, furthest)}."
        raise InputError(message, (*where, "mount"))


def _depths(tank: Tank, start: float, end: float) -> str:
    depths = tank.profile.corners(start, end)[1]
    between = f"between x = {show(start, 'm')} and {show(end, 'm')}"
    return f"{between} the depth is from {show(max(depths.min(), 0.0), 'm')} to {show(depths.max(), 'm')}"
