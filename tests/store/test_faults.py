"""What a data folder survives."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from pytest import approx

from controller.rig.loading import read_rig
from daq.errors import InputError
from daq.records.record import Record
from drivers.bench import HardwareBench
from store.archive import Archive
from store.database import StoreError
from tests.kills import Lane, Served
from tests.support import ROOT, flume, regular, wait_until

pytestmark = pytest.mark.slow

QUICK = regular(start=15, duration=5, wait_for_calm=False)


def story(api):
    """All that a service tells of its runs, but for what a new analysis or a new row changes."""
    runs = api.json("GET", "/runs")
    keys = ("id", "status", "name", "spec", "results", "checksum", "experiment", "mode")
    gains = [(one["id"], one["values"]) for one in api.json("GET", "/calibrations")]
    return [{key: run[key] for key in keys} for run in runs], gains


@pytest.fixture(scope="module")
def made(serve_once):
    api = serve_once()
    api.json("POST", "/experiments", {"name": "first", "runs": [{"procedure": "calibrate_probes"}, QUICK]})
    api.finished(2)
    api.post("/records?rate=5", content=b"a [m]\n1.5\n2.5\n1.0\n").raise_for_status()
    api.json("PATCH", "/runs/2", {"notes": "kept"})
    return api


@pytest.fixture
def backup(made, cli, tmp_path):
    cli("backup", tmp_path / "b.zip", "--data", made.service.store.archive.folder)
    return tmp_path / "b.zip"


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_a_backup_of_a_live_service_restores_whole(made, backup, cli, serve, tmp_path, request, database):
    url = request.getfixturevalue("postgres")() if database == "postgresql" else None
    assert cli("restore", backup, "--data", tmp_path / "data", *(["--database", url] if url else []))["records"] == 3
    api = serve(database=url)
    assert api.json("GET", "/runs") == made.json("GET", "/runs")
    assert (story(api), api.get("/runs/2/data").text) == (story(made), made.get("/runs/2/data").text)
    assert "not empty" in cli("restore", backup, "--data", tmp_path / "data", status=2)["error"]


def test_a_damaged_backup_restores_nothing(backup, cli, tmp_path):
    content = bytearray(backup.read_bytes())
    content[len(content) // 2] ^= 1
    backup.write_bytes(content)
    cli("restore", backup, "--data", tmp_path / "data", status=2)
    assert not any((tmp_path / "data").iterdir())


def test_verify_names_a_damaged_record_and_a_missing_one(backup, cli, tmp_path):
    cli("restore", backup, "--data", tmp_path / "data")
    assert cli("verify", "--data", tmp_path / "data") == {"records": 3, "problems": []}
    archive = Archive(tmp_path / "data")
    for number in (1, 2):
        archive.record(number).chmod(0o644)
    archive.record(1).unlink()
    archive.record(2).write_bytes(archive.record(2).read_bytes()[:-1] + b"x")
    first, second = cli("verify", "--data", archive.folder, status=1)["problems"]
    assert ("run 1 is missing" in first["problem"], "run 2 is damaged" in second["problem"]) == (True, True)


def test_a_lost_database_is_rebuilt_from_the_records(made, backup, cli, serve, tmp_path):
    cli("restore", backup, "--data", tmp_path / "data")
    (tmp_path / "data/flumelab.sqlite").write_bytes(b"x" * 5000)
    with pytest.raises(StoreError, match="move it aside"):
        serve()
    (tmp_path / "data/flumelab.sqlite").unlink()
    api = serve()
    assert [run["id"] for run in api.json("GET", "/runs", search="first")] == [2, 1]
    assert (story(api), api.submit(QUICK)) == (story(made), 4)


def test_a_locked_database_holds_up_neither_the_samples_nor_a_stop(serve):
    api = serve(speed=5)
    api.submit(regular())
    api.making_waves(1)
    with closing(sqlite3.connect(api.service.store.archive.database, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        api.making_waves(6)
        assert api.post("/stop").status_code == 200
        assert "locked" in wait_until(lambda: api.json("GET", "/state")["reason"])
    assert api.finished(1)["status"] == "stopped"
    assert api.json("GET", "/runs/1/traces")["end"] > 6


def test_a_run_that_would_fill_the_disk_does_not_start(serve, monkeypatch):
    api = serve()
    nearly_full = shutil.disk_usage(".")._replace(free=20 << 20)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: nearly_full)
    run = api.finished(api.submit(regular(duration=3600)))
    assert (run["status"], run["error"][:20], api.json("GET", "/state")["paused"]) == (
        "failed",
        "The disk is too full",
        True,
    )


@pytest.mark.realtime
def test_a_disk_that_fills_during_a_run_loses_nothing(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    mounting = ["unshare", "-rm", "sh", "-c", f'mount -t tmpfs -o size=40m disk {disk} && exec "$@"', "sh"]
    if not shutil.which("unshare") or subprocess.run([*mounting, "true"], check=False).returncode:
        pytest.skip("a small disk of its own cannot be mounted here")
    (tmp_path / "rig.yaml").write_text(json.dumps(flume()))
    with closing(Served("--rig", tmp_path / "rig.yaml", "--data", disk, "--speed", 5, before=mounting)) as served:
        served.post("/runs", regular())
        wait_until(lambda: (served.get("/state")["progress"] or {"time": 0})["time"] > 15)
        seen = type(disk)(f"/proc/{served.process.pid}/root{disk}")
        with pytest.raises(OSError, match="No space"):
            (seen / "filler").write_bytes(bytes(50 << 20))
        run = wait_until(lambda: (run := served.get("/runs/1"))["finished"] and run)
        assert (run["status"], "No space left" in run["error"], served.get("/state")["paused"]) == (
            "failed",
            True,
            True,
        )
        shutil.copytree(seen, tmp_path / "roomy", ignore=shutil.ignore_patterns("filler"))
    with closing(Served("--rig", tmp_path / "rig.yaml", "--data", tmp_path / "roomy")) as served:
        traces = served.get("/runs/1/traces")
        assert traces["end"] - traces["start"] > 12


def test_a_second_service_cannot_take_a_rigs_devices(tmp_path):
    rig = read_rig(flume(devices={"card": {"driver": "nidaqmx", "address": f"Dev{id(tmp_path)}"}})).rig
    with closing(HardwareBench(rig)), pytest.raises(InputError, match="another flumelab service"):
        HardwareBench(rig)


@pytest.mark.realtime
@pytest.mark.skipif(sys.platform == "win32", reason="kills with POSIX signals")
def test_seeded_kills_lose_no_finished_run_and_under_a_second_of_a_live_one(tmp_path):
    with closing(Lane(tmp_path, seed=1)) as lane:
        for victim, sealing in (
            ("service", False),
            ("engine", False),
            ("both", False),
            ("both", True),
            ("engine", False),
        ):
            assert lane.kill(victim, while_sealing=sealing) <= 1


@pytest.mark.parametrize("release", sorted(ROOT.glob("tests/fixtures/*.zip")), ids=lambda path: path.stem)
def test_a_data_folder_from_each_release_opens(release, serve, cli, tmp_path):
    shutil.unpack_archive(release, tmp_path / "data")
    expected = json.loads((tmp_path / "data/expected.json").read_text())
    api = serve(expected["rig"])
    for then in expected["runs"]:
        now = api.json("GET", f"/runs/{then['id']}")
        kept = ("name", "spec", "notes", "tags") if then["status"] == "running" else then
        assert {key: now[key] for key in kept} == {key: then[key] for key in kept}
    assert api.json("GET", "/runs", status="interrupted")[0]["checksum"]
    with Record(api.service.store.archive.record(2)) as record:
        assert record.scan("wp1").tolist() == expected["wp1"]
    assert api.json("POST", "/runs/2/reanalyse")["results"]["incident_height"]["value"] == approx(0.04, rel=0.03)
    assert api.get("/experiments/1/report").is_success
    assert cli("verify", "--data", tmp_path / "data")["problems"] == []
