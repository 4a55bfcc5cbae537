"""What a calibration rests on, and whether that has changed."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from controller.rig.absorption import absorbing_probes, motion_sensor
from controller.rig.context import ABSORPTION, WAVEMAKER
from daq.errors import InputError
from daq.records.metadata import Conversion
from daq.records.record import Record
from daq.rig.channels import Bridge
from daq.rig.rig import Rig
from daq.units import show
from hydro.arrays import ComplexArray, FloatArray

SAME_READING = 0.01
"""The share by which a channel's reading may move before what was measured with it is in doubt."""
_SAME_TIME = 0.005
"""How far in s all probes' delays may move together: a third of what a focused group is tuned to."""
_PADDLE_KEYS = ("kind", "hinge_height", "draft", "width", "gain")
_CHANNEL_KEYS = ("kind", "device", "input", "gain", "direction", "at", "unit", "offset", "degree")
_LENGTHS = ("depth", "length", "width", "hinge_height", "draft", "x", "at", "diameter", "across", "along")


@dataclass(frozen=True)
class Basis:
    """What a calibration rests on beyond its `setting`. It is stored with the calibration's values."""

    rig: dict[str, Any] = field(default_factory=dict)
    """Values of the rig file, by dotted key."""
    probes: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The gain, delay and filter response of each probe that measured the wavemaker."""
    depth: float | None = None
    """The depth in m at which a probe's gain was measured."""

    @classmethod
    def of(cls, rig: Rig, conversions: Mapping[str, Conversion], subject: str, kind: str) -> "Basis":
        """Return the basis of a calibration that is made on a rig, with these conversions in force."""
        if subject not in (WAVEMAKER, ABSORPTION):
            is_probe_gain = subject in rig.probes and kind == "gain"
            return cls(_of_channel(rig, subject, kind), depth=rig.tank.depth if is_probe_gain else None)
        keys = ("gain", "delay", "response")
        names = _measuring(rig) if subject == WAVEMAKER else absorbing_probes(rig)
        sensor = [name] if subject == ABSORPTION and (name := motion_sensor(rig)) else []
        probes = {name: {key: getattr(conversions[name], key) for key in keys} for name in names + sensor}
        return cls(_of_tank(rig) | _of_probes(rig, names + sensor), probes)


def setting(rig: Rig, subject: str) -> str | None:
    """Describe how a calibration's subject is wired or set up, as it is stored. A channel that is gone has none."""
    described: dict[str, Any]
    if subject in (WAVEMAKER, ABSORPTION):
        maker, bed = rig.wavemaker.written() if rig.wavemaker else {}, sorted((rig.tank.bed or {}).items())
        described = {key: maker.get(key) for key in _PADDLE_KEYS} | {"depth": rig.tank.depth, "bed": bed or None}
        described["absorption"] = absorbing_probes(rig) or None  # it changes the waves that a path makes
        if subject == ABSORPTION and rig.absorption:
            described |= {"absorption.band": rig.absorption.band, "sensor": motion_sensor(rig), "bed": None}
    elif subject in rig.channels:
        channel = rig.channels[subject].written()
        described = {key: channel.get(key) for key in _CHANNEL_KEYS}
    else:
        return None
    return json.dumps({key: value for key, value in described.items() if value is not None}, sort_keys=True)


def setting_change(subject: str, then: str | None, now: str | None) -> str | None:
    """Say how two settings of a subject differ, if they do."""
    if then == now:
        return None
    if then is None or now is None:
        return f"the rig file no longer has {subject}"
    section = "wavemaker" if subject in (WAVEMAKER, ABSORPTION) else f"channels.{subject}"
    old, new = (
        {f"{'tank' if key in ('depth', 'bed') else section}.{key}": value for key, value in json.loads(one).items()}
        for one in (then, now)
    )
    return _rig_change(old | {key: None for key in new if key not in old}, new)


def basis_change(then: Basis, now: Basis, frequency: Iterable[float] = (), *, timed: bool = False) -> str | None:
    """Say what undoes a calibration at frequencies in Hz, if anything does. A `timed` one holds the waves' phase."""
    if gone := [name for name in then.probes if name not in now.probes]:
        return f"the rig file no longer has the probe {gone[0]} among those that measure the incident wave"
    return _rig_change(then.rig, now.rig) or _probe_change(then, now, np.array(list(frequency)), timed=timed)


def tank_change(then: Rig, now: Rig) -> str | None:
    """Say why the same paddle path would make other waves now, if it would."""
    paddle = setting_change(WAVEMAKER, setting(then, WAVEMAKER), setting(now, WAVEMAKER))
    return paddle or _rig_change(_of_tank(then), _of_tank(now))


def recalibrated(record: Record, names: Iterable[str], frequency: float) -> list[str]:
    """Return those of some channels that now read otherwise, at a frequency in Hz, than when they were recorded."""
    at = np.array([frequency])
    then, now = record.metadata.conversions, record.samples.conversions
    ratios = {
        name: conversion_factor(vars(now[name]), at)[0] / conversion_factor(vars(then[name]), at)[0] for name in names
    }
    return [name for name, ratio in ratios.items() if abs(ratio - 1) > SAME_READING]


def as_recorded(path: Path) -> tuple[Rig, dict[str, Conversion]] | None:
    """Return the rig and the conversions that a run had, unless its record is gone or unreadable."""
    try:
        return _read(path, path.stat().st_mtime_ns)
    except (OSError, InputError):
        return None


@lru_cache(maxsize=1024)
def _read(path: Path, _modified: int) -> tuple[Rig, dict[str, Conversion]]:
    with Record(path) as record:
        return record.rig, record.samples.conversions


def _of_tank(rig: Rig) -> dict[str, Any]:
    eccentric = rig.eccentric
    gearing = {"wavemaker.eccentric.gear_ratio": eccentric.gear_ratio} if eccentric else {}
    return {"tank.length": rig.tank.length, "tank.width": rig.tank.width} | gearing


def _measuring(rig: Rig) -> list[str]:
    """Return the probes that measure the wavemaker: the first array, and any on the traverse."""
    return [name for name in rig.probes if name in rig.main_array or rig.channels[name].mount == "traverse"]


def _of_probes(rig: Rig, names: list[str]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name in names:
        probe = rig.channels[name]
        found |= {f"channels.{name}.{key}": getattr(probe, key) for key in ("x", "mount", "device", "input")}
        found[f"devices.{probe.device}.driver"] = rig.devices[probe.device].driver
        if probe.mount == "traverse":  # its gain says where each stop of a trial was
            found["traverse.gain"] = rig.tracks["traverse"].gain.value
    return found


def _of_channel(rig: Rig, name: str, kind: str) -> dict[str, Any]:
    channel = rig.channels[name]
    bridge, bridge_keys = channel.bridge or Bridge(), list[str]()
    found: dict[str, Any] = {f"devices.{channel.device}.driver": rig.devices[channel.device].driver}
    if kind == "filter":
        return found | {f"channels.{name}.delay": channel.delay}
    if (
        channel.kind in ("force", "moment") or channel.bridge
    ) and channel.gain.per != "V/V":  # a ratio does not depend on the excitation
        bridge_keys += ["excitation", "amplifier_gain"]
    if kind == "shunt":
        bridge_keys += ["resistance", "shunt"]
    found |= {f"channels.{name}.bridge.{key}": getattr(bridge, key) for key in bridge_keys}
    if kind == "gain" and channel.kind == "moment" and len(channel.models) == 1:  # its gauges are glued to the model
        (model,) = channel.models
        section = ("diameter", "across", "along", "corners", "corner_radius", "angle")
        found |= {f"models.{model}.{key}": one for key, one in rig.models[model].written().items() if key in section}
    return {key: value for key, value in found.items() if value is not None}


def _rig_change(then: Mapping[str, Any], now: Mapping[str, Any]) -> str | None:
    for key, old in then.items():
        new = now.get(key)
        are_numbers = isinstance(old, float | int) and isinstance(new, float | int)
        if not (math.isclose(old, new or 0.0) if are_numbers else old == new):
            return f"{key} has changed in the rig file, from {_shown(key, old)} to {_shown(key, new)}"
    return None


def _shown(key: str, value: Any) -> str:
    if value is None:
        return "nothing"
    return show(value, "m") if key.rpartition(".")[2] in _LENGTHS else str(value)


def _probe_change(then: Basis, now: Basis, frequency: FloatArray, *, timed: bool) -> str | None:
    names = list(then.probes)
    if all(then.probes[name] == now.probes[name] for name in names):
        return None
    gains = {name: now.probes[name]["gain"] / then.probes[name]["gain"] - 1 for name in names}
    worst = max(names, key=lambda name: abs(gains[name]))
    if abs(gains[worst]) > SAME_READING:
        return f"the gain of the probe {worst} has changed by {100 * gains[worst]:+.1f} % since"
    ratio = np.array(
        [
            conversion_factor(now.probes[name], frequency) / conversion_factor(then.probes[name], frequency)
            for name in names
        ]
    )
    # A delay that all the probes share leaves every height as it was.
    shared = np.angle(ratio.sum(axis=0))
    own = ratio * np.exp(-1j * shared)
    moved = np.maximum(np.abs(np.abs(own) - 1), np.abs(np.angle(own))).max(axis=1, initial=0.0)
    if moved.max() > SAME_READING or (timed and np.any(np.abs(shared) > 2 * np.pi * frequency * _SAME_TIME)):
        worst = names[int(np.argmax(np.abs(ratio - 1).max(axis=1)))]
        return f"the filter or delay of the probe {worst} has changed since"
    return None


def conversion_factor(conversion: Mapping[str, Any], frequency: FloatArray) -> ComplexArray:
    """Return the factor by which a conversion multiplies a signal at frequencies in Hz."""
    known, gain, lag = np.array([[0.0, 1.0, 0.0], *conversion["response"]]).T
    phase = 2 * np.pi * frequency * conversion["delay"] + np.interp(frequency, known, lag)
    return np.asarray(conversion["gain"] / np.interp(frequency, known, gain) * np.exp(1j * phase))
