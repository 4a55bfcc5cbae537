"""Each page of the console, in real Chromium."""

import re
from functools import partial
from typing import get_args

import numpy as np
import pytest
from playwright.sync_api import expect

from daq.discovery import exported
from store.tokens import Tokens
from tests.api.console.browsing import MARKUP, agree, look, press
from tests.support import flume, regular

pytestmark = [pytest.mark.slow, pytest.mark.realtime]

BUMP = [round(5 * float(np.sin(np.pi * n / 80) ** 4 * np.sin(np.pi * n / 16)), 4) for n in range(81)]


def test_every_kind_of_wave_has_a_form_that_the_service_plans(serve, visit, tmp_path):
    (tmp_path / "path.csv").write_text(
        "time [s],position [mm]\n" + "\n".join(f"{n / 10},{x}" for n, x in enumerate(BUMP))
    )
    api = serve()
    api.run(regular())
    page = visit(api, "new", refusals=True)
    offered = page.get_by_label("Wave", exact=True).locator("option")
    expect(page.get_by_text("Run time")).to_be_visible()
    typed = {
        "spectrum": {"Frequencies": "0,5\n0,8\n1,1", "Densities": "0; 1e-4; 0"},
        "elevation": {"Elevations": "\n".join(map(str, BUMP))},
        "paddle": {"Positions": "\n".join(map(str, BUMP))},
        "replay": {"Run number": "1"},
    }
    last_typed = {"spectrum": "densities", "elevation": "elevations", "paddle": "positions", "replay": "run"}

    def planned(kind, act):
        def is_plan(answer):
            wave = answer.request.post_data_json["wave"] if answer.url.endswith("/runs/preview") else {}
            return wave.get("kind") == kind and last_typed.get(kind, "kind") in wave

        with page.expect_response(is_plan) as answer:
            act()
        return answer.value

    def choose(kind):
        page.get_by_label("Wave", exact=True).select_option(kind)
        for label, text in typed.get(kind, {}).items():
            page.get_by_label(label).fill(text)

    kinds = offered.evaluate_all("all => all.map((one) => one.value).reverse()")
    answers = {kind: planned(kind, partial(choose, kind)) for kind in kinds}
    assert {kind: answer.text() for kind, answer in answers.items() if not answer.ok} == {}
    for wave in (wave for some in exported("controller.planning.waves", "WAVES").values() for wave in some):
        assert set(get_args(wave.model_fields["kind"].annotation)) & set(answers), wave
    assert not any("scan" in answer.request.post_data_json for answer in answers.values())
    assert answers["spectrum"].json()["spec"]["wave"]["frequencies"] == [0.5, 0.8, 1.1]

    page.get_by_label("Wave", exact=True).select_option("paddle")
    page.get_by_label("Numbers").select_option("file")
    answer = planned("paddle", lambda: page.get_by_label("File").set_input_files(tmp_path / "path.csv"))
    assert answer.json()["spec"]["wave"]["positions"] == pytest.approx([x / 1000 for x in BUMP])


def test_the_bed_the_probes_and_the_arrays_are_edited_and_channels_zeroed(serve, visit):
    api = serve(
        flume(arrays={"toe": ["wp1", "wp2", "wp3"]}, simulation={"sensors": {"wp1": {"offset": 0.004}}}), speed=20
    )
    page = visit(api, "setup", refusals=True)
    reading = page.get_by_role("row", name="wp1 Wave probe").locator(".reading").first
    expect(reading).to_have_text(re.compile(r"(3\.9|4\.0)\d mmnot zeroed"))
    press(page, "Zero every channel")
    expect(page.get_by_text("Zeroed. ")).to_be_visible()
    expect(reading).to_have_text(re.compile(r"^-?0\.0\d mmzeroed"))

    def edit(button, typed):
        press(page, button)
        for label, value in typed.items():
            field = page.get_by_role("dialog").get_by_label(label)
            field.check() if value is True else field.fill(value)
        press(page, "Save")

    edit("Change wp3", {"From the paddle": "99"})
    expect(page.get_by_role("dialog").get_by_role("alert").first).to_contain_text("99 m")
    look(page, "setup-refusal")
    press(page, "Cancel")
    edit("Change wp3", {"From the paddle": "10,8"})
    edit("Change bed", {"1 at x": "15", "1 height": "0", "2 at x": "20", "2 height": "100 mm"})
    edit("Change bed", {"2 at x": "22"})
    edit("Add an array", {"Name": "pair", "wp1": True, "wp3": True})
    press(page, "Remove wp2")
    press(page, "Remove")
    expect(page.get_by_role("img", name="Side view")).to_have_accessible_name(re.compile("wp1 at 10 m, wp3 at 10.8 m$"))
    rig = api.json("GET", "/rig")
    assert {float(x): height for x, height in rig["tank"]["bed"].items()} == {15: 0, 22: 0.1}
    assert rig["arrays"] == {"toe": ["wp1", "wp3"], "pair": ["wp1", "wp3"]}


def test_campaign_is_loaded_reordered_run_compared_and_downloaded(serve, visit, tmp_path):
    (tmp_path / "c.yaml").write_text(
        f"name: '{MARKUP}'\nruns:\n- {{matrix: m.csv, wave: {{kind: regular, period: 1.2}}}}"
    )
    (tmp_path / "m.csv").write_text("wave.height [mm];name\n30;low\n40;middle\n50;high\n")
    api = serve()
    api.json("POST", "/queue/pause")
    api.submit(regular(name="unwanted"))
    page = visit(api)
    press(page, "Queue", "link")
    page.get_by_label("Campaign files").set_input_files([tmp_path / "c.yaml", tmp_path / "m.csv"])
    press(page, "Run campaign")
    agree(page, "a 30 mm wave", "a 50 mm wave", "3 runs")
    page.get_by_role("row", name="high").get_by_role("button", name="First").click()
    expect(page.locator("tbody tr").first).to_contain_text("high")
    look(page, "queue")
    page.get_by_role("row", name="unwanted").get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("row", name="unwanted")).to_have_count(0)
    press(page, "Resume")
    agree(page, "3 runs")
    expect(page.get_by_role("row", name=MARKUP)).to_contain_text("3 of 3")
    assert min(api.json("GET", "/runs", experiment=1), key=lambda run: run["started"])["name"] == "high"
    with page.expect_download() as download:
        press(page, "Table", "link")
    assert "incident_height [m]" in download.value.path().read_text()

    press(page, "Results", "link")
    for number in (2, 4):
        page.get_by_label(f"Compare run {number}").check()
    look(page, "results")
    press(page, "Compare")
    expect(page.get_by_role("row", name="Incident height")).to_contain_text(
        re.compile(r"(29|30)\.\d+.*(4[89]|50)\.\d+")
    )
    page.get_by_text("Any of their plots").click()
    expect(page.locator(".legendtext", has_text="run 4: wp1")).to_be_visible()
    look(page, "compare")
    press(page, "4: high (simulated)", "link")
    for fold in ("All results", "Every channel's record", "Every channel's spectrum"):
        page.get_by_text(fold).click()
    expect(page.get_by_text("Spectrum: Elevation")).to_be_visible()
    plot = "document.querySelector('details .fields').closest('details').querySelector('.plot')"
    expect(page.locator("details", has_text="Every channel's record").locator(".legendtext").last).to_have_text(
        "paddle"
    )
    page.evaluate(f"Plotly.relayout({plot}, {{'xaxis.range[0]': 30, 'xaxis.range[1]': 32}})")
    page.wait_for_function(f"() => {plot}.data[0].x[0] > 29.9")
    page.get_by_label("Notes").fill(MARKUP)
    page.get_by_label("Tags").fill(f"{MARKUP}, good")
    press(page, "Save notes")
    expect(page.get_by_text("Saved.")).to_be_visible()
    look(page, "run")
    with page.expect_download() as download:
        press(page, "Download", "link")
    assert download.value.path().read_text().startswith("time [s],paddle [m],wp1 [m]")
    press(page, "Results", "link")
    page.get_by_label("Search").fill("good")
    expect(page.locator("tbody tr")).to_have_count(1)
    expect(page.locator(".tag").first).to_have_text(MARKUP)
    page.goto(f"{api.server.url}/api/v1/experiments/1/report")
    expect(page.get_by_role("heading", level=1)).to_contain_text(MARKUP)
    page.goto(f"{api.server.url}/docs")
    expect(page.get_by_text("/api/v1/runs/preview").first).to_be_visible()


def test_record_is_previewed_imported_and_analysed(serve, visit, tmp_path):
    rows = "\n".join(f"{25 * np.sin(2 * np.pi * n / 40 + 0.1):.3f}".replace(".", ",") + ";0,5" for n in range(800))
    (tmp_path / "old.txt").write_text(f"{MARKUP} [mm];level [m]\n{rows}")
    page = visit(serve(), refusals=True)
    press(page, "Import", "link")
    page.get_by_label("Record file").set_input_files(tmp_path / "old.txt")
    expect(page.get_by_label("Rate")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Rate").fill("20")
    expect(page.get_by_role("button", name="Import")).to_be_enabled()
    look(page, "import")
    press(page, "Import")
    expect(page.get_by_role("heading", name="Run 1: old.txt")).to_be_visible()
    expect(page.locator(".legendtext").first).to_have_text(MARKUP)

    page.get_by_role("main").get_by_role("link", name="Analyse").click()
    page.get_by_label("Analysis").select_option("harmonics")
    page.get_by_label("Channel").select_option(MARKUP)
    press(page, "Analyse")
    amplitude = page.get_by_role("row", name=re.compile("amplitude", re.IGNORECASE)).first
    expect(amplitude).to_contain_text(re.compile(r"(24\.9\d*|25(\.0\d*)?) (± [\d.]+ )?mm"))
    look(page, "analyse")


def test_refusal_halt_sign_in_and_lost_connection_are_shown(serve, visit):
    api = serve()
    token, _ = Tokens(api.service.store.archive).create("night shift", "operator")
    page = visit(api, refusals=True)
    page.get_by_label("Token").fill(token)
    press(page, "Sign in")
    press(page, "New run", "link")
    page.get_by_label("Height (mm)").fill("900")
    expect(page.get_by_label("Height (mm)")).to_have_attribute("aria-invalid", "true")
    expect(page.get_by_role("alert")).to_contain_text("The highest wave")
    look(page, "refusal")
    press(page, "Halt")
    expect(page.locator("#state")).to_have_text("halted")
    press(page, "Reset")
    expect(page.locator("#state")).to_have_text("idle")
    api.server.close()
    expect(page.get_by_text("Connection lost.")).to_be_visible()
