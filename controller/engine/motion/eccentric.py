"""A paddle on an eccentric, whose drive sets only the speed."""

from collections import deque
from collections.abc import Callable
from functools import partial

from controller.engine.acquisition.streams import Acquisition
from controller.engine.calls import Poller
from controller.engine.rack import Rack
from controller.engine.safety.latch import Requests
from controller.plan import Plan
from daq.record import Conversion
from drivers.capabilities import Motor
from hydro.arrays import FloatArray

_POLL_INTERVAL = 0.1


class EccentricPaddle:
    """Tells the motor what is wanted from a task of its own, whose polls also keep the drive from tripping."""

    output = None

    def __init__(self, rack: Rack, acquisition: Acquisition, requests: Requests, plan: Plan) -> None:
        self.unjournaled: deque[FloatArray] = deque()
        self.margins: dict[str, float] = {}
        self._rack, self._acquisition, self._requests = rack, acquisition, requests
        self._maker = maker = rack.layout.wavemaker
        assert maker.eccentric is not None
        self._nominal = (plan.design.frequency or 0.0) * maker.eccentric.gear_ratio
        self._ramp = maker.eccentric.ramp
        self._motor: Motor | None = None
        self._pollers: list[Poller] = []
        self._wanted: float | str = "rest"
        self._told: float | str = "rest"
        self._turning = False
        self._lost_at: float | None = None
        self.is_ready = maker.enable is None

    @property
    def at_rest(self) -> bool:
        """Whether the motor has stopped, or a drive that cannot be reached has had time to trip and coast."""
        if self._pollers and self._pollers[0].error is not None:
            self._lost_at = self._lost_at or self._rack.bench.clock.now()
            return self._rack.bench.clock.now() > self._lost_at + self._ramp
        return self._wanted == self._told and not self._turning

    def open(self, conversions: dict[str, Conversion]) -> None:
        """Prepare the motor."""
        device = self._maker.device
        self._motor = self._rack.calls.make(device, partial(self._rack.devices[device].open_motor, self._maker.output))

    def begin(self) -> None:
        """Start polling."""
        calls = self._rack.calls
        self._pollers.append(Poller(calls, self._maker.device, self._poll, _POLL_INTERVAL, halt=True))
        if self._maker.enable is not None:
            self._pollers.append(Poller(calls, self._maker.enable.device, self._hold_enable, 0.1, halt=True))

    def check(self) -> None:
        """Raise if the drive has failed."""
        for poller in self._pollers:
            poller.check()

    def go_to(self, position: float) -> None:
        """Do nothing: an eccentric stays wherever it stopped."""

    def make_waves(self) -> float:
        """Start the motor, and return the acquisition's time."""
        self.trim(1.0)
        return self._acquisition.time

    def trim(self, factor: float) -> None:
        """Multiply the speed, for this run and the next."""
        self._rack.trim *= factor
        if self._nominal and self._wanted not in ("stop", "halt"):
            self._wanted = self._nominal * self._rack.trim

    def end(self, *, halt: bool) -> None:
        """Begin to ramp down, on the drive's emergency ramp for a halt."""
        self._wanted = "halt" if halt or self._wanted == "halt" else "stop"

    def commanded(self, times: FloatArray) -> FloatArray | None:
        """Return nothing: the phase is not controlled."""
        return None

    def closing(self) -> dict[str, list[Callable[[], object]]]:
        """Stop polling, and return the clean-up steps."""
        for poller in self._pollers:
            poller.close()
        return {self._maker.device: [self._motor.stop]} if self._motor else {}

    def _poll(self) -> None:
        assert self._motor is not None
        if self._requests.halt.is_set() or self._requests.stop.is_set():
            self.end(halt=self._requests.halt.is_set())
        wanted = self._wanted
        if wanted != self._told:
            if isinstance(wanted, str):
                self._motor.stop(emergency=wanted == "halt")
            else:
                self._motor.turn(wanted)
        self._turning = self._motor.is_turning()
        self._told = wanted

    def _hold_enable(self) -> None:
        if self._rack.enable is not None:
            self._rack.enable.set(True)
            self.is_ready = True
