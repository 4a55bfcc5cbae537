"""The open devices of a rig, its axes and safety lines, and what the engine remembers of it between runs."""

from collections.abc import Callable
from functools import partial
from typing import Any

from controller.engine.calls import CALL_LIMIT, Calls
from controller.engine.motion.eccentric import EccentricDrive
from controller.engine.motion.position import PaddleMemory
from controller.engine.motion.tracks import TrackDrive
from controller.engine.motion.write_ahead import WriteAhead
from controller.engine.safety.latch import GuardError, StopLatch
from controller.engine.safety.lines import EnableLine, watch_emergency_stop
from controller.engine.tasks import Tasks
from controller.rig.paddle_file import PaddleFacts
from controller.rig.wiring import wiring_of
from daq.rig.lines import Line
from daq.rig.rig import Rig
from drivers.bench import Bench
from drivers.capabilities import Homing, MotorSwitch, NeedsWiring, Switch


class Equipment:
    """The rig's open devices. Connecting moves nothing: it sets the output lines low, and stops any moving axis."""

    def __init__(self, rig: Rig, bench: Bench, paddle: PaddleFacts | None = None) -> None:
        self.rig, self.bench = rig, bench
        self.latch = StopLatch()
        self.calls = Calls(rig, bench.clock)
        self.tasks = Tasks(self.calls, self.latch)
        self.devices: dict[str, Any] = {}
        """Each is a Connection, with the capabilities that its datasheet promises."""
        self.enable: EnableLine | None = None
        self.trigger: Switch | None = None
        self.camera: Switch | None = None
        self.tracks: dict[str, TrackDrive] = {}
        self.eccentric: EccentricDrive | None = None
        maker = rig.paddle_drive if rig.drives_paddle else None
        self.paddle_memory = PaddleMemory(maker, paddle or PaddleFacts())
        self.write_ahead = WriteAhead(maker.write_ahead if maker else None)
        self.zeros: dict[str, float] = {}
        """Each channel's signal when it was last zeroed."""
        self.stroke: float | None = None
        """The amplitude in m to which the operator last set the eccentric."""
        self.trim = 1.0
        """What the eccentric's speed last had to be multiplied by."""
        self.fitted = _fitted_at_first(rig)
        """Whether each model is in, out, or off supports that stay in the water (bare)."""

    @property
    def identities(self) -> dict[str, str]:
        """What each open device says it is."""
        return {name: device.identity for name, device in self.devices.items()}

    @property
    def drives(self) -> list[TrackDrive | EccentricDrive]:
        """The axes that move under their device's own control: the tracks, and any eccentric."""
        return [*self.tracks.values(), *([self.eccentric] if self.eccentric else [])]

    @property
    def positions(self) -> dict[str, float]:
        """Where each axis is known to stand, in m."""
        places = {"paddle": self.paddle_memory.position} | {name: drive.x for name, drive in self.tracks.items()}
        return {name: x for name, x in places.items() if x is not None}

    def connect(self) -> None:
        """Open every device, unless they are open. If one fails, the others are still made safe."""
        if self.devices:
            return
        steps: list[Callable[[], None]] = [partial(self._open_device, name) for name in self.rig.devices]
        steps += [self._open_stop_line, self._open_enable, self._open_trigger]
        steps += [self._open_paddle] * self.rig.drives_paddle
        steps += [partial(self._open_track, name) for name in self.rig.tracks]
        steps += [self._open_camera]  # last, so that no moving axis waits for it
        problems = []
        for step in steps:
            try:
                step()
            except GuardError as error:
                problems.append(error)
        while not all(drive.at_rest or drive.is_lost for drive in self.drives):
            self.bench.clock.sleep(0.1)
        problems += [self.not_at_rest(drive.name, drive.device) for drive in self.drives if not drive.at_rest]
        if problems:
            self.disconnect()
            raise problems[0]

    def take_setup(self, rig: Rig, simulation: Any) -> None:
        """Take another depth, bed, channels, models or bodies, at rest. Forget what held only of the old ones.

        If the wiring has changed, the devices must be connected to again.
        """
        old, self.rig = self.rig, rig
        self.zeros = {name: one for name, one in self.zeros.items() if rig.channels.get(name) == old.channels[name]}
        if (rig.models, [rig.rivals(name) for name in rig.models]) != (old.models, [*map(old.rivals, old.models)]):
            was_out = {name: "unknown" for name in rig.models if self.fitted.get(name, "in") != "in"}
            self.fitted = _fitted_at_first(rig) | was_out
        if rig.tank.depth != old.tank.depth:  # a flap's stroke is set at still water level
            self.stroke = None
        self.bench.operate({"kind": "take_setup", "rig": rig, "simulation": simulation})
        if any(wiring_of(rig, name) != wiring_of(old, name) for name in rig.devices):
            self.disconnect()

    def open_drive(self, drive: TrackDrive | EccentricDrive) -> None:
        """Prepare an axis. Its driver may first wait for a move to brake."""
        self.calls.make(drive.device, drive.open, limit=CALL_LIMIT + 2 * drive.braking_time)

    def not_at_rest(self, axis: str, device: str) -> GuardError:
        """Return the error for an axis that could not be seen to stop."""
        cause = f"the {axis} could not be seen to stop. If it moves, press the emergency stop."
        return self.calls.error_from(device, cause)

    def terminal_of(self, axis: str) -> tuple[str, str]:
        """Return the device and the terminal that move an axis."""
        if track := self.rig.tracks.get(axis):
            return track.device, track.axis
        return self.rig.paddle_drive.device, self.rig.paddle_drive.output

    def is_homed(self, axis: str) -> bool:
        """Say whether an axis's device knows where its zero is."""
        name, terminal = self.terminal_of(axis)
        device = self.devices[name]
        return not isinstance(device, Homing) or self.calls.make(name, partial(device.is_homed, terminal))

    def switch_off(self, axis: str) -> None:
        """Switch off the motor of an axis at rest, if its device can."""
        name, terminal = self.terminal_of(axis)
        if isinstance(device := self.devices[name], MotorSwitch):
            self.calls.make(name, partial(device.switch_off, terminal))

    def disconnect(self) -> None:
        """Close every task and device, ignoring failures: the next `connect` reports what is still wrong."""
        self.tasks.close_all()
        self.calls.clean_up({name: [device.close] for name, device in self.devices.items()})
        self.devices, self.tracks, self.enable, self.trigger, self.eccentric = {}, {}, None, None, None
        self.camera = None

    def _open_device(self, name: str) -> None:
        self.devices[name] = device = self.calls.make(name, partial(self.bench.connect, name))
        if isinstance(device, NeedsWiring):
            self.calls.make(name, partial(device.set_wiring, wiring_of(self.rig, name)))

    def _device(self, name: str) -> Any:
        if name not in self.devices:
            raise self.calls.error_from(name, "it is not connected.")
        return self.devices[name]

    def _open_stop_line(self) -> None:
        if (line := self.rig.emergency_stop) is not None:
            watch_emergency_stop(self.tasks, line, self._device(line.device))

    def _open_enable(self) -> None:
        if (line := self.rig.enable) is not None:
            self.enable = EnableLine(self.tasks, line, self._open_switch(line, guarded=True))

    def _open_trigger(self) -> None:
        if (line := self.rig.trigger_output) is not None:
            self.trigger = self._open_switch(line, guarded=False)

    def _open_camera(self) -> None:
        if (line := self.rig.camera) is not None:
            self.camera = self._open_switch(line, guarded=False)

    def _open_switch(self, line: Line, *, guarded: bool) -> Switch:
        opening = partial(self._device(line.device).open_switch, line.line, guarded=guarded)
        switch: Switch = self.calls.make(line.device, opening)
        return switch

    def _open_paddle(self) -> None:
        maker = self.rig.paddle_drive
        device = self._device(maker.device)
        if maker.eccentric is None:  # a device that plays a path stops it in order to say where it is
            self.calls.make(maker.device, partial(device.held_output, maker.output))
        else:
            self.eccentric = EccentricDrive(self.tasks, maker, maker.eccentric, device)
            self._open_and_stop(self.eccentric)

    def _open_track(self, name: str) -> None:
        track = self.rig.tracks[name]
        self.tracks[name] = TrackDrive(self.tasks, name, track, self._device(track.device))
        self._open_and_stop(self.tracks[name])

    def _open_and_stop(self, drive: TrackDrive | EccentricDrive) -> None:
        self.open_drive(drive)
        self.calls.make(drive.device, drive.stop_if_moving)


def _fitted_at_first(rig: Rig) -> dict[str, str]:
    return {name: "unknown" if rig.rivals(name) else "in" for name in rig.models}
