"""The rigs and runs that the benchmarks of the whole service use."""

import json
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import Any

from tests.kills import Served
from tests.support import flume, wait_until


def probe_flume(count: int, **more: Any) -> dict[str, Any]:
    """Return a rig whose paddle sensor and probes make so many channels."""
    return flume(probes=[8 + 0.3 * place + 0.01 * place**2 for place in range(count - 1)], **more)


@contextmanager
def serving(rig: dict[str, Any], *options: object, **process: Any) -> Iterator[tuple[Served, Path]]:
    """Give a service of a rig, and its data folder. `process` is passed to `subprocess.Popen`."""
    with tempfile.TemporaryDirectory() as folder:
        path, data = Path(folder) / "rig.yaml", Path(folder) / "data"
        path.write_text(json.dumps(rig))
        with closing(Served("--rig", path, "--data", data, *options, **process)) as served:
            yield served, data


def service(channels: int, *options: object) -> AbstractContextManager[tuple[Served, Path]]:
    """Give a service of a flume with a paddle sensor and probes, and its data folder."""
    return serving(probe_flume(channels), *options)


def sea(seconds: float, rate: float = 100) -> dict[str, Any]:
    """Return the spec of a random sea."""
    wave = {"kind": "jonswap", "hm0": 0.06, "peak_period": 1.4, "seed": 1}
    return {"wave": wave, "scan": {"rate": rate, "duration": seconds, "start": 20}, "wait_for_calm": False}


def completed(served: Served, spec: dict[str, Any]) -> dict[str, Any]:
    """Make a run, and return it with its results."""
    number = served.post("/runs", spec)["id"]
    wait_until(lambda: time.sleep(0.1) or served.get(f"/runs/{number}")["finished"], 3600)
    run = served.get(f"/runs/{number}")
    assert run["status"] == "completed", run["error"]
    return run
