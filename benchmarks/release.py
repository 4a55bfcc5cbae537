"""Half an hour of a random sea, from submission to stored results, beside the release 101976a."""

import io
import math
import os
import subprocess
import tarfile
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.rigs import probe_flume, sea, serving
from benchmarks.timing import in_turns, report
from store.archive import Archive
from tests.kills import Served
from tests.support import PILE, ROOT, force

RELEASE = "101976a"
TARGET = 0.5
_ROUNDS = 5
_LONGEST = 300.0
_CLOSE = 0.01


def cases() -> Iterator[tuple[str, dict[str, Any], dict[str, Any]]]:
    """Yield a name, a rig of 8 channels, and a run spec."""
    plain, patient = probe_flume(8), sea(1800) | {"wait_for_calm": True}
    yield "ideal sensors", plain, sea(1800)
    yield "waiting for calm", plain, patient
    flaws = {
        "beach_reflection": 0.1,
        "servo": {"lag": "20 ms"},
        "devices": {"card": {"bits": 16}},
        "sensors": {name: {"noise": "0.1 mm", "hum": "0.1 mm"} for name in plain["channels"]},
    }
    yield "noise, hum and a 16-bit card", plain | {"simulation": flaws}, patient
    yield "a force on a pile", probe_flume(7, models=PILE, channels={"fx": force(gain="5 N/V")}), patient


def differences(ours: Any, theirs: Any, key: str = "results") -> Iterator[str]:
    """Yield each of the release's heights and reflections that is not ours too, though its twin had no set-down."""
    for name, value in theirs.items():
        if name in ("std", "hm0", "h13", "incident_height", "kr"):
            if not math.isclose(ours[name]["value"], value["value"], rel_tol=_CLOSE, abs_tol=_CLOSE * (name == "kr")):
                yield f"{key}.{name} is {ours[name]['value']}, not {value['value']}"
        elif name == "channels" or key.endswith(".channels"):
            yield from differences(ours[name], value, f"{key}.{name}")


def _code_in(folder: Path) -> dict[str, Any]:
    return {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(folder)}}


def results_of(service: tuple[Served, Path], spec: dict[str, Any]) -> dict[str, Any]:
    """Make a run, and return its results as soon as they are stored.

    The journal is removed just after that. Watching for this is exact, and does not slow the service as asking would.
    """
    served, archive = service[0], Archive(service[1])
    number = served.post("/runs", spec)["id"]
    deadline = time.monotonic() + _LONGEST
    while not archive.record(number).exists() or archive.journal(number).exists():
        assert time.monotonic() < deadline, served.get(f"/runs/{number}")
        time.sleep(0.005)
    run = served.get(f"/runs/{number}")
    assert run["status"] == "completed", run["error"]
    return run["results"]


def compare(release: Path, name: str, rig: dict[str, Any], spec: dict[str, Any]) -> None:
    """Serve a rig from this code and from the release's, and time the same run on each in turn."""
    start = partial(serving, rig, "--speed", "max")
    with start(**_code_in(ROOT)) as new, start(**_code_in(release)) as old:
        # Only first runs are alike: the release leaves another pause after a run, and so other waves in the tank.
        different = list(differences(results_of(new, spec), results_of(old, spec)))
        assert not different, different
        (ours, _), (theirs, _) = in_turns(
            partial(results_of, new, spec), partial(results_of, old, spec), rounds=_ROUNDS
        )
    report(
        f"A 30 min sea beside {RELEASE}: {name}",
        f"{ours / theirs:.2f} of its {theirs:.2f} s (target {TARGET:g})",
        ours / theirs <= TARGET,
    )


def main() -> None:
    """Take the release from git, and compare each case."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)  # Python has it from 3.11.4
        files.extractall(folder)
        for case in cases():
            compare(Path(folder), *case)


if __name__ == "__main__":
    main()
