"""What a card, or a chassis and its modules, has. NI's driver is asked, and tables hold what it cannot tell."""

import math
from typing import Any

from nidaqmx.constants import DigitalWidthUnits, TerminalConfiguration

from drivers.daqmx import Options
from drivers.daqmx.errors import if_supported
from drivers.daqmx.session import Session

WIRINGS = {
    "default": TerminalConfiguration.DEFAULT,
    "differential": TerminalConfiguration.DIFF,
    "rse": TerminalConfiguration.RSE,
    "nrse": TerminalConfiguration.NRSE,
}
CLOCKED_USB, UNCLOCKED_USB = ("6001", "6002", "6003"), ("6008", "6009")
SMALL_USB = (*CLOCKED_USB, *UNCLOCKED_USB)
UNTABULATED_FILTERS = ("9232", "9234", "9235", "9236")
"""Delta-sigma modules whose delay is known only if they report it."""

_FILTER_SAMPLES = 40 + 5 / 512
_FILTER_SECONDS = {"9237": 4.5e-6, "9239": 3.3e-6, "9229": 3.3e-6}
_LISTS = {"ai": "ai_physical_chans", "ao": "ao_physical_chans", "di": "di_lines", "do": "do_lines"}


class Inventory:
    """Answers questions about terminals, named as in a rig file. It makes no task, so it disturbs no service."""

    def __init__(self, session: Session, options: Options) -> None:
        self.session, self.options = session, options
        self._products: dict[str, str] = {}
        self._wirings: dict[str, set[str] | None] = {}

    def module_of(self, terminal: str) -> str:
        """Return the name of the card or module that a terminal is on."""
        return self.session.path(terminal).split("/")[0]

    def product(self, module: str) -> str:
        """Return what a card or module is."""
        if module not in self._products:
            self._products[module] = str(self.session.describe(module).product_type)
        return self._products[module]

    def is_on(self, terminal: str, models: tuple[str, ...]) -> bool:
        """Say whether a terminal is on one of some models, given by their numbers."""
        return any(model in self.product(self.module_of(terminal)) for model in models)

    def terminals(self, module: str, kind: str) -> list[str]:
        """Return the full names of a module's terminals of kind ai, ao, di or do."""
        return [name for name in getattr(self.session.describe(module), _LISTS[kind]).channel_names if name]

    def modules(self, chassis: str) -> list[str]:
        """Return the modules in a chassis, or none for a card."""
        return [one.name for one in if_supported(lambda: self.session.describe(chassis).chassis_module_devices) or []]

    def chassis_of(self, terminal: str) -> str | None:
        """Return the CompactDAQ chassis that a terminal is in, if any."""
        if "cDAQ" in self.product(self.session.device):
            return self.session.device
        module = self.session.describe(self.module_of(terminal))
        return if_supported(lambda: str(module.compact_daq_chassis_device.name)) or None

    def clocks_output(self, terminal: str) -> bool:
        """Say whether an output has a sample clock."""
        reported = if_supported(lambda: bool(self.session.describe(self.module_of(terminal)).ao_samp_clk_supported))
        return not self.is_on(terminal, UNCLOCKED_USB) if reported is None else reported

    def widest_range(self, terminal: str) -> float:
        """Return the highest voltage that an input can be set to take."""
        reported = if_supported(lambda: self.session.describe(self.module_of(terminal)).ai_voltage_rngs)
        return float(max(reported or [math.inf]))

    def wirings(self, terminal: str) -> set[str] | None:
        """Return the values of the option `wiring` that suit an input, or None if the device does not say."""
        if terminal not in self._wirings:
            module, name = self.session.path(terminal).split("/")
            reported = if_supported(lambda: self.session.describe(module).ai_physical_chans[name].ai_term_cfgs)
            names = {word for word, one in WIRINGS.items() if one in (reported or ())}
            self._wirings[terminal] = {"default", *names} if reported else None
        return self._wirings[terminal]

    def second_pin(self, terminal: str) -> str | None:
        """Return the full name of the input whose pin an input also takes when it is differential, if there is one."""
        number, step = int(terminal.rpartition("ai")[2]), 4 if self.is_on(terminal, SMALL_USB) else 8
        possible = self.wirings(terminal)
        if possible is None:
            is_paired = number // step % 2 == 0
        else:  # one that can be nothing but differential has two pins of its own
            is_paired = "differential" in possible and bool(possible & {"rse", "nrse"})
        return f"{self.module_of(terminal)}/ai{number + step}" if is_paired else None

    def filter_delay(self, terminal: str, channel: Any, rate: float) -> float | None:
        """Return how late in s a converter's filter makes a task's channel, or None if no filter is known of."""
        for model, seconds in _FILTER_SECONDS.items():
            if self.is_on(terminal, (model,)):
                return _FILTER_SAMPLES / rate + seconds
        reported = if_supported(lambda: (float(channel.ai_filter_delay), channel.ai_filter_delay_units))
        unit = {DigitalWidthUnits.SECONDS: 1.0, DigitalWidthUnits.SAMPLE_CLOCK_PERIODS: 1 / rate}
        if reported is None or reported[1] not in unit:
            return None
        return 0.0 if if_supported(lambda: channel.ai_remove_filter_delay) else reported[0] * unit[reported[1]]
