import json
import math
import os
import signal
import uuid
from contextlib import ExitStack, closing

import httpx
import psycopg
import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from api.server import Server
from controller.rig.loading import load_rig, read_rig
from controller.service import Settings
from flumelab._commands import app
from tests.support import Tank, flume, wait_until

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
# A shell starts a background job with Ctrl-C ignored, and the processes that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "drivers":
            item.add_marker("realtime")


@pytest.fixture(autouse=True)
def _own_data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("FLUMELAB_DATA", str(tmp_path / "default-data"))
    for name in ("FLUMELAB_TOKEN", "FLUMELAB_DATABASE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def tank(tmp_path):
    with ExitStack() as held:
        yield lambda rig=None, bench=None: held.enter_context(closing(Tank(rig or flume(), tmp_path, bench)))


class Api(httpx.Client):
    """A plain HTTP client of a real server."""

    def __init__(self, server):
        super().__init__(base_url=f"{server.url}/api/v1", trust_env=False, timeout=120)
        self.server, self.service = server, server.service

    def json(self, method, path, body=None, **query):
        response = self.request(method, path, json=body, params=query)
        assert response.is_success, response.text
        return response.json()

    def submit(self, spec):
        return self.json("POST", "/runs", spec)["id"]

    def finished(self, number):
        return wait_until(lambda: (run := self.json("GET", f"/runs/{number}"))["finished"] and run, 200)

    def run(self, spec):
        run = self.finished(self.submit(spec))
        assert run["status"] == "completed", run["error"]
        return run

    def making_waves(self, seconds=4):
        def ready():
            progress = self.json("GET", "/state")["progress"]
            return progress and progress["origin"] is not None and progress["time"] > progress["origin"] + seconds

        wait_until(ready)


def _serving(folder):
    with ExitStack() as held:

        def start(rig=None, *, speed=math.inf, data=folder / "data", **more):
            loaded = load_rig(rig) if isinstance(rig, str) else read_rig(rig or flume())
            server = held.enter_context(Server(Settings(loaded, speed=speed, data=data, **more)))
            return held.enter_context(Api(server))

        yield start


@pytest.fixture
def serve(tmp_path):
    yield from _serving(tmp_path)


@pytest.fixture(scope="module")
def serve_once(tmp_path_factory):
    yield from _serving(tmp_path_factory.mktemp("service"))


@pytest.fixture
def cli():
    """Run a subcommand in this process, with --json; return its object, having checked its exit status."""

    def run(*arguments, status=0):
        result = CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return json.loads(result.stdout)

    return run


@pytest.fixture
def postgres():
    """Give a maker of empty databases on the server that `.ci/postgres` starts."""
    if not (server := os.environ.get("FLUMELAB_TEST_POSTGRES")):
        pytest.skip("no PostgreSQL: run the tests under .ci/postgres")
    with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:

        def make():
            name = f"test_{uuid.uuid4().hex}"
            connection.execute(f"CREATE DATABASE {name}")
            return f"{server}/{name}"

        yield make
