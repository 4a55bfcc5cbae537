"""What is drawn of the waves that an array has separated."""

import numpy as np

from controller.analysis.panels import Curve, Panel
from controller.analysis.separation import ReflectionResults, split_waves
from controller.analysis.series import Series
from hydro.dispersion import wavenumber
from hydro.reflection import CONDITION_LIMIT, split_spectrum


def array_panel(series: list[Series], x: list[float], depth: float, found: ReflectionResults) -> Panel:
    """Show the pattern of regular waves, or the spectra of a sea."""
    return (_fit_panel if found.regular else _spectra_panel)(series, x, depth, found)


def _fit_panel(series: list[Series], x: list[float], depth: float, found: ReflectionResults) -> Panel:
    """Show each probe's height on the pattern that the two waves make."""
    fits = [one.harmonics(found.frequency.value if found.frequency else None) for one in series]
    waves, k = split_waves(fits, x, depth), float(wavenumber(frequency=fits[0].frequency, depth=depth))
    along = np.linspace(min(x) - np.pi / k / 2, max(x) + np.pi / k / 2, 400)
    pattern = 2 * np.abs(waves.incident * np.exp(1j * k * along) + waves.reflected * np.exp(-1j * k * along))
    probes = Curve("probes", x, [2 * fit.amplitudes[0] for fit in fits], "points")
    return Panel(
        "Height of the first harmonic along the flume", "x [m]", "[m]", [Curve("fit", along, pattern, "fit"), probes]
    )


def _spectra_panel(series: list[Series], x: list[float], depth: float, found: ReflectionResults) -> Panel:
    """Show the incident and reflected spectra over the band that was used."""
    split = split_spectrum(np.array([one.values for one in series]), np.array(x), rate=series[0].rate, depth=depth)
    low, high = found.band or (0.0, np.inf)
    inside, curves = (split.frequency >= low) & (split.frequency <= high), []
    width = max(int(inside.sum() / 25), 1)
    for label, lines in (("incident", split.incident), ("reflected", split.reflected)):
        density = np.where(split.condition <= CONDITION_LIMIT, np.abs(lines) ** 2, np.nan) / split.frequency[0]
        curves.append(
            Curve(label, split.frequency[inside], np.convolve(density, np.ones(width) / width, "same")[inside])
        )
    return Panel("Spectra", "frequency [Hz]", "[m²/Hz]", curves)
