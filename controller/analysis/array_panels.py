"""What is drawn of the waves that an array has separated."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from controller.analysis.panels import Curve, Panel, rounded
from controller.analysis.separation import ReflectionResults, split_waves
from controller.analysis.series import Series
from hydro.arrays import FloatArray
from hydro.dispersion import wavenumber
from hydro.reflection import CONDITION_LIMIT, split_spectrum

_BANDS_TO_MEDIAN = 24
_FEWEST_LINES = 5
"""In a band. One line of a random sea says little."""
_FLOOR = 0.05
"""Of the strongest band. In a weaker one, bound waves and noise would pass for reflection."""


@dataclass(frozen=True)
class SeparatedSpectra:
    """A sea's densities in m²/Hz and its Kr, in bands. They are NaN where the array cannot tell."""

    frequency: FloatArray
    incident: FloatArray
    reflected: FloatArray
    kr: FloatArray

    @classmethod
    def of(cls, series: list[Series], x: list[float], depth: float) -> "SeparatedSpectra":
        """Split each Fourier line at some probes, and average the lines that their spacing resolves."""
        split = split_spectrum(np.array([one.values for one in series]), np.array(x), rate=series[0].rate, depth=depth)
        median = int(np.searchsorted(np.cumsum(split.variance), split.variance.sum() / 2))
        width = max(median // _BANDS_TO_MEDIAN, _FEWEST_LINES)
        count = max(min(split.frequency.size, 4 * median) // width, 1)

        def banded(lines: FloatArray) -> FloatArray:
            return np.asarray(lines[: count * width].reshape(count, -1).mean(axis=1))

        is_resolved = (split.condition <= CONDITION_LIMIT).astype(float)
        share, variance = banded(is_resolved), banded(split.variance)
        share[share < 0.5] = np.nan
        incident, reflected = (
            banded(is_resolved * np.abs(lines) ** 2) / share / split.frequency[0]
            for lines in (split.incident, split.reflected)
        )
        kr = np.sqrt(reflected / np.where((variance >= _FLOOR * variance.max()) & (incident > 0), incident, np.nan))
        return cls(banded(split.frequency), incident, reflected, kr)

    def panel(self) -> Panel:
        """Show the two spectra."""
        curves = [Curve("incident", self.frequency, self.incident), Curve("reflected", self.frequency, self.reflected)]
        return Panel("Spectra", "frequency [Hz]", "[m²/Hz]", curves)

    def stored(self) -> dict[str, Any]:
        """Return it as it is kept under a result's `plots`."""
        return {"separation": {name: rounded(values) for name, values in vars(self).items()}}


def array_panel(series: list[Series], x: list[float], depth: float, found: ReflectionResults) -> Panel:
    """Show the pattern of regular waves, or the spectra of a sea."""
    if found.regular:
        return pattern_panel(series, x, depth, found.frequency.value if found.frequency else None)
    return SeparatedSpectra.of(series, x, depth).panel()


def pattern_panel(series: list[Series], x: list[float], depth: float, frequency: float | None) -> Panel:
    """Show each probe's height on the pattern that the two regular waves make."""
    fits = [one.harmonics(frequency) for one in series]
    waves, k = split_waves(fits, x, depth), float(wavenumber(frequency=fits[0].frequency, depth=depth))
    along = np.linspace(min(x) - np.pi / k / 2, max(x) + np.pi / k / 2, 200)
    pattern = 2 * np.abs(waves.incident * np.exp(1j * k * along) + waves.reflected * np.exp(-1j * k * along))
    curves = [
        Curve("fit", along, pattern, "fit"),
        Curve("probes", x, [2 * one.amplitudes[0] for one in fits], "points"),
    ]
    return Panel("Height of the first harmonic along the flume", "x [m]", "height [m]", curves)
