"""Keeping a device's output buffer ahead of it, so that a late or failed call still ends in proper braking."""

import threading
from collections.abc import Callable

import numpy as np

from controller.engine.motion.write_ahead import WriteAhead
from controller.engine.safety.latch import Level
from controller.engine.tasks import LOST_AFTER, SILENCE, DeviceTask, Tasks
from drivers.capabilities import CountingOutput, DeviceError, OutputStream
from hydro.arrays import FloatArray

_FEED_INTERVAL = 0.04
_BACKUP_INTERVAL = 0.02
_PROMPT_REPLY = 0.1
_STANDSTILL_LIMIT = 0.5
_TAKE_OVER_MARGIN = 0.18
"""How little of the command, in s, may be left in the device before a write counts as hanging."""
_LAST_MARGIN = 0.12
"""The same, where all that is left to do is to close the stream."""


class Feeder:
    """Has three tasks, so that no call waits for another.

    One reads how far the device has played. One writes, by that reading and the time since. A backup takes the writing
    over if a write hangs, and closes the stream.
    """

    def __init__(
        self, tasks: Tasks, device: str, output: OutputStream, ahead: WriteAhead, take: Callable[[int], FloatArray]
    ) -> None:
        """`take` returns so many more samples of the signal. It is called at every turn, if only for none."""
        self.played = 0
        """As the device last said."""
        self.written = 0
        self.least_margin = np.inf
        """The least of the command, in s, that the device has been seen to hold."""
        self.is_broken = False
        """Whether the device may have played anything but the whole of what was taken."""
        self.closed_at: float | None = None
        self.longest_tick = np.inf
        """The engine sleeps for no longer than this, in s, whatever its clock would allow."""
        self.tasks: tuple[DeviceTask, ...] = ()
        self._tasks, self._clock, self._device = tasks, tasks.clock, device
        self._output, self._ahead, self._take = output, ahead, take
        self._counter = output if isinstance(output, CountingOutput) else None
        self._lock = threading.Lock()
        self._began_at: float | None = None
        """The host's time of the first sample, by the latest prompt reading."""
        self._advanced_at = 0.0
        self._fed_at: float | None = None
        self._unsent: FloatArray = np.empty(0)
        self._is_writing = self._is_doubtful = self._backup_writes = self._is_closing = False
        self._hanging_looks = self._counted = 0

    @property
    def is_lost(self) -> bool:
        """Whether it has long been impossible to close the stream."""
        return self._is_closing and self.tasks[-1].failing_for > LOST_AFTER

    def fill(self) -> None:
        """Fill the buffer of an output that has not been started."""
        self._write(is_backup=False)

    def begin(self) -> None:
        """Start feeding an output that has been started."""
        steps = (self._read_back, _FEED_INTERVAL), (self._feed, _FEED_INTERVAL), (self._back_up, _BACKUP_INTERVAL)
        self.tasks = tuple(self._tasks.start(self._device, step, interval, Level.HALT) for step, interval in steps)

    def close(self) -> None:
        """Have the stream closed. That is repeated until it works."""
        self._is_closing = True

    def time_of(self, sample: int) -> float:
        """Return the host's time at which the device reaches a sample, or runs out before it."""
        began = self._began_at
        return -np.inf if began is None else began + min(sample, self.written) / self._output.rate

    @property
    def _margin(self) -> float:
        """How long in s the device can go on with what it holds."""
        began = self._began_at
        return self.written / self._output.rate - (0.0 if began is None else self._clock.now() - began)

    def _read_back(self) -> None:
        if self._is_closing:
            return
        asked = self._clock.now()
        try:
            played = self._output.played()
        except DeviceError:
            if self._is_closing:  # it was closed under us
                return
            raise
        now, rate = self._clock.now(), self._output.rate
        if played == self.played:
            if played and asked - self._advanced_at > _STANDSTILL_LIMIT:
                raise DeviceError("its output has stopped playing.")
            return
        self._advanced_at = now
        if now - asked < _PROMPT_REPLY or self._began_at is None:
            self._began_at = (asked + now) / 2 - played / rate
        self.played, self.least_margin = played, min(self.least_margin, (self.written - played) / rate)
        self._note_stall(now - asked)

    def _feed(self) -> None:
        if self._is_closing or self._backup_writes:
            return
        before, self._fed_at = self._fed_at, self._clock.now()
        if before is not None:
            self._note_stall(self._fed_at - before)
        self._write(is_backup=False)

    def _note_stall(self, seconds: float) -> None:
        if not self._clock.is_shared:  # virtual time waits for the feed
            self._ahead.note(seconds, self._clock.now())

    def _write(self, *, is_backup: bool) -> None:
        while self._write_piece(is_backup=is_backup) and not self._is_closing:
            pass

    def _write_piece(self, *, is_backup: bool) -> bool:
        """Return whether there is more to write.

        A device that cannot count is written in short pieces, so that a slow link catching up is not taken for a hang.
        """
        if self.is_broken or (self._is_doubtful and not self._recount()):
            return False
        with self._lock:
            if is_backup != self._backup_writes:
                return False
            ahead = max(self._ahead.at(self._clock.now()), 1.2 * min(self._clock.tick, self.longest_tick))
            count = wanted = int((ahead - self._margin) * self._output.rate) - self._unsent.size
            if self._counter is None and not self._clock.is_shared:
                count = min(wanted, max(int(_FEED_INTERVAL * self._output.rate), 1))
            values = self._unsent = np.concatenate([self._unsent, self._take(max(count, 0))])
            self._is_writing, self._hanging_looks = True, 0
        has_landed = False
        try:
            if values.size:
                self._output.write(values)
            has_landed = True
        finally:
            with self._lock:
                if is_backup == self._backup_writes:
                    self._is_writing = False
                    self._is_doubtful |= not has_landed
                    if has_landed:
                        self.written, self._unsent = self.written + values.size, np.empty(0)
        return count < wanted

    def _recount(self) -> bool:
        """Ask how much of a doubtful write has landed, and return whether the stream can go on.

        A write that timed out may yet land on top of later ones, so this is asked before every write from then on.
        """
        landed = -1 if self._counter is None else self._counter.accepted() - self.written
        with self._lock:
            if landed < 0:
                self._abandon()
            elif landed > self._unsent.size:  # what came before the last count is sound, and may hold the braking
                self.written, self.is_broken = self._counted, True
            else:
                self._counted = self.written = self.written + landed
                self._unsent = self._unsent[landed:]
        return not self.is_broken

    def _back_up(self) -> None:
        if not self._is_closing and self._is_unrecoverable:
            self._abandon()
        if not self._is_closing and not self._backup_writes and self._write_hangs():
            self._take_over()
        if self._backup_writes and not self._is_closing:
            self._write(is_backup=True)
        if self._is_closing and self.closed_at is None:
            self._output.close()
            self.closed_at = self._clock.now()

    @property
    def _is_unrecoverable(self) -> bool:
        """Whether the device has nothing sound left to play, or has long been unable to say how far it has got."""
        has_failed = any(task.last_error for task in self.tasks)
        if self.is_broken:
            return self._margin < _LAST_MARGIN
        return has_failed and (self._margin < 0 or self.tasks[0].failing_for > SILENCE)

    def _write_hangs(self) -> bool:
        """Say whether the buffer is running low behind one write. A stall of the whole link or computer is not that."""
        margin, looks = (_LAST_MARGIN, 2) if self._counter is None else (_TAKE_OVER_MARGIN, 3)
        if not self._is_writing or self._margin > margin:
            return False
        if self._counter is not None:
            self._counter.accepted()
        self._hanging_looks += 1
        return self._is_writing and self._hanging_looks >= looks

    def _take_over(self) -> None:
        cause = "no reply came in time to a write of the paddle's command."
        self._tasks.latch.trip(self._tasks.calls.error_from(self._device, cause, Level.HALT))
        with self._lock:
            self._backup_writes = self._is_doubtful = True

    def _abandon(self) -> None:
        self.is_broken = self._is_closing = True
