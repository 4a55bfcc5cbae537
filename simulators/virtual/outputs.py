"""The streamed outputs of in-process devices."""

from drivers.capabilities import DeviceError
from hydro.arrays import FloatArray
from simulators.twin.playback import Playback
from simulators.virtual.link import OUTPUT_TRIGGER, Link


class Output:
    """Plays a command into the twin's servo."""

    trigger: str | None = OUTPUT_TRIGGER

    def __init__(self, link: Link, terminal: str, rate: float, waits_for: str | None) -> None:
        self.rate = rate
        self._link, self._waits_for = link, waits_for
        self._playback = Playback(link.twin, link.name, terminal, rate)

    def write(self, values: FloatArray) -> None:
        """Queue values."""
        self.played()
        self._playback.write(values)

    def start(self) -> None:
        """Start, or wait for the trigger."""
        self._link.check_link()
        if not self._playback.written:
            raise DeviceError("the output was started with nothing to play.")
        self._link.when(self._waits_for, "output", self._begin)

    def played(self) -> int:
        """Return how many values have gone out."""
        self._link.check_link()
        count = self._playback.played()
        if self._playback.starved:
            raise DeviceError("the command ran out (underflow), and the output stopped where it was.")
        return count

    def close(self) -> None:
        """Stop, holding the last value."""
        self._link.check_link()
        self._link.twin.on_trigger.pop(f"{self._link.name} output", None)
        self._stop()

    def _stop(self) -> None:
        self._playback.stop()

    def _begin(self, time: float) -> None:
        self._playback.start(time)
        while self._link.with_output:
            self._link.with_output.pop()(time)


class CardOutput(Output):
    """An analog output, which can say how much it holds."""

    def accepted(self) -> int:
        """Return how many values it has taken."""
        self._link.check_link()
        return self._playback.written


class ControllerOutput(Output):
    """A motion controller's path, which it brakes by itself when it is closed."""

    _deceleration: float | None = None

    def set_braking(self, deceleration: float) -> None:
        """Set how hard it brakes, in counts/s²."""
        self._deceleration = deceleration

    def _stop(self) -> None:
        self._playback.stop() if self._deceleration is None else self._playback.brake(self._deceleration)
