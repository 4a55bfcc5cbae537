"""All that is said of a cylinder's loads, whether they come from a run or from a file."""

from collections.abc import Mapping
from typing import Annotated, Any

from controller.analysis.loads.case import Case, Load
from controller.analysis.loads.coefficients import LoadFit, fit_load
from controller.analysis.loads.large_bodies import too_large_for_morison
from controller.analysis.loads.second_order import SecondOrder, second_order
from controller.analysis.loads.sizes import FlowNumbers, Lift, effective_speed, flow_numbers, lift
from controller.analysis.panels import Curve, Panel
from controller.analysis.result import INLINE, Quantity, Result
from daq.schema import about
from hydro.flow import RegularFlow
from hydro.morison import depth_gradient, depth_of_action, linear_variation, morison_rms

_POWERS = {"cm": 1, "cd": 2}
_TOO_SLOW = "The scan is too slow for the third harmonic, so the second-order terms are left out."


class DepthVariation(Result):
    """A coefficient as C₁ + C₂z: from a given C₁, or else from the force and its moment together."""

    at_surface: Annotated[Quantity, about("at the surface", "C₁.", "1")]
    gradient: Annotated[Quantity, about("per metre", "C₂.", "1/m")]
    depth_of_action: Annotated[Quantity, about("acts at depth", "Where that coefficient's term acts.", "m")]


class Loads(Result):
    """A cylinder's loads. The keys of the first that is measured stand here themselves."""

    kinematics: Annotated[str | None, about("Kinematics", "The wave theory: linear, stokes or wheeler.")] = None
    surface: Annotated[str | None, about("Surface", "How far up the force is taken.")] = None
    velocity: Annotated[str | None, about("Velocity", "The channel that gave the flow, if no probe did.")] = None
    numbers: Annotated[FlowNumbers, INLINE]
    fitted_to: Annotated[str | None, about("Fitted to", "That first load: inline, moment or vertical.")]
    first: Annotated[LoadFit | None, INLINE] = None
    moment: Annotated[LoadFit | None, about("Moment", "The fit to the moment, beside a force.")] = None
    vertical: Annotated[LoadFit | None, about("Vertical", "The fit to the upward load, beside another.")] = None
    lift: Annotated[Lift | None, about("Lift", "Where a transverse load is measured.")] = None
    morison_rms_coefficient: Annotated[Quantity | None, about("Morison rms", "What Cm and Cd predict.", "1")] = None
    second_order: Annotated[SecondOrder | None, about("Second order", "For a pile in regular waves.")] = None
    kc_integrated: Annotated[Quantity | None, about("Integrated KC", "KC, weighted over the pile.", "1")] = None
    depth_variation: Annotated[dict[str, DepthVariation] | None, about("Varying", "Of cm and cd, with depth.")] = None


def summarise_loads(case: Case, loads: Mapping[str, Load], surface_values: Mapping[str, float] | None = None) -> Loads:
    """Analyse some of the loads inline, moment, vertical and transverse."""
    fits = {name: fit_load(case, loads[name]) for name in ("inline", "moment", "vertical") if name in loads}
    name = next(iter(fits), None)
    first, cylinder = fits.pop(name or "", None), case.cylinder
    for other, fit in fits.items():
        fit.warnings = [f"{other.capitalize()}: {text}" for text in fit.warnings]
    found = Loads(
        kinematics=case.kinematics,
        surface=case.surface,
        velocity=case.velocity,
        numbers=flow_numbers(case),
        fitted_to=name,
        first=first,
        **fits,
    )
    found.lift = lift(case, loads["transverse"]) if "transverse" in loads else None
    if name and first and case.met_at and not case.current:
        speed, period = effective_speed(case, loads[name]), case.orbit(cylinder.reference_height)[1]
        shape = {"area": cylinder.area, "breadth": cylinder.breadth}
        rms = morison_rms(cm=first.cm.value, cd=first.cd.value, **shape, speed=speed, period=period)
        found.morison_rms_coefficient = Quantity(value=rms)
    if first and name == "inline" and cylinder.pierces_surface and not case.current:
        if isinstance(case.flow, RegularFlow):
            found.second_order = second_order(case, case.flow, loads[name])
            found.kc_integrated = found.second_order.kc_integrated if found.second_order else None
            found.warnings += [] if found.second_order else [_TOO_SLOW]
        found.depth_variation = _variation(case, first, found.moment, surface_values or {}) or None
    found.warnings += too_large_for_morison(
        cylinder, frequency=case.frequency, depth=case.depth, is_sea=not case.met_at
    )
    return found


def load_panels(loads: Loads) -> list[Panel]:
    """Show each load beside Morison's equation, over a few waves about its largest."""
    panels = []
    for name, fit in ((loads.fitted_to, loads.first), ("moment", loads.moment), ("vertical", loads.vertical)):
        if fit is not None:
            trace = fit.plots["trace"]
            curves = [
                Curve("measured", trace["time"], trace["measured"]),
                Curve("fit", trace["time"], trace["fitted"], "fit"),
            ]
            title = f"The {name} load, with Cm {fit.cm.value:.3g} and Cd {fit.cd.value:.3g}"
            title += f" (Cm predicted: {theory.value:.3g})" if (theory := fit.prediction.cm_predicted) else ""
            panels.append(Panel(title, "time [s]", f"[{trace['unit']}]", curves))
    return panels


def _variation(
    case: Case, force: LoadFit, moment: LoadFit | None, surface_values: Mapping[str, float]
) -> dict[str, DepthVariation]:
    lines = {}
    for key, power in _POWERS.items():
        at: dict[str, Any] = {"cylinder": case.cylinder, "frequency": case.frequency, "depth": case.depth}
        overall = getattr(force, key).value
        if (top := surface_values.get(key)) is not None:
            gradient = depth_gradient(overall=overall, at_surface=top, power=power, **at)
        elif moment is not None:
            from_moment = getattr(moment, key).value
            top, gradient = linear_variation(from_force=overall, from_moment=from_moment, power=power, **at)
        else:
            continue
        acts_at = depth_of_action(power=power, **at)
        lines[key] = DepthVariation(at_surface=top, gradient=gradient, depth_of_action=acts_at)
    return lines
