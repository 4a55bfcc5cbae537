"""A paddle that follows a streamed command."""

import threading
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from controller.engine.acquisition.streams import Acquisition
from controller.engine.calls import Poller
from controller.engine.motion.command import Command, OpenLoop
from controller.engine.rack import Rack
from controller.engine.safety.latch import GuardError, Requests
from controller.limits import check_path, usable_limits
from controller.plan import Plan, command_rate
from controller.rig.wiring import inputs_by_device, stream_rate
from daq.record import Conversion
from daq.units import show
from drivers.capabilities import InputStream, OutputStream
from hydro.arrays import FloatArray

_FEED_INTERVAL = 0.04
_REMEMBERED = 10.0
_LOOK_TIME = 0.2


class StreamedPaddle:
    """Keeps the device's buffer a little ahead, from a task of its own that obeys stop and halt directly."""

    def __init__(self, rack: Rack, acquisition: Acquisition, requests: Requests, plan: Plan) -> None:
        self.output: OutputStream | None = None
        self.unjournaled: deque[FloatArray] = deque()
        self.margins: dict[str, float] = {}
        self._rack, self._acquisition, self._requests, self._plan = rack, acquisition, requests, plan
        self._maker = rack.layout.wavemaker
        self._gain = self._maker.gain.value if self._maker.gain else 1.0
        self._limits = usable_limits(rack.layout)
        self._command = Command(self._limits, 1.0, 0.0)
        self._lock = threading.Lock()
        self._history: tuple[int, FloatArray] = (0, np.zeros(1))
        self._played = 0
        self._fed: float | None = None
        self._ending: str | None = None
        self._pollers: list[Poller] = []
        self._enabled = False

    @property
    def at_rest(self) -> bool:
        """Whether the device has played all that moves, or can play no more."""
        return not self._pollers or self._pollers[0].error is not None or self._played > self._command.rests_from

    @property
    def is_ready(self) -> bool:
        """Whether the drive is enabled."""
        return self._enabled

    def open(self, conversions: dict[str, Conversion]) -> None:
        """Find the paddle, check the path at the device's own rate, and fill its buffer with standing still."""
        rack, maker = self._rack, self._maker
        position = self._find(conversions)
        if abs(position) > self._limits.position * 1.001:
            raise GuardError(
                f"the paddle stands at {show(position, 'm')}, outside its limit of "
                f"±{show(self._limits.position, 'm')}. Check its sensor, or bring it back by hand."
            )
        opening = partial(
            rack.devices[maker.device].open_output,
            maker.output,
            rate=command_rate(rack.layout, self._plan.interval),
            reach=self._limits.position / abs(self._gain),
            trigger=rack.layout.devices[maker.device].trigger,
        )
        self.output = output = rack.calls.make(maker.device, opening)
        if output.rate != command_rate(rack.layout, self._plan.interval):
            check_path(rack.layout, self._plan.design, self._plan.motion, output.rate)
        self._command = Command(self._limits, output.rate, position)
        self._history = (0, np.full(1, position))
        rack.held = None
        rack.calls.make(maker.device, partial(self._top_up, output))

    def begin(self) -> None:
        """Start feeding an output that has been started."""
        calls = self._rack.calls
        self._pollers.append(Poller(calls, self._maker.device, self._feed, _FEED_INTERVAL, halt=True))
        if self._maker.enable is not None:
            self._pollers.append(Poller(calls, self._maker.enable.device, self._hold_enable, 0.1, halt=True))

    def check(self) -> None:
        """Raise if the command cannot go on."""
        for poller in self._pollers:
            poller.check()
        if self._command.refused:
            raise GuardError("the paddle's command was about to pass a limit, and was braked.", halt=True)

    def go_to(self, position: float) -> None:
        """Begin to move gently to a position."""
        with self._lock:
            if self._ending is None:
                self._command.go_to(position)

    def make_waves(self) -> float:
        """Begin the planned motion, and return the acquisition's time at its time zero."""
        fade = float(np.clip(2 / (self._plan.design.frequency or 1.0), 1.0, 6.0))
        with self._lock:
            source = OpenLoop(self._plan.motion)
            origin = self._command.play(source, fade=fade) if self._ending is None else 0.0
        self._acquisition.is_pinned = True
        return self._acquisition.output_start + origin

    def end(self, *, halt: bool) -> None:
        """Begin to ramp down, or to brake. Nothing plays after that."""
        with self._lock:
            if halt and self._ending != "halt":
                self._command.halt()
            elif self._ending is None:
                self._command.stop(self._acquisition.latest)
            self._ending = "halt" if halt else self._ending or "stop"

    def commanded(self, times: FloatArray) -> FloatArray | None:
        """Return the command at recent times of the acquisition."""
        first, positions = self._history
        index = (times - self._acquisition.output_start) * self._command.rate - first
        return np.asarray(positions[np.clip(index, 0, positions.size - 1).astype(np.intp)])

    def closing(self) -> dict[str, list[Callable[[], object]]]:
        """Stop feeding, and return the clean-up steps."""
        if self._pollers and self._pollers[0].error is None and self.at_rest:
            self._rack.held = float(self._history[1][-1])
        for poller in self._pollers:
            poller.close()
        return {self._maker.device: [self.output.close]} if self.output else {}

    def _feed(self) -> None:
        assert self.output is not None
        if self._requests.halt.is_set() or self._requests.stop.is_set():
            self.end(halt=self._requests.halt.is_set())
        clock = self._rack.bench.clock
        began, before = clock.now(), self._fed
        self._fed, self._played = began, self.output.played()
        margin = (self._command.count - self._played) / self.output.rate
        self.margins[self._maker.device] = min(margin, self.margins.get(self._maker.device, margin))
        self._enabled |= self._played > 0 and self._maker.enable is None
        self._top_up(self.output)
        if before is not None and not clock.is_shared:  # virtual time waits for the feed
            self._rack.lead.note(clock.now() - before, clock.now())

    def _hold_enable(self) -> None:
        # Only once the output has taken up the paddle's position, or the drive would jump to it.
        if self._played > 0 and self._rack.enable is not None and (self._enabled or self._ending is None):
            self._rack.enable.set(True)
            self._enabled = True

    def _top_up(self, output: OutputStream) -> None:
        clock = self._rack.bench.clock
        ahead = max(self._rack.lead.at(clock.now()), 1.2 * clock.tick)
        with self._lock:
            count = self._played + int(ahead * output.rate) - self._command.count
            if count <= 0:
                return
            positions = self._command.block(count, self._acquisition.latest)
            kept = np.concatenate([self._history[1][-int(_REMEMBERED * output.rate) :], positions])
            self._history = (self._command.count - kept.size, kept)
        output.write(positions / self._gain)
        self.unjournaled.append(positions)

    def _find(self, conversions: dict[str, Conversion]) -> float:
        """Return where the command must start so that the paddle does not jump."""
        rack, maker = self._rack, self._maker
        held: float | None = rack.calls.make(
            maker.device, partial(rack.devices[maker.device].held_output, maker.output)
        )
        if held is not None:
            return held * self._gain
        name = rack.layout.paddle_channel
        if rack.held is not None or name is None:
            return rack.held or 0.0
        device = rack.layout.channels[name].device
        rate = stream_rate(rack.layout, device, 0.01)
        opening = partial(rack.devices[device].open_input, [inputs_by_device(rack.layout)[device][name]], rate=rate)
        stream: InputStream = rack.calls.make(device, opening)
        try:
            rack.calls.make(device, stream.start)
            rack.bench.clock.sleep(_LOOK_TIME + 2 / stream.rate)
            signal = rack.calls.make(device, stream.read).values[0]
        finally:
            rack.calls.clean_up({device: [stream.close]})
        if not np.isfinite(signal).any():
            raise rack.calls.blame(device, f"it gave no reading of {name}, so the paddle's position is unknown.")
        return float(np.nanmean(conversions[name].apply(signal, None)))
