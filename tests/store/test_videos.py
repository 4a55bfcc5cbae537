"""A video's format, its alignment, and its files."""

import shutil
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from daq.errors import InputError
from daq.records.metadata import Pulse
from daq.schema import parse
from store.archive import Archive
from store.videos import playing
from store.videos.alignment import Aligning, align
from store.videos.headers import read_format
from store.videos.library import Videos
from tests.videos import avi, mp4, webm

NTSC = 30000 / 1001


@pytest.fixture(scope="module")
def format_of(tmp_path_factory):
    path = tmp_path_factory.mktemp("formats") / "any.mp4"

    def read(content):
        path.write_bytes(content)
        return read_format(path)

    return read


FORMATS = [
    (mp4(), "MP4", "H.264", NTSC, None),
    (mp4(b"av01", index_first=True), "MP4", "AV1", NTSC, None),
    (webm(), "WebM", "VP8", 25, None),
    (webm(states_rate=False), "WebM", "VP8", None, None),
    (mp4(b"hvc1"), "MP4", "HEVC (H.265)", NTSC, "only some browsers"),
    (mp4(profile=122), "MP4", "4:2:2 H.264", NTSC, "only some browsers"),
    (mp4(b"apcn", brand=b"qt  "), "QuickTime", "ProRes", NTSC, "holds ProRes"),
    (mp4(b"<a>\x1b"), "MP4", "the codec '?a??'", NTSC, "most browsers cannot"),
    (webm(codec=b"V_MJPEG"), "WebM", "MJPEG", 25, "holds MJPEG"),
    (avi(), "AVI", "MJPEG", 50, "AVI with MJPEG"),
    (avi(bytes(4)), "AVI", "uncompressed frames", 50, "ffmpeg -i"),
    ((bytes(4) + b"G" + bytes(187)) * 4, "MPEG transport stream", None, None, "browsers do not play"),
    (mp4()[:3000], "MP4", None, None, "has no index"),
    (mp4()[:-10], "MP4", None, None, "has no index"),
    (mp4(index_first=True)[:3000], "MP4", "H.264", NTSC, "last frames are missing"),
    (webm()[:-50], "WebM", "VP8", 25, "last frames are missing"),
    (webm()[:70], "WebM", None, None, "header that is damaged"),
    (mp4(b"mp4a", handler=b"soun"), "MP4", None, None, "no video track"),
]


@pytest.mark.parametrize(("content", "container", "codec", "rate", "words"), FORMATS, ids=range(len(FORMATS)))
def test_a_format_is_told_by_its_headers_with_why_it_may_not_play(format_of, content, container, codec, rate, words):
    found = format_of(content)
    assert (found.container, found.codec, found.frame_rate) == (container, codec, approx(rate))
    assert words in playing.problem(found) if words else playing.problem(found) is None


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"\n<!doctype html>", "a web page"),
        (b"time,wp1\n0,1\n", "it is text"),
        (b"\x89PNG\r\n", "a picture"),
        (mp4(brand=b"heic"), "a picture"),
        (bytes(100), "no video format"),
    ],
    ids=range(5),
)
def test_what_is_no_video_is_refused_with_what_it_is(format_of, content, words):
    with pytest.raises(InputError, match=words):
        format_of(content)


@given(
    st.sampled_from([mp4(index_first=True), webm(), avi()]), st.integers(4, 400), st.binary(max_size=9), st.booleans()
)
def test_any_damage_to_the_headers_gives_a_format_or_a_refusal(format_of, whole, place, junk, is_cut):
    with suppress(InputError):
        found = format_of(whole[:place] + junk + (b"" if is_cut else whole[place + len(junk) :]))
        assert found.frame_rate is None or found.frame_rate > 0


def aligned(**asked):
    pulses = [Pulse(time=time, sample=0, u95=0.03) for time in (0.01, 10.01, 1000.01)]
    if "marks" in asked:
        asked["marks"] = [{"pulse": pulse, "at": at} for pulse, at in asked["marks"]]
    return align(parse(Aligning, asked), pulses, 25)


@pytest.mark.parametrize(
    ("asked", "offset", "scale"),
    [
        ({"offset": "-250 ms", "scale": 0.125}, -0.25, 0.125),
        ({"marks": [(1, 0)]}, 0.01, 1),
        ({"marks": [(2, 16)], "scale": 0.125}, 8.01, 0.125),
        ({"marks": [(1, 2), (2, 12.02)]}, -2.0, 1),  # half a frame in 10 s is no evidence of drift
        ({"marks": [(3, 1002.2), (1, 2)]}, 0.01 - 2 / 1.0002, 1 / 1.0002),
        ({"marks": [(1, 8), (2, 88)], "scale": 0.126}, -0.99, 0.125),
    ],
)
def test_an_alignment_puts_each_mark_on_its_pulse(asked, offset, scale):
    found = aligned(**asked)
    assert (found.offset, found.scale) == (approx(offset, abs=1e-9), approx(scale, rel=1e-9))
    assert found.u95 == (approx((0.03**2 + (scale / 25) ** 2) ** 0.5) if "marks" in asked else None)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({}, "offset or marks"),
        ({"offset": 1, "marks": [(1, 0)]}, "not offset and marks together"),
        ({"offset": "1 m"}, "offset"),
        ({"marks": [(4, 0)]}, "no pulse 4"),
        ({"marks": [(1, 0), (1, 2)]}, "marked twice"),
        ({"marks": [(1, 5), (2, 5)]}, "marked later"),
        ({"marks": [(1, 0), (2, 1e-9)]}, "a scale of"),
        ({"marks": [(1, 0), (2, 15)]}, "a scale of 0.6667, not 1. Check which pulse"),
        ({"marks": [(1, 0), (2, 11), (3, 1000)]}, "no steady clock"),
    ],
)
def test_marks_that_cannot_be_right_are_refused(asked, words):
    with pytest.raises(InputError, match=words):
        aligned(**asked)


@pytest.fixture
def videos(tmp_path):
    def attach(content, keep_free=0):
        with made.receiving(lambda: keep_free) as upload:
            upload.write(content)
            return made.keep(7, upload, "a.mp4")[0]

    made = Videos(Archive(tmp_path))
    made.attach, made.files = attach, lambda: sorted(path.name for path in tmp_path.rglob("*") if path.is_file())
    return made


def test_an_upload_leaves_the_room_that_runs_need(videos, tmp_path):
    with pytest.raises(OSError, match="too full for this video"):
        videos.attach(mp4(), keep_free=2 * shutil.disk_usage(tmp_path).total)
    assert videos.files() == []


@pytest.mark.parametrize("failing", [".pending", ".video", ".json"])
def test_a_failure_at_any_step_of_attaching_leaves_the_earlier_video_and_nothing_else(videos, monkeypatch, failing):
    first, real = videos.attach(mp4()), Path.replace

    def replace(path, target):
        if target.suffix == failing:
            raise OSError("No space left on device")
        return real(path, target)

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(OSError, match="No space"):
        videos.attach(avi())
    assert (videos.of_run(7), videos.files()) == ([first], ["run-000007-1.json", "run-000007-1.video"])


def test_a_video_that_windows_holds_open_is_gone_at_once_and_deleted_later(videos, monkeypatch):
    videos.attach(mp4())

    def held(path, missing_ok=False):
        raise PermissionError

    with monkeypatch.context() as patch:
        patch.setattr(Path, "unlink", held)
        videos.remove(7, 1)
        assert [one.id for one in (videos.attach(avi()), *videos.of_run(7))] == [2, 2]
    videos.tidy()
    assert videos.files() == ["run-000007-2.json", "run-000007-2.video"]


def test_damage_is_reported_and_attaching_the_file_again_mends_it(videos):
    for content in (mp4(), avi(), webm()):
        videos.attach(content)
    videos.file(7, 1).write_bytes(mp4()[::-1])
    videos.file(7, 2).with_suffix(".json").write_text("{")
    assert [text for _, _, text in videos.problems()] == [
        "Video 1 of run 7 is damaged: it differs from what was attached.",
        "Video 2 of run 7 has a damaged description.",
    ]
    assert [one.id for one in videos.of_run(7)] == [1, 3]
    assert (videos.attach(mp4()).id, videos.file(7, 1).read_bytes()) == (1, mp4())
