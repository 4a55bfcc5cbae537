"""What the parts of an in-process device share: the link that may fail, and the triggers that start them."""

from collections.abc import Callable

from drivers.capabilities import DeviceError
from simulators.twin.tank import Twin

OUTPUT_TRIGGER = "output"


class Link:
    """A named device's connection to the twin."""

    def __init__(self, twin: Twin, name: str) -> None:
        self.twin, self.name = twin, name
        self.with_output: list[Callable[[float], None]] = []

    def check_link(self) -> None:
        """Fail as a device does whose cable is out, or whose reply is late."""
        if self.twin.faults.holds("pulled_cable", self.name):
            raise DeviceError("the link is lost. Check its cable and power.")
        if self.twin.faults.strikes("late_reply", self.name):
            raise DeviceError("no reply came in time.")

    def when(self, trigger: str | None, key: str, start: Callable[[float], None]) -> None:
        """Start something now, or when a trigger comes."""
        if trigger is None:
            start(self.twin.now)
        elif trigger == OUTPUT_TRIGGER:
            self.with_output.append(start)
        else:
            self.twin.on_trigger[f"{self.name} {key}"] = start
