"""Threads, locks and queues on virtual time, so that the service and its engine run together and repeatably.

Each thread is a greenlet. One runs until it waits, and time moves only when all of them are waiting.
"""

import math
from collections import deque
from queue import Empty
from types import SimpleNamespace

from greenlet import GreenletExit, getcurrent, greenlet


class Scheduler:
    def __init__(self):
        self.now = 0.0
        self._waiting = {}
        """Each thread's condition and deadline."""
        self._killed = []
        self._is_over = False

    def spawn(self, work, process=None):
        """Start a thread, in the caller's process unless one is named."""
        thread = greenlet(work)
        thread.process = process or getattr(getcurrent(), "process", None)
        self._waiting[thread] = (None, -math.inf)
        return thread

    def wait(self, condition=None, timeout=None):
        """Block the calling thread, and return whether the condition came true."""
        if condition is not None and condition():
            return True
        if self._is_over:
            raise GreenletExit
        self._waiting[getcurrent()] = (condition, math.inf if timeout is None else self.now + timeout - 1e-9)
        self._main.switch()
        return condition is not None and bool(condition())

    def run_ready(self):
        """Run every thread that can run, until none can."""
        self._main, has_run = getcurrent(), True
        while has_run:
            has_run = False
            for thread, (condition, deadline) in list(self._waiting.items()):
                if (self.now >= deadline or (condition is not None and condition())) and thread in self._waiting:
                    del self._waiting[thread]
                    thread.parent, has_run = self._main, True
                    thread.switch()

    def kill(self, process):
        """End a process as SIGKILL does: none of its threads runs another line."""
        for thread in [one for one in self._waiting if one.process == process]:
            self._killed.append(thread)
            del self._waiting[thread]

    def close(self):
        self._is_over = True
        for thread in [*self._waiting, *self._killed]:
            thread.throw()

    def modules(self):
        """Return stand-ins for `threading`, `queue` and `time`."""
        threading = SimpleNamespace(
            Thread=lambda target, **_: _Thread(self, target),
            Event=lambda: _Event(self),
            Lock=lambda: _Lock(self),
            Condition=lambda: _Condition(self),
        )
        queue = SimpleNamespace(SimpleQueue=lambda: _Queue(self), Empty=Empty)
        time = SimpleNamespace(monotonic=lambda: self.now, sleep=lambda seconds: self.wait(timeout=seconds))
        return {"threading": threading, "queue": queue, "time": time}


class Clock:
    """The engine's clock. A task that blocks holds up no other, as on the wall clock."""

    tick = 0.05
    is_shared = True

    def __init__(self, scheduler):
        self._scheduler = scheduler

    def now(self):
        return self._scheduler.now

    def sleep(self, seconds):
        if seconds > 0:
            self._scheduler.wait(timeout=max(seconds, 1e-6))

    def expect_wait(self, seconds):
        pass

    def rest(self, real_seconds):
        pass

    def repeat(self, task, interval):
        def loop():
            while task():
                self.sleep(interval)

        self._scheduler.spawn(loop)


class _Thread:
    def __init__(self, scheduler, target):
        self._scheduler, self._target = scheduler, target

    def start(self):
        self._thread = self._scheduler.spawn(self._target)

    def join(self, timeout=None):
        self._scheduler.wait(lambda: self._thread.dead, timeout)


class _Event:
    def __init__(self, scheduler):
        self._scheduler, self._is_set = scheduler, False

    def is_set(self):
        return self._is_set

    def set(self):
        self._is_set = True

    def clear(self):
        self._is_set = False

    def wait(self, timeout=None):
        return self._scheduler.wait(self.is_set, timeout)


class _Lock:
    def __init__(self, scheduler):
        self._scheduler, self._is_held = scheduler, False

    def acquire(self, blocking=True):
        if self._is_held and not blocking:
            return False
        self._scheduler.wait(lambda: not self._is_held)
        self._is_held = True
        return True

    def release(self):
        self._is_held = False

    def __enter__(self):
        self.acquire()

    def __exit__(self, *_):
        self.release()


class _Condition:
    """Needs no lock, since a thread gives way only by waiting."""

    def __init__(self, scheduler):
        self._scheduler, self._notices = scheduler, 0
        self.wait_for = scheduler.wait

    def __enter__(self):
        pass

    def __exit__(self, *_):
        pass

    def notify_all(self):
        self._notices += 1

    def wait(self):
        seen = self._notices
        self._scheduler.wait(lambda: self._notices != seen)


class _Queue:
    def __init__(self, scheduler):
        self._scheduler, self._items = scheduler, deque()
        self.put, self.qsize = self._items.append, self._items.__len__

    def get(self, timeout=None):
        if not self._scheduler.wait(self.qsize, timeout):
            raise Empty
        return self._items.popleft()
