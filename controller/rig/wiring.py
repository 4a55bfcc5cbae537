"""A rig against its devices' datasheets: which terminals exist, what they carry, and how fast."""

import math
import re
from dataclasses import dataclass

from daq.errors import InputError, Where
from daq.rig.channels import Bridge
from daq.rig.gains import Gain, Signal
from daq.rig.lines import Line
from daq.rig.rig import Rig
from daq.schema import unknown
from drivers.capabilities import Input, Wiring
from drivers.datasheet import Datasheet, Role, datasheet

_ROLE_WORDS: dict[Role, str] = {
    "input": "sample an input",
    "output": "play a paddle path",
    "axis": "move a track",
    "motor": "turn an eccentric",
    "line": "use a digital line",
    "trigger": "wait for a trigger",
}


@dataclass(frozen=True)
class Wire:
    """One use of a device's terminal, and where the rig file says so."""

    role: Role
    device: str
    terminal: str
    where: Where
    gain: Gain | None = None


def datasheet_of(rig: Rig, device: str) -> Datasheet:
    """Return the datasheet of a device in a rig."""
    return datasheet(rig.devices[device].driver)


def wires(rig: Rig) -> list[Wire]:
    """Return every terminal that a rig uses."""
    found = []
    if rig.drives_paddle:
        maker = rig.paddle_drive
        drive: Role = "motor" if maker.eccentric else "output"
        found.append(Wire(drive, maker.device, maker.output, ("wavemaker", "output"), maker.gain))
    found += [Wire("input", c.device, c.input, ("channels", n, "input"), c.gain) for n, c in rig.channels.items()]
    found += [Wire("axis", t.device, t.axis, (n, "axis"), t.gain) for n, t in rig.tracks.items()]
    found += [Wire("trigger", n, d.trigger, ("devices", n, "trigger")) for n, d in rig.devices.items() if d.trigger]
    lines = {
        ("wavemaker", "enable"): rig.enable,
        ("emergency_stop",): rig.emergency_stop,
        ("start_trigger",): rig.start_trigger,
        ("camera",): rig.camera,
    }
    return found + [Wire("line", line.device, line.line, (*where, "line")) for where, line in lines.items() if line]


def check_wiring(rig: Rig) -> None:
    """Refuse a rig that asks a device for something it does not have."""
    for name, device in rig.devices.items():
        try:
            datasheet(device.driver)
        except InputError as error:
            raise error.inside("devices", name, "driver") from None
        if device.trigger and rig.start_trigger is None:
            raise InputError("no start_trigger line is given to fire this trigger.", ("devices", name, "trigger"))
    used: dict[tuple[str, str, str], Wire] = {}
    for wire in wires(rig):
        _check_wire(rig, wire)
        kind = "axis" if wire.role == "output" else wire.role
        other = used.setdefault((wire.device, kind, wire.terminal.casefold()), wire)
        if other is not wire:
            raise InputError(f"{wire.terminal} is already used by {other.where[-2]}.", wire.where)
    for name, device in rig.devices.items():  # last, since no options would make a device fit a role that it lacks
        try:
            datasheet_of(rig, name).read_options(device)
        except InputError as error:
            raise error.inside("devices", name) from None


def _check_wire(rig: Rig, wire: Wire) -> None:
    owner = wire.where[:-1]
    if wire.device not in rig.devices:
        raise InputError(unknown("device", wire.device, rig.devices), (*owner, "device"))
    sheet = datasheet_of(rig, wire.device)
    terminals = sheet.terminals.get(wire.role)
    if terminals is None:
        refusal = f"'{wire.device}' ({sheet.title}) cannot {_ROLE_WORDS[wire.role]}. {sheet.why_not.get(wire.role, '')}"
        raise InputError(refusal.rstrip(), (*owner, "device"))
    if not re.fullmatch(terminals.pattern, wire.terminal):
        raise InputError(
            f"'{wire.device}' ({sheet.title}) has no {wire.role} '{wire.terminal}'. "
            f"They are named like {terminals.example}.",
            wire.where,
        )
    if wire.gain and wire.gain.per and wire.gain.per not in (signals := terminals.signals_of(wire.terminal)):
        raise InputError(
            f"gain: '{wire.gain}' has the wrong unit: '{wire.device}' works in {' or '.join(signals)}.",
            (*owner, "gain"),
        )


def signal_of(rig: Rig, name: str) -> Signal:
    """Return what a channel's input carries."""
    channel = rig.channels[name]
    return channel.gain.per or datasheet_of(rig, channel.device).terminals["input"].signals_of(channel.input)[0]


def is_zeroed(rig: Rig, name: str) -> bool:
    """Say whether each run zeroes a channel. A velocimeter has no offset, and may see a current."""
    channel = rig.channels[name]
    return bool(channel.zeroed) if signal_of(rig, name) == "m/s" else channel.is_zeroed


def inputs_by_device(rig: Rig) -> dict[str, dict[str, Input]]:
    """Return each sampling device's inputs by channel. The first device is the others' time reference."""
    found: dict[str, dict[str, Input]] = {}
    for name, channel in rig.channels.items():
        wanted = Input(channel.input, signal_of(rig, name), channel.range, channel.bridge or Bridge())
        found.setdefault(channel.device, {})[name] = wanted
    order = sorted(found, key=lambda name: (name != rig.paddle_device, -_usual_rate(rig, name)))
    return {name: found[name] for name in order}


def _usual_rate(rig: Rig, device: str) -> float:
    return preset_rate(rig, device) or datasheet_of(rig, device).usual_rate


def preset_rate(rig: Rig, device: str) -> float | None:
    """Return the rate in Hz of a device whose rate flumelab does not set, as the rig states it."""
    sheet = datasheet_of(rig, device)
    return (rig.devices[device].rate or sheet.usual_rate) if sheet.is_preset else None


def wiring_of(rig: Rig, device: str) -> Wiring:
    """Return what a rig has on one device's terminals."""

    def here(line: Line | None) -> str | None:
        return line.line if line and line.device == device else None

    return Wiring(
        inputs=tuple(inputs_by_device(rig).get(device, {}).values()),
        rate=preset_rate(rig, device),
        output=rig.paddle_drive.output if rig.paddle_device == device else None,
        trigger=rig.trigger_of(device),
        emergency_stop=here(rig.emergency_stop),
        enable=here(rig.enable),
        start_trigger=here(rig.trigger_output),
        outside_trigger=here(rig.trigger_input),
        camera=here(rig.camera),
    )


def highest_rate(rig: Rig, device: str) -> float:
    """Return the highest rate in Hz at which a device can sample its channels."""
    sheet = datasheet_of(rig, device)
    count = sum(channel.device == device for channel in rig.channels.values())
    return preset_rate(rig, device) or sheet.highest_rate(sheet.read_options(rig.devices[device]), count)


def stream_rate(rig: Rig, device: str, scan_interval: float) -> float:
    """Return the rate in Hz to ask of a device: a whole multiple of the scan's, where it can do that."""
    if rate := preset_rate(rig, device):
        return rate
    scan_rate, highest = 1 / scan_interval, highest_rate(rig, device)
    lowest = rig.devices[device].rate or datasheet_of(rig, device).usual_rate
    multiple = math.ceil(lowest / scan_rate - 1e-9)
    if multiple * scan_rate > highest:
        multiple = math.floor(highest / scan_rate + 1e-9)
    return round(multiple * scan_rate, 9) if multiple else highest


def pick_channels(rig: Rig, asked: list[str] | None, kinds: tuple[str, ...]) -> list[str]:
    """Return the channels that a spec names, or all those of some kinds."""
    suitable = [name for name, channel in rig.channels.items() if channel.kind in kinds]
    for place, name in enumerate(asked or ()):
        if name not in suitable:
            raise InputError(unknown(f"{' or '.join(kinds)} channel", name, suitable), ("channels", place))
    if not suitable:
        raise InputError(f"this rig has no {' or '.join(kinds)} channel.", ("procedure",))
    return list(dict.fromkeys(asked or suitable))
