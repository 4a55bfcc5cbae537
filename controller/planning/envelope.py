"""The highest regular wave that a rig can make at each frequency, and which limit binds."""

from typing import Any

import numpy as np

from controller.planning.breaking import breaking_limit, last_instrument
from controller.planning.limits import usable_limits
from controller.rig.context import Context
from daq.errors import InputError
from hydro.arrays import AnalysisError, FloatArray
from hydro.dispersion import wavelength
from hydro.reflection import CONDITION_LIMIT
from hydro.spacing import propose_spacing

_RAMP_ALLOWANCE = 0.995
"""A ramp adds a few thousandths to the steady speed and acceleration."""


def highest_waves(context: Context, frequency: FloatArray) -> tuple[FloatArray, list[str]]:
    """Return the heights in m at the paddle, at frequencies in Hz, and the name of the limit on each."""
    limits, omega = usable_limits(context.rig), 2 * np.pi * frequency
    per_stroke, absorption = 2 * np.abs(context.response(frequency)), context.rig.absorption
    breaking = [breaking_limit(context.rig, one, at=0.0, until=last_instrument(context.rig))[0] for one in frequency]
    heights = {
        "position": per_stroke * limits.position / (1 + (absorption.reserve if absorption else 0.0)),
        "speed": per_stroke * limits.speed / omega * _RAMP_ALLOWANCE,
        "acceleration": per_stroke * limits.acceleration / omega**2 * _RAMP_ALLOWANCE,
        "breaking": np.array(breaking) * (1 - limits.breaking_margin),
    }
    table = np.array(list(heights.values()))
    return table.min(axis=0), [list(heights)[place] for place in table.argmin(axis=0)]


def envelope(context: Context, *, lowest: float = 0.2, highest: float = 2.5, points: int = 47) -> dict[str, Any]:
    """Return the envelope as columns in SI, with the learned transfer functions that it allows for."""
    frequency = np.linspace(lowest, highest, points).round(6)
    height, limit = highest_waves(context, frequency)
    return {
        "frequency": frequency.tolist(),
        "wavelength": wavelength(frequency=frequency, depth=context.rig.tank.depth).tolist(),
        "height": height.tolist(),
        "limit": limit,
        "learned": context.learned.used,
    }


def probe_spacing(
    depth: float, lowest: float, highest: float, probes: int, *, second_harmonics: bool
) -> dict[str, Any]:
    """Return the best offsets in m for a band in Hz, and whether they are good enough."""
    try:
        best = propose_spacing(
            lowest=lowest, highest=highest, depth=depth, count=probes, second_harmonics=second_harmonics
        )
    except AnalysisError as error:
        raise InputError(str(error)) from None
    return {
        "offsets": best.offsets.tolist(),
        "condition": best.condition,
        "resolves": bool(best.condition <= CONDITION_LIMIT),
    }
