"""The open devices of a rig, its safety lines, and what the engine remembers of it between runs."""

from collections.abc import Callable
from functools import partial
from typing import Any

from controller.engine.calls import Calls, Poller
from controller.engine.motion.write_ahead import WriteAhead
from controller.engine.safety.latch import GuardError
from controller.rig.wiring import wiring_of
from daq.layout import Layout, Line
from drivers.bench import Bench
from drivers.capabilities import NeedsWiring, Switch

_LINE_POLL = 0.05


class Rack:
    """Connects without moving anything, and leaves the enable and trigger lines low."""

    def __init__(self, layout: Layout, bench: Bench) -> None:
        self.layout, self.bench = layout, bench
        self.calls = Calls(layout, bench.clock)
        self.devices: dict[str, Any] = {}
        """Each is a Connection, with the capabilities that its datasheet promises."""
        self.enable: Switch | None = None
        self.trigger: Switch | None = None
        self.held: float | None = None
        """Where the paddle's command was left, in m, if that is known."""
        self.lead = WriteAhead(layout.wavemaker.write_ahead)
        self.stroke: float | None = None
        """The amplitude in m to which the operator last set the eccentric."""
        self.trim = 1.0
        """What the eccentric's speed last had to be multiplied by."""
        self.fitted = {name: "unknown" if layout.rivals(name) else "in" for name in layout.models}
        """Whether each model is in, out, or off supports that stay in the water (bare)."""
        self._stop_line: Poller | None = None
        self._stop_pressed = False

    @property
    def identities(self) -> dict[str, str]:
        """What each open device says it is."""
        return {name: device.identity for name, device in self.devices.items()}

    def connect(self) -> None:
        """Open every device, unless they are open."""
        if self.devices:
            return
        try:
            for name in self.layout.devices:
                self.devices[name] = self.calls.make(name, partial(self.bench.connect, name))
                if isinstance(device := self.devices[name], NeedsWiring):
                    self.calls.make(name, partial(device.set_wiring, wiring_of(self.layout, name)))
            self.enable = self._switch(self.layout.wavemaker.enable, guarded=True)
            self.trigger = self._switch(self.layout.start_trigger, guarded=False)
            if (line := self.layout.emergency_stop) is not None:
                self._stop_pressed = False
                look = partial(self._look_at_stop_line, line)
                self.calls.make(line.device, look)
                self._stop_line = Poller(self.calls, line.device, look, _LINE_POLL, halt=True)
        except GuardError:
            self.disconnect()
            raise

    def check(self) -> None:
        """Raise if the emergency stop has been pressed, or cannot be seen."""
        if self._stop_pressed and (line := self.layout.emergency_stop):
            raise self.calls.blame(line.device, f"the emergency stop is pressed ({line.line} is low).", halt=True)
        if self._stop_line is not None:
            self._stop_line.check()

    def lowering(self) -> dict[str, list[Callable[[], object]]]:
        """Return the clean-up steps that take the lines low."""
        steps: dict[str, list[Callable[[], object]]] = {}
        for line, switch in ((self.layout.wavemaker.enable, self.enable), (self.layout.start_trigger, self.trigger)):
            if line and switch:
                steps.setdefault(line.device, []).append(partial(switch.set, False))
        return steps

    def disconnect(self) -> None:
        """Close whatever can be closed. The next connection finds out what is still wrong."""
        if self._stop_line is not None:
            self._stop_line.close()
        self.calls.clean_up({name: [device.close] for name, device in self.devices.items()})
        self.devices, self.enable, self.trigger, self._stop_line = {}, None, None, None
        self._stop_pressed = False

    def _switch(self, line: Line | None, *, guarded: bool) -> Switch | None:
        if line is None:
            return None
        switch: Switch = self.calls.make(
            line.device, lambda: self.devices[line.device].open_switch(line.line, guarded=guarded)
        )
        return switch

    def _look_at_stop_line(self, line: Line) -> None:
        self._stop_pressed |= not self.devices[line.device].read_line(line.line)
