"""The checks of `flumelab doctor`, which connect to each device and move nothing."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import asdict
from functools import partial
from typing import Any

from controller.engine.calls import Calls
from controller.engine.safety.latch import GuardError
from controller.rig.loading import RigFile
from controller.rig.wiring import datasheet_of, wires, wiring_of
from daq.rig.rig import Rig
from drivers.bench import Bench, mode
from drivers.capabilities import WiringExaminer
from drivers.datasheet import datasheet, installed_drivers
from drivers.serial_link import serial_ports


def examine(rig_file: RigFile, mode_name: str) -> dict[str, Any]:
    """Return each device's identity and problems, and advice on the rig as a whole."""
    rig = rig_file.rig
    advice = list(_advice(rig))
    with closing(mode(mode_name).open(rig, rig_file.simulation, 1.0)) as bench:
        devices = [_examine_device(rig, bench, name, advice) for name in rig.devices]
    is_ok = not any(device["problems"] for device in devices)
    return {"rig": rig.name, "mode": mode_name, "ok": is_ok, "devices": devices, "advice": advice}


def list_attached() -> dict[str, Any]:
    """Return this computer's serial ports and what each driver can find on it, having opened none of them."""
    attached, unlisted = [{"driver": None, **asdict(port)} for port in serial_ports()], []
    for driver in installed_drivers():
        try:
            attached += [{"driver": driver, **asdict(one)} for one in datasheet(driver).find()]
        except Exception as error:  # a laboratory's own driver, or a vendor's library, must not hide the others
            unlisted.append(f"No {driver} device can be listed: {error}")
    return {"attached": attached, "unlisted": unlisted}


def _examine_device(rig: Rig, bench: Bench, name: str, advice: list[str]) -> dict[str, Any]:
    """Return one device's identity and problems, and append its driver's advice to `advice`."""
    calls, identity, problems = Calls(rig, bench.clock), None, []
    terminals = [wire.terminal for wire in wires(rig) if wire.device == name and wire.role != "trigger"]
    closers = []
    try:
        device: Any = calls.make(name, partial(bench.connect, name))
        identity, closers = device.identity, [device.close]
        wiring, knows_wiring = wiring_of(rig, name), isinstance(device, WiringExaminer)
        look = partial(device.examine_wiring, wiring) if knows_wiring else partial(device.examine, terminals)
        problems += [f"{one.problem} {one.remedy}" for one in calls.make(name, look)]
        if knows_wiring and not problems:
            advice += [f"{name}: {text}" for text in calls.make(name, partial(device.advise, wiring))]
        line = rig.emergency_stop
        if line and line.device == name and not problems and not calls.make(name, partial(device.read_line, line.line)):
            remedy = "Release it, or check the wire."
            problems.append(f"the emergency stop is pressed, or not wired: {line.line} is low. {remedy}")
    except GuardError as error:
        problems.append(str(error).split("): ", 1)[-1])
    calls.clean_up({name: closers})
    device, title = rig.devices[name], datasheet_of(rig, name).title
    described = {"name": name, "driver": device.driver, "title": title, "address": device.address}
    return described | {"identity": identity, "problems": problems}


def _advice(rig: Rig) -> Iterator[str]:
    if rig.emergency_stop is None and (rig.drives_paddle or rig.tracks):
        yield "No emergency_stop input is given, so flumelab will not know when the hard-wired stop is pressed."
    is_streamed = rig.drives_paddle and rig.eccentric is None
    if is_streamed and rig.enable is None:
        yield "The wavemaker has no enable line, so its drive stays live after a halt, and while people work at it."
    if is_streamed and rig.paddle_channel is None:
        yield "No channel measures the paddle, so neither a jam nor a paddle that was moved by hand can be seen."
