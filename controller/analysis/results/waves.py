"""Wave statistics and harmonics of one channel."""

import numpy as np

from controller.analysis.result import Findings, quantity
from controller.analysis.series import Series
from hydro.crossings import WaveTrain, zero_crossing_waves
from hydro.harmonics import Harmonics
from hydro.spectrum import estimate_spectrum
from hydro.uncertainty import batch_scatter

_PERIODIC_SHARE = 0.6


def wave_statistics(series: Series) -> Findings:
    """Return zero-crossing and spectral statistics."""
    train = zero_crossing_waves(series.values, rate=series.rate)
    spectrum = estimate_spectrum(series.values, rate=series.rate)
    count, per_wave, level = train.heights.size, train.tz * series.rate, np.nanmean(series.values)

    def of_waves(batch: slice) -> list[float]:
        part = WaveTrain(train.heights[batch], train.periods[batch])
        samples = series.values[round(batch.start * per_wave) : round(batch.stop * per_wave)]
        present = samples[np.isfinite(samples)]
        hm0 = 4 * np.sqrt(np.mean((present - level) ** 2)) if present.size else spectrum.hm0
        return [part.h_mean, part.h13, float(hm0), part.tz]

    scatter = batch_scatter(of_waves, count, least=max(count // 10, 1))
    h_mean, h13, hm0, tz = [None] * 4 if scatter is None else scatter.tolist()
    found = Findings({"n_waves": count})
    found.put("h_mean", series.sized(train.h_mean, h_mean), series.unit)
    found.put("h13", series.sized(train.h13, h13), series.unit)
    found.put("h_max", series.sized(train.h_max, None), series.unit)
    found.put("hm0", series.sized(spectrum.hm0, hm0), series.unit)
    found.values |= {
        "tz": quantity(train.tz, "s", tz),
        "tp": quantity(spectrum.tp, "s"),
        "tm02": quantity(spectrum.tm02, "s"),
        "spectral_width": quantity(spectrum.width, "1"),
        "upper_frequency": quantity(spectrum.upper_frequency, "Hz"),
    }
    if train.tz < 0.5 * spectrum.tp:
        found.warnings.append(
            f"{series.name}: Tz is under half of Tp, so noise, still water or drift is being counted as waves."
        )
    return found


def harmonic_content(series: Series, fit: Harmonics) -> Findings:
    """Return amplitudes and phases, of a cos(nωt − phase) on the record's own time axis."""
    orders = np.arange(1, fit.amplitudes.size + 1)
    swing = np.minimum(fit.scatter / np.maximum(fit.amplitudes, 1e-300), np.pi)
    swing = np.minimum(np.hypot(swing, 2 * np.pi * fit.frequency * orders * series.timing_u95), np.pi)
    found = Findings(
        {
            "frequency": quantity(fit.frequency, "Hz"),
            "period": quantity(1 / fit.frequency, "s"),
            "mean": quantity(fit.mean, series.unit),
            "amplitudes": [
                quantity(series.sized(size, scatter), series.unit)
                for size, scatter in zip(fit.amplitudes, fit.scatter, strict=True)
            ],
            "phases": [quantity(phase, "rad", u95) for phase, u95 in zip(fit.phases, swing, strict=True)],
            "explained": quantity(fit.explained, "1"),
        }
    )
    if fit.explained < _PERIODIC_SHARE:
        found.warnings.append(
            f"{series.name}: harmonics of {fit.frequency:.4g} Hz explain only {fit.explained:.0%} of the signal."
        )
    return found
