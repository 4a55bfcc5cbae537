"""Checks in still water: how calm it is, each channel's mean, and the drift of the zeros."""

import numpy as np

from controller.engine.acquisition.streams import Acquisition
from controller.planning.plan import STILL_TIME
from daq.rig.rig import Rig
from daq.units import show
from hydro.arrays import FloatArray

_DRIFT_SHARE = 0.05


def means(acquisition: Acquisition, seconds: float) -> dict[str, float]:
    """Return each channel's recent signal, averaged with a taper so that the last small waves cancel."""
    found = {}
    for name, (signal, _) in acquisition.recent(seconds).items():
        present = np.isfinite(signal)
        taper = np.hanning(signal.size + 2)[1:-1]
        found[name] = float(np.average(signal[present], weights=taper[present])) if present.any() else 0.0
    return found


def water_rms(rig: Rig, acquisition: Acquisition) -> float:
    """Return the rms elevation in m at the probe where it is largest."""
    recent = acquisition.recent(STILL_TIME)
    return max((_rms(acquisition.in_si(name, recent[name][0]), recent[name][1]) for name in rig.probes), default=0.0)


def drifts(rig: Rig, acquisition: Acquisition) -> tuple[dict[str, float], list[str]]:
    """Return how far each zero has moved, in SI, and a warning for each that matters beside the run's signal."""
    levels, recent = means(acquisition, STILL_TIME), acquisition.recent(STILL_TIME)
    found, warnings = {}, []
    for name in acquisition.zeros:
        channel = rig.channels[name]
        signal, rate = recent[name]
        found[name] = drift = float(acquisition.in_si(name, np.array([levels[name]]))[0])
        floor = rig.calm.level if channel.kind == "elevation" else 0.0
        noise = _rms(acquisition.in_si(name, signal), rate)
        if abs(drift) > max(_DRIFT_SHARE * acquisition.largest.get(name, 0.0), 2 * noise, floor):
            warnings.append(f"The zero of {name} drifted by {show(drift, channel.unit)} during the run.")
    return found, warnings


def _rms(values: FloatArray, rate: float) -> float:
    """Return the rms of tenth-second means, which hold whole cycles of either mains frequency."""
    if values.size > 8 and np.unique(values[np.isfinite(values)]).size <= 2:  # a coarse sensor between two of its steps
        return 0.0
    width = max(min(round(rate / 10), values.size), 1)
    tenths = values[: values.size // width * width].reshape(-1, width).mean(axis=1)
    tenths = tenths[np.isfinite(tenths)]
    return float(tenths.std()) if tenths.size else 0.0
