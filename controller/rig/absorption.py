"""A rig as active absorption sees it: its band, its inputs, and what commissioning has measured of them."""

from dataclasses import asdict, replace
from typing import Any

from daq.rig.rig import Rig
from hydro.absorption.model import Band, Flume, Probe, Servo


def absorbing_probes(rig: Rig) -> list[str]:
    """Return the probes of a rig's absorption, if it has any."""
    return list(rig.absorption.probes) if rig.absorption else []


def motion_sensor(rig: Rig) -> str | None:
    """Return the channel that measures the paddle on its command's clock. Without one, the command stands in."""
    name = rig.paddle_channel
    return name if name and rig.channels[name].device == rig.paddle_device else None


def flume_of(rig: Rig, commissioning: dict[str, Any] | None = None) -> Flume:
    """Return the model of a rig: by theory, or as it was commissioned."""
    tank, names = rig.tank, absorbing_probes(rig)
    probes = tuple(Probe(rig.probes[name]) for name in names)
    flume = Flume(paddle=rig.paddle, probes=probes, length=tank.length, width=tank.width, viscosity=tank.viscosity)
    if commissioning is None:
        return flume
    return replace(
        flume,
        probes=tuple(Probe(**commissioning["probes"][name]) for name in names),
        servo=Servo(**commissioning["servo"]),
        efficiency=tuple(map(tuple, commissioning["efficiency"])),
    )


def as_commissioning(rig: Rig, flume: Flume) -> dict[str, Any]:
    """Return a measured model as it is stored."""
    return {
        "probes": dict(zip(absorbing_probes(rig), map(asdict, flume.probes), strict=True)),
        "servo": asdict(flume.servo),
        "efficiency": [list(point) for point in flume.efficiency],
    }


def band_of(rig: Rig) -> Band:
    """Return the frequencies in Hz that a rig absorbs."""
    return (rig.absorption and rig.absorption.band) or flume_of(rig).usual_band()
