"""The parts of a rig that a queued run's plan rests on."""

import hashlib
import json
from collections.abc import Mapping

from daq.rig.rig import Rig

_PLACING = ("kind", "x", "mount", "model", "direction", "at")
_PLACING_TOO = ("z", "width", "body", "degree")


def describe_setup(rig: Rig) -> dict[str, str]:
    """Return the depth, and a digest of each other part that decides what a run does or what it measures."""
    written = rig.written()
    maker = {key: value for key, value in written.get("wavemaker", {}).items() if key not in ("write_ahead", "enable")}
    parts: dict[str, object] = {
        "tank": [rig.tank.length, rig.tank.width],
        "wavemaker": maker,
        "tracks": [written.get("traverse"), written.get("carriage")],
        "models": written.get("models"),
        "channels": {name: [channel.get(key) for key in _PLACING] for name, channel in written["channels"].items()},
    }
    # These count only where the rig has them, so that a run which an earlier release queued still matches.
    further = {name: [one.get(key) for key in _PLACING_TOO] for name, one in written["channels"].items()}
    parts |= {
        name: part
        for name, part in {
            "bed": sorted((rig.tank.bed or {}).items()),
            "arrays": list((rig.arrays or {}).items()),
            "bodies": written.get("bodies"),
            "channels' places": {name: keys for name, keys in further.items() if any(keys)},
        }.items()
        if part
    }
    digests = {name: hashlib.sha256(json.dumps(part, sort_keys=True).encode()) for name, part in parts.items()}
    return {"depth": f"{rig.tank.depth:.6g} m"} | {name: digest.hexdigest()[:8] for name, digest in digests.items()}


def setup_changes(before: Mapping[str, str], now: Mapping[str, str]) -> list[str]:
    """Return a few words for each part that differs between two descriptions."""
    changed = [name for name in {**before, **now} if before.get(name) != now.get(name)]
    return [f"the depth, from {before[name]} to {now[name]}" if name == "depth" else f"the {name}" for name in changed]
