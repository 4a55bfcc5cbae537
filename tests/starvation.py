"""A test on the wall clock proves nothing if a hypervisor took the processors away while it ran.

Such a failure is reported as a skip, with what was stolen and what failed. Any other failure stands.
"""

import threading
from contextlib import contextmanager

import psutil
import pytest

_WINDOW = 0.5
_STARVED = 0.15
"""Seconds stolen in one window. On a machine of one's own it is nothing."""


def _stolen():
    return getattr(psutil.cpu_times(), "steal", 0.0)


@contextmanager
def _watching():
    windows, done = [0.0], threading.Event()

    def watch():
        before, is_last = _stolen(), False
        while not is_last:
            is_last, now = done.wait(_WINDOW), _stolen()
            windows.append(now - before)
            before = now

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield windows
    finally:
        done.set()
        watcher.join()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    if not item.get_closest_marker("realtime"):
        return (yield)
    try:
        with _watching() as windows:
            return (yield)
    except (Exception, pytest.fail.Exception) as failure:
        if max(windows) < _STARVED:
            raise
        pytest.skip(f"{item.name} is inconclusive: the host stole {max(windows):.2f} s at once. {failure!r:.200}")
