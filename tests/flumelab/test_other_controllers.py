"""A wavemaker with its own controller: recording on its trigger, and writing its paths. Also `init`."""

import json
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from pytest import approx

from controller.rig.loading import load_rig
from daq.readers.document import Document
from tests.support import command, flume, k_of, piston_ratio, regular, samples, wait_until

TRIGGERED = {"scan": {"start": "trigger", "duration": 40}}


def recorder(**outside):
    made = flume(length=16, probes=(8, 8.3, 8.8), start_trigger={"device": "card", "line": "port0/line2"})
    del made["wavemaker"]
    return made | {"simulation": {"outside": {"amplitude": 0.015, "period": 1.25, "duration": 40} | outside}}


def test_a_rig_without_a_wavemaker_scans_from_the_trigger_and_finds_the_waves(tank):
    lab = tank(recorder(wait=7))
    for _ in range(2):
        found = lab.results(TRIGGERED)
        assert found["incident_height"]["value"] == approx(0.03 * piston_ratio(k_of(0.8, 0.7) * 0.7), rel=0.015)
        assert (found["frequency"]["value"], lab.found.warnings) == (approx(0.8, rel=0.002), [])
        seen = samples(lab.records[-1])  # the other controller plays a sine from its trigger
        steady = (seen["time"] > 5) & (seen["time"] < 35)
        assert (
            np.abs(seen["paddle"] - 0.015 * np.sin(1.6 * np.pi * seen["time"]))[steady].max()
            < 0.015 * 1.6 * np.pi * 0.011
        )


def test_no_trigger_means_no_scan_and_a_stop_ends_the_wait(tank):
    lab = tank(recorder(wait=500))
    lab.at(30, lab.stop)
    record = lab.run(TRIGGERED)
    assert (lab.outcome.status, record.windows) == ("stopped", [])
    assert "waiting for the trigger" in {one.phase for one in lab.progress}


def test_a_trigger_that_comes_before_the_water_is_calm_is_not_missed(tank):
    lab = tank(recorder(wait=0.1, amplitude=0))
    lab.at(1.7, lambda: lab.bench.twin.start_outside(np.zeros(1), 0.01))
    assert (lab.run(TRIGGERED).whole.start, lab.outcome.status) == (approx(-2, abs=1), "completed")


@pytest.mark.slow
@pytest.mark.realtime
def test_record_only_starts_on_its_trigger_in_wire_mode(serve):
    api = serve("record-only", mode="wire")
    number = api.submit({"scan": {"start": "trigger", "duration": 30}, "wait_for_calm": False})
    wait_until(lambda: (api.json("GET", "/state")["progress"] or {}).get("phase") == "waiting for the trigger")
    run = api.finished(number)
    assert run["status"] == "completed", run["error"]
    assert run["results"]["incident_height"]["value"] == approx(0.03 * piston_ratio(k_of(1 / 1.3, 0.5) * 0.5), rel=0.04)
    with api.service.record(number) as record:
        assert record.metadata.findings.trigger_u95 < 0.1


@pytest.fixture
def drive(cli, tmp_path):
    def write(runs, *options, rig=None, status=0):
        (tmp_path / "rig.json").write_text(json.dumps(rig or flume()))
        (tmp_path / "c.json").write_text(json.dumps({"name": "paths", "runs": runs}))
        files = tmp_path / "c.json", "--rig", tmp_path / "rig.json", "--out", tmp_path / "paths"
        return cli("drive", *files, *options, status=status)

    return write


SEA = {"wave": {"kind": "jonswap", "hm0": 0.05, "peak_period": 1.4, "seed": 4}, "scan": {"duration": 60, "start": 20}}


@pytest.mark.parametrize(
    ("spec", "options"), [(regular(start=30), ()), (SEA, ("--rate", 25, "--unit", "mm", "--layout", "semicolon"))]
)
def test_a_path_played_back_makes_the_wave_that_was_asked_for(cli, drive, tank, tmp_path, spec, options):
    (path,) = drive([{"procedure": "zero"}, spec], *options)["paths"]
    rig = flume()
    rig["tank"]["viscosity"] = 0
    played = {"wave": {"kind": "paddle", "file": f"paths/002-{spec['wave']['kind']}.csv"}, "scan": spec["scan"]}
    (tmp_path / "played.json").write_text(json.dumps({"name": "played", "runs": [played]}))
    (checked,) = cli("check", tmp_path / "played.json", "--rig", tmp_path / "rig.json")["runs"]
    asked, made = (samples(tank(rig).run(one))["wp1"] for one in (spec, checked["spec"]))
    assert (np.abs(made - asked).max() < 0.001 * np.ptp(asked), path["run"], checked["warnings"]) == (True, 2, [])
    assert spec is SEA or np.sqrt(8) * made.std() == approx(0.04, rel=0.005)


@pytest.mark.parametrize(
    ("options", "heading", "per_metre"),
    [
        ((), "time [s],position [m]", 1),
        (("--gain", "20 mm/V", "--layout", "tab", "--reverse"), "time [s]\tposition [V]", -50),
        (("--gain", "0.01 mm/count", "--layout", "column"), "0", 1e5),
        (("--unit", "in", "--layout", "space", "--no-heading"), "0.00 0.0000000", 1 / 0.0254),
    ],
)
def test_a_path_has_the_unit_and_the_layout_that_are_asked_for(drive, options, heading, per_metre):
    spec = {"wave": {"kind": "regular", "paddle_amplitude": 0.03, "period": 1}, "scan": {"start": 5}}
    lines = Path(drive([spec], *options)["paths"][0]["file"]).read_text().splitlines()
    positions = [float(line.replace(",", " ").split()[-1]) for line in lines[lines[0].startswith("time") :]]
    assert (lines[0], positions[0], positions[-1], positions[525]) == (heading, 0, 0, approx(0.03 * per_metre))


@pytest.mark.parametrize(
    ("runs", "options", "rig", "cause"),
    [
        ([regular(), regular(0.4, 0.3)], (), None, "its position limit"),
        ([regular()], ("--rate", 3), None, "too few"),
        ([regular()], ("--unit", "deg"), None, "an angle for a flap"),
        ([regular()], (), recorder(), "has no wavemaker"),
        ([{"procedure": "zero"}], (), None, "none of its runs has a wave"),
    ],
)
def test_a_refused_campaign_writes_no_path(drive, tmp_path, runs, options, rig, cause):
    assert cause in drive(runs, *options, rig=rig, status=2)["error"]
    assert not (tmp_path / "paths").exists()


@pytest.mark.parametrize(
    "answers",
    [
        (),
        ("--wavemaker", "flap", "--depth", "8 ft", "--length", 100, "--width", 6, "--probes", 8, "--name", "No. 2: #1"),
        ("--wavemaker", "wedge", "--depth", "15 cm", "--length", 3, "--width", 0.1, "--travel", "2 cm", "--probes", 1),
        ("--controller", "own"),
        ("--wavemaker", "none"),
    ],
)
def test_init_writes_commented_files_that_pass_check(cli, tmp_path, answers):
    files = cli("init", tmp_path / "new", *answers)
    assert len(cli("check", files["campaign"], "--rig", files["rig"])["runs"]) > 1
    assert (tmp_path / "new/rig.yaml").read_text().count("#") > 8
    for path in map(Path, files.values()):
        comment, _, schema = path.read_text().splitlines()[0].partition("=")
        assert comment == "# yaml-language-server: $schema"
        jsonschema.Draft7Validator(json.loads((path.parent / schema).read_text())).validate(Document.read(path).data)
    assert "exists already" in cli("init", tmp_path / "new", status=2)["error"]


def test_init_asks_again_after_a_wrong_answer(tmp_path):
    done = command("init", "--width", 2, cwd=tmp_path, stdin=None, input="basin\n40 kg\n120 ft\n\nflap\n")
    rig = load_rig(tmp_path / "rig.yaml").rig
    assert (rig.name, rig.tank.length, rig.tank.width, rig.tank.depth, rig.maker.kind) == (
        "basin",
        36.576,
        2,
        0.7,
        "flap",
    )
    assert ("wrong unit" in done.stderr, "How wide" in done.stderr) == (True, False)
