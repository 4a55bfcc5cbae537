"""What the README and the docs show must work."""

import os
import re
import shlex
import subprocess
import sys

import pytest

import hydro
from docs import reference
from tests.support import ROOT, command

README = (ROOT / "README.md").read_text(encoding="utf-8")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_example_campaign_passes_on_the_example_rig(cli, tmp_path):
    for name in ("rigs", "campaigns"):
        (tmp_path / name).write_text(blocks((ROOT / f"docs/{name}.md").read_text(encoding="utf-8"), "yaml")[0])
    assert len(cli("check", tmp_path / "campaigns", "--rig", tmp_path / "rigs")["runs"]) == 5


def test_links_lead_somewhere_and_named_functions_exist():
    for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md")):
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
    table = (
        (ROOT / "docs/scripting.md")
        .read_text(encoding="utf-8")
        .partition("| For | Functions |")[2]
        .partition("\n\n")[0]
    )
    assert set(re.findall(r"`(\w+)`", table)) <= set(hydro.__all__)


def test_the_source_files_that_the_docs_name_exist():
    files = [file.as_posix() for folder in ROOT.glob("[a-z]*/") for file in folder.rglob("*.py")]
    for page in ROOT.glob("docs/**/*.md"):
        for path in re.findall(r"`([\w/]+/\w+\.py)`", page.read_text(encoding="utf-8")):
            assert any(file.endswith(f"/{path}") for file in files), (page.name, path)


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_every_readme_command_runs(tmp_path):
    lines = [line for block in blocks(README, "sh") for line in block.splitlines() if line.startswith("flumelab")]
    assert len(lines) > 5
    for line in lines:
        done = command(*shlex.split(line, comments=True)[1:], cwd=tmp_path)
        assert done.returncode == 0, (line, done.stderr)
    printed = subprocess.check_output([sys.executable, "-c", blocks(README, "python")[0]], cwd=tmp_path, text=True)
    assert float(printed.split()[0]) == pytest.approx(0.05, rel=0.01)


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_make_run_serves_a_fresh_clone(tmp_path):
    subprocess.run(["git", "clone", "-q", ROOT, tmp_path / "clone"], check=True)
    line, clean = (
        ["make", "run", "ARGS=--port 0"],
        {key: value for key, value in os.environ.items() if key != "PYTHONPATH"},
    )
    with subprocess.Popen(
        line, cwd=tmp_path / "clone", env=clean, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as make:
        said = next((line for line in make.stdout if " is at " in line), "")
        os.killpg(make.pid, 15)
    assert said.startswith("wedge-flume (simulated) is at http://127.0.0.1:")


def test_the_reference_of_results_is_up_to_date():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), "run `make docs`"
