"""The methods of analysis that a run's results show to have been used, as sentences without their full stops."""

from collections.abc import Iterator
from typing import Any

from api.reports.predictions import METHODS
from api.reports.wording import listed
from controller.analysis.formatting import written
from daq.records.metadata import RecordMetadata

_SEPARATIONS = {2: "Goda and Suzuki, 1976", 3: "Mansard and Funke, 1980"}
_FITS = {
    "fourier": "by equating first harmonics (Keulegan and Carpenter, 1958)",
    "least_squares": "by least squares",
}
_KINEMATICS = {"stokes": "second-order Stokes", "wheeler": "Wheeler-stretched", "linear": "linear"}
_SURFACES = {"moving": " up to the moving surface", "still": " up to still water"}


def analysis_methods(results: dict[str, Any], metadata: RecordMetadata) -> Iterator[str]:
    """Yield a sentence for each method that gave one of some results."""
    yield from _waves(results, metadata)
    yield from _reflection(results, metadata)
    yield from _responses(results)
    yield from _loads(results)
    if scale := (results.get("prototype") or {}).get("scale"):
        yield f"The prototype's values follow by Froude scaling at 1:{written(scale)}"


def _any_channel(results: dict[str, Any], key: str) -> bool:
    return any(key in one for one in results.get("channels", {}).values())


def _waves(results: dict[str, Any], metadata: RecordMetadata) -> Iterator[str]:
    if metadata.plan.outside_waves and _any_channel(results, "hm0"):
        yield "The steady waves were found in the record from their heights and periods"
    if actions := sorted({one["action"] for one in results.get("mended", ())}):
        yield f"Faults in the probes' records were {' or '.join(actions).replace('bridged', 'bridged by a cubic')}"
    if _any_channel(results, "amplitudes") or "stops" in results:
        yield "Harmonics were fitted by least squares, with a mean and a drift"
    elif _any_channel(results, "hm0"):
        yield "Wave heights were taken between zero up-crossings, and spectra by Welch's (1967) method"


def _reflection(results: dict[str, Any], metadata: RecordMetadata) -> Iterator[str]:
    rig = metadata.rig
    if "stops" in results:
        yield "The incident, reflected, bound and free waves were found from a traversed probe (Ellix, 1984)"
    elif "kr" in results:
        separated = [name for name, one in results.get("arrays", {}).items() if one["kr"]["value"] is not None]
        arrays = [rig.probe_arrays[name] for name in separated] or [rig.main_array]
        sources = dict.fromkeys(_SEPARATIONS.get(len(one), "Zelt and Skjelbreia, 1992") for one in arrays)
        probes = ", and at ".join(listed(one) for one in arrays)
        yield f"Incident and reflected waves were separated by least squares ({'; '.join(sources)}) at {probes}"
        lines = "the first harmonic alone" if results.get("regular") else "each Fourier line that the spacing resolves"
        yield f"The separation used {lines}"
    if "kt" in results:
        first, *_, last = results["arrays"]
        yield f"The transmission Kt is the onward height at the array '{last}' over the incident height at '{first}'"
    if results.get("long_waves"):
        yield "Bound long waves were worked out from the separated waves by second-order theory"
    if "envelope" in results:
        yield "The wavemaker's transfer function and the beach's reflection were measured in regular waves"
    if "misfit" in results and metadata.spec["procedure"] == "calibrate_absorption":
        yield "The response of the servo and of the absorbing probes was fitted to a sweep of the band"
    if (results.get("absorption") or {}).get("re_reflection", {}).get("value") is not None:
        yield "Re-reflection is the share of the echo that left the paddle again beyond the planned waves"


def _responses(results: dict[str, Any]) -> Iterator[str]:
    for one in results.get("rao", {}).values():
        is_regular = len(one["frequencies"]) == 1
        yield f"Each RAO is the ratio of {'first harmonics' if is_regular else 'cross spectrum to wave spectrum'}"
    if "natural_period" in results:
        yield "The natural period and the damping ratio came from the logarithmic decrement of a free decay"
    if _any_channel(results, "n_peaks"):
        yield (
            "Peaks were taken from the unfiltered samples, one for each event and at least half a period apart, above "
            "six times the noise"
        )
    if _any_channel(results, "n_events"):
        yield "Overtopping volumes are the rises of a never-falling curve fitted to the collected volume"


def _loads(results: dict[str, Any]) -> Iterator[str]:
    if "method" in results:
        flow = f"{_KINEMATICS.get(results['kinematics'], 'linear')} kinematics{_SURFACES.get(results['surface'], '')}"
        flow += f", carried from the velocity measured by {name}" if (name := results.get("velocity")) else ""
        how = _FITS[results["method"]]
        yield f"The Cm and Cd of Morison's equation (Morison et al., 1950) were fitted {how}, with {flow}"
    elif "mean_force" in results and "cd" in results:
        yield "The drag coefficient is that of the mean load at the carriage's logged speed"
    if method := results.get("potential_flow", {}).get("method"):
        yield f"The predicted Cm is the in-phase part of the load in linear diffraction theory, by {METHODS[method]}"
    if results.get("second_order"):
        yield "The force was also split into its terms to second order (Ellix, 1984)"
    if results.get("spectra"):
        yield "The load's spectrum was compared with Borgman's (1967) linearised one"
    if results.get("tare"):
        yield "The load on the rig without the model was measured, and taken away"
