"""The whole twin, and the wires by which simulated devices reach it."""

from collections.abc import Callable
from typing import cast

import numpy as np

from daq.rig.lines import Line
from daq.rig.rig import Rig
from daq.rig.wavemaker import Limits, OutsideWavemaker
from hydro.arrays import FloatArray
from simulators.twin import fields
from simulators.twin.faults import Faults
from simulators.twin.instruments import Instruments
from simulators.twin.loads import Loads
from simulators.twin.mover import Mover
from simulators.twin.nonlinear.water import NonlinearWater
from simulators.twin.outside import OutsideController
from simulators.twin.sensors import Sensor
from simulators.twin.servo import Crank, Servo
from simulators.twin.truth import DeviceTruth, Fault, SensorTruth, Truth
from simulators.twin.water import RATE, Water

_FAULT_STEP = 0.1
_UNSEEN = 15.0
"""Water further back than this, in s, is never sampled, so a long rest need not be worked out."""
_ANY_PISTON = OutsideWavemaker(kind="piston", limits=Limits(position=2, speed=5, acceleration=50))
"""Makes the waves of a rig whose file describes no wavemaker."""


class Twin:
    """A tank that follows its paddle and its tracks through time, in s from its making."""

    def __init__(self, rig: Rig, truth: Truth) -> None:
        self.rig, self.truth = rig, truth
        self.now = 0.0
        self.faults = Faults(truth.faults)
        self.servo = Servo((rig.wavemaker or _ANY_PISTON).limits, truth.servo)
        self.paddle_gain = rig.paddle_drive.gain.value if rig.drives_paddle and rig.paddle_drive.gain else None
        """In m per unit of the signal that commands it."""
        self.outside: OutsideController | None = None
        self.servo.enabled = rig.enable is None
        eccentric = rig.eccentric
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

        self.sensors: dict[str, Sensor] = {}
        self.loads: dict[str, Loads] = {}
        self._high: set[tuple[str, str]] = set()
        self._water: Water
        self._fill(rig, truth, count=0)

    def take_setup(self, rig: Rig, truth: Truth) -> None:
        """Take another depth, bed or instruments. The water is then still, and the axes stay as they are."""
        self._fill(rig, truth, self._water.count)

    def _fill(self, rig: Rig, truth: Truth, count: int) -> None:
        kept = {name: one for name, one in self.sensors.items() if rig.channels.get(name) == self.rig.channels[name]}
        states = {name: one.state for name, one in self.loads.items() if rig.models == self.rig.models}
        self.rig, self.truth, self._has_broken = rig, truth, False
        with_paddle = rig.model_copy(update={"wavemaker": rig.wavemaker or _ANY_PISTON})
        kind = NonlinearWater if truth.water == "nonlinear" else Water
        water = cast(Water, kind(with_paddle, truth, resting=self.paddle_position, count=count))
        kept, self._water = kept if not count or water.lead == self._water.lead else {}, water
        surfaces = {name: fields.elevation(water.waves_at(x), with_set_down=True) for name, x in rig.probes.items()}
        self._fixed = {name: x for name, x in rig.probes.items() if rig.channels[name].mount == "tank"}
        self._array = water.gauge([surfaces[name] for name in self._fixed], list(self._fixed.values()))
        self._carried = {name: water.gauge([surfaces[name]]) for name in rig.probes if name not in self._fixed}
        measured = dict.fromkeys(name for channel in rig.channels.values() for name in channel.models)
        self.loads = {name: Loads(name, rig, truth, water) for name in measured}
        for name in states.keys() & self.loads.keys():
            self.loads[name].state = states[name]
        self.instruments, self.sensors = Instruments(rig, truth, water), {}
        seeds = np.random.default_rng([truth.seed, count] if count else truth.seed).spawn(len(rig.channels))
        for (name, channel), random in zip(rig.channels.items(), seeds, strict=True):
            flaws = truth.sensors.get(name, SensorTruth())
            self.sensors[name] = kept.get(name) or Sensor(
                channel, flaws, mains=truth.mains, random=random, count=count, lead=water.lead
            )
            if channel.kind == "paddle_position":
                self.sensors[name].direct = self.servo.position
        self._wired = {(channel.device, channel.input): name for name, channel in rig.channels.items()}

    def start_outside(self, path: FloatArray, interval: float) -> None:
        """Have another controller raise the trigger soon and, unless flumelab drives the paddle, play a path."""
        self.outside = OutsideController(self.truth.outside, self.now, path, interval)
        if not self.rig.drives_paddle:
            self.servo.demand = self.outside

    @property
    def broken_wave(self) -> str | None:
        """Where a wave has broken in nonlinear water, which stays still until `calm_down`."""
        return self._water.broke if isinstance(self._water, NonlinearWater) else None

    def water_doubt(self) -> str | None:
        """Say if nonlinear water has not resolved the waves since this was last asked."""
        return self._water.doubt() if isinstance(self._water, NonlinearWater) else None

    def calm_down(self) -> None:
        """Let nonlinear water move again after a wave has broken."""
        if self.broken_wave:
            self.faults.strikes("overrun", None)
            self.take_setup(self.rig, self.truth)

    def commands_paddle(self, device: str, terminal: str) -> bool:
        """Say whether a terminal is wired to the paddle's drive."""
        return self.rig.paddle_device == device and self.rig.paddle_drive.output == terminal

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
                self._update_sensors(times + self._water.lead / RATE, seen=until - reached < _UNSEEN)
                if self.broken_wave and not self._has_broken:  # so that the run ends, in wire mode too
                    self.faults.add(Fault(kind="overrun"))
                    self._has_broken = True
            rolling = [mover for mover in self.movers.values() if mover.is_moving(self.now)]
            for mover in rolling if stopped else ():
                mover.stop(reached)
            self.faults.advance(reached, moving=bool(rolling) or abs(self.servo.held - before) > 1e-4)
            self.now = reached

    def signal(self, device: str, terminal: str, times: FloatArray, rate: float | None = None) -> FloatArray:
        """Return what an input carries at recent times; nothing, if it is not wired. See `Sensor.read` for `rate`."""
        name = self._wired.get((device, terminal))
        return self.sensors[name].read(times, rate, self.faults.of_channel(name)) if name else np.zeros(times.size)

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
        if _is(self.rig.emergency_stop, device, terminal):
            return not self.faults.holds("emergency_stop")
        if _is(self.rig.trigger_input, device, terminal):
            return self.outside is not None and self.outside.is_high(self.now)
        return (device, terminal) in self._high

    def write_line(self, device: str, terminal: str, high: bool) -> None:
        """Drive a digital line."""
        line = device, terminal
        if _is(self.rig.enable, *line):
            self.servo.enabled = high
        if _is(self.rig.trigger_output, *line) and high and line not in self._high:
            armed, self.on_trigger = self.on_trigger, {}
            for start in armed.values():
                start(self.now)
        (self._high.add if high else self._high.discard)(line)

    def _update_sensors(self, times: FloatArray, *, seen: bool) -> None:
        still = np.zeros(times.size)
        moved = {name: mover.state(times) for name, mover in self.movers.items()} | {"tank": (still, still)}
        true = self.instruments.readings(times.size, seen=seen)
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


def _is(line: Line | None, device: str, terminal: str) -> bool:
    return line is not None and (line.device, line.line) == (device, terminal)
