"""Videos through the routes, the client and the command."""

import hashlib
import shutil
import socket
import tracemalloc
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from pytest import approx

from api.routes import videos as routes
from flumelab import Lab, RefusedError
from tests.filming import LAMP
from tests.support import flume, regular, wait_until
from tests.videos import avi, mp4, webm

pytestmark = pytest.mark.slow

SHORT = regular(start=2, duration=4, wait_for_calm=False)
MB = 1 << 20


@pytest.fixture(scope="module")
def filmed(serve_once):
    served = serve_once(flume(camera=LAMP))
    served.run(SHORT)
    return served


@pytest.fixture
def api(filmed):
    """Afterwards, check that the record is as it was sealed, and that nothing is left once the videos are removed."""
    yield filmed
    archive = filmed.service.store.archive
    for video in filmed.json("GET", "/runs/1/videos"):
        assert filmed.delete(f"/runs/1/videos/{video['id']}").status_code == 204
    wait_until(lambda: not [*archive.folder.glob("videos/*"), *archive.folder.glob("scratch/*")], 10)
    assert hashlib.sha256(archive.record(1).read_bytes()).hexdigest() == filmed.json("GET", "/runs/1")["checksum"]


def attach(api, content, name="a.webm", run=1, **options):
    return api.post(f"/runs/{run}/videos", params={"name": name}, content=content, **options)


@contextmanager
def half_sent(api, length=8 * MB):
    """Send the first 2 MB of an upload, and give its connection."""
    with socket.create_connection((api.base_url.host, api.base_url.port), timeout=20) as link:
        head = f"POST /api/v1/runs/1/videos HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n"
        link.sendall(head.encode() + webm().ljust(2 * MB, b"\0"))
        yield link


def is_being_written(api):
    return any(path.stat().st_size for path in api.service.store.archive.folder.glob("scratch/*/*"))


def test_a_script_attaches_aligns_fetches_and_removes_a_video_and_the_log_says_so(api, tmp_path):
    (path := tmp_path / "side.webm").write_bytes(webm())
    with Lab(api.server.url) as lab:
        video = lab.attach_video(1, path)
        assert (video.name, video.codec, video.frame_rate, video.aligned_by) == ("side.webm", "VP8", 25, None)
        assert lab.attach_video(1, path) == video
        assert [pulse.time for pulse in lab.pulses(1)] == approx([0, 6], abs=0.01)
        video = lab.align_video(1, video, marks={2: "7500 ms"})
        assert (video.aligned_by, video.offset, lab.videos(1)) == ("pulse", approx(-1.5, abs=0.01), [video])
        with pytest.raises(RefusedError, match="no pulse 3") as refusal:
            lab.align_video(1, video, marks={3: 0})
        assert refusal.value.where == ("marks", 0, "pulse")
        assert lab.download_video(1, video, tmp_path / "back").read_bytes() == webm()
        with pytest.raises(ValueError, match="of run 1, not of run 2"):
            lab.remove_video(2, video)
        lab.remove_video(1, video)
        with pytest.raises(RefusedError, match="Run 1 has no video 1"):
            lab.align_video(1, 1, offset=0)
    said = api.json("GET", "/audit", limit=3)
    assert [one["action"] for one in said] == ["remove video", "align video", "attach video"]
    assert all(one["detail"].startswith("run 1, video 1: side.webm") for one in said)


def test_the_command_does_the_same(api, cli, tmp_path):
    (path := tmp_path / "top.avi").write_bytes(avi())
    at = "--url", api.server.url
    assert "AVI with MJPEG" in cli("video", "attach", 1, path, *at)["problem"]
    assert cli("video", "align", 1, 1, "--offset", "-20 ms", "--scale", 0.5, *at)["offset"] == approx(-0.02)
    assert "as in 1=2.4" in cli("video", "align", 1, 1, "--mark", "first", *at, status=2)["error"]
    cli("video", "align", 1, 1, "--mark", "1=4", "--mark", "2=28", "--scale", 0.25, *at)
    listed = cli("video", "list", 1, *at)
    assert ([one["scale"] for one in listed["videos"]], len(listed["pulses"])) == ([approx(0.25, abs=1e-3)], 2)
    cli("video", "remove", 1, 1, *at)
    assert cli("video", "list", 1, *at)["videos"] == []


def test_any_range_of_a_video_is_served(api):
    attach(api, whole := webm())
    for asked, part in (("10-19", whole[10:20]), ("100-", whole[100:]), ("-7", whole[-7:])):
        answer = api.get("/runs/1/videos/1/file", headers={"Range": f"bytes={asked}"})
        assert (answer.status_code, answer.headers["content-type"], answer.content) == (206, "video/webm", part)
    assert api.get("/runs/1/videos/1/file", headers={"Range": f"bytes={len(whole)}-"}).status_code == 416


@pytest.mark.parametrize(
    ("sent", "kept"),
    [("../../tokens.json", "tokens.json"), ("C:\\a\\x.html", "x.html"), ("a\r\n\x1b\0\u202e.mp4", "a_____.mp4"),
     ("", "video"), ("é" * 900, "é" * 120)],
    ids=range(5),
)  # fmt: skip
def test_a_name_is_only_a_label_and_a_page_inside_a_video_is_not_served_as_one(api, sent, kept):
    video = attach(api, avi() + b"<script>alert(1)</script>", sent, headers={"Content-Type": "text/html"}).json()
    headers, folder = api.get("/runs/1/videos/1/file").headers, api.service.store.archive.folder
    assert (video["name"], headers["content-type"]) == (kept, "application/octet-stream")
    assert headers["content-disposition"] == 'attachment; filename="run-1-video-1.avi"'
    assert sorted(path.name for path in folder.glob("videos/*")) == ["run-000001-1.json", "run-000001-1.video"]


def test_what_cannot_be_attached_is_refused_with_the_reason(api):
    for answer, status, words in (
        (attach(api, b""), 422, "it is empty"),
        (attach(api, b"<html>"), 422, "a web page"),
        (attach(api, webm(), run=99), 404, "no run 99"),
        (api.post("/runs/1/videos", files={"file": webm()}), 422, "not in a form"),
    ):
        assert (answer.status_code, words in answer.json()["detail"]) == (status, True)
    assert api.json("GET", "/runs/1/videos") == []


def test_a_stop_gets_through_an_upload_and_one_that_breaks_off_leaves_nothing(api):
    attach(api, mp4())
    with half_sent(api):
        wait_until(lambda: is_being_written(api))
        assert api.post("/stop", timeout=20).json()["paused_by"] == "stop"
    wait_until(lambda: not any(api.service.store.archive.folder.glob("scratch/*")), 10)
    assert [one["size"] for one in api.json("GET", "/runs/1/videos")] == [len(mp4())]


def test_an_upload_that_falls_silent_is_given_up(api, monkeypatch):
    monkeypatch.setattr(routes, "SILENCE", 0.1)
    with half_sent(api) as link:
        assert link.recv(100).startswith(b"HTTP/1.1 408")


def test_a_disk_that_is_too_full_refuses_a_video_before_it_is_sent_or_as_it_comes(api, monkeypatch):
    with half_sent(api, 10**15) as link:
        assert link.recv(100).startswith(b"HTTP/1.1 507")
    free = iter([900 * MB, 600 * MB])
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=next(free, 200 * MB)))
    answer = attach(api, iter([webm(), *[bytes(MB)] * 6]))
    assert (answer.status_code, "too full for this video" in answer.json()["detail"]) == (507, True)


def test_a_video_beyond_the_limit_of_other_requests_goes_both_ways_in_bounded_memory(api, tmp_path):
    with (path := tmp_path / "long.webm").open("wb") as file:
        file.write(webm())
        file.truncate(80 * MB)
    with Lab(api.server.url) as lab:
        tracemalloc.start()
        try:
            back = lab.download_video(1, lab.attach_video(1, path), tmp_path / "back")
            _, peak = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()
    assert (back.stat().st_size, peak < 20 * MB) == (80 * MB, True)


def test_an_imported_runs_video_is_verified_backed_up_and_restored(api, serve, cli, tmp_path):
    table = b"a [m]\n" + b"1.5\n2.5\n" * 200
    run = api.post("/records?rate=5", files={"file": ("a.csv", table)}).json()["id"]
    attach(api, webm(), run=run)
    assert "give an offset" in api.put(f"/runs/{run}/videos/1/alignment", json={"marks": [{"pulse": 1, "at": 0}]}).text
    video, data = api.json("PUT", f"/runs/{run}/videos/1/alignment", {"offset": 3}), api.service.store.archive.folder
    cli("backup", tmp_path / "whole.zip", "--data", data)
    api.service.store.videos.file(run, 1).write_bytes(b"spoilt")
    assert f"Video 1 of run {run} is damaged" in cli("verify", "--data", data, status=1)["problems"][0]["problem"]
    assert cli("backup", tmp_path / "b.zip", "--data", data, status=1)["damaged"] == [f"videos/run-{run:06d}-1.video"]
    api.delete(f"/runs/{run}/videos/1")

    cli("restore", tmp_path / "whole.zip", "--data", tmp_path / "data")
    left = [tmp_path / "data" / "videos" / f"run-000001-5.{suffix}" for suffix in ("pending", "video")]
    for path in left:  # as a crash would leave them
        path.touch()
    restored = serve()
    assert restored.json("GET", f"/runs/{run}/videos") == [video]
    assert restored.get(f"/runs/{run}/videos/1/file").content == webm()
    assert not any(path.exists() for path in left)
