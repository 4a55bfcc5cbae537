"""Help with choosing waves and placing probes."""

from typing import Annotated

from fastapi import APIRouter, Query

from api.dependencies import Lab
from api.schemas import View
from controller.planning.envelope import absorption_positions, envelope, probe_spacing

router = APIRouter(prefix="/rig", tags=["planning"])

Hertz = Annotated[float, Query(ge=0.01, le=20)]


class EnvelopeView(View):
    """Columns in SI."""

    frequency: list[float]
    wavelength: list[float]
    height: list[float]
    limit: list[str]
    """position, speed, acceleration or breaking."""
    learned: list[int]
    """The calibrations of the wavemaker that are allowed for."""


class SpacingView(View):
    """Where to put probes."""

    offsets: list[float]
    """In m from the first."""
    condition: float
    """The worst in the band. 1 is best."""
    resolves: bool
    """Whether that is good enough at every frequency in the band."""


class PositionsView(View):
    """Where to put the probes of active absorption."""

    positions: list[float]
    """In m from the paddle."""
    band: list[float]
    worst: float
    mean: float
    """The designed re-reflection in that band."""


@router.get("/envelope")
def get_envelope(
    lab: Lab, lowest: Hertz = 0.2, highest: Hertz = 2.5, points: Annotated[int, Query(ge=1, le=1000)] = 47
) -> EnvelopeView:
    """Return the highest regular wave at each frequency, and which limit binds."""
    return EnvelopeView(**envelope(lab.context(), lowest=lowest, highest=highest, points=points))


@router.get("/spacing")
def get_spacing(
    lab: Lab,
    lowest: Hertz,
    highest: Hertz,
    probes: Annotated[int, Query(ge=2, le=8)] = 3,
    second_harmonics: bool = False,
) -> SpacingView:
    """Propose probe spacings that separate reflections, and perhaps second harmonics, over a band."""
    return SpacingView(**probe_spacing(lab.rig.tank.depth, lowest, highest, probes, second_harmonics=second_harmonics))


@router.get("/spacing/absorption")
def get_absorption_spacing(
    lab: Lab, lowest: Hertz | None = None, highest: Hertz | None = None, probes: Annotated[int, Query(ge=2, le=5)] = 3
) -> PositionsView:
    """Propose where the probes of active absorption should stand. The band follows from the depth if it is left out."""
    return PositionsView(**absorption_positions(lab.rig, lab.rig.tank.depth, lowest, highest, probes))
