"""Nothing moves from the console until a person has seen what will, and Stop is always in reach."""

import re

import pytest
from playwright.sync_api import expect

from tests.api.console.browsing import agree, look, press
from tests.support import flume, wait_until

pytestmark = [pytest.mark.slow, pytest.mark.realtime]


def test_waves_come_only_once_they_are_agreed_to_and_stop_ends_them(serve, visit):
    api = serve("wedge-flume", speed=5)
    page = visit(api)
    expect(page.locator("#mode")).to_have_text("SIMULATED")
    press(page, "Make waves", "link")
    expect(page.get_by_text("Run time")).to_be_visible()
    look(page, "new")
    press(page, "Start")
    expect(page.get_by_role("button", name="Cancel")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Start", exact=True)).to_be_focused()
    assert api.json("GET", "/runs") == []
    page.keyboard.press("Enter")
    agree(page, "The paddle makes a 40 mm wave", "The traverse is taken to 8 m")
    page.wait_for_url("**/#/live")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Run 1")
    page.wait_for_function("() => document.querySelector('.plot')?.data?.[0].y.some((mm) => mm > 10)")
    expect(page.locator(".figures")).to_contain_text(re.compile(r"wp4 height, period3\d\.\d mm, 1\.20 s"))
    expect(page.locator(".figures")).to_contain_text("Reflection0.0")
    press(page, "Stop")
    expect(page.locator(".status")).to_have_text("stopped")
    expect(page.get_by_text("The queue is paused by Stop.")).to_be_visible()
    look(page, "live")

    press(page, "Read the result of run 1", "link")
    press(page, "Repeat")
    expect(page.get_by_role("dialog")).to_contain_text("The paddle makes a 40 mm wave")
    look(page, "question")
    press(page, "Halt")
    expect(page.locator("#state")).to_have_text("halted")
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert len(api.json("GET", "/runs")) == 1
    press(page, "Reset")
    expect(page.locator("#state")).to_have_text("idle")


def test_a_stop_that_follows_start_at_once_is_not_lifted_and_its_key_works_anywhere(serve, visit):
    api, held = serve("wedge-flume", speed=5), []
    api.json("POST", "/queue/pause")
    page = visit(api, refusals=True)
    expect(page.get_by_text("The queue is paused on request.")).to_be_visible()
    press(page, "Make waves", "link")
    page.route("**/api/v1/runs", lambda route: held.append(route))
    press(page, "Start")
    with page.expect_request("**/api/v1/runs"):
        agree(page)
    press(page, "Stop")
    expect(page.get_by_text("The queue is paused by Stop.")).to_be_visible()
    held[0].continue_()
    page.wait_for_url("**/#/live")
    assert (api.json("GET", "/state")["paused_by"], api.json("GET", "/runs/1")["status"]) == ("stop", "queued")

    press(page, "Set-up", "link")
    press(page, "Change depth")
    page.get_by_label("Depth at the paddle").press_sequentially("4")
    page.keyboard.press("Escape")
    expect(page.get_by_role("dialog")).to_have_count(0)
    wait_until(lambda: api.json("GET", "/state")["stops"] == 2)

    press(page, "Calibration", "link")
    page.get_by_label("Task").select_option("jog")
    page.get_by_label("To (mm)").fill("20")
    press(page, "Start")
    expect(page.get_by_role("dialog")).to_contain_text("The paddle is taken to 20 mm")
    api.json("POST", "/stop")
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert len(api.json("GET", "/runs")) == 1


def test_the_preview_lists_its_moves_and_an_unknown_paddle_must_be_measured(serve, visit):
    rig = flume(simulation={"operator": "prompted", "servo": {"position": 0.05}})
    page = visit(serve(rig, speed=5), refusals=True)
    press(page, "Make waves", "link")
    expect(page.get_by_role("list", name="Moves")).to_contain_text("The paddle is taken to 0 m")
    press(page, "Start")
    agree(page)
    expect(page.locator("#prompt")).to_contain_text("Its sensor reads 50 mm")
    press(page, "Done")
    expect(page.get_by_text("this prompt needs the value")).to_be_visible()
    look(page, "measure")
    page.get_by_label("Value in mm").fill("50")
    press(page, "Done")
    page.wait_for_function("() => document.querySelector('.plot')?.data?.[0].y.some((mm) => mm > 10)")
