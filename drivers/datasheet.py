"""The Datasheet that describes a driver, and finding one by its name in the `flumelab.drivers` entry points."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import entry_points
from typing import Any, Literal

from daq.errors import InputError
from daq.rig.gains import Signal
from daq.rig.rig import Device
from daq.schema import Section, parse, unknown
from drivers.capabilities import Attached, Connection

Role = Literal["input", "output", "axis", "motor", "line", "trigger"]


@dataclass(frozen=True)
class Terminals:
    """The names of a device's terminals of one role."""

    pattern: str
    example: str
    signals: tuple[Signal, ...] = ()
    """What they carry; the first is meant by a gain without a unit."""
    other_signals: Mapping[str, Signal] = field(default_factory=dict)
    """What those that match each pattern carry instead."""

    def signals_of(self, terminal: str) -> tuple[Signal, ...]:
        """Return what one terminal can carry."""
        own = tuple(signal for pattern, signal in self.other_signals.items() if re.fullmatch(pattern, terminal))
        return own or self.signals


@dataclass(frozen=True, kw_only=True)
class Datasheet:
    """What is known of a kind of device without connecting to one, so that a rig can be checked at a desk."""

    title: str
    connect: Callable[[str, Any], Connection]
    """Takes the address and the parsed options. Vendor libraries are imported here, not before."""
    options: type[Section] = Section
    terminals: Mapping[Role, Terminals]
    why_not: Mapping[Role, str] = field(default_factory=dict)
    """The reason, in sentences, that it lacks a role which a user might expect of it."""
    usual_rate: float = 400.0
    """In Hz: high enough for mains hum to be sampled and filtered out."""
    is_preset: bool = False
    """Whether its rate, and any waiting for a trigger, are set on the device itself. The rig's `rate` then tells it."""
    tolerated_share: Callable[[Any], float] = lambda options: 0.0
    """The share of its samples that it loses in ordinary use, given the options. Such losses end no run."""
    highest_rate: Callable[[Any, int], float] = lambda options, inputs: float("inf")
    """In Hz, given the options and the number of inputs."""
    output_reach: Callable[[Any], float] = lambda options: float("inf")
    """How far its output can go either way, given the options."""
    input_reach: Mapping[Signal, float] | None = None
    """The widest range of each signal."""
    find: Callable[[], list[Attached]] = list
    """Lists the devices of this kind on this computer, without sending anything to one."""

    def read_options(self, device: Device) -> Any:
        """Return a device's options, validated."""
        try:
            return parse(self.options, device.options)
        except InputError as error:
            raise error.inside("options") from None


@cache
def load_entry_point(group: str, name: str, *, what: str) -> Any:
    """Load an entry point by name, or raise InputError with the names that are installed."""
    offered = entry_points(group=group)
    if name not in offered.names:
        raise InputError(unknown(what, name, sorted(offered.names)))
    return offered[name].load()


def datasheet(driver: str) -> Datasheet:
    """Return the datasheet of an installed driver."""
    sheet: Datasheet = load_entry_point("flumelab.drivers", driver, what="driver")
    return sheet


def installed_drivers() -> list[str]:
    """Return the names of all the drivers that are installed."""
    return sorted(entry_points(group="flumelab.drivers").names)
