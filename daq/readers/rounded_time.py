"""Even time that was written to a few significant figures, so that it gets coarser as it grows."""

import numpy as np

from hydro.arrays import FloatArray


def fit_to_figures(times: FloatArray) -> tuple[float, float, float] | None:
    """Return the interval, the start and the coarsest rounding in s, if rounding alone makes the times uneven."""
    size = np.abs(times)
    decade = 10.0 ** np.floor(np.log10(np.maximum(size, size[size > 0].min())) + 1e-12)
    for figures in range(2, 8):
        resolution = decade / 10 ** (figures - 1)
        if np.abs(times / resolution - np.round(times / resolution)).max() < 1e-4:
            break
    else:
        return None
    places, mean_step = np.arange(times.size), float(times[-1] - times[0]) / (times.size - 1)
    interval, start = np.polyfit(places, times, 1, w=1 / np.maximum(resolution, mean_step))
    error = times - start - interval * places
    is_within = bool(np.all(np.abs(error) <= 0.6 * resolution + 0.25 * interval))
    is_coarse = resolution.max() > 0.75 * interval and np.sum(np.abs(np.diff(times) / interval - 1) > 0.5) >= 5
    is_graded = resolution.min() < resolution.max()
    return (float(interval), float(start), float(resolution.max())) if is_within and is_coarse and is_graded else None
