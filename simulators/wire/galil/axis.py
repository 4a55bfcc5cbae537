"""One axis of a simulated Galil controller: its count, its motor, its moves and its search for home.

Assumed, not documented: the settings at power-up; a move arrives at its AC rate; soft limits act on moves, jogs and
searches but not on paths, and braking starts at them; a limit switch brakes at the DC rate; an abort has no ramp;
and the home switch's edge and the encoder's index both lie at the twin's zero. A stepper never loses a step.
"""

import math
from collections import deque

import numpy as np

from hydro.arrays import FloatArray
from simulators.twin.mover import Mover
from simulators.twin.tank import Twin
from simulators.wire.galil.pvt import STARVED, Pvt
from simulators.wire.port import CommandError

_NO_LIMIT = 2**31
_DEFAULTS = {
    "SP": 25_000, "AC": 256_000, "DC": 256_000, "HV": 256, "FL": _NO_LIMIT - 1, "BL": -_NO_LIMIT, "ER": 16_384, "OE": 0,
}  # fmt: skip
_ARRIVED, _FORWARD_LIMIT, _REVERSE_LIMIT, _ABORT_INPUT, _FOLLOWING_ERROR, _HOMED, _IN_PATH = 1, 2, 3, 6, 8, 10, 30
_NO_RAMP = 1e12


class Axis:
    """A simulated axis, in counts. It drives the paddle, a track, or nothing, as the rig is wired."""

    def __init__(self, twin: Twin, device: str, letter: str, servo_rate: float) -> None:
        self.settings = dict(_DEFAULTS)
        self.motor_type = 1.0
        """As `MT` has it. The steppers, ±2 and ±2.5, have no encoder here."""
        self.motor_on = False
        self.path = Pvt(servo_rate)
        self._twin, self._device, self._tick = twin, device, 2 / servo_rate
        gain = twin.paddle_gain if twin.commands_paddle(device, letter) else None
        self._servo = twin.servo if gain else None
        self._mover, self._gain = twin.mover(device, letter) or (Mover(), gain or 1.0)
        self._shift = self._servo.held if self._servo else 0.0
        """How far in m the command lies from the mover's position, through paths and `SH`."""
        self._zero = 0.0
        """Where in the twin the count is 0, in m."""
        self._demanded_until = 0.0
        """The time up to which the paddle's servo has had a move."""
        self._goal = ("PR", 0)
        self._search: deque[str] = deque()
        """The speed settings of the stages of a search that are not over."""
        self._code = _ARRIVED
        self._is_braking = False
        self._on_switch = 0

    @property
    def is_stepper(self) -> bool:
        """Whether its motor is a stepper."""
        return abs(self.motor_type) in (2, 2.5)

    @property
    def is_moving(self) -> bool:
        """Whether a move, a search or a path is under way."""
        return self.path.is_running or bool(self._search) or self._mover.is_moving(self._twin.now)

    @property
    def stop_code(self) -> int:
        """What `SC` gives."""
        if self.is_moving and not self._is_braking:
            return _IN_PATH if self.path.is_running else 0
        return self._code

    @property
    def status(self) -> int:
        """What `TS` gives."""
        bits = {
            7: self.is_moving,
            6: abs(self.following_error()) > self.settings["ER"],
            5: not self.motor_on,
            3: self._on_switch <= 0,
            2: self._on_switch >= 0,
            1: self._actual() / self._gain > 0,
        }
        return sum(is_set << bit for bit, is_set in bits.items())

    def commanded(self) -> int:
        """Return what `RP` gives."""
        return self._count(self._command())

    def encoder(self) -> int:
        """Return what `TP` gives."""
        return 0 if self.is_stepper else self._count(self._actual())

    def following_error(self) -> int:
        """Return what `TE` gives."""
        return 0 if self.is_stepper else self.commanded() - self.encoder()

    def power_up(self, *, knows_zero: bool) -> None:
        """Lose the settings, and count from where the axis stands unless its zero is known."""
        self.abort(_ARRIVED)
        self.path.end()
        self._power(on=False)
        self.settings, self._goal, self._code = dict(_DEFAULTS), ("PR", 0), _ARRIVED
        self._zero = 0.0 if knows_zero else self._actual()

    def switch_motor(self, *, on: bool) -> None:
        """Take `MO`, or `SH`, which makes the present position the commanded one."""
        self._require_rest()
        if on and self._servo:
            self._shift += self._actual() - self._command()
            self._servo.held = self._command()
        self._power(on=on)

    def define_position(self, count: int) -> None:
        """Take a `DP` command."""
        self._require_rest()
        self._zero = (self._command() if self.is_stepper else self._actual()) - count * self._gain

    def aim(self, kind: str, value: int) -> None:
        """Take a `PA`, `PR`, `JG` or `HM` command."""
        self._require_rest()
        self._goal = (kind, value)

    def begin_path(self) -> None:
        """Take a `BT` command."""
        self._prepare_to_begin()
        self.path.begin(self._twin.now)
        if self._servo:
            self._servo.demand = self._path_demand

    def begin_move(self) -> None:
        """Take a `BG` command."""
        self._prepare_to_begin()
        (kind, value), here, speed = self._goal, self.commanded(), self.settings["SP"]
        if kind == "HM":
            wanted = self._braked_past(-self._zero / self._gain, speed)
        elif kind == "JG":
            wanted, speed = math.copysign(_NO_LIMIT, value), abs(value)
        else:
            wanted = value if kind == "PA" else here + value
        past_limit = (here > self.settings["FL"]) - (here < self.settings["BL"])
        if (wanted - here) * (self._on_switch or past_limit) > 0:
            raise CommandError(22)
        self._on_switch = 0
        self._search.extend(("SP", "HV") if kind == "HM" else ())
        self._go(wanted, speed)

    def brake(self, code: int) -> None:
        """Run on to rest at the DC rate, discarding a path's queue."""
        if self.is_moving and not self._is_braking:
            self._stop(code, self.settings["DC"])

    def abort(self, code: int) -> None:
        """Stop without a ramp."""
        if self.is_moving:
            self._stop(code, _NO_RAMP)
            self.path.end()
            self._close_path()

    def step(self) -> None:
        """Notice switches and faults, and take a search to its next stage."""
        faults, now = self._twin.faults, self._twin.now
        if self.path.is_running and not self._servo:
            self._path_demand(now)
        if not self.is_moving:
            return
        if faults.holds("emergency_stop"):  # the twin brings a carriage to rest, which its inertia would not do at once
            (self.abort if self._servo else self.brake)(_ABORT_INPUT)
        elif faults.strikes("limit_switch", self._device):
            speed = self.path.speed or float(self._mover.state(np.array([now]))[1][0]) / self._gain
            self._on_switch = 1 if speed >= 0 else -1
            self.brake(_FORWARD_LIMIT if speed >= 0 else _REVERSE_LIMIT)
        elif self.settings["OE"] and abs(self.following_error()) > self.settings["ER"]:
            self.abort(_FOLLOWING_ERROR)
            self._power(on=False)
        elif self.path.is_running and faults.strikes("underflow", self._device):
            self.abort(STARVED)
        elif self._search and not self._mover.is_moving(now):
            self._continue_search()

    def _command(self) -> float:
        return self._mover.position(self._twin.now) + self._shift + self.path.position * self._gain

    def _actual(self) -> float:
        return float(self._servo.position(np.array([self._twin.now]))[0]) if self._servo else self._command()

    def _count(self, position: float) -> int:
        return round((position - self._zero) / self._gain)

    def _power(self, *, on: bool) -> None:
        self.motor_on = (self._servo or self._mover).powered = on

    def _require_rest(self) -> None:
        if self.is_moving:
            raise CommandError(7)

    def _prepare_to_begin(self) -> None:
        if not self.motor_on:
            raise CommandError(20)
        if self.is_moving:
            raise CommandError(21)
        self._is_braking = False

    def _braked_past(self, mark: float, speed: float) -> float:
        """Return where a move from here ends if it starts to brake at a mark."""
        distance = mark - (self._command() - self._zero) / self._gain
        return mark + math.copysign(min(abs(distance), speed**2 / (2 * self.settings["AC"])), distance)

    def _go(self, wanted: float, speed: float) -> None:
        limit, self._code = self.settings["FL" if wanted > self.commanded() else "BL"], _ARRIVED
        if (wanted - limit) * (wanted - self.commanded()) > 0:
            self._code = _FORWARD_LIMIT if wanted > limit else _REVERSE_LIMIT
            wanted = min(wanted, self._braked_past(limit, speed), key=lambda end: abs(end - limit))
            self._search.clear()
        scale, target = abs(self._gain), self._zero + wanted * self._gain - self._shift
        self._demanded_until = max(self._demanded_until, self._twin.now)
        self._mover.move(self._demanded_until, target, speed=speed * scale, acceleration=self.settings["AC"] * scale)
        if self._servo:
            self._servo.demand = self._move_demand

    def _stop(self, code: int, deceleration: float) -> None:
        self._code, self._is_braking = code, True
        self._search.clear()
        if self.path.is_running:
            self.path.brake(deceleration)
        else:
            time, rate = max(self._demanded_until, self._twin.now), deceleration * abs(self._gain)
            # A mover brakes at the rate of its last move, and a move of no length changes only that.
            self._mover.move(time, self._mover.position(time), speed=1.0, acceleration=rate)
            self._mover.stop(time)

    def _continue_search(self) -> None:
        if self._servo and (self._servo.blocked or not self._servo.enabled):  # the switch never comes
            self._go(math.copysign(_NO_LIMIT - 1, -self._actual() / self._gain), self.settings["SP"])
            return
        self._search.popleft()
        if self._search:
            self._go(-self._zero / self._gain, self.settings[self._search[0]])
        else:  # a stepper skips the index, and so keeps its count
            self._code, self._zero = _HOMED, self._zero if self.is_stepper else 0.0

    def _move_demand(self, until: float) -> tuple[FloatArray, FloatArray]:
        ticks = math.ceil((until - self._demanded_until) / self._tick)
        times = self._demanded_until + self._tick * np.arange(1.0, ticks + 1)
        if times.size == 0:
            return times, times
        self._demanded_until = float(times[-1])
        if self._servo and not self._mover.is_moving(self._demanded_until):
            self._servo.demand = None
        return times, self._mover.state(times)[0] + self._shift

    def _path_demand(self, until: float) -> tuple[FloatArray, FloatArray]:
        origin = self._mover.position(self._twin.now) + self._shift
        times, counts = self.path.run(until)
        if not self.path.is_running:
            self._close_path()
        return times, origin + counts * self._gain

    def _close_path(self) -> None:
        self._shift, self.path.position = self._shift + self.path.position * self._gain, 0.0
        self._code = self.path.ending or self._code
        if self._servo and self._servo.demand == self._path_demand:
            self._servo.demand = None
