import hashlib
import json

import numpy as np
import pytest
from pytest import approx
from websockets.sync.client import connect

from tests.support import flume, regular, wait_until

LONG = regular(0.1, 0.6, start=0, duration=3600)


@pytest.fixture(scope="module")
def lab(serve_once):
    return serve_once(flume(simulation={"efficiency": 0.8}))


def test_the_rig_shows_its_mode_and_channels_but_not_the_twins_truth(lab):
    rig = lab.get("/rig")
    assert lab.json("GET", "/health")["status"] == "ok"
    assert (rig.json()["mode"], rig.json()["channels"]["wp1"]["unit"]) == ("simulated", "m")
    assert "efficiency" not in rig.text


def test_a_run_goes_from_spec_to_results_and_samples(lab):
    queued = lab.post("/runs", json=regular("40 mm"))
    assert (queued.status_code, queued.json()["status"]) == (202, "queued")
    run = lab.finished(queued.json()["id"])
    assert (run["status"], run["error"], run["spec"]["wave"]["height"]) == ("completed", None, 0.04)
    assert run["results"]["incident_height"] == {
        "value": approx(0.032, rel=0.03),
        "unit": "m",
        "u95": approx(0, abs=1e-4),
    }
    scan, whole = (
        lab.get(f"/runs/{run['id']}/data", params={"format": "csv", "span": span}).text.splitlines()
        for span in ("scan", "all")
    )
    assert scan[0] == whole[0] == "time [s],paddle [m],wp1 [m],wp2 [m],wp3 [m]"
    assert np.loadtxt(scan[1:], delimiter=",").shape == (500, 5)
    assert float(whole[1].split(",")[0]) < 0
    assert hashlib.sha256(lab.get(f"/runs/{run['id']}/record").content).hexdigest() == run["checksum"]
    assert lab.post("/runs/preview", json=run["spec"]).json()["spec"] == run["spec"]


def test_a_preview_gives_the_path_and_margins_and_queues_nothing(lab):
    count = len(lab.json("GET", "/runs"))
    preview = lab.json("POST", "/runs/preview", {"wave": {"kind": "regular", "paddle_amplitude": 0.05, "period": 2}})
    assert max(preview["path"]["position"]) == approx(0.05, rel=0.01)
    assert (preview["margins"]["position"], preview["usage"]["speed"]) == approx((0.75, 0.05 * np.pi / 0.8), rel=0.01)
    assert len(lab.json("GET", "/runs")) == count


@pytest.mark.parametrize(
    ("body", "said"),
    [
        (json.dumps(regular(1.0)), "highest wave"),
        (json.dumps(regular(float("nan"))), "finite"),
        ("{", "not valid JSON"),
        ("[]", "dictionary"),
        ('{"\\ud800": 1}', "unknown key"),
    ],
)
def test_a_bad_run_gets_422_with_the_reason(lab, body, said):
    answer = lab.post("/runs", content=body, headers={"Content-Type": "application/json"})
    assert answer.status_code == 422
    assert said in answer.json()["detail"]


def test_a_campaign_is_queued_whole_or_not_at_all(lab):
    count = len(lab.json("GET", "/runs"))
    refused = lab.post("/experiments", json={"name": "a", "runs": [regular(), regular(2.0)]})
    assert (refused.json()["where"], len(lab.json("GET", "/runs"))) == (["runs", 1, "wave", "height"], count)
    experiment = lab.json("POST", "/experiments", {"name": "a", "runs": [regular(start=0, repeat=2)]})
    lab.finished(experiment["runs"][1]["id"])
    assert lab.json("GET", f"/experiments/{experiment['id']}")["counts"] == {"completed": 2}


@pytest.mark.parametrize("path", ["/runs/999", "/runs/999/data", f"/runs/{10**30}", "/experiments/0"])
def test_what_is_not_there_is_404(lab, path):
    assert lab.get(path).status_code == 404


def test_stop_and_halt_pause_the_queue_and_halt_stays_latched(serve):
    lab = serve(speed=40)
    first, second, third = (lab.submit(spec) for spec in (LONG, LONG, regular(start=0, duration=2)))
    with connect(f"{lab.server.url.replace('http', 'ws')}/api/v1/live", proxy=None) as live:
        message = next(
            one
            for one in map(json.loads, live)
            if one["samples"] and np.ptp(one["samples"][0]["values"]["paddle"]) > 0.05
        )
    assert (message["state"], message["samples"][0]["interval"]) == ("running", 0.02)
    assert lab.get(f"/runs/{first}/data").status_code == lab.post("/reset").status_code == 409

    lab.json("POST", "/stop")
    assert lab.finished(first)["status"] == "stopped"
    assert len(lab.get(f"/runs/{first}/data").text.splitlines()) > 100
    assert (lab.json("GET", "/rig")["paused"], lab.json("GET", f"/runs/{second}")["status"]) == (True, "queued")

    lab.json("POST", "/queue/resume")
    lab.making_waves()
    lab.json("POST", "/halt")
    assert lab.finished(second)["status"] == "stopped"
    assert (lab.json("GET", "/rig")["state"], lab.post("/queue/resume").status_code) == ("halted", 409)
    assert [lab.json("POST", "/reset")[key] for key in ("state", "paused")] == ["idle", True]
    lab.json("POST", "/queue/resume")
    assert lab.finished(third)["status"] == "completed"


def test_the_emergency_stop_latches_even_at_rest_and_no_reset_clears_it_while_pressed(serve):
    lab = serve("flap-flume")
    lab.json("POST", "/faults", {"kind": "emergency_stop"})
    wait_until(lambda: lab.json("GET", "/rig")["state"] == "halted")
    assert "emergency stop is pressed" in lab.post("/reset").json()["detail"]
    lab.json("POST", "/faults", {"kind": "clear"})
    assert lab.json("POST", "/reset")["state"] == "idle"


def test_runs_outlive_a_restart_which_pauses_the_queue(serve):
    lab = serve(speed=100)
    done = lab.run(regular(start=0, duration=2))
    cut, waiting = lab.submit(LONG), lab.submit(regular(start=0, duration=2))
    lab.making_waves()
    lab.server.close()
    lab = serve()
    assert lab.json("GET", f"/runs/{done['id']}") == done
    assert [lab.json("GET", f"/runs/{number}")["status"] for number in (cut, waiting)] == ["interrupted", "queued"]
    assert lab.get(f"/runs/{cut}/data", params={"span": "all"}).text.splitlines()[-1].split(",")[1] in ("0", "-0")
    assert lab.json("GET", "/rig")["paused_by"] == "restart"
    lab.json("POST", "/queue/resume")
    assert lab.finished(waiting)["status"] == "completed"


def test_a_run_queued_for_one_rig_never_runs_on_another(serve):
    lab = serve()
    lab.json("POST", "/queue/pause")
    foreign = lab.submit(regular())
    lab.server.close()
    lab = serve(flume(name="another"))
    lab.json("POST", "/queue/resume")
    lab.run(regular(start=0, duration=2))
    assert lab.json("GET", f"/runs/{foreign}")["status"] == "queued"


def test_a_stop_beats_a_resume_or_a_reset_that_knew_nothing_of_it(serve):
    lab = serve()
    seen = lab.json("POST", "/queue/pause")["stops"]
    now = lab.json("POST", "/stop")["stops"]
    assert [lab.post(path, params={"stops": seen}).status_code for path in ("/queue/resume", "/reset")] == [409, 409]
    assert (lab.json("GET", "/state")["paused_by"], lab.json("POST", "/queue/resume", stops=now)["paused"]) == (
        "stop",
        False,
    )


def test_a_run_that_was_queued_at_another_depth_is_held_with_a_warning(serve):
    lab = serve()
    lab.json("POST", "/queue/pause")
    number = lab.submit(regular(start=0, duration=2))
    lab.server.close()
    lab = serve(flume(depth=0.35))
    lab.json("POST", "/queue/resume")
    state = wait_until(lambda: (now := lab.json("GET", "/state"))["paused"] and now, 20)
    assert (state["paused_by"], lab.json("GET", f"/runs/{number}")["status"]) == ("change", "queued")
    assert "the depth, from 0.7 m to 0.35 m" in state["reason"]
    lab.json("POST", "/queue/resume")
    assert "the depth, from 0.7 m to 0.35 m" in lab.finished(number)["warnings"][0]


def test_an_empty_idempotency_key_is_no_key(serve):
    api = serve("wedge-flume")
    api.json("POST", "/queue/pause")
    for path, body in (("/runs", regular()), ("/experiments", {"name": "a", "runs": [regular()]})):
        answers = [api.request("POST", path, json=body, headers={"Idempotency-Key": ""}) for _ in range(2)]
        assert [one.is_success for one in answers] == [True, True]
        assert answers[0].json()["id"] != answers[1].json()["id"]
