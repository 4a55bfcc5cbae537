"""One card or chassis: its streams, bridges and digital lines."""

from collections.abc import Sequence

from drivers.capabilities import Finding, Input, Wiring
from drivers.daqmx import DATASHEET, Options
from drivers.daqmx.errors import CHASSIS_EXPIRED, StatusError, translate_errors
from drivers.daqmx.inventory import UNTABULATED_FILTERS, Inventory
from drivers.daqmx.lines import Lines, LineSwitch
from drivers.daqmx.session import Session, release, released_on_error
from drivers.daqmx.streams import AnalogInput, AnalogOutput, add_input
from drivers.daqmx.wiring import WiringCheck, raise_findings
from drivers.errors import on_device_error

_KINDS = {"ai": ("ai",), "ao": ("ao",), "po": ("di", "do")}


class Card:
    """An NI-DAQmx device."""

    def __init__(self, address: str, options: Options) -> None:
        self._session, self._options = Session(address), options
        self._inventory = Inventory(self._session, options)
        self._check, self._lines = WiringCheck(self._inventory), Lines(self._inventory)
        self._nulls: dict[str, float] = {}
        with on_device_error(self._session.close), translate_errors():
            self.identity = f"{self._inventory.product(self._session.device)} ({self._session.device})"

    def examine(self, terminals: Sequence[str]) -> list[Finding]:
        """Look for terminals that the card does not have, and for inputs that share a pin."""
        kinds = {one: _KINDS.get(self._session.path(one).split("/")[1][:2], ()) for one in terminals}
        with translate_errors():
            found = [finding for one in terminals if kinds[one] for finding in self._check.missing(one, *kinds[one])]
            return [*found, *self._check.inputs([Input(one) for one in terminals if kinds[one] == ("ai",)])]

    def examine_wiring(self, wiring: Wiring) -> list[Finding]:
        """Look for whatever this model cannot do with a rig's wiring."""
        with translate_errors():
            return self._check.findings(wiring)

    def advise(self, wiring: Wiring) -> list[str]:
        """Say what would work, but could be better."""
        inventory = self._inventory
        with translate_errors():
            return [*self._check.advice(wiring)] + [
                f"The {inventory.product(module)} in {module} does not report its filter's delay. "
                "Take that from its manual, at the rate in use, and give it as `delay` on each of its channels."
                for module, one in {inventory.module_of(one.terminal): one for one in wiring.inputs}.items()
                if inventory.is_on(one.terminal, UNTABULATED_FILTERS) and not self._reports_delay(one)
            ]

    def set_wiring(self, wiring: Wiring) -> None:
        """Reserve the lines and start the watchdog, after any expiry. The outputs go low even if this fails."""
        try:
            self._reserve_lines(wiring)
        except StatusError as error:
            if error.code != CHASSIS_EXPIRED or wiring.enable is None or self._options.watchdog is None:
                raise
            with translate_errors():
                # This also takes the command to 0 V, which moves nothing: the expiry has disabled the drive.
                self._session.describe(self._inventory.chassis_of(wiring.enable) or self._session.device).reset_device()
            self._reserve_lines(wiring)

    def close(self) -> None:
        """Take the lines low, stop every task, and close the link."""
        try:
            self._lines.close()
        finally:
            self._session.close()

    def open_input(self, inputs: Sequence[Input], *, rate: float, trigger: str | None = None) -> AnalogInput:
        """Prepare to sample. The card rounds the rate to one that its clock can make."""
        with translate_errors():
            raise_findings([*self._check.inputs(inputs)])
        return AnalogInput(self._inventory, inputs, rate, trigger, self._nulls)

    def held_output(self, terminal: str) -> float | None:
        """Return None: an output is undefined at first, and afterwards stays wherever any program left it."""
        return None

    def open_output(self, terminal: str, *, rate: float, reach: float, trigger: str | None = None) -> AnalogOutput:
        """Prepare to play a command."""
        with translate_errors():
            raise_findings([*self._check.output(terminal)])
        return AnalogOutput(self._inventory, terminal, rate, reach, trigger)

    def read_line(self, terminal: str) -> bool:
        """Say whether a digital input is high."""
        return self._lines.read(terminal)

    def open_switch(self, terminal: str, *, guarded: bool = False) -> LineSwitch:
        """Reserve a digital output, and set it low."""
        return self._lines.switch(terminal, guarded=guarded)

    def null_bridge(self, bridge: Input) -> None:
        """Measure an unloaded bridge's offset, which later streams subtract."""
        self._nulls[bridge.terminal], _ = self._calibrate(bridge, shunt=False)

    def shunt_factor(self, bridge: Input) -> float:
        """Null an unloaded bridge, then step it with the module's shunt."""
        return self._calibrate(bridge, shunt=True)[1]

    def _reserve_lines(self, wiring: Wiring) -> None:
        outputs = [one for one in (wiring.enable, wiring.start_trigger, wiring.camera) if one]
        with on_device_error(lambda: self._lines.lower(outputs)):
            raise_findings(self.examine_wiring(wiring))
        inputs = [one for one in (wiring.emergency_stop, wiring.outside_trigger) if one]
        self._lines.reserve(inputs, outputs, wiring.enable)

    def _reports_delay(self, wanted: Input) -> bool:
        # The task is never reserved, so it disturbs no service.
        with released_on_error(self._session.task("look at a filter")) as task:
            channel = add_input(task, self._inventory, wanted)
            task.timing.cfg_samp_clk_timing(DATASHEET.usual_rate)
            delay = self._inventory.filter_delay(wanted.terminal, channel, DATASHEET.usual_rate)
        release(task)
        return delay is not None

    def _calibrate(self, wanted: Input, *, shunt: bool) -> tuple[float, float]:
        """Return a bridge's offset in V/V, and the factor that its shunt gives."""
        with translate_errors(), released_on_error(self._session.task("input")) as task:
            channel, bridge = add_input(task, self._inventory, wanted), wanted.bridge
            task.perform_bridge_offset_nulling_cal()
            if shunt:  # NI's shunt assumes 120 Ω, and its channel 350 Ω, unless both are told
                task.perform_bridge_shunt_cal(shunt_resistor_value=bridge.shunt, bridge_resistance=bridge.resistance)
            null, factor = float(channel.ai_bridge_initial_ratio), float(channel.ai_bridge_shunt_cal_gain_adjust)
        release(task)
        return null, factor
