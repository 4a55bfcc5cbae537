"""The main results at full scale."""

from typing import Annotated

from controller.analysis.result import OWN_UNIT, Quantity, Result
from daq.schema import about
from hydro.scaling import Scaled, froude_factor

_KINDS: dict[str, Scaled] = {"m": "length", "Hz": "frequency", "m/s": "speed", "N": "force", "N*m": "moment"}


class Prototype(Result):
    """The model's results by Froude's law, in the prototype's water."""

    scale: Annotated[float, about("Scale", "How many times as large the prototype is.")]
    breadth: Annotated[Quantity, about("Breadth", "The cylinder's, across the flow.", "m")]
    incident_height: Annotated[Quantity | None, about("Incident height", "Of a regular wave, or Hm0.", "m")] = None
    frequency: Annotated[Quantity | None, about("Frequency", "Of a regular wave.", "Hz")] = None
    peak_frequency: Annotated[Quantity | None, about("Peak frequency", "Of a random sea.", "Hz")] = None
    speed: Annotated[Quantity | None, about("Speed", "Of a tow.", "m/s")] = None
    velocity_amplitude: Annotated[Quantity | None, about("Velocity amplitude", "Of the water.", "m/s")] = None
    peak: Annotated[Quantity | None, about("Peak", "The peak load.", OWN_UNIT)] = None
    rms: Annotated[Quantity | None, about("Rms", "The load's root mean square.", OWN_UNIT)] = None
    mean_force: Annotated[Quantity | None, about("Mean load", "In a tow.", OWN_UNIT)] = None
    peak_moment: Annotated[Quantity | None, about("Peak moment", "Where it is measured beside a force.", "N*m")] = None


def prototype(results: Result, *, breadth: float, scale: float, density_ratio: float) -> Prototype:
    """Scale those of some results that a Prototype has a field for."""
    model = results.by_key()
    model["breadth"] = Quantity(value=breadth, unit="m")
    model |= {"peak_moment": model["moment"].size.peak} if "moment" in model else {}
    scaled = {}
    for key in Prototype.model_fields.keys() & model.keys():
        one = model[key]
        factor = froude_factor(_KINDS[one.unit], scale=scale, density_ratio=density_ratio)
        scaled[key] = one.scaled(factor)
    return Prototype(scale=scale, **scaled)
