"""From counts to the whole numbers that the drive's 32-bit registers hold."""

import math

from drivers.capabilities import DeviceError

_LARGEST = 2**31 - 1
"""Speeds and ramps are unsigned in the profile, but many drives and PLCs keep them signed."""
_ROUNDING = 1e-9
_TOLERANCE = 0.01


def to_position(counts: float, unit: float) -> int:
    """Return the nearest position, given the counts in one of the drive's units."""
    if not -_LARGEST - 1 <= counts / unit <= _LARGEST:
        raise _too_large("position", counts / unit)
    return round(counts / unit)


def to_rate(what: str, counts: float, unit: float, *, tolerance: float = _TOLERANCE) -> int:
    """Return a speed or a ramp, rounded down so as to pass no limit. Refuse one that this changes too much."""
    wanted = counts / unit
    if not wanted <= _LARGEST:
        raise _too_large(what, wanted)
    whole = math.floor(wanted * (1 + _ROUNDING))
    if whole < 1 or whole < wanted * (1 - tolerance):
        raise DeviceError(
            f"the {what} would be {wanted:.4g} of its units, and it takes only whole numbers above zero. "
            "Ask for such a one, or give the drive finer units."
        )
    return min(whole, _LARGEST)


def _too_large(what: str, value: float) -> DeviceError:
    return DeviceError(
        f"the {what} would be {value:.4g} of its units, which does not fit 32 bits. "
        "Check the option units and the track's gain, or give the drive coarser units."
    )
