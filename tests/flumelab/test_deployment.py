"""A whole lab: a shared database, batches of reanalysis, and the commands of docker-compose.yml."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import httpx
import pytest
import yaml
from pytest import approx

from tests.support import ROOT, command, flume, free_port, regular, wait_until

pytestmark = pytest.mark.slow

QUICK = regular(start=15, duration=5, wait_for_calm=False)
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())


@contextmanager
def running(line, **options):
    with subprocess.Popen([sys.executable, "-m", *map(str, line)], **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def test_two_rigs_share_one_database_and_keep_apart(serve, postgres, tmp_path):
    url = postgres()
    labs = [serve(flume(name=name), data=tmp_path / name, database=url) for name in ("north", "south")]
    assert [api.run(QUICK)["id"] for api in labs] == [1, 1]
    assert [[run["rig"] for run in api.json("GET", "/runs")] for api in labs] == [["north"], ["south"]]


@pytest.fixture(scope="module")
def archive(serve_once):
    """Runs made with a probe that read 10 % high, and then its calibration."""
    api = serve_once(flume(simulation={"sensors": {"wp1": {"gain_error": 0.1}}}))
    api.submit(QUICK | {"repeat": 8})
    api.run({"procedure": "calibrate_probes"})
    return api


def assert_recalibrated(api, number):
    first, *_, last = (
        one["results"]["channels"]["wp1"]["height"] for one in api.json("GET", f"/runs/{number}/analyses")
    )
    assert first["value"] / last["value"] == approx(1.1, rel=0.002)


def test_reanalyse_applies_a_new_calibration_and_keeps_the_earlier_results(archive, cli):
    found = cli("reanalyse", 1, "--jobs", 1, "--data", archive.service.store.archive.folder)
    assert found == {"reanalysed": [1], "failed": []}
    assert_recalibrated(archive, 1)


def test_reanalyse_on_dask_outlives_a_killed_worker(archive, tmp_path):
    address = f"tcp://127.0.0.1:{free_port()}"
    quiet, local = (
        {"stderr": subprocess.DEVNULL, "cwd": tmp_path},
        ["--no-dashboard", "--dashboard-address=127.0.0.1:0"],
    )
    with ExitStack() as held:
        held.enter_context(running(["distributed.cli.dask_scheduler", "--host", address, *local], **quiet))
        worker = ["distributed.cli.dask_worker", address, "--host=127.0.0.1", "--no-nanny", "--nthreads=1", *local]
        doomed = held.enter_context(running(worker, **quiet))
        line = [
            "flumelab",
            "reanalyse",
            "--scheduler",
            address,
            "--jobs=2",
            "--data",
            archive.service.store.archive.folder,
        ]
        batch = held.enter_context(running([*line, "--json"], stdout=subprocess.PIPE, stderr=subprocess.PIPE))
        next(said for said in batch.stderr if b"done" in said)
        doomed.kill()
        held.enter_context(running(worker, **quiet))
        assert json.loads(batch.communicate()[0]) == {"reanalysed": list(range(1, 10)), "failed": []}
    assert_recalibrated(archive, 8)


def test_every_container_has_a_health_check_a_volume_and_a_user_other_than_root():
    assert "\nUSER flumelab\n" in (ROOT / "Dockerfile").read_text()
    for service in COMPOSE["services"].values():
        assert service["healthcheck"]["test"][0] == "CMD"
        assert service.get("user") == "postgres" or service["build"] == "."
        assert {mount.split(":")[0] for mount in service["volumes"]} <= COMPOSE["volumes"].keys()
        assert service.get("depends_on", {}).keys() <= COMPOSE["services"].keys()


@pytest.mark.realtime
def test_the_compose_files_commands_make_a_run_as_local_processes(postgres, tmp_path):
    port = free_port()
    here = {"/simulators/": f"{tmp_path}/", "/data": f"{tmp_path}/data", "8000": port, "9100": 20_000 + port % 9000}
    here |= {"0.0.0.0": "127.0.0.1", "postgresql://flumelab@database/flumelab": postgres()}
    text = json.dumps(COMPOSE["services"])
    for theirs, ours in here.items():
        text = text.replace(theirs, str(ours))
    services = json.loads(text)
    environment = os.environ | services["service"]["environment"]
    token = command("token", env=environment).stdout.strip()
    with ExitStack() as held, (tmp_path / "log").open("w") as log:
        for name in ("simulators", "service"):
            held.enter_context(
                running(services[name]["command"], env=environment, stderr=log if name == "service" else None)
            )
            check = [sys.executable, *services[name]["healthcheck"]["test"][2:]]
            wait_until(lambda check=check: subprocess.run(check, capture_output=True, check=False).returncode == 0)
        assert httpx.get(f"http://127.0.0.1:{port}/api/v1/rig", trust_env=False).status_code == 401
        (tmp_path / "c.yaml").write_text(json.dumps({"name": "a", "runs": [regular(start=2, duration=4)]}))
        done = command(
            "run",
            tmp_path / "c.yaml",
            "--url",
            f"127.0.0.1:{port}",
            "--json",
            env=environment | {"FLUMELAB_TOKEN": token},
        )
    assert [(run["status"], run["mode"]) for run in json.loads(done.stdout)["runs"]] == [("completed", "wire")]
    entries = [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]
    assert any((entry.get("run"), entry.get("status")) == (1, "completed") for entry in entries)
