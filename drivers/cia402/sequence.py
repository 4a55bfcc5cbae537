"""The steps that take the drive through its states, each awaited before the next."""

import time
from collections.abc import Callable, Mapping

from drivers.capabilities import DeviceError
from drivers.cia402 import profile
from drivers.cia402.checks import explain
from drivers.cia402.objects import Objects, Status
from drivers.cia402.profile import State
from drivers.errors import PreemptedError

POLL_INTERVAL = 0.01
_TIME_LIMIT = 1.5
"""For a whole sequence, in s. After 2 s the engine would only say that the drive does not answer."""
_WAY_UP = ((profile.SHUT_DOWN, State.READY), (profile.SWITCH_ON, State.SWITCHED_ON), (profile.ENABLE, State.ENABLED))
_ADVICE = "Check its motor supply, its enable and safe-torque-off inputs, and the emergency stop."


class Sequence:
    """One series of steps. Once `is_preempted` is true it writes nothing more, and raises PreemptedError."""

    def __init__(self, objects: Objects, is_preempted: Callable[[], bool]) -> None:
        self._objects, self._is_preempted = objects, is_preempted
        self._deadline = time.monotonic() + _TIME_LIMIT

    def command(self, word: int) -> None:
        """Write the control word."""
        self._objects.write("control_word", word, self._is_preempted)

    def set(self, values: Mapping[str, int]) -> None:
        """Write some objects, and read each back: a drive may clip a value and not say so."""
        for name, value in values.items():
            self._objects.beat()
            self._objects.write(name, value, self._is_preempted)
            if (held := self._objects.read(name)) != value:
                raise DeviceError(f"it holds {held} as its {name}, though {value} was written. Check its own limits.")

    def switch_off(self) -> Status:
        """Take the power from the motor, and with it any set-point that is pending."""
        self.command(profile.DISABLE)
        return self._wait("switch its motor off", lambda status: status.state in profile.WITHOUT_POWER)

    def enable(self, mode: int) -> None:
        """Switch the motor on where the axis stands, from any state at rest. A fault is reset."""
        objects = self._objects
        if self.switch_off().state is State.FAULT:
            self.command(profile.RESET_FAULT)
        self._reach(State.SWITCH_ON_DISABLED)
        objects.write("mode", mode, self._is_preempted)
        self._wait(f"take mode {mode}", lambda _: objects.read("mode_display") == mode, "Check that it has that mode.")
        self.set({"target": objects.read("position")})  # some drives make for their target as they are enabled
        for word, state in _WAY_UP:
            self.command(word)
            self._reach(state)

    def hand_over(self, target: int) -> None:
        """Have an enabled drive take a set-point, which starts the move."""
        advice = "Check that it is in the profile position mode."
        self._wait("finish with its last set-point", lambda status: not status.has(profile.ACKNOWLEDGED), advice)
        self.set({"target": target})
        self.command(profile.ENABLE | profile.START | profile.AT_ONCE)
        self._wait("acknowledge the set-point", lambda status: status.has(profile.ACKNOWLEDGED), advice)
        self.command(profile.ENABLE)

    def _reach(self, state: State) -> None:
        self._wait(f"reach the state {state}", lambda status: status.state is state)

    def _wait(self, aim: str, is_done: Callable[[Status], bool], advice: str = _ADVICE) -> Status:
        while True:
            is_late = time.monotonic() > self._deadline
            self._objects.beat()
            status = self._objects.status()
            if self._is_preempted():
                raise PreemptedError
            if is_done(status):
                return status
            if is_late:
                self.command(profile.QUICK_STOP)  # or it might yet obey, with nobody watching
                raise explain(self._objects, status, f"it did not {aim} in time; its state is {status.state}. {advice}")
            time.sleep(POLL_INTERVAL)
