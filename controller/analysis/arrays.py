"""A rig's arrays, each at its own depth, and the waves that pass from the first to the last."""

import math
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from controller.analysis.array_panels import SeparatedSpectra, pattern_panel
from controller.analysis.result import Quantity
from controller.analysis.separation import ReflectionResults, reflection
from controller.analysis.series import Series, unknown_gains
from controller.analysis.stretch import PlottedResult
from daq.rig.tank import Tank
from daq.schema import about
from hydro.arrays import varying_series
from hydro.cleaning.bands import split_bands
from hydro.dispersion import wavenumber
from hydro.spectrum import estimate_spectrum
from hydro.uncertainty import UNKNOWN, Estimate, batch_scatter

_SEA_BATCH = 20
"""In peak periods."""


@dataclass(frozen=True)
class ProbeArray:
    """Probes as they would read over a level bed, at the depth of their middle."""

    probes: list[Series]
    positions: list[float]
    depth: float

    @classmethod
    def on(cls, tank: Tank, probes: list[Series], positions: list[float], frequency: float | None) -> "ProbeArray":
        """Undo a mild slope for waves of a frequency in Hz: its shoaling in each gain, and its ∫k dx in each place."""
        bed, centre = tank.profile, (min(positions) + max(positions)) / 2
        depth = bed.depth_at(centre)
        if frequency is None or not np.ptp(bed.corners(min(positions), max(positions))[1]):
            return cls(probes, positions, depth)
        k, pairs = float(wavenumber(frequency=frequency, depth=depth)), zip(probes, positions, strict=True)
        level = [replace(one, values=one.values * bed.shoaling(frequency, x, centre)) for one, x in pairs]
        return cls(level, [centre + float(bed.phase(frequency, centre, x)) / k for x in positions], depth)

    @property
    def x(self) -> float:
        """Its middle, in m."""
        return (min(self.positions) + max(self.positions)) / 2

    def separate(self, frequency: float | None) -> ReflectionResults | None:
        """Separate regular waves of a frequency in Hz, or else a sea. Probes at one place cannot."""
        if len(set(self.positions)) < 2:
            return None
        probes = self.probes if frequency else [one.thinned(10) for one in self.probes]
        return reflection(probes, self.positions, depth=self.depth, frequency=frequency, regular=bool(frequency))


class ArrayResults(PlottedResult):
    """The waves at one array."""

    incident_height: Annotated[Quantity, about("Incident height", "Toward the beach; at one probe, all of it.", "m")]
    reflected_height: Annotated[Quantity, about("Reflected height", "Null at one probe.", "m")]
    kr: Annotated[Quantity, about("Kr", "The reflected height over the incident one.", "1")]
    depth: Annotated[Quantity, about("Depth", "At its middle.", "m")]


def array_results(
    name: str, array: ProbeArray, found: ReflectionResults | None, frequency: float | None
) -> ArrayResults:
    """Return what an array has separated or, if its probes are at one place, the height of all that they saw."""
    if found is not None:
        waves = {key: getattr(found, key) for key in ("incident_height", "reflected_height", "kr")}
        results = ArrayResults(**waves, depth=array.depth)
        if found.regular:
            panel = pattern_panel(array.probes, array.positions, array.depth, frequency)
            return results.show(replace(panel, title=f"{panel.title}: {name}"))
        spectra = SeparatedSpectra.of(array.probes, array.positions, array.depth)
        results.panels, results.plots = [replace(spectra.panel(), title=f"Spectra: {name}")], spectra.stored()
        return results
    probe = array.probes[0]
    height = probe.height(probe.harmonics(frequency)) if frequency else _hm0(probe)
    doubt = f"{name}: a single probe cannot separate the echo from the beach or a structure, so it is included."
    unseen = {"reflected_height": np.nan, "kr": np.nan}
    return ArrayResults(incident_height=height.lacking("reflection"), **unseen, depth=array.depth, warnings=[doubt])


def _hm0(probe: Series) -> Estimate:
    values = varying_series(probe.values, least=16)
    if probe.frequency:
        values = split_bands(values, rate=probe.rate, frequency=probe.frequency, regular=False).waves
    spectrum = estimate_spectrum(values, rate=probe.rate)
    return probe.estimate(spectrum.hm0, spectrum.hm0_scatter(np.isfinite(values).sum() / probe.rate))


def transmission(before: Quantity, behind: Quantity, probes: tuple[list[Series], list[Series]]) -> Estimate:
    """Return Kt from the incident heights at two sets of probes, which have as many samples each."""
    kt, first = behind.value / before.value, probes[0][0]
    shares = [{name: size / one.value for name, size in one.budget.items()} for one in (before, behind)]
    budget = {name: kt * math.hypot(*(one.get(name, 0.0) for one in shares)) for name in shares[0] | shares[1]}
    if first.kind == "random" and first.frequency:  # both saw the same sea, so most of its own scatter cancels
        rows = [np.array([one.values for one in side]) for side in probes]

        def ratio(batch: slice) -> float:
            return float(
                np.sqrt(np.nanvar(rows[1][:, batch], axis=1).mean() / np.nanvar(rows[0][:, batch], axis=1).mean())
            )

        scatter = batch_scatter(ratio, first.values.size, least=round(_SEA_BATCH * first.rate / first.frequency))
        budget["scatter"] = UNKNOWN if scatter is None else kt * float(scatter) / ratio(slice(None))
    known = {name: size for name, size in budget.items() if np.isfinite(size) or not name.startswith("calibration")}
    return Estimate(kt, known).lacking(*unknown_gains([*probes[0], *probes[1]]))
