"""`analyse morison` and `analyse loading`."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from flumelab._commands.analyse import Depth, Frequency
from flumelab._commands.options import si
from flumelab._commands.reading import reads_a_file

if TYPE_CHECKING:
    from controller.analysis.files import Source
    from controller.analysis.results.morison import Setting


def _quantity(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


Diameter = Annotated[str | None, _quantity("D", "The cylinder's diameter, or a rectangle's side across the flow.")]
Gap = Annotated[str, _quantity("S", "From the bed to the cylinder's foot.")]
Density = Annotated[str, _quantity("RHO", "The water's density.")]
Viscosity = Annotated[str, _quantity("NU", "The water's kinematic viscosity.")]
_UNITS = {"density": "kg/m^3", "viscosity": "m^2/s", "scale": "1"}


def _setting(*, horizontal: bool = False, **written: str | None) -> "Setting":
    from controller.analysis.results.morison import Setting

    values: dict[str, Any] = {
        key: si(
            text, _UNITS.get(key, "m"), f"--{key.replace('_', '-')}", positive=key not in ("bottom_gap", "submergence")
        )
        for key, text in written.items()
    }
    return Setting(horizontal=horizontal, **values)


@reads_a_file()
def morison(
    source: "Source",
    force: Annotated[
        str, _quantity("CHANNEL", "The in-line load: a force, a force per length, or a moment about the bed.")
    ],
    elevation: Annotated[str | None, _quantity("CHANNEL", "The wave probe.")] = None,
    depth: Depth = None,
    diameter: Diameter = None,
    kinematics: Annotated[Literal["linear", "stokes", "wheeler"], typer.Option(help="The wave theory.")] = "linear",
    surface: Annotated[Literal["still", "moving"], typer.Option(help="How far up the force is taken.")] = "still",
    bottom_gap: Gap = "0",
    along: Annotated[str | None, _quantity("D", "A rectangle's side along the flow.")] = None,
    horizontal: Annotated[bool, typer.Option("--horizontal", help="The cylinder lies across the flume.")] = False,
    submergence: Annotated[str | None, _quantity("Z", "The depth of a horizontal cylinder or a test section.")] = None,
    length: Annotated[str | None, _quantity("L", "The length of that cylinder or section.")] = None,
    vertical_force: Annotated[str | None, _quantity("CHANNEL", "The upward load on a horizontal cylinder.")] = None,
    transverse_force: Annotated[str | None, _quantity("CHANNEL", "The lift on a vertical cylinder.")] = None,
    probe_x: Annotated[str, _quantity("X", "How far the probe stands beyond the cylinder.")] = "0",
    delay: Annotated[str, _quantity("T", "How much later than the probe's the force's electronics are.")] = "0",
    frequency: Frequency = None,
    gain_uncertainty: Annotated[str | None, _quantity("U", "Of every channel at 95 %, such as '1 %'.")] = None,
    timing_uncertainty: Annotated[str, _quantity("T", "Of the force against the probe at 95 %.")] = "0",
    density: Density = "1000",
    viscosity: Viscosity = "1e-6",
    scale: Annotated[
        str | None, _quantity("N", "Also give results for a prototype in sea water, so many times as large.")
    ] = None,
) -> dict[str, Any]:
    """Morison's coefficients, from a record of elevation and load in regular waves or a random sea."""
    from controller.analysis import files as analyses
    from controller.analysis.results import morison as files

    setting = _setting(
        depth=depth, diameter=diameter, bottom_gap=bottom_gap, along=along, horizontal=horizontal,
        submergence=submergence, length=length, density=density, viscosity=viscosity, scale=scale,
    )  # fmt: skip
    method = files.Method(
        kinematics=kinematics,
        surface=surface,
        frequency=si(frequency, "Hz", "--frequency"),
        probe_x=si(probe_x, "m", "--probe-x", positive=False) or 0.0,
        delay=si(delay, "s", "--delay", positive=False) or 0.0,
        gain_u95=si(gain_uncertainty, "1", "--gain-uncertainty"),
        timing_u95=si(timing_uncertainty, "s", "--timing-uncertainty", positive=False) or 0.0,
    )
    named = {"inline": force, "vertical": vertical_force, "transverse": transverse_force}
    channels = {key: name for key, name in named.items() if name is not None}
    return analyses.report(source, lambda: files.morison(source, elevation, channels, setting, method))


@reads_a_file()
def loading(
    source: "Source",
    depth: Depth = None,
    bottom_gap: Gap = "0",
    diameter: Diameter = None,
    convective: Annotated[bool, typer.Option("--convective", help="Include the convective term.")] = False,
    density: Density = "1000",
    viscosity: Viscosity = "1e-6",
) -> dict[str, Any]:
    """Coefficients to second order, from a stored run or a table of wave components and force harmonics."""
    from controller.analysis import files as analyses
    from controller.analysis.results import morison as files

    setting = _setting(depth=depth, diameter=diameter, bottom_gap=bottom_gap, density=density, viscosity=viscosity)
    return analyses.report(source, lambda: files.loading(source, setting, convective=convective))
