"""One axis of a simulated Galil controller: point-to-point moves, and PVT paths.

Assumed, not documented: a starved path stops dead; the running segment keeps its slot; a full buffer gives
code 32; soft limits act on moves and jogs but not on paths; and a limit switch brakes at the DC rate.
"""

from collections import deque

import numpy as np

from hydro.arrays import FloatArray
from simulators.twin.mover import Mover
from simulators.twin.tank import Twin

SLOTS = 255
_NO_LIMIT = 2**31


class RefusedError(Exception):
    """A command that gets `?`, with its TC code."""

    def __init__(self, code: int) -> None:
        self.code = code


class Axis:
    """In counts. It drives the paddle, a track, or nothing, as the rig is wired."""

    def __init__(self, twin: Twin, device: str, letter: str, servo_rate: float) -> None:
        self.settings = {
            "SP": 25_000,
            "AC": 256_000,
            "DC": 256_000,
            "FL": _NO_LIMIT - 1,
            "BL": -_NO_LIMIT,
            "ER": 16_384,
            "OE": 0,
        }
        self.motor_on = False
        self.segments: deque[tuple[int, int, int]] = deque()
        self.segments_run = 0
        self.goal: tuple[str, int] = ("PR", 0)
        self._twin, self._device, self._servo_rate = twin, device, servo_rate
        maker = twin.layout.wavemaker
        self._paddle_gain = (
            maker.gain.value if maker.gain and (maker.device, maker.output) == (device, letter) else None
        )
        self._mover, self._gain = twin.mover(device, letter) or (Mover(), 1.0)
        self._code = 1
        self._on_switch = 0
        self._in_path = False
        self._path = (0.0, twin.servo.held / self._paddle_gain if self._paddle_gain else 0.0, 0.0)
        """Time, position and speed at the start of the running segment."""
        self._given = 0

    @property
    def is_moving(self) -> bool:
        """Whether a move or a path is under way."""
        return self._in_path or self._mover.is_moving(self._twin.now)

    @property
    def stop_code(self) -> int:
        """What `SC` gives."""
        return 30 if self._in_path else 0 if self.is_moving and self._code == 1 else self._code

    @property
    def status(self) -> int:
        """What `TS` gives."""
        return (
            self.is_moving << 7 | (not self.motor_on) << 5 | (self._on_switch <= 0) << 3 | (self._on_switch >= 0) << 2
        )

    def commanded(self) -> int:
        """Return what `RP` gives."""
        return round(self._path[1] + self._mover.position(self._twin.now) / self._gain)

    def actual(self) -> int:
        """Return what `TP` gives."""
        if self._paddle_gain is None:
            return self.commanded()
        return round(float(self._twin.servo.position(np.array([self._twin.now]))[0]) / self._paddle_gain)

    def queue(self, distance: int, speed: int, samples: int) -> None:
        """Take a `PV` command."""
        if abs(distance) > 44_000_000 or abs(speed) > 22_000_000 or not -1 <= samples <= 2048:
            raise RefusedError(6)
        if samples == -1:
            self.segments.clear()
        elif len(self.segments) >= SLOTS:
            raise RefusedError(32)
        else:
            self.segments.append((distance, speed, samples))

    def begin_path(self) -> None:
        """Take a `BT` command."""
        self._may_begin()
        self._in_path, self.segments_run, self._given = True, 0, 0
        self._path = (self._twin.now, self._path[1], 0.0)
        if self._paddle_gain is not None:
            self._twin.servo.demand = self._demand

    def begin_move(self) -> None:
        """Take a `BG` command."""
        self._may_begin()
        (kind, value), here, settings = self.goal, self.commanded(), self.settings
        wanted = {"PA": value, "PR": here + value, "JG": _NO_LIMIT * np.sign(value)}[kind]
        if (wanted - here) * self._on_switch > 0:
            raise RefusedError(22)
        target = min(max(wanted, settings["BL"]), settings["FL"])
        self._code, self._on_switch = 1 if target == wanted else 2 if wanted > target else 3, 0
        speed, scale = abs(value) if kind == "JG" else settings["SP"], abs(self._gain)
        self._mover.move(
            self._twin.now,
            (target - self._path[1]) * self._gain,
            speed=speed * scale,
            acceleration=settings["AC"] * scale,
        )

    def stop(self, code: int) -> None:
        """Brake a move, or end a path and discard its queue."""
        if self.is_moving:
            self._mover.stop(self._twin.now)
            self._end_path(code)

    def step(self) -> None:
        """Notice switches and faults."""
        faults = self._twin.faults
        if self._in_path and self._paddle_gain is None:
            self._demand(self._twin.now)
        if self.is_moving and faults.holds("emergency_stop"):
            self.stop(6)
        elif self.is_moving and faults.strikes("limit_switch", self._device):
            speed = self._path[2] or float(self._mover.state(np.array([self._twin.now]))[1][0]) / self._gain
            self._on_switch = 1 if speed >= 0 else -1
            self.stop(2 if speed >= 0 else 3)
        elif self._in_path and faults.strikes("underflow", self._device):
            self._end_path(32)

    def _may_begin(self) -> None:
        if not self.motor_on:
            raise RefusedError(20)
        if self.is_moving:
            raise RefusedError(21)

    def _end_path(self, code: int) -> None:
        if self._in_path and self._paddle_gain is not None:
            self._path = (self._twin.now, self._twin.servo.held / self._paddle_gain, 0.0)
            self._twin.servo.demand = None
        self._in_path, self._code = False, code
        self.segments.clear()

    def _demand(self, until: float) -> tuple[FloatArray, FloatArray]:
        """Follow the cubic through each segment, in steps of two servo samples."""
        times, positions, ending = [], [], 0
        while self._in_path and self._path[0] + self._given / self._servo_rate < until:
            start, origin, speed = self._path
            if not self.segments or self.segments[0][2] == 0:
                self.segments_run, ending = self.segments_run + bool(self.segments), 31 if self.segments else 32
                break
            distance, end_speed, samples = self.segments[0]
            self._given = min(self._given + 2, samples)
            u, length = self._given / samples, samples / self._servo_rate
            times.append(start + u * length)
            positions.append(
                origin + distance * u * u * (3 - 2 * u) + length * u * (1 - u) * (speed * (1 - u) - end_speed * u)
            )
            if self._given == samples:
                self._path, self._given = (start + length, origin + distance, end_speed), 0
                self.segments.popleft()
                self.segments_run += 1
        demand = np.array(positions) * (self._paddle_gain or 0.0)
        if ending:
            if demand.size and self._paddle_gain is not None:
                self._twin.servo.held = float(demand[-1])
            self._end_path(ending)
        return np.array(times), demand
