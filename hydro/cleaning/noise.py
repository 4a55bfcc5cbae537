"""The noise of a record, and the level at which it rests."""

from dataclasses import dataclass

import numpy as np

from hydro.arrays import FloatArray

_FEWEST = 12
_FLOOR_SHARE = 0.3


def noise_of(values: FloatArray) -> float:
    """Return the standard deviation of white noise, from the roughness of samples that may have steps and peaks."""
    rough = np.abs(np.diff(values, 3))
    rough = rough[np.isfinite(rough)]
    if rough.size == 0:
        return 0.0
    if usual := float(np.median(rough)) / 0.6745 / np.sqrt(20):
        return float(usual)
    steps = np.abs(np.diff(values))  # a converter's steps are coarser than the noise, or there is none
    return float(min(steps[steps > 0].min(initial=np.inf) / 2, 0.002 * (np.nanmax(values) - np.nanmin(values))))


@dataclass(frozen=True)
class Rest:
    """A record's level in still water, from its first sample to its last, and its noise there."""

    first: float
    last: float
    noise: float
    start: int
    stop: int
    """The samples between the still water at each end."""


def find_rest(values: FloatArray, *, least: int) -> Rest | None:
    """Find at least so many still samples at either end of a record without gaps, or else a floor that it rests on."""
    noise, least = noise_of(values), max(least, _FEWEST)
    span = float(np.ptp(values))
    near, ends = max(6 * noise, 0.02 * span), []
    for side in (values, values[::-1]):
        is_off = np.abs(side - np.median(side[:least])) > near
        count = int(np.argmax(is_off)) if is_off.any() else side.size
        ends.append(side[: max(2 * count // 3, least)] if count >= least else side[:0])
    if still := [one for one in ends if one.size]:
        levels = [float(one.mean()) for one in still]
        noise = max(noise, min(float(one.std()) for one in still))
        places = [ends[0].size / 2, values.size - ends[1].size / 2]
        slope = (levels[-1] - levels[0]) / max(places[1] - places[0], values.size / 4)
        first = levels[0] - slope * places[0]
        return Rest(first, first + slope * values.size, noise, ends[0].size, values.size - ends[1].size)
    ordered, count = np.sort(values), int(_FLOOR_SHARE * values.size)
    narrowest = int(np.argmin(ordered[count:] - ordered[: values.size - count]))
    if ordered[narrowest + count] - ordered[narrowest] > max(3 * noise, 0.005 * span):
        return None
    floor = float(np.median(values[np.abs(values - ordered[narrowest + count // 2]) <= max(3 * noise, near / 8)]))
    return Rest(floor, floor, noise, 0, values.size)
