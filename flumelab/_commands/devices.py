"""The commands `simulate` and `doctor`."""

import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from flumelab._commands import options
from flumelab._commands.options import FAILED, emit, reported
from flumelab._commands.serving import interrupt_event, wait_for

_PORT_HELP = "The first device's port; the rest follow it. 0 takes free ones."


def simulate(
    rig: options.Rig = None,
    host: Annotated[str, typer.Option(metavar="H", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65_500, metavar="P", help=_PORT_HELP)] = 0,
    write_rig: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the rig with these addresses.")] = None,
    as_json: options.Json = False,
) -> None:
    """Serve a rig's simulated devices on their real protocols, for any software, and print their addresses."""
    with reported(as_json):
        import yaml

        from controller.rig.loading import DEFAULT_RIG, load_rig
        from simulators.wire.bench import at_addresses
        from simulators.wire.world import World

        loaded, interrupted = load_rig(rig or DEFAULT_RIG), interrupt_event()
        sys.setswitchinterval(0.001)
        with closing(World(loaded.rig, loaded.simulation, host=host, first_port=port)) as world:
            served = at_addresses(loaded.rig, world.addresses)
            if write_rig is not None:
                write_rig.write_text(yaml.safe_dump(served.written(), sort_keys=False), encoding="utf-8")
            if as_json:
                devices = {name: {"driver": one.driver, "address": one.address} for name, one in served.devices.items()}
                emit({"rig": served.name, "devices": devices})
            else:
                lines = (f"{name:<14}{one.driver:<10}{one.address}" for name, one in served.devices.items())
                print(f"Simulating the devices of {served.name}. Ctrl-C ends.", *lines, sep="\n", flush=True)
            wait_for(interrupted)


def doctor(
    rig: options.Rig = None,
    mode: Annotated[str, typer.Option(metavar="M", help="hardware, wire or simulated.")] = "hardware",
    as_json: options.Json = False,
) -> None:
    """Connect to each device without moving anything, and say what is wrong and how to mend it."""
    with reported(as_json):
        from controller.engine.doctor import examine
        from controller.rig.loading import DEFAULT_RIG, load_rig

        found = examine(load_rig(rig or DEFAULT_RIG), mode)
    if as_json:
        emit(found)
    else:
        print(f"{found['rig']}, in {mode} mode")
        for device in found["devices"]:
            verdict = "PROBLEM" if device["problems"] else "ok"
            place = f" at {device['address']}" if mode == "hardware" else ""
            print(f"{verdict:<9}{device['name']}: {device['identity'] or device['title']}{place}")
            for problem in device["problems"]:
                print(f"{'':<9}{problem[0].upper()}{problem[1:]}")
        for advice in found["advice"]:
            print(f"{'advice':<9}{advice}")
    if not found["ok"]:
        raise typer.Exit(FAILED)
