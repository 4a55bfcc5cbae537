"""A load's spectrum in a random sea, beside Borgman's prediction."""

from typing import Annotated

import numpy as np

from controller.analysis.loads.case import Case, Load
from controller.analysis.result import OWN_UNIT, Quantity, Result, plain
from daq.schema import about
from hydro.load_spectra import borgman_spectrum, cross_spectrum, spectral_width

_SEGMENT_PERIODS = 16
_UPPER_IN_PEAKS = 4.0


class SpectralCurves(Result):
    """Welch's estimates, by frequency."""

    wave: Annotated[list[float | None], about("Wave", "The elevation's density.", "m^2/Hz")]
    measured: Annotated[list[float | None], about("Measured", "The load's density, in its square per Hz.")]
    predicted: Annotated[list[float | None], about("Predicted", "The same by Borgman's linearised equation.")]
    frequency: Annotated[list[float | None], about("Frequency", "Of each estimate.", "Hz")]
    coherence: Annotated[list[float | None], about("Coherence", "Between the elevation and the load.")]
    phase: Annotated[list[float | None], about("Phase", "How far the load leads the elevation.", "rad")]


class LoadSpectra(Result):
    """A load's spectrum, measured and predicted."""

    wave_width: Annotated[Quantity, about("Wave width", "The spectral width ε of the elevation.", "1")]
    measured_width: Annotated[Quantity, about("Measured width", "That of the load.", "1")]
    predicted_width: Annotated[Quantity, about("Predicted width", "That of Borgman's spectrum.", "1")]
    measured_rms: Annotated[Quantity, about("Measured rms", "The load's rms up to the upper frequency.", OWN_UNIT)]
    predicted_rms: Annotated[Quantity, about("Predicted rms", "That of Borgman's spectrum.", OWN_UNIT)]
    upper_frequency: Annotated[Quantity, about("Upper frequency", "Where these stop.", "Hz")]
    curves: Annotated[SpectralCurves, about("Curves", "The spectra themselves.")]


def load_spectra(case: Case, load: Load, cm: float, cd: float) -> LoadSpectra:
    """Compare a load's spectrum with the one that its coefficients predict."""
    segment = min(int(_SEGMENT_PERIODS * case.rate / case.frequency), case.time.size // 3)
    both = cross_spectrum(case.flow.elevation, case.net(load, case.terms(load)), rate=case.rate, segment=segment)
    band = both.frequency <= _UPPER_IN_PEAKS * case.frequency
    frequency, wave, measured = both.frequency[band], both.first[band], both.second[band]
    predicted = borgman_spectrum(
        frequency=frequency, wave_density=wave, cylinder=case.cylinder, depth=case.depth,
        cm=cm, cd=cd, density=case.density, about=load.about,
    )  # fmt: skip
    densities = {"wave": wave, "measured": measured, "predicted": predicted}
    curves = densities | {"frequency": frequency, "coherence": both.coherence[band], "phase": both.phase[band]}
    return LoadSpectra(
        **{f"{name}_width": spectral_width(frequency, one) for name, one in densities.items()},
        measured_rms=np.sqrt(measured.sum() * frequency[0]),
        predicted_rms=np.sqrt(predicted.sum() * frequency[0]),
        upper_frequency=frequency[-1],
        curves={name: plain(one) for name, one in curves.items()},
        own_unit=load.unit,
    )
