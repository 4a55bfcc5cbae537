"""A rig file keeps its comments and its layout through an edit, and is never left half written."""

import codecs
import subprocess
import sys
import time

import pytest

from controller.rig.in_use import RigInUse
from controller.rig.loading import examples, load_rig
from controller.rig.rewriting import rewritten
from daq.readers.document import Document

TEXT = """\
# The long flume, för students
tank:
    depth: 0.7 m  # at the paddle
    bed: {8: 0 m, 16 m: 0.3 m}
channels:
    wp1: &probe {kind: elevation, x: 10 m}  # new in May
    # the spare one
    wp2: {<<: *probe, x: 11 m, name: "#2"}
    wp3:  # behind
        kind: elevation
        # moved for the pile
        x: 12 m

# the end
"""
COMMENTS = ["# The long", "# at the paddle", "# new in May", "# the spare one", "# behind", "# moved for", "# the end"]


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data["tank"].update(depth="0.55 m"),
        lambda data: data["channels"]["wp3"].clear(),
        lambda data: data["tank"]["bed"].update({"8": "0.1 m", "20 m": 0.4}),
        lambda data: data["channels"]["wp1"].update(kind="runup"),
        lambda data: data["channels"]["wp2"].update(kind="runup"),
        lambda data: data["channels"]["wp2"].pop("kind"),
        lambda data: data["channels"].pop("wp1"),
        lambda data: data["channels"].pop("wp3"),
        lambda data: data["channels"].update(no={"input": "1", "unit": "null", "x": 1e-5}),
        lambda data: data.update(arrays={"toe": ["wp1", "wp2"]}),
    ],
)
def test_every_comment_outlives_an_edit(change):
    data = Document(TEXT, "").data
    change(data)
    text = rewritten(TEXT.encode(), data, "rig.yaml").decode()
    assert (Document(text, "").data, [text.count(one) for one in COMMENTS]) == (data, [1] * len(COMMENTS))


@pytest.mark.parametrize(
    ("mark", "encoding"), [(b"", "utf-8"), (codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le")]
)
def test_a_new_depth_changes_only_its_own_line_of_a_windows_file(mark, encoding):
    data, old = Document(TEXT, "").data, TEXT.replace("\n", "\r\n")
    data["tank"]["depth"] = "0.5 m"
    assert rewritten(mark + old.encode(encoding), data, "") == mark + old.replace("0.7 m", "0.5 m").encode(encoding)


@pytest.mark.parametrize("name", examples("rig"))
def test_a_shipped_rig_is_edited_in_a_copy_that_keeps_its_comments(tmp_path, name):
    shipped = load_rig(name)
    before, depth = shipped.path.read_text(encoding="utf-8"), round(shipped.rig.tank.depth + 0.01, 6)
    RigInUse(shipped, tmp_path, "simulated").change({"tank": {"depth": depth}})
    copy = (tmp_path / "rigs" / f"{name}.yaml").read_text(encoding="utf-8")
    assert (shipped.path.read_text(encoding="utf-8"), copy.count("#")) == (before, before.count("#"))
    assert RigInUse(load_rig(name), tmp_path, "simulated").file.rig.tank.depth == depth


def test_a_rehearsal_leaves_the_real_tanks_depth_in_doubt(tmp_path):
    RigInUse(load_rig("flap-flume"), tmp_path, "simulated").change({"depth": 0.5})
    modes = {mode: RigInUse(load_rig("flap-flume"), tmp_path, mode) for mode in ("simulated", "hardware")}
    assert [one.is_depth_in_doubt for one in modes.values()] == [False, True]


EDITOR = """
import itertools, sys
from pathlib import Path
from controller.rig.in_use import RigInUse
from controller.rig.loading import load_rig
from store import archive

def slowly(path, content):  # so that nearly every kill falls in the middle of a write
    with path.open("wb", buffering=0) as file:
        for byte in content:
            file.write(bytes([byte]))
            sum(range(3000))
archive.Path.write_bytes = slowly
rig = RigInUse(load_rig(sys.argv[1]), Path(sys.argv[1]).parent, "hardware")
for depth in itertools.cycle(["0.6 m", "0.8 m"]):
    rig.change({"depth": depth})
    print(flush=True)
"""


@pytest.mark.slow
def test_a_kill_during_an_edit_leaves_the_old_file_or_the_new(tmp_path):
    whole = examples("rig")["breakwater"].read_text(encoding="utf-8")
    (path := tmp_path / "rig.yaml").write_text(whole, encoding="utf-8")
    cut_short = 0
    for kill in range(12):
        with subprocess.Popen([sys.executable, "-c", EDITOR, path], stdout=subprocess.PIPE) as editor:
            assert editor.stdout.readline() + editor.stdout.readline() == b"\n\n"
            time.sleep(0.03 * kill)
            editor.kill()
        cut_short += path.with_suffix(".yaml.part").exists()
        assert path.read_text(encoding="utf-8") in (whole, whole.replace("depth: 0.8 m", "depth: 0.6 m"))
    assert cut_short
