"""The whole service on the twin: speed, long records, and many viewers."""

import json
import socket
import threading
from contextlib import ExitStack, suppress

from websockets import ConnectionClosed
from websockets.sync.client import connect

from benchmarks.rigs import completed, sea, service
from benchmarks.timing import best, peak_memory, report


def twin() -> None:
    """Time a run from its submission to its stored results, and one ten times as long."""
    with service(8, "--speed", "max") as (served, _):
        completed(served, sea(60))
        found = []
        for seconds in (1080, 10_800):
            taken, _ = best(lambda seconds=seconds: completed(served, sea(seconds)), 1)
            found.append((taken, peak_memory(served.engine.pid), peak_memory(served.process.pid)))
    speed, (slower, engine, server) = 10_800 / found[1][0], (long / short for short, long in zip(*found, strict=True))
    report(
        "The twin through the service, 8 channels, 3 h at 100 Hz",
        f"{speed:.0f} times real time (target 500)",
        speed >= 500,
    )
    report("The same, beside 18 minutes", f"time {slower:.1f}; memory: engine {engine:.2f}, service {server:.2f}")


def opening() -> None:
    """Ask for what the console needs to draw a record."""
    with service(16, "--speed", "max") as (served, _):
        paths = [f"/runs/{completed(served, sea(seconds))['id']}" for seconds in (60, 10_800)]
        short, long = (
            best(lambda path=path: (served.get(path), served.get(f"{path}/traces", points=1500)), 7)[0]
            for path in paths
        )
    report(
        "Opening 3 h of 16 channels, beside 1 minute",
        f"{long / short:.2f} times the time (target 2)",
        long / short <= 2,
    )


def viewers() -> None:
    """Watch a wire-level run from 19 clients that read, and one that never does."""

    def watch(feed: object, place: int) -> None:
        with suppress(ConnectionClosed):
            for message in feed:
                counts[place] += len(json.loads(message)["samples"])

    counts, narrow = [0] * 19, socket.socket()
    narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    with service(16, "--mode", "wire") as (served, _), ExitStack() as held:
        url = f"ws{served.url[4:]}/api/v1/live"
        held.enter_context(narrow).connect(("127.0.0.1", int(served.url.rpartition(":")[2])))
        held.enter_context(connect(url, sock=narrow, max_queue=1, ping_interval=None, close_timeout=0))
        for place in range(19):
            threading.Thread(
                target=watch, args=(held.enter_context(connect(url, proxy=None)), place), daemon=True
            ).start()
        run = completed(served, sea(25, 1000) | {"scan": {"rate": 1000, "duration": 25, "start": 5}})
        rows = served.http.get("/runs/1/data").text
    lost = 25_000 - (rows.count("\n") - 1) + rows.count("nan") + sum("missing" in text for text in run["warnings"])
    report(
        "20 viewers, one stalled; 16 channels at 1 kHz in wire mode",
        f"{lost} samples lost; each got {min(counts)} to {max(counts)} blocks",
        not lost,
    )


if __name__ == "__main__":
    for benchmark in (twin, opening, viewers):
        benchmark()
