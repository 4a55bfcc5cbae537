"""Starting a private service for a script, in another process, so that their module names cannot clash."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from flumelab._connection import LabError, as_json


@contextmanager
def private_service(
    rig: str | Path | Mapping[str, Any], mode: str, speed: float | str, data: Path | str | None
) -> Iterator[str]:
    """Give the URL of a service that ends with the block, or with this process."""
    with tempfile.TemporaryDirectory(prefix="flumelab-", ignore_cleanup_errors=True) as folder:
        if isinstance(rig, Mapping):
            described, rig = as_json(dict(rig)), Path(folder) / "rig.yaml"
            rig.write_text(described, encoding="utf-8")
        given = {"rig": rig, "mode": mode, "speed": speed, "data": data or Path(folder) / "data", "port": 0}
        line = [sys.executable, "-P", "-m", "flumelab", "serve", "--json", "--attached"]
        with subprocess.Popen(
            line + [f"--{key}={value}" for key, value in given.items()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={key: value for key, value in os.environ.items() if key != "FLUMELAB_DATABASE"},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        ) as service:
            assert service.stdout is not None
            assert service.stdin is not None
            try:
                started = json.loads(service.stdout.readline() or "{}")
                if "url" not in started:
                    raise LabError(started.get("error", "The service did not start; its reason is on standard error."))
                yield started["url"]
            finally:
                with suppress(OSError):  # a line, since a forked child of the script may hold the pipe open
                    service.stdin.write(b"\n")
                    service.stdin.close()
