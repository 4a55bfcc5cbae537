"""The highest regular wave that a rig can make at each frequency, and which limit binds."""

from typing import Any

import numpy as np

from controller.planning.absorption import lead_time, least_warning
from controller.planning.breaking import breaking_limit, last_instrument
from controller.planning.limits import usable_limits
from controller.rig.context import Context
from daq.errors import InputError
from daq.rig.rig import Rig
from daq.rig.wavemaker import Absorption
from daq.schema import parse
from hydro.absorption.filters import design_filters
from hydro.absorption.model import Flume, Probe, usual_band
from hydro.absorption.placing import propose_positions
from hydro.arrays import AnalysisError, FloatArray
from hydro.dispersion import wavelength
from hydro.paddle import Paddle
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


def absorption_positions(
    rig: Rig, depth: float, lowest: float | None, highest: float | None, probes: int
) -> dict[str, Any]:
    """Return where the probes of absorption should stand at a depth in m, and the re-reflection in a band in Hz."""
    usual = usual_band(depth)
    band = lowest or min(usual[0], (highest or usual[1]) / 1.5), highest or max(usual[1], 1.5 * (lowest or 0.0))
    parse(Absorption, {"probes": [str(number) for number in range(probes)], "band": band})
    ahead = rig.paddle_drive.write_ahead if rig.drives_paddle else None
    x = propose_positions(depth=depth, band=band, warning=least_warning(ahead), count=probes)
    paddle = Paddle(kind="piston", depth=depth)  # the kind changes the filters, but hardly what they reach
    flume = Flume(
        paddle=paddle, probes=tuple(map(Probe, x)), length=max(rig.tank.length, 2 * x[-1]), width=rig.tank.width
    )
    designed = design_filters(flume, band=band, lead=lead_time(flume, ahead)).in_band
    return {"positions": x.tolist(), "band": list(band), "worst": float(designed.max()), "mean": float(designed.mean())}
