"""A run has one plan, until what it rests on changes."""

from dataclasses import replace

import pytest
from pytest import approx

from controller.planning.planner import plan_run
from controller.procedures import read_spec
from controller.procedures.record import RecordSpec
from controller.rig.context import Context, Learned
from controller.rig.loading import read_rig
from daq.errors import InputError
from tests.support import flume, k_of, piston_ratio, regular


def test_a_run_is_planned_once_from_its_preview_to_its_record(serve, monkeypatch):
    made, plan = [], RecordSpec.plan
    monkeypatch.setattr(RecordSpec, "plan", lambda spec, context: made.append(spec) or plan(spec, context))
    api, spec = serve(), regular(duration=4, start=5, wait_for_calm=False)
    shown = api.json("POST", "/runs/preview", spec)
    runs = [api.run(spec), api.run(spec)]  # the second finds the paddle where the first left it
    assert len(made) == 1
    with api.service.record(runs[1]["id"]) as record:
        assert record.facts["plan"] == runs[1]["plan"]
        assert record.command()[2].max() == approx(shown["paddle_amplitude"], rel=1e-5)
    assert [run["plan"]["moves"][0]["origin"] for run in runs] == [None, 0]


def test_a_plan_is_made_anew_for_another_depth_limit_or_calibration():
    spec = read_spec(regular(0.04, 0.8))
    for depth, efficiency in ((0.7, 1), (0.4, 1), (0.4, 0.8), (0.7, 1)):
        learned = Learned.of([(1, {"frequency": [0.8], "efficiency": [efficiency]})])
        context = Context(read_rig(flume(depth=depth)).rig, learned=learned)
        assert plan_run(spec, context).design.stroke == approx(
            0.02 / piston_ratio(k_of(0.8, depth) * depth) / efficiency
        )
    tight = flume(wavemaker={"limits": {"position": "5 mm", "speed": 1, "acceleration": 5}})
    with pytest.raises(InputError, match="position limit"):
        plan_run(spec, replace(context, rig=read_rig(tight).rig))
