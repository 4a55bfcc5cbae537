"""The commands `simulate` and `doctor`."""

import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

import typer

from flumelab._commands import options
from flumelab._commands.options import FAILED, emit, reported
from flumelab._commands.serving import interrupt_event, wait_for

_PORT_HELP = "The first device's port; the rest follow it. 0 takes free ones."
_RIG_HELP = "A rig file, or a shipped rig. Left out, no real device is checked, and other modes take wedge-flume."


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
                lines = (f"{name:<14}{one.driver:<14}{one.address}" for name, one in served.devices.items())
                print(f"Simulating the devices of {served.name}. Ctrl-C ends.", *lines, sep="\n", flush=True)
            wait_for(interrupted)


def doctor(
    rig: Annotated[str | None, typer.Option(metavar="NAME_OR_FILE", help=_RIG_HELP)] = None,
    mode: Annotated[str, typer.Option(metavar="M", help="hardware, wire or simulated.")] = "hardware",
    as_json: options.Json = False,
) -> None:
    """List this computer's serial ports and NI devices. Connect to a rig's devices, and say what is wrong.

    Nothing moves, and nothing is sent to a port that the rig does not name.
    """
    with reported(as_json):
        from controller.engine.doctor import examine, list_attached
        from controller.rig.loading import DEFAULT_RIG, load_rig

        found: dict[str, Any] = {"rig": None, "mode": mode, "ok": True, "devices": [], "advice": []}
        if rig or mode != "hardware":  # the shipped rig's ports are not the user's
            found = examine(load_rig(rig or DEFAULT_RIG), mode)
        found |= list_attached()
    if as_json:
        emit(found)
    else:
        _print_attached(found)
        _print_examination(found)
    if not found["ok"]:
        raise typer.Exit(FAILED)


def _print_attached(found: dict[str, Any]) -> None:
    print("On this computer")
    for one in found["attached"]:
        print(f"{one['driver'] or 'port':<8} {': '.join(filter(None, (one['address'], one['description'])))}")
    if all(one["driver"] for one in found["attached"]):
        print(f"{'':<9}There is no serial port.")
    for text in found["unlisted"]:
        print(f"{'':<9}{text}")


def _print_examination(found: dict[str, Any]) -> None:
    if found["rig"] is None:
        print("\nGive --rig to check a rig's devices.")
        return
    print(f"\n{found['rig']}, in {found['mode']} mode")
    for device in found["devices"]:
        verdict = "PROBLEM" if device["problems"] else "ok"
        place = f" at {device['address']}" if found["mode"] == "hardware" else ""
        print(f"{verdict:<9}{device['name']}: {device['identity'] or device['title']}{place}")
        for problem in device["problems"]:
            print(f"{'':<9}{problem[0].upper()}{problem[1:]}")
    for advice in found["advice"]:
        print(f"{'advice':<9}{advice}")
