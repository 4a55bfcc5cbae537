"""A video beside a run's plots, in real Chromium."""

import numpy as np
import pytest
from playwright.sync_api import expect
from pytest import approx

from store.tokens import Tokens
from tests import videos
from tests.api.console.browsing import MARKUP, look, press
from tests.support import flume, regular

pytestmark = [pytest.mark.slow, pytest.mark.realtime]

RATE, FRAMES = 25, 250
BEGAN = -1.6
"""The record's time at which the camera was started."""

# The frame's number is read from the picture's pixels, and each cursor's time from its place between the axis's ticks.
SEEN = f"""() => {{
  const canvas = new OffscreenCanvas({videos.WIDTH}, {videos.HEIGHT}).getContext("2d", {{ willReadFrequently: true }});
  canvas.drawImage(document.querySelector("video"), 0, 0);
  const isWhite = (cell) => canvas.getImageData(32 * cell + 16, 20, 1, 1).data[1] > 128;
  const bits = [...Array({videos.BITS}).keys()].map(isWhite);
  const middle = (one) => one.getBoundingClientRect().left + one.getBoundingClientRect().width / 2;
  const cursors = [...document.querySelectorAll(".cursor")].filter((one) => one.checkVisibility()).map((cursor) => {{
    const ticks = [...cursor.parentElement.querySelectorAll(".xtick text")];
    const [first, last] = [ticks[0], ticks.at(-1)].map((tick) => ({{
      time: Number(tick.textContent.replace("−", "-")), x: tick.getScreenCTM().e,
    }}));
    return first.time + (middle(cursor) - first.x) / (last.x - first.x) * (last.time - first.time);
  }});
  return {{ frame: bits.reduce((sum, isSet, bit) => sum + isSet * 2 ** bit, 0), cursors }};
}}"""
WHILE_PLAYING = f"""async (count) => {{
  const seen = [];
  while (seen.length < count) {{
    await new Promise((wake) => document.querySelector("video").requestVideoFrameCallback(wake));
    seen.push(({SEEN})());
  }}
  return seen;
}}"""
PLACE_OF = """(plot, time) => {
  plot.scrollIntoView({ block: "center" });
  const { left, top, width, height } = plot.querySelector(".nsewdrag").getBoundingClientRect();
  const [from, to] = plot.layout.xaxis.range;
  return [left + width * (time - from) / (to - from), top + height / 2];
}"""


@pytest.fixture(scope="module")
def api(serve_once):
    """A service that needs a token, with a run whose lamp flashed at 0 s and at 6 s."""
    served = serve_once(flume(camera={"device": "card", "line": "port0/line3"}))
    served.run(regular(start=2, duration=4, wait_for_calm=False))
    token, _ = Tokens(served.service.store.archive).create("day shift", "operator")
    served.headers["Authorization"] = f"Bearer {token}"
    return served


@pytest.fixture
def page(api, browser, visit):
    for video in api.json("GET", "/runs/1/videos"):
        api.delete(f"/runs/1/videos/{video['id']}")
    signing_in = browser.contexts[-1].request
    assert signing_in.post(f"{api.base_url}session", headers={"Authorization": api.headers["Authorization"]}).ok
    opened = visit(api, "run/1", refusals=True)
    expect(opened.locator("main > [aria-busy=false]")).to_have_count(1)
    return opened


def attach(page, name, content):
    page.get_by_label("Attach a video").set_input_files({"name": name, "mimeType": "text/html", "buffer": content})


def shown(page, frame):
    page.wait_for_function(f"() => ({SEEN})().frame === {frame}")
    expect(page.locator(".clock")).to_contain_text(f"video {frame / RATE:.3f} s")
    return page.evaluate(SEEN)


def frames_apart(seen, began=BEGAN):
    assert len(seen["cursors"]) >= 2
    return max(abs((cursor - began) * RATE - seen["frame"]) for cursor in seen["cursors"])


def click_at(page, time):
    page.mouse.click(*page.locator(".plot:has(.cursor)").first.evaluate(PLACE_OF, time))


def test_the_cursor_and_the_picture_agree_to_one_frame(api, page):
    lit = tuple(round((pulse - BEGAN) * RATE) + n for pulse in (0, 6) for n in range(5))
    attach(page, "side.webm", videos.webm(FRAMES, RATE, lit))
    expect(page.get_by_text("Not aligned yet")).to_be_visible()
    page.get_by_text("Every channel's record").click()
    expect(page.locator("details .cursor")).to_have_count(2)

    press(page, "Find the flash")
    box = page.locator("video").bounding_box()
    page.locator("video").click(
        position=dict(zip("xy", np.array(videos.LAMP) * box["width"] / videos.WIDTH, strict=True))
    )
    expect(page.get_by_text("It lights in this frame")).to_be_visible()
    shown(page, lit[0])
    press(page, "The lamp lights in this frame")
    expect(page.get_by_text("Aligned by pulse 1, to ±0.040 s. It begins at -1.600 s.")).to_be_visible()
    look(page, "video")

    apart = []
    for time in (0.52, 7.2, 3.0, -1.2, 5.48):
        click_at(page, time)
        apart.append(frames_apart(shown(page, round((time - BEGAN) * RATE))))
    for button, frame in (("Next", 178), ("Next", 179), ("Previous", 178), ("Previous", 177), ("Previous", 176)):
        press(page, f"{button} frame")
        apart.append(frames_apart(shown(page, frame)))
    assert max(apart) < 0.25

    click_at(page, -4)
    expect(page.get_by_text("is before the video. It runs from -1.60 s to 8.40 s.")).to_be_visible()
    assert page.evaluate(SEEN)["cursors"][0] == approx(-4, abs=0.05)
    click_at(page, 1)
    shown(page, 65)
    expect(page.locator(".outside")).to_be_hidden()

    press(page, "Play")
    playing = page.evaluate(WHILE_PLAYING, 50)
    press(page, "Pause")
    assert len({one["frame"] for one in playing}) > 40
    print(f"Frames apart: {max(apart):.2f} at rest, and {max(map(frames_apart, playing)):.2f} while playing")
    assert max(round(frames_apart(one)) for one in playing) <= 1

    page.get_by_label("Begins at (s)").fill("500 ms")
    press(page, "Set the offset")
    expect(page.get_by_text("Aligned by a typed offset. It begins at 0.500 s.")).to_be_visible()
    assert api.json("GET", "/runs/1/videos/1")["offset"] == 0.5
    click_at(page, 4.5)
    assert frames_apart(shown(page, 100), began=0.5) < 0.25


def test_a_time_that_a_cut_file_lacks_is_said_to_be_missing(page):
    whole = videos.webm(FRAMES, RATE)
    attach(page, "cut.webm", whole[: len(whole) // 3])
    expect(page.get_by_text("Not aligned yet")).to_be_visible()
    click_at(page, 7)
    expect(page.get_by_text("is in the part of the video that is missing")).to_be_visible()


def test_a_file_that_does_not_play_is_told_why_and_another_can_be_chosen(api, page):
    attach(page, "notes.mp4", b"<html><script>alert(1)</script>")
    expect(page.get_by_role("alert")).to_contain_text("notes.mp4 was not attached: this file is not a video")
    whole = videos.webm(8, RATE, states_rate=False, first=2)
    for name, content, cause in (
        (f"{MARKUP[:28]}.avi", videos.avi(), "AVI with MJPEG, which browsers do not play. Export it as H.264"),
        ("cut.mp4", videos.mp4()[:3000], "has no index"),
        ("studio.mov", videos.mp4(b"apch", brand=b"qt  "), "QuickTime file holds ProRes"),
        ("noise.mp4", videos.mp4(), "Its headers say H.264 in MP4, so its frames are damaged"),
    ):
        attach(page, name, content)
        expect(page.locator(".unplayable")).to_contain_text(cause)
    look(page, "video-unplayable")

    attach(page, "good.webm", whole)
    press(page, "The camera started at it")
    expect(page.get_by_text("Aligned by pulse 1")).to_contain_text("It begins at 0.000 s")
    for _ in range(3):  # this file does not say how long a frame is, and its first is not stamped zero
        press(page, "Next frame")
    shown(page, 3)
    api.service.store.videos.file(1, 1).unlink()
    page.get_by_label("Which video").select_option("1")
    expect(page.locator(".unplayable")).to_contain_text("The file of video 1 of run 1 is missing")
    press(page, "Remove the video")
    press(page, "Remove")
    expect(page.get_by_label("Which video").locator("option")).to_have_text(
        ["cut.mp4", "studio.mov", "noise.mp4", "good.webm"]
    )
