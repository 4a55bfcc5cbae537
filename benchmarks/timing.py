"""Timing and tabulating. Every figure is a ratio of two things measured in the same run."""

import os
import time
from collections.abc import Callable
from typing import Any

import psutil


def best(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """Return the shortest time in s that some work takes, and its result."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return min(times), result


def in_turns(*works: Callable[[], Any], rounds: int = 7) -> list[tuple[float, Any]]:
    """Return what `best` does for each of several works, taking them in turn so that a busy spell hits all alike."""
    found = [best(work, 1) for work in works]
    for _ in range(rounds - 1):
        found = [(min(taken, best(work, 1)[0]), result) for work, (taken, result) in zip(works, found, strict=True)]
    return found


def report(work: str, figure: str, is_met: bool | None = None) -> None:
    """Print one line of the table."""
    print(f"{work:<68}{figure:<46}{ {True: 'met', False: 'MISSED', None: ''}[is_met] }", flush=True)


def faster(work: str, ours: float, theirs: float, target: float) -> None:
    """Print how many times as fast flumelab is."""
    report(work, f"{theirs / ours:.1f} times as fast (target {target:g})", theirs / ours >= target)


def peak_memory(pid: int | None = None) -> float:
    """Return the most memory in MB that a process has held, on Linux; elsewhere, what it holds."""
    try:
        with open(f"/proc/{pid or os.getpid()}/status") as status:  # noqa: PTH123
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024
    except OSError:
        return psutil.Process(pid).memory_info().rss / 2**20
