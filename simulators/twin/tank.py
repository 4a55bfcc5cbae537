"""The whole twin, and the wires by which simulated devices reach it."""

from collections.abc import Callable

import numpy as np

from daq.rig.rig import Line, Rig
from hydro.arrays import FloatArray
from simulators.twin import fields
from simulators.twin.faults import Faults
from simulators.twin.loads import Loads
from simulators.twin.mover import Mover
from simulators.twin.sensors import Sensor
from simulators.twin.servo import Crank, Servo
from simulators.twin.truth import DeviceTruth, SensorTruth, Truth
from simulators.twin.water import LEAD, RATE, Water

_FAULT_STEP = 0.1
_UNSEEN = 15.0
"""Water further back than this, in s, is never sampled, so a long rest need not be worked out."""


class Twin:
    """A tank that follows its paddle and its tracks through time, in s from its making."""

    def __init__(self, rig: Rig, truth: Truth) -> None:
        self.rig, self.truth = rig, truth
        self.now = 0.0
        self.faults = Faults(truth.faults)
        self.servo = Servo(rig.wavemaker.limits, truth.servo)
        self.servo.enabled = rig.wavemaker.enable is None
        eccentric = rig.wavemaker.eccentric
        self.crank = Crank(eccentric.gear_ratio, truth.servo.slip) if eccentric else None
        self.servo.demand, self.servo.is_linked = self.crank, self.crank is not None
        if self.crank is not None:
            self.crank.stroke_setting = truth.servo.stroke
        self.movers = {name: Mover() for name in rig.tracks}
        for name, track in truth.tracks.items():
            if track.position is not None:
                self.movers[name] = Mover(track.position - rig.tracks[name].parked)
        self.homed: set[tuple[str, str]] = set()
        """The device and terminal of each in-process axis that has found its zero."""
        self.on_trigger: dict[str, Callable[[float], None]] = {}
        """What each armed device does when the start trigger rises."""

        self._water = Water(rig, truth)
        surface = fields.elevation(self._water.waves)
        self._fixed = {name: x for name, x in rig.probes.items() if rig.channels[name].mount == "tank"}
        self._array = self._water.gauge([surface] * len(self._fixed), list(self._fixed.values()))
        self._carried = {name: self._water.gauge([surface]) for name in rig.probes if name not in self._fixed}
        measured = dict.fromkeys(name for channel in rig.channels.values() for name in channel.models)
        self.loads = {name: Loads(name, rig, truth, self._water) for name in measured}
        seeds = np.random.default_rng(truth.seed).spawn(len(rig.channels))
        self.sensors: dict[str, Sensor] = {}
        for (name, channel), random in zip(rig.channels.items(), seeds, strict=True):
            self.sensors[name] = Sensor(
                channel, truth.sensors.get(name, SensorTruth()), mains=truth.mains, random=random
            )
            if channel.kind == "paddle_position":
                self.sensors[name].direct = self.servo.position
        self._wired = {(channel.device, channel.input): name for name, channel in rig.channels.items()}
        self._high: set[Line] = set()

    @property
    def paddle_position(self) -> float:
        """Where the paddle is now, in m."""
        return float(self.servo.position(np.array([self.now]))[0])

    def advance(self, until: float) -> None:
        """Move on to a time."""
        while self.now < until:
            reached = min(until, (self._water.count + self._water.room - 0.5) / RATE)
            if self.faults.are_waiting:  # so that one strikes on time, however long the step
                reached = min(reached, round(self.now + _FAULT_STEP, 9))
            stopped = self.faults.holds("emergency_stop")
            self.servo.blocked = stopped or self.faults.holds("stuck_paddle")
            if self.crank is not None:
                self.crank.has_torque = self.servo.enabled and not self.servo.blocked
            before = self.servo.held
            self.servo.advance(reached)
            times = np.arange(self._water.count, int(reached * RATE + 1e-6) + 1) / RATE
            if times.size:
                self._water.push(self.servo.position(times))
                self._update_sensors(times + LEAD / RATE, seen=until - reached < _UNSEEN)
            rolling = [mover for mover in self.movers.values() if mover.is_moving(self.now)]
            for mover in rolling if stopped else ():
                mover.stop(reached)
            self.faults.advance(reached, moving=bool(rolling) or abs(self.servo.held - before) > 1e-4)
            self.now = reached

    def signal(self, device: str, terminal: str, times: FloatArray, rate: float | None = None) -> FloatArray:
        """Return what an input carries at recent times; nothing, if it is not wired. See `Sensor.read` for `rate`."""
        sensor = self.sensor(device, terminal)
        return sensor.read(times, rate) if sensor else np.zeros(times.size)

    def sensor(self, device: str, terminal: str) -> Sensor | None:
        """Return the sensor on an input."""
        return self.sensors.get(self._wired.get((device, terminal), ""))

    def mover(self, device: str, axis: str) -> tuple[Mover, float] | None:
        """Return the track on an axis, with its metres per count."""
        tracks = self.rig.tracks.items()
        return next(((self.movers[n], t.gain.value) for n, t in tracks if (t.device, t.axis) == (device, axis)), None)

    def device(self, name: str) -> DeviceTruth:
        """Return what is true of a device."""
        return self.truth.devices.get(name) or DeviceTruth()

    def read_line(self, device: str, terminal: str) -> bool:
        """Say whether a digital line is high."""
        line = Line(device=device, line=terminal)
        return not self.faults.holds("emergency_stop") if line == self.rig.emergency_stop else line in self._high

    def write_line(self, device: str, terminal: str, high: bool) -> None:
        """Drive a digital line."""
        line = Line(device=device, line=terminal)
        if line == self.rig.wavemaker.enable:
            self.servo.enabled = high
        if line == self.rig.start_trigger and high and line not in self._high:
            armed, self.on_trigger = self.on_trigger, {}
            for start in armed.values():
                start(self.now)
        (self._high.add if high else self._high.discard)(line)

    def _update_sensors(self, times: FloatArray, *, seen: bool) -> None:
        still = np.zeros(times.size)
        moved = {name: mover.state(times) for name, mover in self.movers.items()} | {"tank": (still, still)}
        true: dict[str, FloatArray] = {}
        if seen:
            if self._fixed:
                true.update(zip(self._fixed, self._water.sample(self._array, still), strict=True))
            for name, gauge in self._carried.items():
                channel = self.rig.channels[name]
                true[name] = self._water.sample(gauge, (channel.x or 0.0) + moved[channel.mount][0])[0]
            for loads in self.loads.values():
                if loads.in_water:
                    shift, speed = moved[loads.model.mount]
                    true |= loads.readings(self._water.sample(loads.gauge, loads.model.x + shift), speed)
        for name, sensor in self.sensors.items():
            sensor.take(true.get(name, still))
