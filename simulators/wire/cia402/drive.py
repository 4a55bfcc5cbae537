"""The state machine of a simulated CiA 402 drive, with its profile position and homing modes.

It is as awkward as the profile allows. A step toward 'enabled', a mode and a set-point each take a moment, and
'target reached' outlasts the acknowledgement of the next set-point. It powers up in no mode, with a stale target and
violent ramps. Enabling it with bit 4 high starts a move, and lowering the halt bit resumes one.

Assumed, not documented: a fault brakes on the quick-stop ramp; so does a limit switch, which leaves the drive enabled;
a target beyond a soft limit is clipped; the emergency stop takes the motor's supply; a search goes straight to the
twin's zero; and a set-point that comes during a move waits for rest, to which bit 5 brakes it first.
"""

import numpy as np

from simulators.twin.mover import Mover
from simulators.twin.tank import Twin

_REACTION_TIME = 0.02
_FRICTION = 0.1
"""How quickly an axis without torque slows, in m/s²."""
_VIOLENT = 2_000_000_000
_AT_POWER_UP = {
    0x603F: 0, 0x6040: 0, 0x605A: 2, 0x6060: 0, 0x6061: 0, 0x607A: 123_456, 0x607D_01: -(2**31), 0x607D_02: 2**31 - 1,
    0x6081: 1000, 0x6083: _VIOLENT, 0x6084: _VIOLENT, 0x6085: _VIOLENT, 0x6098: 0, 0x6099_01: 1, 0x6099_02: 1,
    0x609A: _VIOLENT,
}  # fmt: skip
_STATE_BITS = {
    "not ready": 0b000_0000, "disabled": 0b100_0000, "ready": 0b010_0001, "switched on": 0b010_0011,
    "enabled": 0b010_0111, "quick stop": 0b000_0111, "fault reaction": 0b000_1111, "fault": 0b000_1000,
}  # fmt: skip
_TRANSITIONS = {
    "disabled": {"shutdown": "ready"},
    "ready": {"switch on": "switched on", "enable": "switched on", "quick stop": "disabled", "no voltage": "disabled"},
    "switched on": {"enable": "enabled", "shutdown": "ready", "quick stop": "disabled", "no voltage": "disabled"},
    "enabled": {"switch on": "switched on", "shutdown": "ready", "quick stop": "quick stop", "no voltage": "disabled"},
    "quick stop": {"no voltage": "disabled"},
}
_UPWARD = ("not ready", "disabled", "ready", "switched on", "enabled")
_SEARCHES, _HERE = (*range(1, 15), *range(17, 31), 33, 34), (35, 37)


def _command(word: int) -> str:
    if not word & 0b10:
        return "no voltage"
    if not word & 0b100:
        return "quick stop"
    if not word & 0b1:
        return "shutdown"
    return "enable" if word & 0b1000 else "switch on"


class Drive:
    """One axis, which moves a track of the twin, or nothing, as the rig is wired."""

    def __init__(self, twin: Twin, name: str, units: tuple[float, float, float], *, is_absolute: bool) -> None:
        """Take the counts in its units of position, speed and ramp."""
        self.mover, gain = twin.mover(name, "axis") or (Mover(), 1e-5)
        self._step, self._speed_step, self._ramp_step = units[0] * gain, units[1] * abs(gain), units[2] * abs(gain)
        self._twin, self._name, self._is_absolute = twin, name, is_absolute
        self.is_remote = True
        self._on_switch, self._switch_at = 0, 0.0
        """The sign of the way in which a limit switch bars it, and where in the twin it met that."""
        self._goal: float | None = None
        """Where in the twin it is to go, in m."""
        self._start_due: float | None = None
        """When it will act on a rise of bit 4."""
        self.power_up(is_homed=bool(twin.device(name).homed))
        self.state = "disabled"

    @property
    def has_torque(self) -> bool:
        """Whether the motor is on."""
        return self.state in ("enabled", "quick stop", "fault reaction")

    def power_up(self, *, is_homed: bool = False) -> None:
        """Start afresh, and count from where the axis stands unless its zero is known."""
        self.objects = dict(_AT_POWER_UP)
        self.is_homed = is_homed or self._is_absolute
        self._zero = 0.0 if self.is_homed else self.mover.position(self._twin.now)
        self._mode_due = self._reached_until = 0.0
        self._homing = "idle"
        self._is_clipped = False
        self._enter("not ready")

    def read(self, index: int) -> int:
        """Return an object."""
        if index == 0x6064:
            return (round((self.mover.position(self._twin.now) - self._zero) / self._step) + 2**31) % 2**32 - 2**31
        return self._status() if index == 0x6041 else self.objects[index]

    def write(self, index: int, value: int) -> None:
        """Take a new value of an object. Under local control, the control word has no effect."""
        if index == 0x6040:
            if self.is_remote:
                self._take_word(value)
            return
        self.objects[index] = value
        if index == 0x6060:
            self._mode_due = self._twin.now + _REACTION_TIME

    def trip(self, code: int) -> None:
        """Brake, and go into fault."""
        if self.state not in ("fault reaction", "fault"):
            self.objects[0x603F] = code
            self._enter("fault reaction" if self.has_torque else "fault")

    def step(self) -> None:
        """Do what has fallen due."""
        now, objects = self._twin.now, self.objects
        if self.state in ("enabled", "quick stop", "switched on") and not self._has_supply:
            self._enter("disabled")
        if objects[0x6060] in (0, 1, 6) and now >= self._mode_due and not self._is_moving:
            objects[0x6061] = objects[0x6060]
        self._change_state()
        if self.state == "enabled":
            self._operate()

    @property
    def _is_moving(self) -> bool:
        return self.mover.is_moving(self._twin.now)

    @property
    def _has_supply(self) -> bool:
        return not self._twin.faults.holds("emergency_stop")

    def _status(self) -> int:
        mode, is_halted = self.objects[0x6061], self.objects[0x6040] & 0x100
        has_arrived = not self._is_moving and (self._goal is None or is_halted)
        bits = {
            4: self._has_supply,
            9: self.is_remote,
            10: has_arrived or self._twin.now < self._reached_until,
            11: self._on_switch or self._is_clipped,
            12: self._homing == "attained" if mode == 6 else self._is_acknowledged,
            13: mode == 6 and self._homing == "failed",
        }
        return _STATE_BITS[self.state] | sum(1 << bit for bit, is_set in bits.items() if is_set)

    def _take_word(self, word: int) -> None:
        old, self.objects[0x6040], now = self.objects[0x6040], word, self._twin.now
        rising = word & ~old
        if _command(word) != _command(old):
            self._change_due = now + _REACTION_TIME
        if rising & 0x80 and self.state == "fault":
            self.objects[0x603F] = 0
            self._enter("disabled")
        self._change_state()
        if self.state != "enabled":
            return
        if rising & 0x10:
            self._start_due = now + _REACTION_TIME
        if not word & 0x10:
            self._start_due, self._is_acknowledged = None, False
        if self._homing == "searching" and (rising & 0x100 or not word & 0x10):
            self._homing, self._goal = "idle", None
            self._brake(0x609A)
        elif rising & 0x100:
            self._is_under_way = False
            self._brake(0x6084)

    def _change_state(self) -> None:
        state, command, holds = self.state, _command(self.objects[0x6040]), self.objects[0x605A] > 4
        new = _TRANSITIONS.get(state, {}).get(command)
        if state == "not ready":
            new = "disabled"
        elif new is None and state in ("quick stop", "fault reaction") and not self._is_moving:
            after_stop = ("enabled" if command == "enable" else None) if holds else "disabled"
            new = "fault" if state == "fault reaction" else after_stop
        if new is None:
            return
        is_upward = state in _UPWARD and new in _UPWARD[_UPWARD.index(state) :]
        if not is_upward or (self._twin.now >= self._change_due and (self._has_supply or new in _UPWARD[:3])):
            self._enter(new)

    def _enter(self, state: str) -> None:
        now, option = self._twin.now, self.objects[0x605A]
        self.state = "disabled" if state == "quick stop" and option == 0 else state
        self.mover.powered, self._change_due = self.has_torque, now + _REACTION_TIME
        self._goal = None
        self._is_under_way = self._is_acknowledged = False
        self._start_due = now + _REACTION_TIME if state == "enabled" and self.objects[0x6040] & 0x10 else None
        self._homing = "idle" if self._homing == "searching" else self._homing
        if self.state == "quick stop" and option not in (2, 6):
            self._brake(0x6084 if option in (1, 5) else None)
        elif self.has_torque:
            self._brake(0x6085)
        elif self._is_moving and self._has_supply:  # the twin has a brake on the emergency stop's circuit
            self.mover.stop(now, _FRICTION)

    def _brake(self, ramp: int | None) -> None:
        """Brake on the ramp in an object, or else as hard as the motor can."""
        if self._is_moving:
            self.mover.stop(self._twin.now, self._ramp(ramp) if ramp else _VIOLENT * self._ramp_step)

    def _ramp(self, index: int) -> float:
        return (self.objects[index] or _VIOLENT) * self._ramp_step

    def _operate(self) -> None:
        now = self._twin.now
        if self._start_due is not None and now >= self._start_due:
            self._start_due = None
            if self.objects[0x6061] == 1:
                self._take_set_point()
            elif self.objects[0x6061] == 6:
                self._begin_search()
        if self._is_moving:
            self._watch_switches()
        elif self._is_under_way:
            self._end("attained")
        elif self._goal is not None and not self.objects[0x6040] & 0x100:
            self._set_off(self._goal)

    def _watch_switches(self) -> None:
        now = self._twin.now
        if self._twin.faults.strikes("limit_switch", self._name):
            (position,), (speed,) = self.mover.state(np.array([now]))
            self._on_switch, self._switch_at = 1 if speed >= 0 else -1, float(position)
            self._end("failed")
            self._brake(0x6085)
        elif self._on_switch and (self.mover.position(now) - self._switch_at) * self._on_switch < 0:
            self._on_switch = 0

    def _take_set_point(self) -> None:
        objects, word = self.objects, self.objects[0x6040]
        wanted = objects[0x607A] + (self.read(0x6064) if word & 0x40 else 0)
        target = min(max(wanted, objects[0x607D_01]), objects[0x607D_02])
        self._reached_until = 0.0 if self._is_moving else self._twin.now + 3 * _REACTION_TIME
        self._goal, self._is_clipped = self._zero + target * self._step, target != wanted
        self._is_under_way, self._is_acknowledged = False, True
        if word & 0x20:
            self._brake(0x6084)

    def _begin_search(self) -> None:
        method, self.is_homed = self.objects[0x6098], self._is_absolute
        if method in _HERE:
            self._zero, self.is_homed, self._homing = self.mover.position(self._twin.now), True, "attained"
        elif method in _SEARCHES:
            self._goal, self._is_under_way, self._homing = 0.0, False, "searching"
        else:
            self._homing = "failed"

    def _set_off(self, goal: float) -> None:
        now = self._twin.now
        speed, up, down = (0x6099_01, 0x609A, 0x609A) if self._homing == "searching" else (0x6081, 0x6083, 0x6084)
        if self._on_switch and (goal - self.mover.position(now)) * self._on_switch >= 0:
            self._end("failed")
        elif self.objects[speed]:
            self._is_under_way = True
            top = self.objects[speed] * self._speed_step
            self.mover.move(now, goal, speed=top, acceleration=self._ramp(up), deceleration=self._ramp(down))

    def _end(self, outcome: str) -> None:
        """End a move, or give a search its outcome."""
        self._goal, self._is_under_way = None, False
        if self._homing == "searching":
            self._homing = outcome
            if outcome == "attained":
                self._zero, self.is_homed = 0.0, True
