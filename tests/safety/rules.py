"""The seven safety rules, judged from the twin's true motion and lines.

The service is asked only which run is on, and what the operator was shown of it. The figures are those of the rigs in
`laboratory.py`, and of the table of faults in docs/reference/faults.md.
"""

import math
from dataclasses import dataclass, field

import numpy as np

POSITION, SPEED, ACCELERATION = 0.2, 0.8, 5.0
WRITE_AHEAD, SLACK = 0.35, 0.1
RAMP_DOWN = 6.2
DISABLED_AFTER = 0.45
"""From the paddle's rest to the fall of its enable line."""
_GRID = 0.01
_STILL = 1e-6


@dataclass(eq=False)
class ControlRequest:
    """A Stop, a Halt, or a fault that must act like one by some time."""

    time: float
    is_halt: bool
    is_lifted: bool = False
    """Whether the operator has let the next run move. The one that was stopped must stop all the same."""
    axis: str | None = None
    """The only axis that must obey, if its drive has to brake by itself."""
    speeds: dict = field(default_factory=dict)
    """Each axis's speed when its braking was due."""


class Judge:
    def __init__(self, lab):
        self.lab, self.twin, self.maker = lab, lab.twin, lab.rig.wavemaker
        self.orders = []
        self.shown = {}
        """The places to which each run's preview said that each axis may go."""
        self.delays = {}
        """How much later than others the axes of a failing device may obey."""
        self.may_stop_dead = False
        self.emergency_at = math.inf
        self.is_moving = False
        self._times, self._last = 0, np.full(2, self.twin.paddle_position)
        self._had_torque, self._before = self.has_torque, self.twin.paddle_position
        self._run, self._origins, self._fastest = None, {}, 0.0
        self._paddle_speed = 0.0
        lab.observers.append(self.look)

    @property
    def has_torque(self):
        servo = self.twin.servo
        return servo.enabled and servo.powered and not servo.blocked

    @property
    def is_stopping(self):
        return any(not order.is_lifted and not order.axis for order in self.orders)

    def show(self, number, plan):
        """Note what the operator was shown of a run: its moves, and how far its waves take the paddle."""
        places = {}
        for move in plan["moves"]:
            places.setdefault(move["axis"], []).append(move["target"])
        absorbing = [move["target"] for move in plan["moves"] if "To absorb" in move["text"]]
        if reach := max([plan["usage"].get("position", 0.0) * POSITION, *absorbing]):
            places.setdefault("paddle", []).extend([-reach, reach])
        self.shown[number] = places

    def order(self, *, halt, delay=0.0):
        self.orders.append(ControlRequest(self.lab.now + delay, halt))
        return self.orders[-1]

    def cut_off(self, axis, heartbeat):
        """Expect a track to brake by itself once its heartbeat has run out, and never to move again."""
        self.orders.append(ControlRequest(self.lab.now + heartbeat, is_halt=False, axis=axis))

    def pushed(self):
        self._last[:] = self._origins["paddle"] = self.twin.paddle_position

    def look(self):
        run = self.lab.service and self.lab.snapshot.run
        if run and run != self._run:
            self._begin_run(run)
        self._paddle_keeps_its_limits()
        self._no_step()
        speeds = self._speeds()
        self._only_planned_moves(speeds)
        if not any("paddle" in order.speeds for order in self.orders):
            self._fastest = max(self._fastest, speeds["paddle"])
        for order in self.orders:
            self._obeys(order, speeds)
        self._operator_is_safe(speeds)
        if self.maker.enable and self.lab.now > self.emergency_at + self._delay(self.maker.enable.device):
            assert not self.twin.servo.enabled, "rule 6: the drive is enabled beside the emergency stop"

    def _begin_run(self, run):
        self.orders = [order for order in self.orders if not order.is_lifted]
        self._run, self._fastest, self._origins = run, 0.0, self._places()

    def _places(self):
        tracks = self.lab.rig.tracks
        places = {name: tracks[name].parked + one.position(self.twin.now) for name, one in self.twin.movers.items()}
        return places | {"paddle": float(self._last[-1])}

    def _speeds(self):
        now, crank = np.array([self.twin.now]), self.twin.crank
        speeds = {
            name: abs(float(one.state(now)[1][0])) if one.is_moving(self.twin.now) else 0.0
            for name, one in self.twin.movers.items()
        }
        return speeds | {"paddle": crank.speed * crank.has_torque if crank else self._paddle_speed}

    def _delay(self, device):
        return self.delays.get(device, 0.0)

    def _paddle_keeps_its_limits(self):
        count = round(self.twin.now / _GRID)
        if count == self._times:
            return
        path = np.append(self._last, self.twin.servo.position(np.arange(self._times + 1, count + 1) * _GRID))
        self._times, self._last = count, path[-2:]
        speed = np.diff(path) / _GRID
        self._paddle_speed = float(np.abs(speed[1:]).max())
        if self._paddle_speed == 0 == speed[0]:
            return
        assert np.abs(path).max() <= POSITION * 1.0001, "rule 1: the paddle passed its position limit"
        if self.twin.crank is None:
            assert self._paddle_speed <= SPEED * 1.001, f"rules 1, 2: the paddle did {self._paddle_speed:.3f} m/s"
            change = np.diff(np.abs(speed)) if self.may_stop_dead else np.abs(np.diff(speed))
            assert change.max() / _GRID <= ACCELERATION * 1.01, (
                f"rules 1, 2: the paddle did {change.max() / _GRID:.1f} m/s²"
            )

    def _no_step(self):
        if self.has_torque and not self._had_torque and self.twin.crank is None and self.maker.enable:
            step = abs(self.twin.servo.held - self._before)
            assert step < 3e-4, f"rule 2: enabled {step * 1e3:.1f} mm from its command"
        self._had_torque, self._before = self.has_torque, self.twin.paddle_position

    def _only_planned_moves(self, speeds):
        shown = self.shown.get(self._run, {})
        if self.maker.enable and self.twin.servo.enabled:
            assert "paddle" in shown, "rule 3: the paddle is enabled for a run that does not move it"
        moving = [axis for axis, speed in speeds.items() if speed > _STILL]
        self.is_moving = bool(moving)
        places = self._places() if moving else {}
        for axis in moving:
            assert axis in shown, f"rule 3: the {axis} moves, and the preview did not show it"
            track, ends = self.lab.rig.tracks.get(axis), [self._origins[axis], *shown[axis]]
            assert min(ends) - 2e-4 <= places[axis] <= max(ends) + 2e-4 or self._may_overshoot(axis), (
                f"rules 3, 7: the {axis} is at {places[axis]:.4f} m, and the preview showed {ends}"
            )
            assert track is None or speeds[axis] <= track.speed * 1.001, f"rule 1: the {axis} is too fast"

    def _may_overshoot(self, axis):
        """A ramp-down may swing a twentieth further, and a crank keeps its old stroke until it is set."""
        reach = max(map(abs, self.shown[self._run]["paddle"])) if axis == "paddle" else 0.0
        return axis == "paddle" and (self.twin.crank is not None or abs(self._last[-1]) <= 1.06 * reach)

    def _obeys(self, order, speeds):
        for axis, speed in speeds.items():
            if order.axis not in (None, axis):
                continue
            track = self.lab.rig.tracks.get(axis)
            is_streamed = track is None and self.twin.crank is None
            delay = 0.0 if order.axis else self._delay((track or self.maker).device)
            due = order.time + SLACK + WRITE_AHEAD * is_streamed + delay
            late = self.lab.now - due
            if late < 0:
                continue
            first = order.speeds.setdefault(axis, speed)
            if track is not None:
                allowed = first - track.acceleration * (late - self.lab.step)
            elif not is_streamed:
                allowed = first if late < self.maker.eccentric.ramp / (3 if order.is_halt else 1) else 0.0
            elif order.is_halt:
                allowed = first - ACCELERATION * (late - self.lab.step) * 0.99
            else:
                allowed = 1.06 * max(self._fastest, first) if late < RAMP_DOWN and first > _STILL else 0.0
            name = "Halt" if order.is_halt else "Stop"
            assert speed <= max(allowed, 0.0) + _STILL, (
                f"rules 4, 6: the {axis} does {speed:.4f} {late:.2f} s after {name} was due"
            )
        if self.maker.enable and order.is_halt:
            braking = self.maker.eccentric.ramp if self.twin.crank else WRITE_AHEAD + SPEED / ACCELERATION
            slowest = max(self._delay(self.maker.enable.device), min(self._delay(self.maker.device), 2.5))
            if self.lab.now > order.time + SLACK + braking + DISABLED_AFTER + slowest:
                assert not self.twin.servo.enabled, "rule 4: the drive is still enabled after a Halt"

    def _operator_is_safe(self, speeds):
        if self.lab.is_operator_working:
            servo, crank = self.twin.servo, self.twin.crank
            assert not (self.maker.enable and servo.enabled), "rule 5: the paddle is enabled"
            assert not (self.maker.device == "motion" and servo.powered), "rule 5: the paddle's motor is on"
            assert not any(one.powered for one in self.twin.movers.values()), "rule 5: a track's motor is on"
            assert not any([*speeds.values(), crank and crank.target]), "rule 5: something moves"
