"""Each way to install flumelab. They take turns in one environment, since its dependencies take a minute or two."""

import os
import signal
import subprocess
import sys
import venv

import pytest

from tests.support import ROOT

FIVE = ("a_incident", "a_reflected", "a_bound", "a_free", "a_free_reflected")
IS_WINDOWS = sys.platform == "win32"
INSTALLED_FILES = """
from importlib.metadata import files
print(*sorted(f"{one}={one.hash.value}" for one in files("flumelab") if one.hash and "-info" not in one.parts[0]))
"""


def first_words_of_make_run(clone, environment):
    line = ["make", "run", "ARGS=--port 0"]
    with subprocess.Popen(
        line, cwd=clone, env=environment, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as make:
        said = next((line for line in make.stdout if " is at " in line), "")
        os.killpg(make.pid, signal.SIGTERM)
    return said


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_a_fresh_clone_serves_and_its_wheel_runs_the_demo_beside_a_users_own_modules(tmp_path, serve):
    clone, lab = tmp_path / "clone", tmp_path / "lab"
    scripts = clone / ".venv" / ("Scripts" if IS_WINDOWS else "bin")
    clean = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"} | {"PIP_COMPILE": "false"}

    def output(*line):
        return subprocess.check_output(line, cwd=tmp_path, env=clean, text=True)

    def install(wanted):
        output(scripts / "pip", "uninstall", "--quiet", "--yes", "flumelab")
        output(scripts / "pip", "install", "--quiet", wanted)
        return output(scripts / "python", "-c", INSTALLED_FILES).split()

    output("git", "clone", "--quiet", ROOT, clone)
    if IS_WINDOWS:  # it has no make
        venv.create(clone / ".venv", with_pip=True)
    else:
        assert first_words_of_make_run(clone, clean).startswith("wedge-flume (simulated) is at http://127.0.0.1:")

    output(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, clone)
    from_git, from_wheel = install(f"git+{clone.as_uri()}"), install(*tmp_path.glob("*.whl"))
    assert from_git == from_wheel  # so one demo speaks for both
    assert any(one.startswith("flumelab/py.typed=") for one in from_wheel)

    (lab / "drivers").mkdir(parents=True)
    for name in ("daq.py", "drivers/__init__.py"):
        (lab / name).write_text("raise SystemExit('the user module was imported')")
    printed = subprocess.check_output(
        [scripts / "flumelab", "demo"], cwd=lab, env=clean | {"PYTHONPATH": str(lab)}, text=True
    )
    assert all(key in printed for key in (*FIVE, "simulated"))
    stored = serve("wedge-flume", data=tmp_path / "default-data").json("GET", "/runs")
    assert [run["status"] for run in stored] == ["completed"] * 3
