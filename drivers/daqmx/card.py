"""One card or chassis: its streams, bridges and digital lines."""

import threading
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple

from nidaqmx.constants import Level
from nidaqmx.stream_readers import DigitalSingleChannelReader
from nidaqmx.stream_writers import DigitalSingleChannelWriter
from nidaqmx.system.watchdog import DOExpirationState

from drivers.capabilities import DeviceError, Finding, Input
from drivers.daqmx import Options
from drivers.daqmx.session import Session, explained, preparing, release
from drivers.daqmx.streams import AnalogInput, AnalogOutput, add_input

_LISTS = {"ai": "ai_physical_chans", "ao": "ao_physical_chans", "po": "di_lines"}


class Card:
    """An NI-DAQmx device."""

    def __init__(self, address: str, options: Options) -> None:
        self._session, self._options = Session(address), options
        self._nulls: dict[str, float] = {}
        self._readers: dict[str, Any] = {}
        self._held = ExitStack()
        self._held.callback(self._session.close)
        self._lock = threading.Lock()
        try:
            with explained():
                self.identity = f"{self._session.describe(self._session.device).product_type} ({self._session.device})"
        except DeviceError:
            self._session.close()
            raise

    def examine(self, terminals: Sequence[str]) -> list[Finding]:
        """Look for terminals that the card does not have. No task is made, so a running service is not disturbed."""
        found = []
        for terminal in terminals:
            module, name = self._session.path(terminal).split("/", 1)
            if name[:2] in _LISTS:
                with explained():
                    have = getattr(self._session.describe(module), _LISTS[name[:2]]).channel_names
                if f"{module}/{name}" not in have:
                    span = f"It has {have[0]} to {have[-1]}." if have else "It has none of that kind."
                    found.append(Finding(f"{module} has no {name}.", f"{span} Correct the rig file."))
        return found

    def close(self) -> None:
        """Free the lines, which keep their levels, and close the link."""
        self._held.close()

    def open_input(self, inputs: Sequence[Input], *, rate: float, trigger: str | None = None) -> AnalogInput:
        """Prepare to sample. The card rounds the rate to one that its clock can make."""
        return AnalogInput(self._session, self._options, inputs, rate, trigger, self._nulls)

    def held_output(self, terminal: str) -> float | None:
        """Return None: an output is undefined at first, and afterwards stays wherever any program left it."""
        return None

    def open_output(self, terminal: str, *, rate: float, reach: float, trigger: str | None = None) -> AnalogOutput:
        """Prepare to play a command."""
        return AnalogOutput(self._session, self._options, terminal, rate, reach, trigger)

    def read_line(self, terminal: str) -> bool:
        """Say whether a digital input is high."""
        with self._lock, explained():
            if terminal not in self._readers:
                with preparing(self._session.task(terminal)) as task:
                    task.di_channels.add_di_chan(self._session.path(terminal))
                    task.start()
                self._held.callback(release, task)
                self._readers[terminal] = DigitalSingleChannelReader(task.in_stream)
            return bool(self._readers[terminal].read_one_sample_one_line(timeout=1.0))

    def open_switch(self, terminal: str, *, guarded: bool = False) -> "_Switch":
        """Take a digital output, and set it low."""
        watchdog = self._options.watchdog if guarded else None
        with explained(), preparing(self._session.task(terminal)) as task:
            if watchdog is not None:  # one that expired when the last engine died still locks the line
                with preparing(self._session.watchdog(watchdog)) as old:
                    old.clear_expiration()
                release(old)
            task.do_channels.add_do_chan(self._session.path(terminal))
            task.start()
            switch = _Switch(self._session, task, terminal, watchdog)
            switch.set(False)
        self._held.callback(release, task)
        self._held.callback(switch.disarm)
        return switch

    def null_bridge(self, bridge: Input) -> None:
        """Measure an unloaded bridge's offset, which later streams subtract."""
        self._nulls[bridge.terminal] = self._calibrate(bridge, shunt=False).null

    def shunt_factor(self, bridge: Input) -> float:
        """Null an unloaded bridge, then step it with the module's shunt."""
        return self._calibrate(bridge, shunt=True).factor

    def _calibrate(self, wanted: Input, *, shunt: bool) -> "_Balance":
        with explained(), preparing(self._session.task("input")) as task:
            channel = add_input(task, self._session, wanted, self._options)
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


class _Switch:
    def __init__(self, session: Session, task: Any, terminal: str, watchdog: float | None) -> None:
        self._session, self._terminal, self._timeout = session, terminal, watchdog
        self._writer = DigitalSingleChannelWriter(task.out_stream)
        self._watchdog: Any = None
        self._high: bool | None = None
        self._lock = threading.Lock()

    def set(self, high: bool) -> None:
        with self._lock, explained():
            if high and self._watchdog is not None:
                self._watchdog.reset_timer()
            elif high and self._timeout is not None:
                with preparing(self._session.watchdog(self._timeout)) as watchdog:
                    watchdog.cfg_watchdog_do_expir_states(
                        [DOExpirationState(self._session.path(self._terminal), Level.LOW)]
                    )
                    watchdog.start()
                self._watchdog = watchdog
            if not (high and self._high):
                self._writer.write_one_sample_one_line(high, timeout=1.0)
            self._high = high
        if not high:
            self.disarm()

    def disarm(self) -> None:
        watchdog, self._watchdog = self._watchdog, None
        if watchdog is not None:
            release(watchdog)
