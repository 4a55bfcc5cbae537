"""A run's model, its channels and its waves, made ready for the analysis of its loads."""

from typing import Annotated

import numpy as np

from controller.analysis.loads.case import Case, Load, Setting
from controller.analysis.loads.prototype import Prototype, prototype
from controller.analysis.loads.summary import Loads
from controller.analysis.result import INLINE, Quantity, Result
from controller.analysis.series import scanned
from controller.rig.basis import recalibrated
from daq.records.metadata import Tare
from daq.records.record import Record
from daq.rig.models import Model
from daq.schema import Described, about
from hydro.calibration import force_and_position
from hydro.morison import Coefficients
from hydro.panel_mesh import WettedBody


class _WaveScale(Described):
    froude_scale: float | None = None


class LoadOptions(Described):
    """The keys of a run's spec that the analysis of its loads depends on."""

    procedure: str
    model: str | None = None
    without_model: bool = False
    velocity: str | None = None
    scale: float | None = None
    prototype_density: float = 1025.0
    wave: _WaveScale = _WaveScale()
    surface_coefficients: dict[str, float] = {}
    settle: float = 0.0


class ModelResults(Result):
    """What any run with a model gives."""

    loads: Annotated[Loads, INLINE]
    model: Annotated[str | None, about("Model", "The model's name in the rig.")] = None
    peak_acts_at: Annotated[Quantity | None, about("Peak acts at", "Above the bed, from two transducers.", "m")] = None
    tare: Annotated[Tare | None, about("", "What was taken away for the rig alone.")] = None
    prototype: Annotated[Prototype | None, about("Prototype", "Present if a scale is given.")] = None

    def as_tare(self, run: int) -> Tare:
        """Return the results of a run without its model as a tare for the run with it."""
        loads = self.loads
        fits = {"moment": loads.moment, "vertical": loads.vertical, loads.fitted_to or "": loads.first}
        coefficients = {name: [fit.cm.value, fit.cd.value] for name, fit in fits.items() if fit}
        return Tare(run=run, coefficients=coefficients, mean_force=0.0)


def loads_of(record: Record, name: str) -> dict[str, Load]:
    """Return a model's loads in the first scan. Two transducers on a vertical model give its moment too."""
    rig = record.rig
    tares = tare.coefficients if (tare := record.metadata.prepared.tare) else {}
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
    described = record.rig.models[model]
    heights = np.linspace(*described.wetted(record.rig.tank.depth_at(described.x)), 50)
    shares = np.array([np.polynomial.polynomial.polyval(heights, line) for line in _lines(record, pair)])
    return [float(arm) for arm in np.linalg.lstsq(shares.T, heights, rcond=None)[0]]


def setting_of(record: Record, model: str) -> Setting:
    """Return a run's model in its tank. Its waves are taken to Stokes' second order, up to the moving surface."""
    tank, described = record.rig.tank, record.rig.models[model]
    depth, is_out = tank.depth_at(described.x), LoadOptions(**record.metadata.spec).without_model
    return Setting(
        cylinder=described.cylinder(depth),
        body=None if is_out else _body(described, depth).between_walls(tank.width),
        depth=depth,
        width=tank.width,
        density=tank.density,
        viscosity=tank.viscosity,
        kinematics="stokes",
        surface="moving",
    )


def _body(model: Model, depth: float) -> WettedBody:
    if model.orientation == "vertical":
        return WettedBody(section=model.cross_section, height=model.bottom_gap)
    return WettedBody(section=model.cross_section, height=model.wetted(depth)[0], horizontal=True, span=model.span)


def add_model_results(record: Record, case: Case, loads: dict[str, Load], found: ModelResults) -> None:
    """Add the point of action, the tare that was used, and the prototype."""
    spec = LoadOptions(**record.metadata.spec)
    found.model = record.rig.pick_model(spec.model)
    inline = loads.get("inline")
    if inline and len(inline.parts) == 2 and not case.cylinder.horizontal and np.isfinite(inline.values).any():
        top, (first, second) = int(np.nanargmax(np.abs(inline.values))), (series for series, _ in inline.parts)
        one, other = _lines(record, [first.name, second.name])
        reach = (case.cylinder.lowest, 1.2 * case.cylinder.highest)
        _, place = force_and_position(forces=(first.values[top], second.values[top]), lines=(one, other), between=reach)
        found.peak_acts_at = Quantity(value=place)
    if tare := record.metadata.prepared.tare:
        found.tare = tare
        rig, frequency = record.rig, record.metadata.plan.frequency or 0.0
        used = [series.name for load in loads.values() for series, _ in load.parts] + [*rig.probes] * bool(frequency)
        if changed := recalibrated(record, dict.fromkeys(used), frequency):
            found.warnings.append(
                f"The tare is as run {tare.run} gave it, under another calibration of {', '.join(changed)}. "
                "Make the run again for a tare that matches."
            )
    if spec.without_model:
        found.warnings = ["This run was made without the model, so its coefficients are those of the rig alone."]
    if scale := spec.scale or spec.wave.froude_scale:
        ratio = spec.prototype_density / case.density
        found.prototype = prototype(found, breadth=case.cylinder.breadth, scale=scale, density_ratio=ratio)
