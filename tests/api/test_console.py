"""The console in real Chromium. FLUMELAB_SCREENSHOTS names a folder to which each page is saved."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import Error, expect, sync_playwright

from store.tokens import Tokens
from tests.support import flume, regular

pytestmark = [pytest.mark.slow, pytest.mark.realtime]

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=shutil.which("chromium") or shutil.which("chrome"))
        except Error:
            pytest.skip("Chromium is not installed: apt install chromium, or playwright install chromium")
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Open a service's console; afterwards, fail on any script error, dialog or request to elsewhere."""
    context, faults = browser.new_context(viewport={"width": 1360, "height": 900}), []

    def open_console(api, *, refusals=False):
        def heard(message):
            # The browser itself logs each 4xx answer, and each lost connection.
            expected = refusals and re.search("Failed to load resource|WebSocket", message.text)
            if message.type == "error" and not expected:
                faults.append(message.text)

        page, own = context.new_page(), (api.server.url, "data:", "blob:")
        page.on("console", heard)
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.goto(api.server.url)
        return page

    yield open_console
    context.close()
    assert not faults


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).first.click()


def look(page, name):
    """Check that a page fits a desktop and a tablet, with Stop and Halt in sight."""
    for width, height in ((768, 1024), (1360, 900)):
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
        expect(page.get_by_role("button", name="Halt", exact=True)).to_be_in_viewport()
        if folder := os.environ.get("FLUMELAB_SCREENSHOTS"):
            page.wait_for_timeout(900)
            page.screenshot(path=Path(folder) / f"{name}-{width}.png", full_page=True)


def test_two_clicks_put_waves_on_the_screen_and_stop_ends_them(serve, visit):
    api = serve("wedge-flume", speed=5)
    page = visit(api)
    expect(page.locator("#mode")).to_have_text("SIMULATED")
    press(page, "Make waves", "link")
    expect(page.get_by_text("Run time")).to_be_visible()
    look(page, "new")
    press(page, "Start")
    page.wait_for_function("() => document.querySelector('.plot')?.data?.[0].y.some((mm) => mm > 10)")
    expect(page.locator(".figures")).to_contain_text(re.compile(r"wp4 height, period3\d\.\d mm, 1\.20 s"))
    expect(page.locator(".figures")).to_contain_text("Reflection0.0")
    look(page, "live")
    press(page, "Stop")
    expect(page.locator(".status")).to_have_text("stopped")
    expect(page.get_by_text("The queue is paused by Stop.")).to_be_visible()


def test_a_stop_that_follows_start_at_once_is_not_lifted_by_it(serve, visit):
    api, held = serve("wedge-flume", speed=5), []
    api.json("POST", "/queue/pause")
    page = visit(api, refusals=True)
    expect(page.get_by_text("The queue is paused on request.")).to_be_visible()
    press(page, "Make waves", "link")
    page.route("**/api/v1/runs", lambda route: held.append(route))
    with page.expect_request("**/api/v1/runs"):
        press(page, "Start")
    press(page, "Stop")
    expect(page.get_by_text("The queue is paused by Stop.")).to_be_visible()
    held[0].continue_()
    page.wait_for_url("**/#/live")
    assert (api.json("GET", "/state")["paused_by"], api.json("GET", "/runs/1")["status"]) == ("stop", "queued")


def test_the_preview_lists_its_moves_and_an_unknown_paddle_must_be_measured(serve, visit):
    rig = flume(simulation={"operator": "prompted", "servo": {"position": 0.05}})
    page = visit(serve(rig, speed=5), refusals=True)
    press(page, "Make waves", "link")
    expect(page.get_by_role("list", name="Moves")).to_contain_text("The paddle is taken to 0 m")
    press(page, "Start")
    expect(page.locator("#prompt")).to_contain_text("Its sensor reads 50 mm")
    press(page, "Done")
    expect(page.get_by_text("this prompt needs the value")).to_be_visible()
    look(page, "measure")
    page.get_by_label("Value in mm").fill("50")
    press(page, "Done")
    page.wait_for_function("() => document.querySelector('.plot')?.data?.[0].y.some((mm) => mm > 10)")


def test_probe_is_calibrated_step_by_step(serve, visit):
    api = serve(flume(simulation={"operator": "prompted", "sensors": {"wp1": {"gain_error": 0.05}}}), speed=40)
    page = visit(api)
    press(page, "Calibration", "link")
    page.get_by_label("Probes").select_option("wp1")
    page.get_by_label("Levels").fill("-20; 0; 20")
    press(page, "Start")
    for step in range(1, 6):
        expect(page.locator("#prompt")).to_contain_text(f"Step {step} of 5")
        if step == 4:
            page.wait_for_function("() => document.querySelector('.plot')?.data?.[0].x.length === 3")
            look(page, "calibration")
        press(page, "Done")
    expect(page.locator("#prompt")).to_contain_text("back at the working level")
    press(page, "Done")
    expect(page.get_by_role("cell", name=f"{0.02 / 1.05:.5g} m/V")).to_be_visible()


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
    page.get_by_role("row", name="high").get_by_role("button", name="First").click()
    expect(page.locator("tbody tr").first).to_contain_text("high")
    look(page, "queue")
    page.get_by_role("row", name="unwanted").get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("row", name="unwanted")).to_have_count(0)
    press(page, "Resume")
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
    look(page, "compare")
    press(page, "4: high (simulated)", "link")
    expect(page.get_by_text("Spectrum: Elevation")).to_be_visible()
    page.evaluate("Plotly.relayout(document.querySelector('.plot'), {'xaxis.range[0]': 30, 'xaxis.range[1]': 32})")
    page.wait_for_function("() => document.querySelector('.plot').data[0].x[0] > 29.9")
    page.get_by_label("Notes").fill(MARKUP)
    page.get_by_label("Tags").fill(f"{MARKUP}, good")
    press(page, "Save")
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


def test_record_is_previewed_and_imported(serve, visit, tmp_path):
    rows = "\n".join(f"{25 * np.sin(2 * np.pi * n / 40 + 0.1):.3f}".replace(".", ",") + ";0,5" for n in range(800))
    (tmp_path / "old.txt").write_text(f"{MARKUP} [mm];level [m]\n{rows}")
    page = visit(serve())
    press(page, "Import", "link")
    page.get_by_label("Record file").set_input_files(tmp_path / "old.txt")
    expect(page.get_by_label("Rate")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Rate").fill("20")
    expect(page.get_by_role("button", name="Import")).to_be_enabled()
    look(page, "import")
    press(page, "Import")
    expect(page.get_by_role("heading", name="Run 1: old.txt")).to_be_visible()
    expect(page.locator(".legendtext").first).to_have_text(MARKUP)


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
