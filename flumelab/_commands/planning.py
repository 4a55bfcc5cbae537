"""The commands `envelope` and `spacing`, which help to plan an experiment."""

from contextlib import closing
from typing import Annotated

import typer

from flumelab._commands import options
from flumelab._commands.options import emit, reported, si

Lowest = Annotated[str, typer.Option(metavar="HZ", help="The lowest frequency.")]
Highest = Annotated[str, typer.Option(metavar="HZ", help="The highest frequency.")]


def envelope(
    rig: options.Rig = None,
    url: options.Url = None,
    lowest: Lowest = "0.2",
    highest: Highest = "2.5",
    points: Annotated[int, typer.Option(min=1, max=1000, metavar="N", help="How many frequencies.")] = 24,
    as_json: options.Json = False,
) -> None:
    """Show a rig's highest wave against frequency: by theory or, with --url, by what a service has learned."""
    with reported(as_json):
        from controller.planning import envelope as theory
        from controller.rig.context import Context
        from controller.rig.loading import DEFAULT_RIG, load_rig
        from flumelab._commands.tables import show_envelope
        from flumelab._connection import Connection

        low, high = si(lowest, "Hz", "--lowest") or 0.0, si(highest, "Hz", "--highest") or 0.0
        if url is None:
            found = theory.envelope(Context(load_rig(rig or DEFAULT_RIG).rig), lowest=low, highest=high, points=points)
        else:
            with closing(Connection(url)) as service:
                found = service.get("/rig/envelope", lowest=low, highest=high, points=points)
    emit(found) if as_json else show_envelope(found)


def spacing(
    lowest: Annotated[str | None, typer.Option(metavar="HZ", help="The lowest frequency.")] = None,
    highest: Annotated[str | None, typer.Option(metavar="HZ", help="The highest frequency.")] = None,
    probes: Annotated[int, typer.Option(min=2, max=8, metavar="N", help="How many probes.")] = 3,
    second_harmonics: Annotated[
        bool, typer.Option("--second-harmonics", help="Also tell free from bound ones.")
    ] = False,
    absorption: Annotated[
        bool, typer.Option("--absorption", help="Place the probes of active absorption. The band may be left out.")
    ] = False,
    depth: Annotated[str | None, typer.Option(metavar="H", help="The water depth; the rig's if left out.")] = None,
    rig: options.Rig = None,
    as_json: options.Json = False,
) -> None:
    """Propose probe spacings that separate reflected waves, or absorb them, over a band of frequencies."""
    with reported(as_json):
        from controller.planning.envelope import absorption_positions, probe_spacing
        from controller.rig.loading import DEFAULT_RIG, load_rig

        water = si(depth, "m", "--depth") or load_rig(rig or DEFAULT_RIG).rig.tank.depth
        low, high = si(lowest, "Hz", "--lowest"), si(highest, "Hz", "--highest")
        if absorption:
            found = absorption_positions(load_rig(rig or DEFAULT_RIG).rig, water, low, high, probes)
        elif low is None or high is None:
            raise typer.BadParameter("give both --lowest and --highest, or else --absorption.")
        else:
            found = probe_spacing(water, low, high, probes, second_harmonics=second_harmonics)
    if as_json:
        emit(found)
        return
    if absorption:
        places, (low, high) = ", ".join(f"{x:g}" for x in found["positions"]), found["band"]
        print(f"In {water:g} m of water, put the probes of absorption at {places} m from the paddle, on a level bed.")
        print(
            f"From {low:g} to {high:g} Hz, the design then sends back {found['mean']:.1%} of an echo on average, ",
            end="",
        )
        print(f"and {found['worst']:.1%} at worst.")
        return
    offsets = ", ".join(f"{x:g}" for x in found["offsets"])
    print(f"In {water:g} m of water, put the probes at {offsets} m from the first.")
    verdict = "which is good enough" if found["resolves"] else "which is too poor: add a probe, or narrow the band"
    print(f"The worst conditioning from {low:g} to {high:g} Hz is then {found['condition']:.3g}, {verdict}.")
