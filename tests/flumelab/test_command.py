import json
import signal
import subprocess
import sys
import venv

import pytest
import yaml

from tests.support import ROOT, command, flume, regular, wait_until

FIVE = ("a_incident", "a_reflected", "a_bound", "a_free", "a_free_reflected")


@pytest.fixture
def lab_folder(tmp_path):
    """A user's folder, with modules named like ours."""
    folder = tmp_path / "lab"
    (folder / "drivers").mkdir(parents=True)
    for name in ("daq.py", "drivers/__init__.py"):
        (folder / name).write_text("raise SystemExit('the user module was imported')")
    return folder


def write(folder, runs, **rig):
    (folder / "rig.yaml").write_text(yaml.safe_dump(flume(**rig)))
    (folder / "waves.yaml").write_text(yaml.safe_dump({"name": "waves", "runs": runs}))
    return folder / "waves.yaml", "--rig", folder / "rig.yaml"


@pytest.mark.slow
def test_demo_prints_the_five_waves_beside_a_users_own_modules(lab_folder, monkeypatch, serve, tmp_path):
    monkeypatch.setenv("PYTHONPATH", str(lab_folder))
    done = command("demo", cwd=lab_folder)
    monkeypatch.delenv("PYTHONPATH")
    assert done.returncode == 0, done.stderr
    assert all(key in done.stdout for key in FIVE)
    assert "simulated" in done.stdout
    assert [run["status"] for run in serve("wedge-flume", data=tmp_path / "default-data").json("GET", "/runs")] == [
        "completed"
    ] * 3


@pytest.mark.slow
def test_run_prints_one_object_and_works_again_on_the_same_data(tmp_path):
    arguments = write(tmp_path, [regular(start=0, duration=2)])
    first, second = (json.loads(command("run", *arguments, "--json").stdout) for _ in range(2))
    assert (first["experiment"], second["experiment"], second["runs"][0]["status"]) == (1, 2, "completed")


@pytest.mark.slow
def test_a_failed_run_exits_with_1_and_cancels_the_rest(tmp_path):
    done = command(
        "run", *write(tmp_path, [regular(repeat=2)], simulation={"faults": [{"kind": "overrun", "after": 3}]}), "--json"
    )
    assert (done.returncode, [run["status"] for run in json.loads(done.stdout)["runs"]]) == (1, ["failed", "cancelled"])


def test_a_service_refuses_a_campaign_at_its_line_and_a_second_service_on_its_folder(tmp_path, serve, cli):
    lab, (campaign, *rig) = serve(), write(tmp_path, [regular(), regular(3.0)])
    line = campaign.read_text().splitlines().index("    height: 3.0") + 1
    assert cli("run", campaign, "--url", lab.server.url, status=2)["error"].startswith(f"{campaign}:{line}: a 3 m wave")
    assert lab.server.url in cli("run", campaign, *rig, "--data", tmp_path / "data", status=2)["error"]


@pytest.mark.slow
def test_prompts_are_answered_at_the_keyboard(tmp_path):
    arguments = write(
        tmp_path, [{"procedure": "calibrate_probes", "levels": [-0.01, 0, 0.01]}], simulation={"operator": "prompted"}
    )
    done = command("run", *arguments, input="\n" * 12, stdin=None)
    assert done.returncode == 0, done.stderr
    assert "Step 5 of 5" in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_the_paddle(tmp_path, serve):
    lab, (campaign, *_) = serve(speed=20), write(tmp_path, [regular(start=0, duration=3600, repeat=2)])
    line = [sys.executable, "-m", "flumelab", "run", campaign, "--url", lab.server.url, "--json"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as running:
        lab.making_waves()
        running.send_signal(signal.SIGINT)
        assert [run["status"] for run in json.load(running.stdout)["runs"]] == ["stopped", "cancelled"]
    wait_until(lambda: lab.json("GET", "/rig")["state"] == "idle")


def test_help_and_import_load_nothing_heavy():
    code = (
        "import sys, flumelab, flumelab._commands; print(*{'numpy', 'pydantic', 'daq', 'drivers'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_demo_runs_from_a_clean_install(source, lab_folder, tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    scripts, wanted = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin"), f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run(
            [sys.executable, "-m", "build", "--wheel", "-n", "-o", tmp_path, ROOT], check=True, capture_output=True
        )
        (wanted,) = tmp_path.glob("*.whl")
    subprocess.run([scripts / "pip", "install", "--quiet", wanted], check=True)
    printed = subprocess.check_output([scripts / "flumelab", "demo"], cwd=lab_folder, text=True)
    assert all(key in printed for key in FIVE)
