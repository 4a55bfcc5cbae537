"""The rigs and runs that the benchmarks of the whole service use."""

import json
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from tests.kills import Served
from tests.support import flume, wait_until


@contextmanager
def service(channels: int, *options: object) -> Iterator[tuple[Served, Path]]:
    """Give a service of a flume with a paddle sensor and probes, and its data folder."""
    probes = [8 + 0.3 * place + 0.01 * place**2 for place in range(channels - 1)]
    with tempfile.TemporaryDirectory() as folder:
        (rig := Path(folder) / "rig.yaml").write_text(json.dumps(flume(probes=probes)))
        with closing(Served("--rig", rig, "--data", Path(folder) / "data", *options)) as served:
            yield served, Path(folder) / "data"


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
