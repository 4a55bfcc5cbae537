"""The manual is complete, current and served, and what it and the README show works."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from importlib.metadata import entry_points
from typing import get_args

import httpx
import pandas
import pytest
import typer
import yaml
from fastapi import HTTPException
from playwright.sync_api import expect, sync_playwright

import flumelab
import hydro
from api.manual import serving
from api.manual.building import build_site
from controller.analysis.results import analyses
from controller.campaigns.campaign import Campaign, Multiples
from controller.planning.plan import RunSpec
from controller.planning.waves import AnyWave
from controller.procedures import procedures
from controller.rig.loading import WholeRigFile
from daq.records.scan import Scan
from docs.generate.pages import pages
from flumelab._commands import app
from simulators.twin.truth import FaultKind, Truth
from tests.api.test_stalled_disk import AUDITED
from tests.kills import Served
from tests.support import ROOT, command

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *DOCS.rglob("*.md")]


def read(page):
    return (DOCS / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", read(page), re.DOTALL)


def sections(page):
    """Return the first cell of each table row, under the heading that it follows."""
    parts = re.split(r"^#+ (.*)$", read(f"reference/{page}.md").replace("`", ""), flags=re.MULTILINE)
    cells = [re.findall(r"^\| (.*?) \|", text, re.MULTILINE) for text in parts[2::2]]
    return dict(zip(parts[1::2], cells, strict=True))


def keys_of(schema, whole, path=""):
    """Yield each key in a JSON Schema, with the path of the section that has it."""
    if "$ref" in schema:
        yield from keys_of(whole["$defs"][schema["$ref"].rpartition("/")[2]], whole, path)
    for key, inner in schema.get("properties", {}).items():
        yield path, key
        if key not in ("wave", "scan"):
            yield from keys_of(inner, whole, f"{path}.{key}".lstrip("."))
    for inner in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *filter(None, [schema.get("items")])):
        yield from keys_of(inner, whole, path)
    for inner in (schema.get("additionalProperties"), *schema.get("patternProperties", {}).values()):
        yield from keys_of(inner, whole, f"{path}.NAME") if isinstance(inner, dict) else ()


def missing(page, model, heading, path="", but=()):
    """Return the keys of a model that are not in their own section of a page."""
    schema, found = model.model_json_schema(), sections(page)
    keys = [(where, key) for where, key in keys_of(schema, schema, path) if f"{where}.{key}.".split(".")[1] not in but]
    assert keys or but
    return [(where, key) for where, key in keys if key not in found.get(heading if where == path else where, ())]


@pytest.fixture(scope="module")
def api(serve_once):
    return serve_once()


@pytest.fixture(scope="module")
def described(api):
    return api.get(f"{api.server.url}/openapi.json").json()


def test_every_rig_key_is_in_the_reference():
    assert missing("rig", WholeRigFile, "The top level") == []
    assert missing("simulation", Truth, "simulation") == []
    for driver in entry_points(group="flumelab.drivers"):
        assert missing("drivers", driver.load().options, driver.name) == []
    kinds = WholeRigFile.model_json_schema()["$defs"]["Channel"]["properties"]["kind"]["enum"]
    assert set(kinds) == set(", ".join(sections("rig")["Kinds of channel"][1:]).split(", "))


def test_every_spec_key_is_in_the_reference():
    for model, heading in (
        (Campaign, "The top level"),
        (Multiples, "Many runs"),
        (RunSpec, "Every run"),
        (Scan, "scan"),
    ):
        assert missing("campaign", model, heading) == []
    for name, model in procedures().items():
        assert name in sections("campaign")
        assert missing("campaign", model, name, name, but=RunSpec.model_fields) == []
    for model in get_args(get_args(AnyWave)[0]):
        name, *others = get_args(model.model_fields["kind"].annotation)
        assert all(f"`{one}`" in read("reference/waves.md") for one in (name, *others))
        assert missing("waves", model, name, name, but=["kind"]) == []


def test_every_key_in_the_reference_has_a_meaning():
    for page in ("rig", "simulation", "drivers", "campaign", "waves", "results"):
        assert re.findall(r"^\| `(\w+)` \|.*\|  \|$", read(f"reference/{page}.md"), re.MULTILINE) == [], page


def test_every_result_key_is_in_the_reference(described):
    schemas, found, text = described["components"]["schemas"], sections("results"), read("reference/results.md")
    of_runs = {name: one["properties"] for name, one in schemas.items() if "budget" in one.get("properties", {})}
    of_files = {one.result_model().__name__: one.result_model().model_fields for one in analyses().values()}
    assert len(of_runs) > 30

    def listed(name):
        also = re.search(rf"^## {name}\n\n(?:(?!\n\n\||\n## ).)*?It also holds(.*?)$", text, re.MULTILINE | re.DOTALL)
        return {
            *found[name],
            *(key for one in re.findall(r"\[(\w+)\]", also[1] if also else "") for key in listed(one)),
        }

    for name, keys in of_runs.items():
        assert keys.keys() - {"budget", "unknown"} - listed(name) - listed("RunResults") == set(), name
    for name, fields in of_files.items():
        stored = {key for key, one in fields.items() if one.description and not one.exclude}
        assert stored - listed(name) == set(), name


def test_every_command_and_option_is_in_the_reference():
    found, root = sections("commands"), typer.main.get_command(app)
    commands = {"flumelab": root} | {f"flumelab {name}": one for name, one in root.commands.items()}
    commands |= {f"flumelab analyse {name}": root.commands["analyse"].get_command(None, name) for name in analyses()}
    for name, one in commands.items():
        cells = found[name] + (found["flumelab analyse"] if name.startswith("flumelab analyse") else [])
        for option in (option for option in one.params if not option.hidden):
            words = option.opts if option.opts[0].startswith("-") else [option.metavar or option.name.upper()]
            assert set(words) <= set(re.split(r",? ", " ".join(cells))), (name, words)


def test_every_route_is_in_the_reference(described):
    found = sections("routes")
    for path, methods in described["paths"].items():
        for method, operation in methods.items():
            given = {one["name"] for one in operation.get("parameters", ()) if one["in"] != "path"}
            assert given <= set(found[f"{method.upper()} {path.removeprefix('/api/v1')}"]), path
    assert "`WS /live`" in read("reference/routes.md")


def test_the_python_names_and_the_twins_faults_are_in_the_manual():
    page = read("reference/python.md")
    assert [name for name in vars(flumelab.Lab) if name[0] != "_" and not re.search(rf"[`.]{name}[`(]", page)] == []
    functions = page.partition("| For | Functions |")[2].partition("\n\n")[0]
    assert set() < set(re.findall(r"`(\w+)`", functions)) <= set(hydro.__all__)
    assert [kind for kind in get_args(FaultKind) if f"`{kind}`" not in read("how-to/test-in-the-loop.md")] == []


def test_the_generated_pages_are_current():
    assert [path.name for path, text in pages().items() if read(path) != text] == [], "run `make docs`"


def test_the_site_builds_with_every_page_listed_and_no_broken_link_or_anchor(tmp_path):
    build_site(tmp_path, strict=True)


def test_links_lead_somewhere_in_the_repository_too():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", read(page)):
            assert (page.parent / target).exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", read(page.parent / target), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings]


def test_the_files_that_the_manual_names_and_the_pages_that_the_source_names_exist():
    files = [file for folder in ROOT.glob("[a-z]*/__init__.py") for file in folder.parent.rglob("*.py")]
    files += [*ROOT.glob("tests/**/*.py"), *ROOT.glob("benchmarks/*.py")]
    names = [file.as_posix() for file in files]
    for page in PAGES:
        for path in re.findall(r"`([\w/]+/\w+\.py)`", read(page)):
            assert any(name.endswith(f"/{path}") for name in names), (page.name, path)
    for file in (*files, ROOT / "docker-compose.yml"):
        for path in re.findall(r"(?<![\w/])docs/([\w/-]+\.md)", read(file)):
            assert (DOCS / path).exists(), (file.name, path)


@pytest.mark.parametrize(
    ("guide", "rig"),
    [
        ("run-a-campaign", "describe-a-tank"),
        ("calibrate", "connect-a-card"),
        ("measure-reflection", "connect-a-card"),
        ("test-a-breakwater", "breakwater"),
        ("test-a-floating-body", "moored-buoy"),
    ],
)
def test_the_campaigns_in_a_guide_pass_their_check(cli, tmp_path, guide, rig):
    if (DOCS / f"how-to/{rig}.md").exists():
        (tmp_path / "rig.yaml").write_text(blocks(f"how-to/{rig}.md", "yaml")[0], encoding="utf-8")
        rig = tmp_path / "rig.yaml"
    runs = [run for block in blocks(f"how-to/{guide}.md", "yaml") for run in yaml.safe_load(block).get("runs", ())]
    (tmp_path / "campaign.yaml").write_text(yaml.safe_dump({"name": guide, "runs": runs}))
    assert len(cli("check", tmp_path / "campaign.yaml", "--rig", rig)["runs"]) >= len(runs) > 0


def test_a_stop_gets_through_while_the_manual_is_built_once_and_a_failed_build_is_tried_again(api, monkeypatch):
    begun, done, builds = threading.Event(), threading.Event(), []

    def build():
        builds.append(None)
        if len(builds) == 1:
            raise HTTPException(503, "no room")
        begun.set()
        assert done.wait(60)
        return {"index.html": b"front"}

    monkeypatch.setattr(serving, "_build_in_child", build)
    assert api.get(f"{api.server.url}/manual/").status_code == 503
    with ThreadPoolExecutor(45) as clients:  # more than FastAPI has workers
        try:
            answers = [clients.submit(api.get, f"{api.server.url}/manual/") for _ in range(45)]
            assert begun.wait(60)
            assert api.post("/stop", timeout=20).status_code == api.get("/runs", timeout=20).status_code == 200
        finally:
            done.set()
    assert ({one.result().text for one in answers}, len(builds)) == ({"front"}, 2)


@pytest.fixture
def audited(tmp_path):
    """Give a service's address, and afterwards see that its event loop has touched no file."""
    (touched := tmp_path / "touched").touch()
    options = {"before": [sys.executable, "-c", AUDITED], "env": os.environ | {"TOUCHED": str(touched)}}
    with closing(Served("--rig", "seawall", "--data", tmp_path / "data", **options)) as served:
        touched.write_text("")
        yield served.url
        assert touched.read_text() == ""


@pytest.mark.slow
def test_the_served_manual_loads_nothing_from_elsewhere_and_its_search_finds_a_key(audited):
    root = f"{audited}/manual/"
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        asked, errors = [], []
        page.context.on("request", lambda request: asked.append(request.url))
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", errors.append)
        page.goto(root[:-1], timeout=120_000)
        addresses = page.locator("#contents a").evaluate_all("links => links.map(link => link.href)")
        assert len(addresses) == len(PAGES) - 1
        page.set_viewport_size({"width": 768, "height": 1024})
        for address in addresses:
            assert page.goto(address).ok
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), address
        page.get_by_role("searchbox").fill("tolerated_loss")
        page.keyboard.press("Enter")
        page.get_by_role("main").get_by_role("link", name="Rig file: devices.NAME").click()
        expect(page.get_by_role("cell", name="tolerated_loss")).to_be_visible()
        assert (errors, [url for url in asked if not url.startswith(root[:-1])]) == ([], [])
        assert page.goto(f"{root}how-to/absent/").status == 404
        page.get_by_role("link", name="Glossary").click()
        assert page.url == f"{root}glossary/"
    assert "name: breakwater" in httpx.get(f"{root}examples/rigs/breakwater.yaml", trust_env=False).text


@pytest.mark.slow
def test_a_wheel_builds_the_manual_without_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    assert not (site / "docs").exists()
    (site / "api/manual/docs/glossary.md").write_text("# From the wheel")
    script = (
        "from api.manual import serving; site = serving._build_in_child(); print(site['glossary/index.html'], *site)"
    )
    printed = subprocess.check_output([sys.executable, "-P", "-c", script], env=os.environ | {"PYTHONPATH": str(site)})
    assert all(one in printed for one in (b"From the wheel", b"images/wiring.svg", b"examples/rigs/seawall.yaml"))


def follow(page, folder):
    """Run a page's `flumelab` commands as a reader would, saving each YAML file as it says. Return what they print."""
    printed = []
    for text, language, block in re.findall(r"(.*?)```(\w+)\n(.*?)```", read(page), re.DOTALL):
        if language == "yaml":
            (folder / re.search(r"as `(\w+\.yaml)`", text)[1]).write_text(block, encoding="utf-8")
        for program, *words in (shlex.split(line, comments=True) for line in block.splitlines() if language == "sh"):
            if program == "cd":
                folder = folder / words[0]
            elif (program, *words[:1]) == ("flumelab", "serve"):
                done = command(*words, "--port", 0, "--attached", "--json", cwd=folder)
                assert (done.returncode, '"url"' in done.stdout) == (0, True), done.stderr
            elif program == "flumelab":
                done = command(*words, cwd=folder)
                assert done.returncode == 0, (words, done.stderr)
                printed.append(done.stdout)
    return printed


@pytest.mark.slow
def test_the_tutorials_commands_run_and_give_what_it_says(tmp_path):
    assert len(follow("tutorial.md", tmp_path)) == 6
    folder = tmp_path / "my-tank"
    assert all((folder / name).stat().st_size for name in ("report/report.html", "run-2.png", "run-2.csv"))
    run = pandas.read_csv(folder / "report/results.csv", index_col="run").loc[2]
    assert (run["incident_height [m]"], run["kr"]) == (pytest.approx(0.05, rel=0.01), pytest.approx(0.05, abs=0.005))


@pytest.mark.slow
def test_the_readmes_commands_and_script_run(tmp_path):
    assert len(follow(ROOT / "README.md", tmp_path)) == 2
    script = blocks(ROOT / "README.md", "python")[0]
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert float(printed.split()[0]) == pytest.approx(0.05, rel=0.01)
