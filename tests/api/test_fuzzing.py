"""Schemathesis, on a service of the test's own."""

import subprocess
import sys

import pytest

from tests.support import regular


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_no_request_causes_a_server_error(serve, tmp_path):
    api = serve("wedge-flume")
    api.json("POST", "/experiments", {"name": "a", "runs": [regular()]})
    api.finished(1)
    api.json("POST", "/queue/pause")
    line = [sys.executable, "-m", "schemathesis.cli", "run", f"{api.server.url}/openapi.json", "--seed=1"]
    line += [
        "--checks=not_a_server_error,response_schema_conformance",
        "--phases=examples,fuzzing",
        "--max-examples=15",
    ]
    # The queue stays paused, or a run of hours might start.
    line += ["--exclude-path=/api/v1/queue/resume", "--suppress-health-check=all", "--request-timeout=120"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=False)
    print(done.stdout[-6000:])
    assert done.returncode == 0
