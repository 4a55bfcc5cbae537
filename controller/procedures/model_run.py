"""What `loading` and `tow` share: a model, the checks of it, and its tare."""

from typing import Annotated

from pydantic import Field

from controller.analysis.full_scale import SEA_WATER
from controller.analysis.loads.large_bodies import too_large_for_morison
from controller.analysis.loads.model import ModelResults
from controller.planning.design import Design
from controller.procedures.base import Procedure, Trials
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.metadata import Tare
from daq.rig.rig import Rig
from daq.schema import Density, Positive, Text
from hydro.cylinder import shedding_frequency
from hydro.dispersion import wavelength
from hydro.kinematics import orbital_velocity

_RESONANT_WITHIN = 0.15


class LoadSpec(Procedure):
    """A run that measures a model's loads."""

    model: Text | None = None
    """The rig's only model if left out."""
    tare: bool = False
    """First make the same run without the model, and take away what the rig alone gave."""
    without_model: bool = False
    """Marks the run that `tare` makes, without the model."""
    scale: Annotated[Positive, Field(le=10_000)] | None = None
    """Also give the results for a prototype so many times as large."""
    prototype_density: Density = SEA_WATER
    """Of the prototype's water."""

    def check_model(self, rig: Rig, design: Design, speed: float = 0.0, *, needs_probes: bool = True) -> list[str]:
        """Refuse a model that nothing measures, and return warnings of diffraction and resonance."""
        name = rig.pick_model(self.model)
        model = rig.models[name]
        depth = rig.tank.depth_at(model.x)
        if not any(rig.load_channels(name, direction) for direction in ("inline", "vertical", "transverse")):
            raise InputError(f"no channel measures the model '{name}'.", ("model",))
        if needs_probes and design.character != "still" and not rig.probes_beside(model.x):
            lacking = "no wave probe" + " at the model's depth" * bool(rig.probes)
            raise InputError(f"the waves must be measured, and this rig has {lacking}.", ("procedure",))
        frequency, orbit, cylinder = design.frequency or 0.0, 0.0, model.cylinder(depth)
        usual, is_sea = design.swing or 0.0, design.character != "regular"
        doubts = too_large_for_morison(cylinder, frequency=usual, depth=depth, is_sea=is_sea)
        if frequency:
            height = cylinder.reference_height
            water = orbital_velocity(amplitude=design.height / 2, frequency=frequency, depth=depth, above_bed=height)
            orbit, length = float(water.horizontal), float(wavelength(frequency=frequency, depth=depth))
            frequency += speed / length
        natural = model.natural_frequencies(rig.tank.density)
        return doubts + _resonance(natural, met_at=frequency, speed=orbit + speed, breadth=model.breadth)

    def prepare(self, context: Context, trials: Trials) -> Context:
        """Make the run without its model, if it asks for that, and keep what each load then gave."""
        if not self.tare or self.without_model:
            return context
        # Fixed probes are enough for so small a load, and spare a second traverse.
        bare = {"tare": False, "without_model": True} | ({"traverse": None} if self.procedure == "loading" else {})
        trial = trials.run(self.model_copy(update=bare), context, "tare")
        if isinstance(trial.results, ModelResults):
            return context.preparing(tare=trial.results.as_tare(trial.run))
        return context.preparing(tare=Tare(run=trial.run, coefficients={}, mean_force=0.0))


def _resonance(natural: list[float], *, met_at: float, speed: float, breadth: float) -> list[str]:
    """Warn of a natural frequency in Hz that is near a harmonic of the waves, or of the vortices."""
    shedding = shedding_frequency(speed=speed, breadth=breadth)
    drivers = [(n * met_at, f"harmonic {n} of the waves") for n in range(1, 6)]
    drivers += [(shedding, "the shedding of vortices"), (2 * shedding, "twice the shedding of vortices")]
    return [
        f"The model's natural frequency of {own:.3g} Hz is near {what} ({driving:.3g} Hz), so it may vibrate."
        for own in natural
        for driving, what in drivers
        if abs(driving / own - 1) < _RESONANT_WITHIN
    ]
