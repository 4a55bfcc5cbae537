"""One card or chassis: its streams, bridges and digital lines."""

from collections.abc import Sequence
from typing import NamedTuple

from drivers.capabilities import DeviceError, Finding, Input, Wiring
from drivers.daqmx import DATASHEET, Options
from drivers.daqmx.errors import CHASSIS_EXPIRED, StatusError, explained
from drivers.daqmx.inventory import UNTABULATED_FILTERS, Inventory
from drivers.daqmx.lines import Lines, LineSwitch
from drivers.daqmx.session import Session, preparing, release
from drivers.daqmx.streams import AnalogInput, AnalogOutput, add_input
from drivers.daqmx.wiring import WiringCheck, refuse

_KINDS = {"ai": ("ai",), "ao": ("ao",), "po": ("di", "do")}


class Card:
    """An NI-DAQmx device."""

    def __init__(self, address: str, options: Options) -> None:
        self._session, self._options = Session(address), options
        self._inventory = Inventory(self._session)
        self._check = WiringCheck(self._session, self._inventory, options)
        self._lines = Lines(self._session, self._inventory, options.watchdog)
        self._nulls: dict[str, float] = {}
        try:
            with explained():
                self.identity = f"{self._inventory.product(self._session.device)} ({self._session.device})"
        except DeviceError:
            self._session.close()
            raise

    def examine(self, terminals: Sequence[str]) -> list[Finding]:
        """Look for terminals that the card does not have, and for inputs that share a pin."""
        kinds = {one: _KINDS.get(self._session.path(one).split("/")[1][:2], ()) for one in terminals}
        with explained():
            found = [finding for one in terminals if kinds[one] for finding in self._check.missing(one, *kinds[one])]
            return [*found, *self._check.inputs([Input(one) for one in terminals if kinds[one] == ("ai",)])]

    def examine_wiring(self, wiring: Wiring) -> list[Finding]:
        """Look for whatever this model cannot do with a rig's wiring."""
        with explained():
            return self._check.findings(wiring)

    def advise(self, wiring: Wiring) -> list[str]:
        """Say what would work, but could be better."""
        inventory = self._inventory
        with explained():
            return [*self._check.advice(wiring)] + [
                f"The {inventory.product(module)} in {module} does not report its filter's delay. "
                "Take that from its manual, at the rate in use, and give it as `delay` on each of its channels."
                for module, one in {inventory.module_of(one.terminal): one for one in wiring.inputs}.items()
                if inventory.is_on(one.terminal, UNTABULATED_FILTERS) and not self._reports_delay(one)
            ]

    def set_wiring(self, wiring: Wiring) -> None:
        """Take the lines and start the watchdog, after any expiry. The outputs go low even if this fails."""
        try:
            self._take_lines(wiring)
        except StatusError as error:
            if error.code != CHASSIS_EXPIRED or wiring.enable is None or self._options.watchdog is None:
                raise
            with explained():
                # This also takes the command to 0 V, which moves nothing: the expiry has disabled the drive.
                self._session.describe(self._inventory.chassis_of(wiring.enable) or self._session.device).reset_device()
            self._take_lines(wiring)

    def close(self) -> None:
        """Take the lines low, stop every task, and close the link."""
        try:
            self._lines.close()
        finally:
            self._session.close()

    def open_input(self, inputs: Sequence[Input], *, rate: float, trigger: str | None = None) -> AnalogInput:
        """Prepare to sample. The card rounds the rate to one that its clock can make."""
        with explained():
            refuse([*self._check.inputs(inputs)])
        return AnalogInput(self._session, self._inventory, self._options, inputs, rate, trigger, self._nulls)

    def held_output(self, terminal: str) -> float | None:
        """Return None: an output is undefined at first, and afterwards stays wherever any program left it."""
        return None

    def open_output(self, terminal: str, *, rate: float, reach: float, trigger: str | None = None) -> AnalogOutput:
        """Prepare to play a command."""
        with explained():
            refuse([*self._check.output(terminal)])
        return AnalogOutput(self._session, self._inventory, self._options, terminal, rate, reach, trigger)

    def read_line(self, terminal: str) -> bool:
        """Say whether a digital input is high."""
        return self._lines.read(terminal)

    def open_switch(self, terminal: str, *, guarded: bool = False) -> LineSwitch:
        """Take a digital output, and set it low."""
        return self._lines.switch(terminal, guarded=guarded)

    def null_bridge(self, bridge: Input) -> None:
        """Measure an unloaded bridge's offset, which later streams subtract."""
        self._nulls[bridge.terminal] = self._calibrate(bridge, shunt=False).null

    def shunt_factor(self, bridge: Input) -> float:
        """Null an unloaded bridge, then step it with the module's shunt."""
        return self._calibrate(bridge, shunt=True).factor

    def _take_lines(self, wiring: Wiring) -> None:
        outputs = [one for one in (wiring.enable, wiring.start_trigger) if one]
        try:
            refuse(self.examine_wiring(wiring))
        except DeviceError:
            self._lines.lower(outputs)
            raise
        self._lines.take([wiring.emergency_stop] if wiring.emergency_stop else [], outputs, wiring.enable)

    def _reports_delay(self, wanted: Input) -> bool:
        with preparing(self._session.task("look at a filter")) as task:  # never reserved, so it disturbs no service
            channel = add_input(task, self._session, self._inventory, wanted, self._options)
            task.timing.cfg_samp_clk_timing(DATASHEET.usual_rate)
            delay = self._inventory.filter_delay(wanted.terminal, channel, DATASHEET.usual_rate)
        release(task)
        return delay is not None

    def _calibrate(self, wanted: Input, *, shunt: bool) -> "_Balance":
        with explained(), preparing(self._session.task("input")) as task:
            channel = add_input(task, self._session, self._inventory, wanted, self._options)
            task.perform_bridge_offset_nulling_cal()
            if shunt:  # NI's shunt assumes 120 Ω, and its channel 350 Ω, unless both are told
                task.perform_bridge_shunt_cal(
                    shunt_resistor_value=wanted.bridge.shunt, bridge_resistance=wanted.bridge.resistance
                )
            balance = _Balance(float(channel.ai_bridge_initial_ratio), float(channel.ai_bridge_shunt_cal_gain_adjust))
        release(task)
        return balance


class _Balance(NamedTuple):
    null: float
    factor: float
