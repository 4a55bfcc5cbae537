"""The way of a new user, from the set-up to a saved figure, with no file edited."""

import csv
import re

import pytest
from playwright.sync_api import expect

from tests.api.console.browsing import agree, look, press, saved
from tests.support import flume, wait_until

pytestmark = [pytest.mark.slow, pytest.mark.realtime]


def set_up(page):
    press(page, "Set-up", "link")
    press(page, "Change depth")
    page.get_by_label("Depth at the paddle").fill("0,6")
    page.keyboard.press("Enter")
    expect(page.get_by_text("0.6 m deep at the paddle")).to_be_visible()
    press(page, "Add a probe")
    page.get_by_label("From the paddle").fill("11.4")
    press(page, "Save")
    expect(page.get_by_role("row", name="wp4")).to_contain_text(
        re.compile(r"11\.4 mcard ai4-?0\.\d+ mm.*Not calibrated")
    )
    look(page, "setup")


def calibrate(page):
    press(page, "Calibrate", "link")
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
    press(page, "Set-up", "link")
    expect(page.get_by_role("row", name="wp4").get_by_role("link", name="Calibrated")).to_be_visible()


def sweep(page):
    press(page, "New run", "link")
    page.get_by_label("Height (mm)").fill("40")
    page.get_by_label("Sweep", exact=True).select_option(label="Period")
    page.get_by_label("Period values").fill("1,2; 1.4 to 1.6 by 0.2")
    expect(page.get_by_role("list", name="Runs").get_by_role("listitem")).to_have_count(3)
    press(page, "Start")
    agree(page, "3 runs", "a 40 mm wave at 0.625 Hz")


def test_a_new_user_sets_up_calibrates_sweeps_stops_reads_and_saves(serve, visit):
    api = serve(flume(simulation={"operator": "prompted", "sensors": {"wp1": {"gain_error": 0.05}}}), speed=40)
    page = visit(api)
    set_up(page)
    calibrate(page)
    sweep(page)

    # The Stop is aimed by the service's own state, since a busy browser may show a run only when it is over.
    wait_until(lambda: api.json("GET", "/state")["run"] == 4, 120)
    page.keyboard.press("Escape")
    assert api.finished(4)["status"] == "stopped"
    press(page, "Read the result of run 4", "link")
    expect(page.locator(".cut-short")).to_contain_text("Stop")

    press(page, "Compare the experiment", "link")
    page.get_by_role("link", name="2: ").click()
    answer = page.get_by_role("region", name="The answer")
    expect(answer).to_contain_text(re.compile(r"40 mm.*(39|40)\.\d+ ± .*Kr"))
    look(page, "answer")
    assert api.json("GET", "/runs/2")["plan"]["setup"]["depth"] == "0.6 m"
    assert re.search(rb"<svg.*stretch used", saved(page, "Record", "SVG"), re.DOTALL)

    press(page, "Compare the experiment", "link")
    assert saved(page, "Incident height against period", "PDF").startswith(b"%PDF")
    lines = saved(page, "Incident height against period", "Data").decode("utf-8-sig").splitlines()
    rows = [[float(cell) for cell in row[:2]] for row in csv.reader(lines) if row and row[0][:1].isdigit()]
    assert rows[:2] == [[1.2, pytest.approx(40, rel=0.03)], [1.4, pytest.approx(40, rel=0.03)]]

    press(page, "Queue", "link")
    press(page, "Finish")
    expect(page.get_by_role("dialog")).to_contain_text(re.compile("0.625 Hz.*1 run, "))
