"""The response amplitude operator of one channel to another."""

from typing import Annotated

import numpy as np

from controller.analysis.channels import Wanted
from controller.analysis.files import DepthOption, option
from controller.analysis.panels import Curve, Panel
from controller.analysis.result import OWN_UNIT, Quantity
from controller.analysis.series import Series
from controller.analysis.series_analysis import SeriesAnalysis
from controller.analysis.stretch import PlottedResult
from daq.readers.source import Source
from daq.schema import Duration, about
from hydro.arrays import FloatArray
from hydro.dispersion import wavenumber
from hydro.rao import Rao, random_rao, regular_rao

_COHERENT, _UNSURE = 0.9, 0.05


class RaoResults(PlottedResult):
    """A response over its input, at each frequency that the input has."""

    frequencies: Annotated[list[float], about("Frequencies", "One for regular waves.", "Hz")]
    gain: Annotated[list[float], about("Gain", "The output's amplitude over the input's.", OWN_UNIT)]
    phase: Annotated[list[float], about("Phase", "How far the output leads; a negative phase is a lag.", "rad")]
    coherence: Annotated[list[float], about("Coherence", "γ², from 0 to 1.", "1")]
    error: Annotated[list[float], about("Error", "The standard error: of the gain as a share, of the phase in rad.")]
    gain_unit: Annotated[str, about("Gain unit", "The output's SI unit over the input's.")]
    gain_per_slope: Annotated[list[float] | None, about("Gain per slope", "Of a rotation, over ka.", "1")] = None
    peak_gain: Annotated[Quantity, about("Peak gain", "The highest that is coherent.", OWN_UNIT, headline=True)]
    peak_frequency: Annotated[Quantity, about("Peak frequency", "Where that is.", "Hz", headline=True)]


def rao_results(found: Rao, given: Series, response: Series, depth: float | None) -> RaoResults:
    """Report an RAO. Where the depth in m is known, a rotation is also given per unit of the waves' slope."""
    gain, phase, is_coherent = np.abs(found.response), np.angle(found.response), found.coherence > _COHERENT
    peak = int(np.argmax(gain * (is_coherent if is_coherent.any() else found.coherence)))
    unit = f"{response.unit}/{given.unit if given.unit.isalpha() else f'({given.unit})'}"
    is_rotation = (given.unit, response.unit) == ("m", "rad")
    results = RaoResults(
        frequencies=found.frequency,
        gain=gain,
        phase=phase,
        coherence=found.coherence,
        error=found.error,
        gain_unit=unit,
        gain_per_slope=gain / wavenumber(frequency=found.frequency, depth=depth) if depth and is_rotation else None,
        peak_gain=response.estimate(gain[peak], 2 * found.error[peak] * gain[peak]),
        peak_frequency=found.frequency[peak],
        own_unit=unit,
    )
    if not is_coherent.any():
        results.warnings.append(f"{response.name} hardly follows the waves: its coherence is nowhere above 0.9.")
    elif (error := float(np.median(found.error[is_coherent]))) > _UNSURE:
        results.warnings.append(f"The RAO of {response.name} is uncertain by about {2 * error:.0%}. Record for longer.")

    def panel(what: str, y_label: str, values: FloatArray) -> Panel:
        sure = Curve(what, found.frequency[is_coherent], values[is_coherent], "points")
        unsure = Curve("coherence under 0.9", found.frequency[~is_coherent], values[~is_coherent], "fault")
        return Panel(
            f"RAO of {response.name}: {what}", "frequency [Hz]", y_label, [sure] + [unsure] * (not is_coherent.all())
        )

    return results.show(panel("gain", f"[{unit}]", gain), panel("phase", "lead [°]", np.degrees(phase)))


class RaoAnalysis(SeriesAnalysis):
    """Gain, phase and coherence of a motion or a load, in regular waves or a sea."""

    input: Annotated[str, option("CHANNEL", "The waves at the body.")]
    output: Annotated[str, option("CHANNEL", "Its motion or its load.")]
    segment: Annotated[Duration | None, option("T", "The length of Welch's segments; longer resolves more.")] = None
    depth: DepthOption = None

    def channels(self, source: Source) -> Wanted:
        """Return the input, and the output."""
        return [(self.input, None), (self.output, None)]

    def of_series(self, series: list[Series], source: Source) -> RaoResults:
        """Take the ratio of the first harmonics, or of the spectra."""
        given, response = series
        if self.frequency or (given.kind == "regular" and not self.segment):
            frequency = self.frequency or given.fundamental()
            found = regular_rao(given.harmonics(frequency), response.harmonics(frequency))
        else:
            found = random_rao(given.values, response.values, rate=given.rate, segment=self.segment)
        x = source.rig.probes.get(given.name) if source.rig else None
        depth = source.rig.tank.depth_at(x) if source.rig and x is not None else None
        return rao_results(found, given, response, self.depth or depth)


ANALYSIS = RaoAnalysis
