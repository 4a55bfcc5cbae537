import json
import signal
import subprocess
import sys

import pytest
import yaml

from tests.support import command, flume, regular, wait_until


def write(folder, runs, **rig):
    (folder / "rig.yaml").write_text(yaml.safe_dump(flume(**rig)))
    (folder / "waves.yaml").write_text(yaml.safe_dump({"name": "waves", "runs": runs}))
    return folder / "waves.yaml", "--rig", folder / "rig.yaml"


@pytest.mark.slow
def test_a_failed_run_exits_with_1_and_cancels_the_rest_and_the_same_data_serves_again(tmp_path):
    overrun = {"faults": [{"kind": "overrun", "after": 3}]}
    done = command("run", *write(tmp_path, [regular(repeat=2)], simulation=overrun), "--json")
    assert (done.returncode, [run["status"] for run in json.loads(done.stdout)["runs"]]) == (1, ["failed", "cancelled"])
    again = json.loads(command("run", *write(tmp_path, [regular(start=0, duration=2)]), "--json").stdout)
    assert (again["experiment"], again["runs"][0]["status"]) == (2, "completed")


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
    code = "import sys, flumelab.specs, flumelab._commands; from flumelab import Lab; "
    code += "print(*{'numpy', 'pydantic', 'daq', 'drivers'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
