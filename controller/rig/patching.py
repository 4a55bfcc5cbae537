"""A JSON merge patch of a rig's set-up, applied to the contents of its file."""

from typing import Any

from controller.rig.loading import RigFile, read_rig
from daq.errors import InputError
from daq.rig.rig import Rig
from daq.rig.tank import Tank
from daq.schema import unknown
from daq.units import describe, to_si

_NAMED = ("channels", "arrays", "models", "bodies")
_OF_TANK = ("depth", "bed")
_ONLY_IN_FILE = "can be changed only in the rig file, with a restart. A patch may change depth, bed, " + ", ".join(
    _NAMED
)
_DEEPEST = 8


def patched(before: RigFile, patch: object) -> RigFile:
    """Return a rig with a patch applied and checked, or refuse it."""
    contents = before.contents or before.rig.written() | {"simulation": before.simulation}
    merged = _merged(contents, _of_setup(patch, contents))
    gone = {name for key in _NAMED for name in contents.get(key) or () if name not in (merged.get(key) or ())}
    while True:
        try:
            after = read_rig(merged)
            break
        except InputError as error:
            if error.where[:1] != ("simulation",) or error.where[-1] not in gone:
                raise
            drop: Any = None  # the twin's truth of what has been removed
            for key in reversed(error.where):
                drop = {key: drop}
            if merged == (merged := _merged(merged, drop)):
                raise
    old, new = (one.rig.paddle_channel for one in (before, after))
    if old != new or (old and before.rig.channels[old] != after.rig.channels[old]):
        raise InputError(
            f"the paddle's sensor, '{old or new}', guards it, so it {_ONLY_IN_FILE}.", ("channels", old or new or "")
        )
    return after


def _of_setup(patch: object, contents: dict[str, Any]) -> dict[str, Any]:
    """Refuse a patch of anything but the set-up. `depth` and `bed` may stand outside `tank`."""
    if not isinstance(patch, dict) or not isinstance(patch.get("tank", {}), dict):
        given = patch["tank"] if isinstance(patch, dict) else patch
        raise InputError(f"a patch, and its tank, must be a set of keys, not {describe(given)}.")
    tank = patch.get("tank", {}) | {key: patch[key] for key in _OF_TANK if key in patch}
    rest = {key: value for key, value in patch.items() if key not in ("tank", *_OF_TANK)}
    for outer, given, allowed, known in (
        ((), rest, _NAMED, Rig.model_fields),
        (("tank",), tank, _OF_TANK, Tank.model_fields),
    ):
        for key in (key for key in given if key not in allowed):
            is_known = key in (*known, "simulation")
            message = f"'{key}' {_ONLY_IN_FILE}." if is_known else unknown("key", key, (*_OF_TANK, *_NAMED))
            raise InputError(message, (*outer, key))
    if isinstance(tank.get("bed"), dict):  # a place is the same in any unit
        spelt = {to_si(place, "m"): place for place in contents["tank"].get("bed") or ()}
        try:
            tank["bed"] = {spelt.get(to_si(place, "m"), place): height for place, height in tank["bed"].items()}
        except InputError as error:
            raise error.inside("tank", "bed") from None
    return rest | {"tank": tank}


def _merged(target: Any, patch: Any, depth: int = 0) -> Any:
    """Merge as RFC 7396 says. The target is left as it is."""
    if not isinstance(patch, dict):
        return patch
    if depth > _DEEPEST:
        raise InputError("the patch is nested deeper than any rig file.")
    merged = dict(target) if isinstance(target, dict) else {}
    for key, value in patch.items():
        if value is None:
            merged.pop(key, None)
        else:
            merged[key] = _merged(merged.get(key), value, depth + 1)
    return merged
