"""Devices that log their calls, and whose calls can be made to fail or to hang."""

import math

import numpy as np

from drivers import DeviceError

CARD = "card (NI-DAQmx): "


class Flaky:
    def __init__(self, bench):
        self.bench, self.calls, self._mishaps = bench, [], {}

    def spoil(self, method, *, times=1, hang=0.0, fails=True, acts=None):
        """Spoil the next calls of a method. `acts` is how long after it began a call that fails takes effect."""
        self._mishaps[method] = [times, hang, fails, acts]

    def times_of(self, *call):
        return [time for time, *made in self.calls if tuple(made[: len(call)]) == call]

    def call(self, method, effect=lambda: None, *logged):
        def act():
            self.calls.append((self.bench.clock.now(), method, *logged))
            return effect()

        times, hang, fails, acts = mishap = self._mishaps.get(method, [0, 0, 0, 0])
        if times:
            mishap[0] -= 1
            if acts == 0:
                act()
            elif acts is not None:
                self.bench.scheduler.spawn(lambda: (self.bench.clock.sleep(acts), act()))
            self.bench.clock.sleep(hang)
            if fails:
                raise DeviceError(f"{method} failed.")
        return act()


class Line(Flaky):
    level = False

    def set(self, high):
        self.call("raise" if high else "drop", lambda: setattr(self, "level", high))

    def read_line(self, terminal):
        return self.call("read", lambda: self.level, terminal)


class Machine(Flaky):
    """An axis, a search for home and a motor at once. It moves until it arrives, or half a second after a stop."""

    ends, count, homed, obeys = -math.inf, 0.0, True, True

    def open_axis(self, terminal, *, lowest, highest):
        return self.call("open", lambda: self, terminal, lowest, highest)

    def open_motor(self, terminal):
        return self.call("open", lambda: self, terminal)

    def is_homed(self, terminal):
        return self.call("is_homed", lambda: self.homed, terminal)

    def open_homing(self, terminal):
        return self

    def position(self):
        return self.call("position", lambda: self.count)

    def move(self, target, *, speed, acceleration):
        self.call("move", self.set_going, target, speed, acceleration)

    def start(self, *, speed, acceleration):
        self.call("move", self.set_going, speed, acceleration)

    def turn(self, speed):
        self.call("move", self.set_going, speed)

    def set_going(self):
        self.ends = math.inf

    def arrive(self, count):
        self.ends, self.count = -math.inf, count

    def is_moving(self):
        return self.call("is_moving", lambda: self.bench.clock.now() < self.ends)

    is_turning = is_moving

    def stop(self, *, emergency=None):
        def brake():
            self.ends = min(self.ends, self.bench.clock.now() + 0.5) if self.obeys else self.ends

        self.call("stop", brake, emergency)


class Output(Flaky):
    """Plays what it is given at 100 Hz, and stops when it runs out."""

    rate, trigger = 100.0, None

    def __init__(self, bench):
        super().__init__(bench)
        self.values, self.began, self.ended, self.has_starved = [], None, math.inf, False

    @property
    def due(self):
        return 0 if self.began is None else round((min(self.bench.clock.now(), self.ended) - self.began) * 100) + 1

    @property
    def path(self):
        """What has gone out."""
        return np.array(self.values[: self.due])

    def start(self):
        self.began = self.bench.clock.now()

    def write(self, values):
        self.call("write", lambda: self._take(values))

    def played(self):
        return self.call("played", self._count)

    def close(self):
        self.call("close", lambda: setattr(self, "ended", min(self.ended, self.bench.clock.now())))

    def _take(self, values):
        self._count()
        self.values += list(values)

    def _count(self):
        self.has_starved |= self.due > len(self.values)
        if self.has_starved:
            raise DeviceError("underflow.")
        return self.due


class CardOutput(Output):
    def accepted(self):
        return self.call("accepted", lambda: len(self.values))


class ControllerOutput(Output):
    braking = None

    def set_braking(self, deceleration):
        self.braking = deceleration
