"""Checking a rig's wiring against what its NI device can do."""

from collections.abc import Iterator, Sequence

from drivers.capabilities import DeviceError, Finding, Input, Wiring
from drivers.daqmx.inventory import CLOCKED_USB, SMALL_USB, UNCLOCKED_USB, Inventory

_KINDS = {"ai": "input", "ao": "output", "di": "digital input", "do": "digital output"}
_PULL_DOWN = (
    "Move it to another device, or fit a resistor that pulls it below 0.8 V and give the option pulled_down: true."
)


def raise_findings(findings: Sequence[Finding]) -> None:
    """Raise DeviceError with every finding, if there are any."""
    if findings:
        raise DeviceError(" ".join(f"{one.problem} {one.remedy}" for one in findings))


class WiringCheck:
    """Finds wiring that cannot work. NI's driver accepts some of it, and then gives wrong readings."""

    def __init__(self, inventory: Inventory) -> None:
        self._session, self._inventory, self._options = inventory.session, inventory, inventory.options

    def findings(self, wiring: Wiring) -> list[Finding]:
        """Return all that is wrong."""
        uses = [(one.terminal, "ai") for one in wiring.inputs]
        others = [(wiring.output, "ao"), (wiring.emergency_stop, "di"), (wiring.enable, "do")]
        others += [(wiring.start_trigger, "do"), (wiring.outside_trigger, "di"), (wiring.camera, "do")]
        uses += [(terminal, kind) for terminal, kind in others if terminal]
        return [
            *(finding for terminal, kind in uses for finding in self.missing(terminal, kind)),
            *self.inputs(wiring.inputs),
            *self._unused_wiring_keys(wiring.inputs),
            *(self.output(wiring.output) if wiring.output else ()),
            *self._direction_clashes(wiring),
            *self._small_usb_limits(wiring),
        ]

    def missing(self, terminal: str, *kinds: str) -> Iterator[Finding]:
        """Yield a finding if the device has no such terminal of any of the kinds (ai, ao, di or do)."""
        inventory, path = self._inventory, self._session.path(terminal)
        module, name = path.split("/", 1)
        have = [one for kind in kinds for one in inventory.terminals(module, kind)]
        if path.casefold() in map(str.casefold, have):
            return
        problem = f"{module} has no {' or '.join(_KINDS[kind] for kind in kinds)} {name}."
        slots = inventory.modules(module)
        inside = dict.fromkeys(one for slot in slots for kind in kinds for one in inventory.terminals(slot, kind))
        if "cDAQ" in inventory.product(module):
            example = " or ".join(one for one in inside if one.partition("/")[2] == name) or f"{module}Mod1/{name}"
            yield Finding(problem, f"The terminals of a chassis belong to its modules: write it like {example}.")
        else:
            span = f"It has {have[0]} to {have[-1]}." if have else "It has none of that kind."
            yield Finding(problem, f"{span} Correct the rig file.")

    def inputs(self, inputs: Sequence[Input]) -> Iterator[Finding]:
        """Find voltage inputs that cannot be wired as stated, or that share a pin."""
        used = {self._session.path(one.terminal).casefold() for one in inputs}
        for terminal in (one.terminal for one in inputs if one.signal == "V"):
            path, wiring = self._session.path(terminal), self._options.wiring_of(terminal)
            possible = self._inventory.wirings(terminal)
            if possible is not None and wiring not in possible:
                remedy = f"Give it {' or '.join(sorted(possible))} in the option wiring, or use another input."
                yield Finding(f"{path} cannot be wired {wiring}.", remedy)
            elif wiring in ("default", "differential"):
                second = self._inventory.second_pin(terminal)
                if second is not None and second.casefold() in used:
                    yield Finding(
                        f"{path} is differential with wiring: {wiring}, so it shares a pin with {second}.",
                        "Wire the sensors single-ended and give the device options: {wiring: rse} (or nrse), "
                        f"or move the one on {second} to another input.",
                    )

    def output(self, terminal: str) -> Iterator[Finding]:
        """Find an output that cannot play a path."""
        inventory, module = self._inventory, self._inventory.module_of(terminal)
        if inventory.terminals(module, "ao") and not inventory.clocks_output(terminal):
            problem = f"the output of the {inventory.product(module)} has no sample clock, so it cannot drive a paddle."
            remedy = "Put the command on a device with a clocked output, such as a USB-6001 or an X Series card."
            yield Finding(problem, remedy)

    def advice(self, wiring: Wiring) -> Iterator[str]:
        """Say what would work, but could be better."""
        if wiring.output and wiring.inputs and not wiring.trigger and self._inventory.is_on(wiring.output, CLOCKED_USB):
            yield (
                "A USB-6001, 6002 or 6003 cannot start its inputs with its output, so they are aligned by host time. "
                "Wire a digital output to PFI0, name it as start_trigger, and give the device trigger: PFI0."
            )
        if self._options.watchdog is not None and wiring.enable is None:
            yield "The option watchdog does nothing, because the enable line is not on this device."
        if wiring.camera and not self._options.pulled_down and self._inventory.is_on(wiring.camera, UNCLOCKED_USB):
            yield f"The camera line {wiring.camera} is pulled up by 4.7 kΩ, so it is high until flumelab connects."

    def _unused_wiring_keys(self, inputs: Sequence[Input]) -> Iterator[Finding]:
        known = {name for one in inputs for name in (one.terminal, one.terminal.partition("/")[0])}
        for key in self._options.wiring if isinstance(self._options.wiring, dict) else ():
            if key not in known:
                problem = f"the option wiring names '{key}', which no channel uses."
                yield Finding(problem, "Name an input or a module as the channels do.")

    def _direction_clashes(self, wiring: Wiring) -> Iterator[Finding]:
        def group(terminal: str) -> tuple[str, int]:
            return self._inventory.module_of(terminal), int(terminal.rpartition("line")[2]) // 4

        inputs = [one for one in (wiring.emergency_stop, wiring.outside_trigger) if one]
        for line in (one for one in inputs if self._inventory.is_on(one, ("9401",))):
            for output in (wiring.enable, wiring.start_trigger, wiring.camera):
                if output and group(output) == group(line):
                    problem = f"the input {line} and the output {output} share one direction on an NI 9401."
                    yield Finding(problem, "Put the input on lines 0 to 3, and the outputs on lines 4 to 7.")

    def _small_usb_limits(self, wiring: Wiring) -> Iterator[Finding]:
        inventory = self._inventory
        if wiring.trigger and inventory.is_on(wiring.trigger, SMALL_USB):
            offered = ["PFI0", "PFI1"] if inventory.is_on(wiring.trigger, CLOCKED_USB) else ["PFI0"]
            if wiring.trigger.rpartition("/")[2] not in offered:
                yield Finding(f"it takes a start trigger only on {' or '.join(offered)}.", "Move the trigger's wire.")
        if wiring.enable and self._options.watchdog is not None and inventory.is_on(wiring.enable, SMALL_USB):
            yield Finding("it has no watchdog.", "Remove the option, or move the enable line to a device with one.")
        dangers = [
            (wiring.emergency_stop, "a pressed emergency stop or a cut wire reads as safe"),
            (wiring.enable, "the drive is enabled from power-up"),
        ]
        for terminal, danger in () if self._options.pulled_down else dangers:
            if terminal and inventory.is_on(terminal, UNCLOCKED_USB):
                yield Finding(f"{terminal} is pulled up by 4.7 kΩ, so {danger}.", _PULL_DOWN)
