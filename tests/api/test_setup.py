"""The set-up changes without a restart: by a patch, and by a run's depth."""

import pytest
from pytest import approx

from controller.rig.loading import examples
from tests.support import k_of, piston_ratio, regular, wait_until

pytestmark = pytest.mark.slow

RIG = """\
name: small  # the old one
tank: {length: 12 m, width: 1 m, depth: 0.7 m}  # measured in May
devices:
  card: {driver: nidaqmx, address: Dev1}
wavemaker:
  kind: piston
  device: card
  output: ao0
  gain: 0.02 m/V
  limits: {position: 0.2 m, speed: 0.8 m/s, acceleration: 5 m/s^2}
channels:
  paddle: {kind: paddle_position, device: card, input: ai0, gain: 0.025 m/V}
  # the array
  wp1: {kind: elevation, x: 5 m, device: card, input: ai1, gain: 0.02 m/V}
  wp2: {kind: elevation, x: 5.5 m, device: card, input: ai2, gain: 0.02 m/V}
simulation:
  sensors: {wp2: {noise: 0.01 mm}}
"""
STROKE = {"wave": {"kind": "regular", "paddle_amplitude": 0.02, "frequency": 0.7}, "scan": {"duration": 6}}


@pytest.fixture
def lab(serve, tmp_path):
    def start(more="", **options):
        (tmp_path / "rig.yaml").write_text(RIG + more)
        api = serve(str(tmp_path / "rig.yaml"), **options)
        api.file = tmp_path / "rig.yaml"
        return api

    return start


def height_at(depth):
    return approx(0.04 * piston_ratio(k_of(0.7, depth) * depth), rel=0.015)


def prompt_of(api):
    return (api.json("GET", "/state")["progress"] or {}).get("prompt")


def test_a_matrix_over_three_depths_asks_once_for_each_and_each_record_keeps_its_own(lab):
    api, asked = lab("  operator: prompted\n"), []
    engine, depths = api.service.control.engine_pid, [0.6, 0.6, 0.5, 0.5, 0.4, 0.4]
    campaign = {"name": "levels", "runs": [STROKE | {"matrix": [{"depth": one} for one in depths[::2]], "repeat": 2}]}
    number = api.json("POST", "/experiments", campaign)["id"]

    def is_over():
        if (prompt := prompt_of(api)) and prompt not in asked:
            asked.append(prompt)
            api.json("POST", f"/prompts/{prompt['id']}/answer")
        return api.json("GET", f"/experiments/{number}")["status"] not in ("queued", "running")

    wait_until(is_over)
    runs = api.json("GET", f"/experiments/{number}")["runs"]
    assert [one["text"].split()[4] for one in asked] == ["600", "500", "400"]
    assert [run["results"]["incident_height"]["value"] for run in runs] == [height_at(one) for one in depths]
    for run, depth in zip(runs, depths, strict=True):
        with api.service.record(run["id"]) as record:
            assert record.rig.tank.depth == depth
    assert (api.service.control.engine_pid, api.json("GET", "/rig")["tank"]["depth"]) == (engine, 0.4)
    assert api.file.read_text() == RIG.replace("0.7 m}", "0.4 m}") + "  operator: prompted\n"


def test_a_stop_while_the_tank_is_filled_leaves_the_file_and_has_the_next_run_ask(lab):
    api = lab("  operator: prompted\n")
    first = api.submit(STROKE | {"depth": 0.5})
    wait_until(lambda: prompt_of(api))
    assert api.patch("/rig", json={"depth": 0.6}).status_code == 409
    api.json("POST", "/stop")
    assert (api.finished(first)["status"], "depth: 0.7 m" in api.file.read_text()) == ("stopped", True)
    api.json("POST", "/queue/resume")
    second = api.submit(STROKE)
    prompt = wait_until(lambda: prompt_of(api))
    api.json("POST", f"/prompts/{prompt['id']}/answer")
    assert ("700 mm" in prompt["text"], api.finished(second)["status"]) == (True, "completed")


def test_a_patch_adds_and_removes_channels_and_the_twin_follows(lab):
    api = lab()
    api.run(STROKE)
    probe = {"kind": "elevation", "x": "5.4 m", "device": "card", "input": "ai5", "gain": "0.02 m/V"}
    patch = {"tank": {"depth": "450 mm"}, "channels": {"wp2": None, "wp3": probe}, "arrays": {"a": ["wp1", "wp3"]}}
    assert list(api.json("PATCH", "/rig", patch)["channels"]) == ["paddle", "wp1", "wp3"]
    found = api.run(STROKE)["results"]
    assert (found["arrays"]["a"]["incident_height"]["value"], found["kr"]["value"] < 0.01) == (height_at(0.45), True)
    assert ("wp2" in api.file.read_text(), api.file.read_text().count("#")) == (False, 3)
    assert "wp2" in api.json("GET", "/runs/1")["results"]["channels"]


def test_a_patch_that_fails_its_check_changes_nothing(lab):
    api = lab()
    before = api.json("GET", "/rig")
    for patch, cause in [
        ({"bed": {"2 m": 0, "4 m": 0.8}}, "'wp1' is on dry bed"),
        ({"depth": 0.5, "arrays": {"a": ["wp9"]}}, "unknown wave probe 'wp9'"),
        ({"bodies": {"buoy": {"x": 6}}}, "no motion channel"),
        ({"tank": {"depth": None}}, "'depth' is missing"),
        ({"wavemaker": {"limits": {"position": 1}}}, "only in the rig file"),
        ({"emergency_stop": None}, "only in the rig file"),
        ({"tank": {"length": 30}}, "only in the rig file"),
        ({"simulation": {"efficiency": 2}}, "only in the rig file"),
        ({"channels": {"paddle": None}}, "the paddle's sensor"),
        ({"channels": {"wp1": {"device": "other"}}}, "unknown device"),
        ({"chanels": {}}, "Did you mean 'channels'"),
    ]:
        refused = api.patch("/rig", json=patch)
        assert (refused.status_code, cause in refused.json()["detail"]) == (422, True), refused.text
    assert (api.json("GET", "/rig"), api.file.read_text()) == (before, RIG)


def test_a_file_that_was_edited_by_hand_is_not_written_over(lab):
    api = lab()
    api.file.write_text(edited := RIG.replace("position: 0.2 m", "position: 0.1 m"))
    refused = api.patch("/rig", json={"depth": 0.5})
    assert (refused.status_code, "Restart" in refused.text, api.file.read_text()) == (409, True, edited)
    assert "has been edited" in api.finished(api.submit(STROKE | {"depth": 0.5}))["error"]


@pytest.mark.parametrize("patch", [{"depth": 0.5}, {"bed": {"7 m": 0, "12 m": 0.2}}, {"arrays": {"a": ["wp2", "wp1"]}}])
def test_a_run_that_was_queued_under_another_set_up_waits_for_the_operator(lab, patch):
    api = lab()
    api.json("POST", "/queue/pause")
    number = api.submit(regular(duration=4))
    api.json("PATCH", "/rig", patch)
    api.json("POST", "/queue/resume")
    wait_until(lambda: api.json("GET", "/state")["paused_by"] == "change")
    assert api.json("GET", f"/runs/{number}")["status"] == "queued"
    api.json("POST", "/queue/resume")
    assert "The set-up changed" in api.finished(number)["warnings"][0]


def test_a_tuning_holds_only_at_its_own_depth_and_bed(lab):
    api, spec = lab("  efficiency: 0.8\n"), regular(0.04, 0.7, duration=6)
    api.run(spec | {"wave": spec["wave"] | {"tune": ["height"]}})

    def is_used(**more):
        return bool(api.json("POST", "/runs/preview", spec | more)["learned"])

    assert (is_used(), is_used(depth=0.5)) == (True, False)
    api.json("PATCH", "/rig", {"depth": 0.5})
    assert (is_used(), is_used(depth=0.7)) == (False, True)
    api.json("PATCH", "/rig", {"bed": {"1 m": 0, "4 m": 0.1}})
    assert not is_used(depth=0.7)


def test_a_shipped_rigs_copy_is_in_a_backup(serve, cli, tmp_path):
    serve("flap-flume").json("PATCH", "/rig", {"depth": 0.65})
    cli("backup", tmp_path / "kept.zip", "--data", tmp_path / "data")
    cli("restore", tmp_path / "kept.zip", "--data", tmp_path / "new")
    assert "depth: 0.65" in (tmp_path / "new/rigs/flap-flume.yaml").read_text()
    assert "depth: 0.7 m" in examples("rig")["flap-flume"].read_text()
