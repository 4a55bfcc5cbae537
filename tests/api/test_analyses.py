import json

import pytest

from tests.support import flume, regular


@pytest.fixture(scope="module")
def lab(serve_once):
    api = serve_once(flume(simulation={"beach_reflection": 0.2}))
    api.run(regular(height=0.04))
    return api


def test_the_kinds_say_what_each_option_takes(lab):
    kinds = {one["kind"]: {option["name"]: option for option in one["options"]} for one in lab.json("GET", "/analyses")}
    assert kinds["reflection"]["probe"]["takes"] == "values"
    assert kinds["calibration"]["also"]["takes"] == "files"
    assert kinds["waves"]["crossings"]["choices"] == ["main", "plain"]
    assert kinds["rao"]["input"]["required"]


def test_a_stored_run_is_analysed(lab):
    found = lab.json("POST", "/runs/1/analyse/reflection", {})
    assert found["results"]["kr"]["value"] == pytest.approx(0.2, abs=0.02)
    assert found["panels"][0]["curves"][0]["y"]


@pytest.mark.slow
def test_tables_that_are_sent_are_analysed_together(lab):
    files = [("file", ("up.csv", "volts,load\n0,1\n1,3\n2,5.001\n")), ("file", ("down.csv", "volts,load\n3,7\n4,9\n"))]
    options = {"options": json.dumps({"reading": "volts", "reference": "load"})}
    found = lab.post("/analyses/calibration", files=files, data=options).json()
    assert found["results"]["slope"]["value"] == pytest.approx(2, abs=0.001)
    assert max(x for curve in found["panels"][0]["curves"] for x in curve["x"]) >= 4


@pytest.mark.slow
def test_a_refusal_names_the_run_and_not_its_file(lab, tmp_path_factory):
    detail = lab.post("/runs/1/analyse/waves", json={"channel": "wp9"}).json()["detail"]
    assert "wp9" in detail
    assert str(tmp_path_factory.getbasetemp()) not in detail


@pytest.mark.parametrize(
    ("kind", "options", "status", "words"),
    [
        ("wavs", {}, 404, "waves"),
        ("waves", {"chanel": "wp1"}, 422, "channel"),
        ("waves", {"start": 5, "end": 2}, 422, "after the start"),
        ("calibration", {"reading": "a", "reference": "b", "also": ["down.csv"]}, 422, "opens no file by its name"),
    ],
)
def test_bad_options_are_refused(lab, kind, options, status, words):
    response = lab.post(f"/runs/1/analyse/{kind}", json=options)
    assert (response.status_code, words in response.json()["detail"]) == (status, True)


def test_a_campaign_is_previewed_run_by_run_and_nothing_is_queued(lab):
    runs = [{"wave": {"kind": "regular", "height": 0.03}, "sweep": {"wave.period": [1, 2]}}, {"procedure": "zero"}]
    plans = lab.json("POST", "/experiments/preview", {"name": "trial", "runs": runs})
    assert [(plan["frequency"], bool(plan["moves"])) for plan in plans] == [(1, True), (0.5, True), (None, False)]
    assert len(lab.json("GET", "/runs")) == 1
