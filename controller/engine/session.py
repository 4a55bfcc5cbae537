"""The machinery of one run. It only waits and reports: the axes and the guards act in tasks of their own."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from controller.engine.absorption.inputs import IndexedBlock
from controller.engine.absorption.source import AbsorbingSource
from controller.engine.acquisition.reader import Arrival, StreamReader
from controller.engine.acquisition.recorder import Recorder
from controller.engine.acquisition.streams import Acquisition
from controller.engine.camera import Camera
from controller.engine.equipment import Equipment
from controller.engine.messages import Answer, Job, Progress, Prompt, Readings
from controller.engine.motion.axis import AxisDrive
from controller.engine.motion.homing import HomingDrive
from controller.engine.motion.paddle import SERVO_SETTLES, StreamedPaddle
from controller.engine.safety.guards import Guards
from controller.engine.safety.latch import Level, StoppedError
from controller.rig.wiring import inputs_by_device

_REPORT_INTERVAL = 0.1
_READINGS_INTERVAL = 0.5
_ALIGN_INTERVAL = 5.0
_WIND_DOWN_LIMIT = 120.0
_SHORT_TICK = 0.1


class Session:
    """Owns a run's journal, acquisition and guards, and the drives that exist only for it."""

    def __init__(self, job: Job, equipment: Equipment, report: Callable[[Progress], None]) -> None:
        self.job, self.plan, self.equipment = job, job.plan, equipment
        self.phase = "starting"
        self.origin: float | None = None
        """The acquisition's time at time zero."""
        self.prompt: Prompt | None = None
        self.answer: Answer | None = None
        self.findings: dict[str, Any] = {}
        self.paddle: StreamedPaddle | None = None
        self.homing: HomingDrive | None = None
        self.camera: Camera | None = None
        self.is_sampling = False
        self.journal = Recorder(job.journal, equipment.latch)
        self.acquisition = Acquisition(equipment, self.journal, job.description.conversions)
        self.guards = Guards(equipment.rig, equipment.tasks, self.journal, self.acquisition, equipment.zeros)
        self._clock, self._report = equipment.bench.clock, report
        self._reported = self._aligned = self._read = 0.0
        reference = next(iter(inputs_by_device(equipment.rig)))
        filters = {"filters": job.plan.absorption.stored().written()} if job.plan.absorption else {}
        self.journal.note(
            "run", **job.description.written(), **filters, devices=equipment.identities, reference=reference
        )

    @property
    def absorber(self) -> AbsorbingSource | None:
        """The paddle's active absorption."""
        return self.paddle.absorber if self.paddle else None

    @property
    def axes(self) -> list[AxisDrive | StreamedPaddle]:
        """Everything that can move."""
        return [*self.equipment.drives, *(one for one in (self.paddle, self.homing) if one is not None)]

    @property
    def at_rest(self) -> bool:
        """Whether every axis stands still."""
        return all(axis.at_rest for axis in self.axes)

    def start_sampling(self) -> None:
        """Start the inputs and any output together, with everything standing still."""
        self.acquisition.start(self.plan.interval, self.paddle.output if self.paddle else None)
        if self.paddle is not None:
            self.paddle.feeder.begin()
        self.acquisition.listen(self._watch)
        self.is_sampling = True
        for name, drive in self.equipment.tracks.items():
            if drive.x is not None:
                self.journal.declare(f"tracks/{name}", ["time", "x"], role="track", units=["s", "m"])
                self.journal.append(f"tracks/{name}", np.array([[0.0], [drive.x]]))
                drive.on_position = partial(self._log_track, name)

    def set_origin(self, origin: float) -> None:
        """Place time zero at one of the acquisition's times, and have any camera line pulse there."""
        equipment, self.origin = self.equipment, origin
        self.journal.note("origin", time=origin)
        if (line := equipment.rig.camera) and equipment.camera and self.camera is None:
            reference = self.acquisition.readers[0]
            self.camera = Camera(equipment.tasks, line, equipment.camera, reference, self.journal, origin)

    def end_pulses(self, *, wait: bool) -> None:
        """Have any camera line give its closing pulse, and perhaps wait until that is over."""
        if (camera := self.camera) is not None:
            camera.pulser.finish()
            while wait and not camera.pulser.is_done:
                self.tick()

    def tick(self, longest: float = math.inf) -> None:
        """Let a little time pass, and raise if the run must end."""
        self._turn(longest)
        if self.equipment.latch.level:
            raise StoppedError

    def wait_for(self, phase: str, done: Callable[[], bool], longest: float = math.inf) -> None:
        """Let time pass, in ticks of at most so many seconds, until something is done."""
        self.phase = phase
        while not done():
            self.tick(longest)
        self.tick(0.0)

    def wind_down(self) -> list[str]:
        """Raise the latch, and go on sampling until the rig is seen to be safe. Return what could not be seen so."""
        equipment, enable = self.equipment, self.equipment.enable
        self.phase, self.prompt = "stopping", None
        equipment.latch.request(Level.STOP)
        deadline = self._clock.now() + _WIND_DOWN_LIMIT

        def wait(done: Callable[[], bool]) -> None:
            while not done() and self._clock.now() < deadline:
                self._turn(_SHORT_TICK)

        wait(lambda: all(axis.at_rest or axis.is_lost for axis in self.axes))
        wait(lambda: enable is None or enable.is_low or enable.is_lost)
        if self.is_sampling:
            sampled = self._clock.now() + SERVO_SETTLES
            wait(lambda: self._clock.now() >= sampled)
        if (paddle := self.paddle) is not None and paddle.feeder.tasks:
            paddle.feeder.close()
            wait(lambda: paddle.feeder.closed_at is not None or paddle.is_lost)
        failures = [
            equipment.not_at_rest(axis.name, axis.device) for axis in self.axes if not axis.at_rest or axis.is_lost
        ]
        if enable is not None and not enable.is_low and (line := equipment.rig.enable):
            failures.append(equipment.calls.error_from(line.device, "the enable line could not be taken low."))
        return [str(failure) for failure in failures]

    def close(self) -> list[str]:
        """Release the streams, and return what could not be done. An axis that may be moving goes on being stopped."""
        equipment, steps = self.equipment, self.acquisition.closing()
        for drive in equipment.tracks.values():
            drive.on_position = None
        if self.homing is not None and self.homing.at_rest:
            equipment.tasks.close(*self.homing.tasks)
        if (paddle := self.paddle) is not None:
            self._remember(paddle)
            if not paddle.feeder.tasks:
                steps.setdefault(paddle.device, []).append(paddle.output.close)
            elif paddle.feeder.closed_at is not None:
                equipment.tasks.close(*paddle.feeder.tasks)
        if equipment.trigger is not None and equipment.rig.start_trigger is not None:
            steps.setdefault(equipment.rig.start_trigger.device, []).append(partial(equipment.trigger.set, False))
        if self.absorber is not None and self.is_sampling:
            self.absorber.finish(self.acquisition.time)
        equipment.zeros |= self.acquisition.zeros
        self.acquisition.align()
        failures = equipment.calls.clean_up(steps)
        if self.camera is not None and (line := equipment.rig.camera):
            failures += equipment.calls.clean_up({line.device: [self.camera.pulser.close]})
            self.camera.note_all()
        return list(dict.fromkeys(failures))

    def publish(self) -> None:
        """Tell the service how the run is going."""
        equipment, paddle, absorber = self.equipment, self.paddle, self.absorber
        now = self.acquisition.time if self.is_sampling else 0.0
        done = 0.0 if self.origin is None else max(now - self.origin, 0.0)
        margin = paddle.feeder.least_margin if paddle else math.inf
        self._reported, readings = time.monotonic(), None
        if self._reported - self._read > _READINGS_INTERVAL:
            self._read, readings = self._reported, Readings(self.acquisition.readings())
        self._report(
            Progress(
                run=self.job.run,
                phase=self.phase,
                fraction=min(done / self.plan.duration, 0.99),
                time=now,
                origin=self.origin,
                remaining=max(self.plan.duration - done, 0.0),
                prompt=self.prompt,
                findings=dict(self.findings),
                flags=[
                    *self.guards.raised,
                    *equipment.write_ahead.flags(self._clock.now()),
                    *self.journal.flags,
                    *(absorber.events.flags if absorber else ()),
                ],
                tracks={name: drive.x for name, drive in equipment.tracks.items() if drive.x is not None},
                samples=self.acquisition.live(),
                buffers={
                    "output_margin": {equipment.rig.paddle_drive.device: margin} if math.isfinite(margin) else {},
                    "input_backlog": {reader.device: reader.backlog for reader in self.acquisition.readers},
                },
                paddle=equipment.paddle_memory.facts,
                readings=readings,
                absorption=absorber.status(self.origin or 0.0) if absorber else None,
            )
        )

    def _watch(self, reader: StreamReader, arrival: Arrival) -> None:
        """Have the guards check a block, and then give absorption its inputs."""
        samples, plan, stream = self.guards.watch(reader, arrival), self.plan.absorption, reader.stream
        if plan and self.absorber and reader.device == self.equipment.rig.paddle_device:
            rows = [reader.names.index(name) for name in plan.inputs]
            gains = np.array([[self.job.description.conversions[name].gain] for name in plan.inputs])
            values, delays = gains * samples.values[rows], np.array(stream.delays)[rows]
            self.absorber.take(IndexedBlock(arrival.first, stream.rate, delays, values, samples.clipped[rows]))

    def _turn(self, longest: float) -> None:
        if self.camera is not None:
            self.camera.note_new()
            longest = min(longest, self.camera.pulser.until_edge)
        self._clock.sleep(min(self._clock.tick, longest, self.paddle.feeder.longest_tick if self.paddle else math.inf))
        self.journal.check(may_wait=self._clock.is_shared)
        if time.monotonic() - self._reported > _REPORT_INTERVAL:
            self.publish()
        if self.is_sampling and time.monotonic() - self._aligned > _ALIGN_INTERVAL:
            self._aligned = time.monotonic()
            self.acquisition.align()

    def _log_track(self, name: str, host_time: float, x: float) -> None:
        self.journal.append(f"tracks/{name}", np.array([[self.acquisition.time_at(host_time)], [x]]))

    def _remember(self, paddle: StreamedPaddle) -> None:
        """Keep the paddle's position only if nothing can have come between it and its command."""
        memory, guard, enable = self.equipment.paddle_memory, self.guards.following, self.equipment.enable
        memory.last_command = paddle.position
        had_torque = self.equipment.latch.level < Level.EMERGENCY and not (enable and enable.has_failed)
        if guard is not None and guard.has_tripped:
            memory.offset = None  # it may be the sensor that is wrong
        elif had_torque and not paddle.feeder.is_broken and not paddle.is_lost:
            memory.leave(paddle.position, paddle.measured_at_rest)
