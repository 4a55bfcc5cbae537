"""The parts of a rig that a queued run's plan rests on."""

import hashlib
import json
from collections.abc import Mapping

from daq.rig.rig import Rig

_PLACING = ("kind", "x", "mount", "model", "direction", "at")


def describe_setup(rig: Rig) -> dict[str, str]:
    """Return the depth, and a digest of each other part that decides what a run does or what it measures."""
    written = rig.written()
    maker = {key: value for key, value in written["wavemaker"].items() if key not in ("write_ahead", "enable")}
    parts = {
        "tank": [rig.tank.length, rig.tank.width],
        "wavemaker": maker,
        "tracks": [written.get("traverse"), written.get("carriage")],
        "models": written.get("models"),
        "channels": {name: [channel.get(key) for key in _PLACING] for name, channel in written["channels"].items()},
    }
    digests = {name: hashlib.sha256(json.dumps(part, sort_keys=True).encode()) for name, part in parts.items()}
    return {"depth": f"{rig.tank.depth:.6g} m"} | {name: digest.hexdigest()[:8] for name, digest in digests.items()}


def setup_changes(before: Mapping[str, str], now: Mapping[str, str]) -> list[str]:
    """Return a few words for each part that differs between two descriptions."""
    changed = [name for name in now if before.get(name, now[name]) != now[name]]
    return [f"the depth, from {before[name]} to {now[name]}" if name == "depth" else f"the {name}" for name in changed]
