"""Digital lines, and the watchdog that takes the enable line low."""

import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from typing import Any

from nidaqmx.constants import Level, TaskMode
from nidaqmx.stream_readers import DigitalSingleChannelReader
from nidaqmx.stream_writers import DigitalSingleChannelWriter
from nidaqmx.system.watchdog import DOExpirationState

from drivers.capabilities import DeviceError
from drivers.daqmx.errors import EXPIRED, StatusError, translate_errors
from drivers.daqmx.inventory import Inventory
from drivers.daqmx.session import Session, release, released_on_error
from drivers.errors import on_device_error

_FEEDS_PER_TIMEOUT = 5


class Lines:
    """The digital lines of one device. Once they are reserved, no call on one waits for any other call."""

    def __init__(self, inventory: Inventory) -> None:
        self._session, self._inventory, self._timeout = inventory.session, inventory, inventory.options.watchdog
        self._readers: dict[str, Any] = {}
        self._switches: dict[str, LineSwitch] = {}
        self._opening_reader = threading.Lock()

    def reserve(self, inputs: Sequence[str], outputs: Sequence[str], guarded: str | None) -> None:
        """Reserve lines, with the outputs low even if this fails.

        A chassis starts its watchdog only while nothing else is reserved, and an NI 9401 sets a direction only while
        none of its tasks runs. Hence the order: the watchdog, every reservation, every start.
        """
        session = self._session
        with on_device_error(lambda: self.lower(outputs)), translate_errors(), ExitStack() as undo:
            for terminal in inputs:
                session.clear_leftover(f"look at {terminal}")
            readers = {one: self._add(undo, one, "di") for one in inputs}
            writers = {one: self._add(undo, one, "do") for one in outputs}
            watchdog = None
            if guarded is not None and self._timeout is not None:
                watchdog = Watchdog(session, self._inventory.chassis_of(guarded), guarded, self._timeout)
                undo.enter_context(released_on_error(watchdog.task))
            for task in (*readers.values(), *writers.values()):
                task.control(TaskMode.TASK_RESERVE)
            for task in (*readers.values(), *writers.values()):
                task.start()
            switches = {one: LineSwitch(task, watchdog if one == guarded else None) for one, task in writers.items()}
            for switch in switches.values():
                switch.set(False)
            self._readers |= {one: DigitalSingleChannelReader(task.in_stream) for one, task in readers.items()}
        self._switches |= switches
        for switch in switches.values():
            switch.feed_while_low()

    def lower(self, outputs: Sequence[str]) -> None:
        """Set low those of the outputs that can be reached, and release them."""
        for terminal in outputs:
            with suppress(DeviceError), translate_errors(), ExitStack() as undo:
                task = self._add(undo, terminal, "do")
                task.start()
                LineSwitch(task, None).set(False)
                release(task)

    def read(self, terminal: str) -> bool:
        """Say whether an input is high."""
        with translate_errors():
            if terminal not in self._readers:
                self._open_reader(terminal)
            return bool(self._readers[terminal].read_one_sample_one_line(timeout=1.0))

    def switch(self, terminal: str, *, guarded: bool) -> "LineSwitch":
        """Return an output, low."""
        if terminal in self._switches:
            self._switches[terminal].set(False)
        else:
            self.reserve([], [terminal], terminal if guarded else None)
        return self._switches[terminal]

    def close(self) -> None:
        """Take the outputs low. If that fails, the watchdog is left to do it."""
        switches, self._switches = self._switches, {}
        with ExitStack() as each:
            for switch in switches.values():
                each.callback(switch.close)

    def _open_reader(self, terminal: str) -> None:
        # A name of its own, or `doctor` would clear the task of a service that uses the same gRPC server.
        with self._opening_reader:
            if terminal not in self._readers:
                with released_on_error(self._session.task(f"look at {terminal}")) as task:
                    task.di_channels.add_di_chan(self._session.path(terminal))
                    task.start()
                    self._readers[terminal] = DigitalSingleChannelReader(task.in_stream)

    def _add(self, undo: ExitStack, terminal: str, kind: str) -> Any:
        task = undo.enter_context(released_on_error(self._session.task(terminal)))
        add = task.di_channels.add_di_chan if kind == "di" else task.do_channels.add_do_chan
        add(self._session.path(terminal))
        return task


class Watchdog:
    """A running timer that takes one line low unless it is fed. Starting it clears a card's earlier expiry."""

    def __init__(self, session: Session, chassis: str | None, terminal: str, timeout: float) -> None:
        self.timeout = timeout
        self._session, self._chassis = session, chassis
        if chassis is not None:
            session.clear_leftover("output")
            session.clear_leftover("input")
        with released_on_error(session.watchdog(chassis or session.device, timeout)) as task:
            if chassis is None:
                task.clear_expiration()
            task.cfg_watchdog_do_expir_states([DOExpirationState(session.path(terminal), Level.LOW)])
            task.start()
        self.task = task

    def feed(self) -> None:
        """Reset the timer."""
        with translate_errors():
            self.task.reset_timer()

    def restart(self) -> None:
        """Start again after an expiry, on a card. A chassis must be connected to afresh."""
        if self._chassis is None:
            with translate_errors():
                self.task.stop()
                self.task.clear_expiration()
                self.task.start()

    def abandon(self) -> None:
        """Leave it running when the connection closes."""
        self._session.abandon(self.task)


class LineSwitch:
    """An output. Its watchdog is fed by a thread while the line is known to be low, and otherwise only by `set`."""

    def __init__(self, task: Any, watchdog: Watchdog | None) -> None:
        self._writer, self._watchdog = DigitalSingleChannelWriter(task.out_stream), watchdog
        self._is_high = self._is_low = False
        """Neither is true while the level is in doubt."""
        self._raisings = self._lowerings = 0
        self._lock = threading.Lock()
        """Never held during a call to the device."""
        self._closing = threading.Event()

    def set(self, high: bool) -> None:
        """Set the level. Going low beats a call to go high that is still under way."""
        if high:
            self._raise()
        else:
            self._lower()

    def feed_while_low(self) -> None:
        """Keep any watchdog from expiring between runs."""
        if self._watchdog is not None:
            threading.Thread(target=self._feed, args=(self._watchdog,), name="watchdog", daemon=True).start()

    def close(self) -> None:
        """Go low, and stop feeding."""
        self._closing.set()
        try:
            if not self._is_low:
                self._lower()
        except DeviceError:
            if self._watchdog is not None:
                self._watchdog.abandon()
            raise

    def _raise(self) -> None:
        with self._lock:
            self._raisings, self._is_low, lowerings = self._raisings + 1, False, self._lowerings
        if self._watchdog is not None:
            self._watchdog.feed()
        if self._is_high or lowerings != self._lowerings:
            return
        try:
            self._write(True)
            with self._lock:
                self._is_high = lowerings == self._lowerings
        finally:
            if lowerings != self._lowerings:  # the two writes may have landed in either order
                self._is_low = False
                self._lower()

    def _lower(self) -> None:
        with self._lock:
            self._lowerings, self._is_high, raisings = self._lowerings + 1, False, self._raisings
        try:
            self._write(False)
        except StatusError as error:
            if self._watchdog is None or error.code not in EXPIRED:
                raise
            return  # the watchdog holds it low
        with self._lock:
            self._is_high, self._is_low = False, raisings == self._raisings

    def _write(self, high: bool) -> None:
        with translate_errors():
            self._writer.write_one_sample_one_line(high, timeout=1.0)

    def _feed(self, watchdog: Watchdog) -> None:
        while not self._closing.wait(watchdog.timeout / _FEEDS_PER_TIMEOUT):
            with suppress(DeviceError):  # whatever lasts is reported by the next call that needs the device
                try:
                    if self._is_low:
                        watchdog.feed()
                except StatusError as error:
                    if error.code in EXPIRED and self._is_low:
                        watchdog.restart()
