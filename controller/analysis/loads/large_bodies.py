"""Warnings that a model is too large: for Morison's equation, or for its tank."""

from controller.analysis.loads.case import Setting
from hydro.cylinder import Cylinder
from hydro.dispersion import wavelength

_DIFFRACTS_FROM = 0.2
_MEAN_OVER_PEAK = 1.3
"""A usual sea's zero-crossing frequency over that of its peak."""
_BLOCKS_FROM = 0.15
_SCATTERS_FROM = 0.1
_TOO_LARGE = "The model is wider than a fifth of {}, so it diffracts, and Morison's equation does not hold."


def size_over_wavelength(cylinder: Cylinder, *, frequency: float, depth: float) -> float:
    """Return D/L, with the longer side of the section for D, for Hz and m."""
    return max(cylinder.breadth, cylinder.chord) / float(wavelength(frequency=frequency, depth=depth))


def too_large_for_morison(cylinder: Cylinder, *, frequency: float, depth: float, is_sea: bool = False) -> list[str]:
    """Warn of diffraction in waves of a frequency in Hz. That of a sea is its peak's, but its mean wave is judged."""
    judged = frequency * (_MEAN_OVER_PEAK if is_sea else 1.0)
    if not frequency or size_over_wavelength(cylinder, frequency=judged, depth=depth) <= _DIFFRACTS_FROM:
        return []
    return [_TOO_LARGE.format("the sea's mean wavelength" if is_sea else "the wavelength")]


def too_large_for_tank(setting: Setting, frequency: float) -> list[str]:
    """Warn where the side walls, which theory leaves out, change the load in waves of a frequency in Hz."""
    body, width = setting.body, setting.width
    if body is None or width is None or body.is_endless:
        return []
    size = size_over_wavelength(setting.cylinder, frequency=frequency, depth=setting.depth)
    if not body.horizontal and body.section.breadth > _BLOCKS_FROM * width:
        cause = f"The model blocks {body.section.breadth / width:.0%} of the tank's width, which raises its load"
    elif size > _SCATTERS_FROM:
        cause = "The side walls send the model's scattered waves back to it"
    else:
        return []
    return [f"{cause}. The predicted Cm is for open water, and leaves that out."]
