"""Starting, following and stopping the drive's one axis, whether it moves to a place or looks for home."""

import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Protocol

from drivers.capabilities import DeviceError
from drivers.cia402 import profile
from drivers.cia402.checks import as_error, explain, obstacles
from drivers.cia402.modbus import never
from drivers.cia402.objects import Objects, Status
from drivers.cia402.overspeed import OverspeedCheck, Pace
from drivers.cia402.profile import State
from drivers.cia402.sequence import POLL_INTERVAL, Sequence
from drivers.errors import PreemptedError

_STILL_TIME = 0.1
"""How long in s the position must stay the same, where the status word cannot say that the axis is at rest."""
_STALE_TIME = 0.3
"""How long in s after a start the status word may still show how the last motion ended."""


class Motion(Protocol):
    """A move or a search."""

    mode: int
    settings: Mapping[str, int]
    """The objects to write first."""
    pace: Pace

    def start(self, steps: Sequence, status: Status) -> None:
        """Set an enabled drive going, given its status from before."""

    def is_over(self, status: Status) -> bool:
        """Say whether the status shows an end, good or bad."""

    def check(self, status: Status, *, is_over: bool) -> None:
        """Raise DeviceError if it has gone wrong."""


class Motor:
    """The axis. It has no thread: the heartbeat is given only by calls, and so ends if the caller hangs."""

    def __init__(self, objects: Objects) -> None:
        self._objects = objects
        self._lock = threading.Lock()
        self._stops = 0
        self._enabled_after: int | None = None
        """How many stops there had been when a motion last began. The motor should be on while there are no more."""
        self._is_in_use = False
        self._motion: Motion | None = None
        self._overspeed: OverspeedCheck
        self._believed_from = 0.0
        self._still_since: tuple[float, int] | None = None
        """When the axis was first seen where it now is, and that position."""

    def take_over(self) -> None:
        """Begin to stop a drive that another program has left enabled."""
        with self._lock:
            self._is_in_use = True
            if self._objects.status().state is State.ENABLED and not self._should_be_on:
                would_coast = self._objects.read("quick_stop_option") not in profile.RAMPED_QUICK_STOPS
                self._objects.command_at_once(profile.ENABLE | profile.HALT if would_coast else profile.QUICK_STOP)

    def begin(self, motion: Motion) -> None:
        """Switch the motor on, and start a motion from rest. A stop that comes meanwhile ends this."""
        objects, stops = self._objects, self._stops

        def is_preempted() -> bool:
            return self._stops != stops

        with self._lock, suppress(PreemptedError):
            steps = Sequence(objects, is_preempted)
            status = self._require_rest(is_preempted)
            if found := next(obstacles(objects, status), None):
                raise as_error(found)
            if motion.mode == profile.POSITIONING and not objects.is_homed():
                raise DeviceError("it has not been homed since it was switched on, so its position is unknown.")
            is_ready = (
                self._is_in_control(status) and objects.read("mode_display") == motion.mode == profile.POSITIONING
            )
            self._enabled_after = self._motion = self._still_since = None
            steps.set(motion.settings)
            if not is_ready:
                steps.enable(motion.mode)
            flicker = (objects.options.standstill + 1) * objects.options.units.position
            self._overspeed = OverspeedCheck(motion.pace, began=time.monotonic(), flicker=flicker)
            motion.start(steps, status)
            self._enabled_after, self._motion, self._believed_from = stops, motion, time.monotonic() + _STALE_TIME

    def is_moving(self) -> bool:
        """Give the heartbeat, and say whether the axis moves, whoever started it. Raise, once, if it was cut short."""
        with self._lock:
            return self._look()[1]

    def keep_alive(self) -> None:
        """Give the heartbeat between motions. Raise, once, if the motor should hold the axis and does not.

        In a motion this does nothing, so that only whoever follows the motion can keep it going.
        """
        if self._objects.is_beat_due and self._lock.acquire(blocking=False):
            try:
                if self._motion is None:
                    self._check_control(self._poll())
            finally:
                self._lock.release()

    def stop(self) -> None:
        """Send a quick stop at once. Unlike the halt bit, it enables no drive, and leaves no move to be resumed."""
        self._stops += 1
        self._objects.command_at_once(profile.QUICK_STOP)

    def switch_off(self) -> None:
        """Switch off the motor of an axis that is at rest, and see that it is off."""
        with self._lock:
            self._require_rest(never)
            self._enabled_after = None
            Sequence(self._objects, never).switch_off()

    def release(self) -> None:
        """Before the heartbeat ends, switch off a motor that holds the axis, and stop one that moves it."""
        if self._is_in_use:
            is_holding = self._should_be_on and self._motion is None
            self._stops += 1
            status = self._objects.status()
            if status.state is State.ENABLED:
                self._objects.command_at_once(profile.DISABLE if is_holding else profile.QUICK_STOP)
            elif status.state is State.QUICK_STOP and status.has(profile.REACHED) and self._is_still():
                self._objects.command_at_once(profile.DISABLE)

    @property
    def _should_be_on(self) -> bool:
        return self._enabled_after == self._stops

    def _is_in_control(self, status: Status) -> bool:
        return self._should_be_on and status.state is State.ENABLED and status.has(profile.REMOTE)

    def _poll(self) -> Status:
        self._objects.beat()
        return self._objects.status()

    def _check_control(self, status: Status) -> None:
        if self._should_be_on and not self._is_in_control(status):
            self._enabled_after = self._motion = None
            limit = " on a limit switch" if status.has(profile.LIMIT) else ""
            said = f"it stopped by itself{limit}; its state is {status.state}. Check the emergency stop and its inputs."
            raise explain(self._objects, status, said)

    def _look(self) -> tuple[Status, bool]:
        """Return the status, and whether the axis may be moving."""
        now, status = time.monotonic(), self._poll()
        self._check_control(status)
        if self._is_in_control(status):
            self._still_since = None
            return status, self._follow(status, now)
        self._motion = None
        is_driven = status.state is State.FAULT_REACTION or (
            status.has(profile.REMOTE)
            and (
                status.state is State.ENABLED or (status.state is State.QUICK_STOP and not status.has(profile.REACHED))
            )
        )
        return status, not self._is_still() or is_driven

    def _follow(self, status: Status, asked_at: float) -> bool:
        if (motion := self._motion) is None:
            return False
        if not motion.is_over(status):
            self._believed_from = 0.0
        elif asked_at < self._believed_from:
            return True
        is_over = motion.is_over(status)
        # Read first: if the link has died, a stop from here would only put off the error by another time-out.
        position = self._objects.read("position") if not is_over and self._overspeed.is_due(asked_at) else None
        try:
            motion.check(status, is_over=is_over)
            if position is not None:
                counts = position * self._objects.options.units.position
                self._overspeed.take(counts, asked_at=asked_at, answered_at=time.monotonic())
        except DeviceError:
            with suppress(DeviceError):  # the cause matters more, and the caller stops it too
                self.stop()
            raise
        self._motion = None if is_over else motion
        return not is_over

    def _is_still(self) -> bool:
        """Go by the position, since a drive without torque says nothing of an axis that coasts."""
        asked_at, position, last = time.monotonic(), self._objects.read("position"), self._still_since
        if last is None or abs(position - last[1]) > self._objects.options.standstill:
            self._still_since = time.monotonic(), position
            return False
        return asked_at - last[0] >= _STILL_TIME

    def _require_rest(self, is_preempted: Callable[[], bool]) -> Status:
        deadline = time.monotonic() + 3 * _STILL_TIME
        while True:
            is_late = time.monotonic() > deadline
            status, is_moving = self._look()
            if is_preempted():
                raise PreemptedError
            if not is_moving:
                return status
            if is_late or self._motion is not None:
                raise DeviceError("its axis is still moving. Stop it first; or if it is at rest, raise standstill.")
            time.sleep(POLL_INTERVAL)
