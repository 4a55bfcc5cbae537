"""The shipped studies, whole. Their twins are set from published tables, so this checks the chain, not the water."""

from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from controller.rig.loading import examples
from tests.potential_flows import rectangle
from tests.support import FOOT, values

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1800)]
SI = {"": 1, "N": 1, "mm": 0.001, "cm": 0.01, "ft": FOOT}


@pytest.fixture
def study(cli, tmp_path, monkeypatch):
    """Run a study by its name; return its runs, having seen them all complete and their report written."""

    def run(name, count):
        monkeypatch.chdir(tmp_path)
        found = cli("run", name)
        assert [run["status"] for run in found["runs"]] == ["completed"] * count
        assert name in Path(found["report"]).read_text(encoding="utf-8")
        return found["runs"]

    return run


def over_published(runs, key):
    """Return a result over its published value, for each run that has one."""
    return [
        reduce(dict.__getitem__, key.split("."), run["results"])["value"] / float(number) / SI[unit]
        for run in runs
        if key in run["spec"]["published"]
        for number, _, unit in [str(run["spec"]["published"][key]).partition(" ")]
    ]


def ones(count, tolerance):
    return approx([1] * count, abs=tolerance)


def test_each_shipped_study_has_a_test():
    assert {f"test_{name.replace('-', '_')}" for name in examples("campaign")} <= set(globals())


@pytest.mark.long_study
def test_ellix_1984(study):
    runs = study("ellix-1984", 37)
    assert over_published(runs, "cm") == ones(30, 0.01)
    assert over_published(runs, "cd") == ones(30, 0.02)
    # His tables of waves and of loads disagree by this much, and the twin can follow only one of them.
    assert over_published(runs, "kc_integrated") == ones(30, 0.15)
    waves = [one for key in ("a_incident", "a_reflected", "a_bound", "a_free") for one in over_published(runs, key)]
    assert waves == ones(4, 0.2)


def test_nrl_1980(study):
    runs = study("nrl-1980", 18)
    assert over_published(runs, "kc") == ones(10, 0.03)
    found = [run["results"][key]["value"] for run in runs[1:] for key in ("cm", "cd")]
    assert found == approx([1.5, 1.6] * 5 + [1.2, 1.0] * 12, rel=0.01)  # the twin's own, standing and then lying


@pytest.mark.long_study
def test_chen_1978(study):
    runs = study("chen-1978", 86)
    assert over_published(runs, "channels.mx.gauge_height") == ones(1, 0.02)
    heights = over_published(runs, "incident_height")
    assert heights == ones(75, 0.3)
    assert np.median(np.abs(np.subtract(heights, 1))) < 0.05
    assert [run["results"]["cm"]["value"] for run in runs[-8:]] == approx([2] * 8, rel=0.02)  # the twin's own


def test_panday_1994(study):
    runs = study("panday-1994", 12)
    assert over_published(runs, "cm") == ones(11, 0.01)
    assert over_published(runs, "cd") == ones(11, 0.1)
    assert over_published(runs, "peak") == ones(6, 0.05)
    assert over_published(runs, "channels.wp3.std") == ones(5, 0.1)


@pytest.mark.long_study
def test_hamel_derouich_1993(study, tmp_path):
    runs = study("hamel-derouich-1993", 80)
    assert over_published(runs, "cm") == ones(56, 0.02)
    calm = [run["results"]["cd"]["value"] for run in runs if run["plan"]["character"] == "still"]
    assert calm == approx([2] * 16, rel=0.01)  # the twin's own
    in_waves = [run for run in runs if run["plan"]["character"] != "still"]
    sides = [run["results"]["model"].partition("-")[2].split("x") for run in in_waves]
    # Free ends, the surface and the waves' own length move these from the values of an endless rectangle.
    endless = [rectangle(int(along) / int(across)) for across, along in sides]
    assert [result(run, "cm_predicted") for run in in_waves] == approx(endless, rel=0.1)
    report = next(tmp_path.rglob("report.html")).read_text(encoding="utf-8")
    assert "Cm, measured against predicted" in report
    assert all(f">{result(run, 'cm_predicted'):.2f}<" in report for run in in_waves if "speed" not in run["results"])


def test_demo(cli):
    *plain, traverse = (run["results"] for run in cli("demo")["runs"])
    # They are not tuned, so they fall short by the efficiency that the twin has from Ellix's tables.
    assert [one["incident_height"]["value"] / 0.03 for one in plain] == approx([0.837, 0.866], rel=0.05)
    waves = values(traverse, "a_incident", "a_reflected", "a_bound", "a_free")
    assert waves == approx([0.014538, 0.000586, 0.000606, 0.0014], rel=0.2)


def result(run, key):
    return reduce(dict.__getitem__, key.split("."), run["results"])["value"]


@pytest.mark.slow
def test_breakwater(study):
    _, *storms, tuned = study("breakwater", 5)
    assert result(tuned, "incident_height") == approx(0.06, rel=0.005)
    assert [(result(run, "kr"), result(run, "kt")) for run in (tuned, *storms)] == [approx((0.4, 0.2), abs=0.015)] * 4
    discharges = [result(run, "prototype.channels.box.q") for run in storms]
    assert discharges == approx([30**1.5 * result(run, "channels.box.q") for run in storms])
    assert discharges[0] > discharges[1] > discharges[2] >= 0


@pytest.mark.slow
def test_moored_buoy(study):
    *decays, noise, _, storm = study("moored-buoy", 6)
    assert [result(run, "natural_period") for run in decays] == approx([3, 1.1, 1.5], rel=0.005)
    assert [result(run, "damping_ratio") for run in decays] == approx([0.15, 0.1, 0.06], rel=0.05)
    assert result(noise, "rao.heave.peak_gain") == approx(1 / (0.2 * 0.99**0.5), rel=0.03)
    assert result(storm, "prototype.channels.line1.mean") == approx(12 * 40**3 * 1.025, rel=0.005)


@pytest.mark.slow
def test_record_only(study):
    assert [result(run, "incident_height") for run in study("record-only", 2)] == approx([0.04, 0.03], rel=0.05)


def test_seawall(study):
    _, steady, sea = study("seawall", 3)
    assert result(steady, "incident_height") == approx(0.04, rel=0.03)
    assert result(sea, "incident_height") == approx(0.06, rel=0.05)
    assert [result(run, "kr") for run in (steady, sea)] == approx([1, 1], abs=0.05)
