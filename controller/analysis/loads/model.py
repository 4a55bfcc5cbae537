"""A run's model, its channels and its waves, made ready for the analysis of its loads."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from controller.analysis.loads.case import Case, Load
from controller.analysis.loads.summary import DIFFRACTION, prototype, resonance
from controller.analysis.result import Findings, quantity
from controller.analysis.series import scanned
from controller.planning.design import Design
from controller.planning.plan import RunSpec
from controller.procedures.trials import Trials
from controller.rig.basis import recalibrated
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.record import Record
from daq.rig.rig import Rig
from daq.schema import Density, Positive, Text
from hydro.calibration import force_and_position
from hydro.dispersion import wavelength
from hydro.kinematics import orbital_velocity
from hydro.morison import Coefficients


class LoadSpec(RunSpec):
    """What `loading` and `tow` share."""

    model: Text | None = None
    """The rig's only model if left out."""
    tare: bool = False
    """First make the same run without the model, and take away what the rig alone gave."""
    without_model: bool = False
    """This is such a run."""
    scale: Annotated[Positive, Field(le=10_000)] | None = None
    """Also give the results for a prototype so many times as large."""
    prototype_density: Density = 1025.0


def check_model(spec: LoadSpec, rig: Rig, design: Design, speed: float = 0.0) -> list[str]:
    """Refuse a model that nothing measures, and return warnings of diffraction and resonance."""
    name = rig.pick_model(spec.model)
    model, depth = rig.models[name], rig.tank.depth
    if not any(rig.load_channels(name, direction) for direction in ("inline", "vertical", "transverse")):
        raise InputError(f"no channel measures the model '{name}'.", ("model",))
    if design.character != "still" and not rig.probes:
        raise InputError("the waves must be measured, and this rig has no wave probe.", ("procedure",))
    frequency, orbit, doubts = design.frequency or 0.0, 0.0, []
    if frequency:
        height = model.cylinder(depth).reference_height
        orbit = float(
            orbital_velocity(amplitude=design.height / 2, frequency=frequency, depth=depth, above_bed=height).horizontal
        )
        length = float(wavelength(frequency=frequency, depth=depth))
        doubts, frequency = [DIFFRACTION] * (model.breadth / length > 0.2), frequency + speed / length
    natural = model.natural_frequencies(rig.tank.density)
    return doubts + resonance(natural, met_at=frequency, speed=orbit + speed, breadth=model.breadth)


def take_tare(spec: LoadSpec, context: Context, trials: Trials) -> Context:
    """Make the run without its model, if it asks for that, and keep what each load then gave."""
    if not spec.tare or spec.without_model:
        return context
    # Fixed probes are enough for so small a load, and spare a second traverse.
    bare = {"tare": False, "without_model": True} | ({"traverse": None} if spec.procedure == "loading" else {})
    trial = trials.run(spec.model_copy(update=bare), context, "tare")
    found = {trial.results.get("fitted_to"): trial.results} | {
        name: trial.results.get(name, {}) for name in ("moment", "vertical") if name in trial.results
    }
    tares = {
        name: [one.get("cm", {}).get("value", 0.0), one["cd"]["value"]]
        for name, one in found.items()
        if name and "cd" in one
    }
    mean = trial.results.get("mean_force", {}).get("value", 0.0)
    return context.preparing(tare={"run": trial.run, "coefficients": tares, "mean_force": mean})


def loads_of(record: Record, name: str) -> dict[str, Load]:
    """Return a model's loads in the first scan. Two transducers on a vertical model give its moment too."""
    rig = record.rig
    tares = record.facts["prepared"].get("tare", {}).get("coefficients", {})
    found: dict[str, Load] = {}

    def add(key: str, weights: dict[str, float], about: float | None = None) -> None:
        parts = [(scanned(record, channel), weight) for channel, weight in weights.items()]
        found.setdefault(
            key, Load(parts, about, key == "vertical", Coefficients(*tares[key]) if key in tares else None)
        )

    for direction in ("inline", "vertical", "transverse"):
        names = rig.load_channels(name, direction)
        forces = [one for one in names if rig.channels[one].kind == "force"]
        if forces:
            add(direction, dict.fromkeys(forces, 1.0))
        for one in (one for one in names if one not in forces):
            measured = record.samples.conversions[one].at
            about = (rig.channels[one].at or 0.0) if measured is None else measured
            add("moment" if direction == "inline" else direction, {one: 1.0}, about)
        if direction == "inline" and len(forces) == 2 and rig.models[name].orientation == "vertical":
            add("moment", dict(zip(forces, _arms(record, name, forces), strict=True)), 0.0)
    return found


def _lines(record: Record, pair: list[str]) -> list[list[float]]:
    """Return two transducers' influence lines: as calibrated, or else those of a beam on pins."""
    measured = [record.samples.conversions[name].influence for name in pair]
    a, b = (record.rig.channels[name].at or 0.0 for name in pair)
    return measured if all(measured) else [[-b / (a - b), 1 / (a - b)], [-a / (b - a), 1 / (b - a)]]


def _arms(record: Record, model: str, pair: list[str]) -> list[float]:
    """Return what to multiply each transducer's force by, for their sum to be nearest the moment about the bed."""
    heights = np.linspace(*record.rig.models[model].wetted(record.rig.tank.depth), 50)
    shares = np.array([np.polynomial.polynomial.polyval(heights, line) for line in _lines(record, pair)])
    return [float(arm) for arm in np.linalg.lstsq(shares.T, heights, rcond=None)[0]]


def in_tank(record: Record, model: str) -> dict[str, Any]:
    """Return what a Case needs to know of the tank and the model."""
    tank = record.rig.tank
    return {
        "cylinder": record.rig.models[model].cylinder(tank.depth),
        "depth": tank.depth,
        "density": tank.density,
        "viscosity": tank.viscosity,
    }


def conclude(record: Record, spec: LoadSpec, case: Case, loads: dict[str, Load], found: Findings) -> Findings:
    """Add the point of action, the tare that was used, and the prototype."""
    name = record.rig.pick_model(spec.model)
    found.values["model"] = name
    inline = loads.get("inline")
    if inline and len(inline.parts) == 2 and not case.cylinder.horizontal and np.isfinite(inline.values).any():
        top, (first, second) = int(np.nanargmax(np.abs(inline.values))), (series for series, _ in inline.parts)
        one, other = _lines(record, [first.name, second.name])
        reach = (case.cylinder.lowest, 1.2 * case.cylinder.highest)
        _, place = force_and_position(forces=(first.values[top], second.values[top]), lines=(one, other), between=reach)
        found.values["peak_acts_at"] = quantity(place, "m")
    if tare := record.facts["prepared"].get("tare"):
        found.values["tare"] = tare
        rig, frequency = record.rig, record.facts["plan"]["frequency"] or 0.0
        used = [series.name for load in loads.values() for series, _ in load.parts] + [*rig.probes] * bool(frequency)
        if changed := recalibrated(record, dict.fromkeys(used), frequency):
            found.warnings.append(
                f"The tare is as run {tare['run']} gave it, under another calibration of {', '.join(changed)}. "
                "Make the run again for a tare that matches."
            )
    if spec.without_model:
        found.warnings = ["This run was made without the model, so its coefficients are those of the rig alone."]
    if scale := spec.scale or record.facts["spec"]["wave"].get("froude_scale"):
        ratio = spec.prototype_density / case.density
        found.values["prototype"] = prototype(
            found.values, breadth=case.cylinder.breadth, scale=scale, density_ratio=ratio
        )
    return found
