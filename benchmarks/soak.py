"""32 channels at 10 kHz in wire mode, with exports and analyses beside them, and a stop at the end."""

import itertools
import sys
import threading
import time

import numpy as np
import psutil

from benchmarks.rigs import completed, service
from benchmarks.timing import report
from daq.records.record import Record
from store.archive import Archive
from tests.kills import Served
from tests.support import regular, wait_until


def _burden(served: Served, done: threading.Event, counts: list[int]) -> None:
    for kind in itertools.cycle(("csv", "netcdf", "mat", "tdms")):
        if done.is_set():
            return
        served.http.get("/runs/1/data", params={"format": kind}).raise_for_status()
        served.post("/runs/1/reanalyse")
        counts[0] += 1


def main(seconds: float = 600) -> None:
    """The stop is timed on the run's own clock: from the request to where the command leaves its sine."""
    spec = regular(0.04, 0.8, wait_for_calm=False)
    with service(32, "--mode", "wire") as (served, data):
        completed(served, spec | {"scan": {"rate": 10_000, "duration": 4, "start": 2}})
        served.post("/runs", spec | {"scan": {"rate": 10_000, "duration": seconds + 60, "start": 2}})
        wait_until(lambda: (served.get("/state")["progress"] or {}).get("origin"))
        done, counts, engine, memory, offsets = threading.Event(), [0], served.engine, [], []
        burden = threading.Thread(target=_burden, args=(served, done, counts))
        burden.start()
        began, used = time.monotonic(), sum(engine.cpu_times()[:2])
        while time.monotonic() - began < seconds:
            progress = served.get("/state")["progress"]
            assert progress, served.get("/runs/2")["error"]
            offsets.append(progress["time"] - progress["origin"] - time.monotonic())
            memory.append([one.memory_info().rss for one in (engine, psutil.Process(served.process.pid))])
            time.sleep(0.23)
        share = (sum(engine.cpu_times()[:2]) - used) / (time.monotonic() - began)
        asked = time.monotonic() + max(offsets)  # a report is never early, so this errs toward a longer delay
        served.post("/stop")
        margin = next(
            line for line in served.http.get(f"{served.url}/metrics").text.splitlines() if "margin_seconds{" in line
        )
        done.set()
        burden.join()
        run = wait_until(lambda: time.sleep(1) or ((run := served.get("/runs/2"))["finished"] and run), 1800)
        with Record(Archive(data).record(2)) as record:
            (first, rate, command), flags, stream = record.command(), record.facts["flags"], record.whole
    times = (first + np.arange(command.size)) / rate
    sine = run["plan"]["paddle_amplitude"] * np.sin(2 * np.pi * 0.8 * times)
    delay = times[(times > 20) & (np.abs(command - sine) > 1e-9)][0] - asked
    early, late = (np.max(part, axis=0) for part in np.array_split(memory, 4)[1::2])
    is_whole = not flags and run["status"] == "stopped" and stream.end > seconds
    report(
        f"{stream.end:.0f} s at {stream.rate:.0f} Hz, beside {counts[0]} exports and analyses",
        f"{len(flags)} gaps, {run['error'] or 'no underflow'}",
        is_whole,
    )
    report("The least command in hand", f"{float(margin.split()[-1]):.2f} s")
    report("Memory in the last quarter, beside the second", "engine {:.2f}, service {:.2f}".format(*late / early))
    report("The engine's share of a core", f"{share:.2f} (target 0.5)", share < 0.5)
    report("From the stop request to the ramp-down", f"{delay:.2f} s (target 0.5)", delay <= 0.5)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
