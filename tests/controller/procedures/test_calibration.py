import numpy as np
import pytest
from pytest import approx

from hydro.calibration import fit_line, force_and_position
from tests.support import (
    FOOT,
    MEASURED,
    PILE,
    PUBLISHED,
    flume,
    force,
    needs_measured,
    phasor,
    regular,
    samples,
    values,
    wait_until,
)

pytestmark = pytest.mark.slow


NOISY = {"noise": "2 mN", "hum": "5 mN", "drift": "20 mN/min"}


def gain(results, name):
    return results["channels"][name]["gain"]["value"]


def test_probes_are_calibrated_and_a_dead_one_is_not(tank):
    sensors = {
        "wp1": {"gain_error": 0.07, "noise": "0.2 mm", "hum": "1 mm", "drift": "0.2 mm/min"},
        "wp2": {"gain_error": -2},
        "wp3": {"gain_error": -1, "noise": "0.1 mm"},
    }
    one = tank(flume(simulation={"sensors": sensors}))
    found = one.results({"procedure": "calibrate_probes"})
    assert [gain(found, "wp1"), gain(found, "wp2")] == approx([0.02 / 1.07, -0.02], rel=0.002)
    assert found["channels"]["wp1"]["hysteresis"]["value"] > 1e-4  # the drift, which is all that it can be here
    assert [one.subject for one in one.found.measurements] == ["wp1", "wp2"]
    assert any("wp3" in text and "not stored" in text for text in one.found.warnings)


def test_dead_weights_cancel_drift(tank):
    one = tank(
        flume(models=PILE, channels={"fx": force()}, simulation={"sensors": {"fx": NOISY | {"gain_error": -0.04}}})
    )
    assert gain(one.results({"procedure": "calibrate_bridge", "loads": [0.2, 0.4, 0.6, 0.4, 0.2]}), "fx") == approx(
        1 / 0.96, rel=0.002
    )


def test_two_transducers_give_force_and_point_of_action(tank):
    channels = {"top": force("ai10", at=0.8), "foot": force("ai11", at=0.0)}
    truth = {
        "sensors": {"top": NOISY | {"gain_error": 0.06}, "foot": NOISY | {"gain_error": -0.03}},
        "models": {"pile": {"end_fixity": 0.6}},
    }
    found = tank(flume(models=PILE, channels=channels, simulation=truth)).results(
        {"procedure": "calibrate_bridge", "loads": [0.5, 1.0]}
    )
    assert [gain(found, "top"), gain(found, "foot")] == approx([1 / 1.06, 1 / 0.97], rel=0.002)
    near = 0.2 / 0.8
    share = 0.4 * near + 0.6 * (3 * near**2 - 2 * near**3)
    lines = [found["channels"][name]["influence"] for name in channels]
    assert force_and_position(forces=(2 * share, 2 - 2 * share), lines=lines, between=(0, 0.7)) == approx(
        (2, 0.2), abs=0.003
    )


def test_a_moment_bridge_gives_its_gain_and_where_it_really_is(tank):
    rig = flume(
        models=PILE,
        channels={"mx": force(kind="moment", gain="2 N*m/V")},
        simulation={"sensors": {"mx": {"gain_error": 0.1, "at": "12 mm", "noise": 0.002}}},
    )
    found = tank(rig).results({"procedure": "calibrate_bridge", "loads": [5, 10]})["channels"]["mx"]
    assert values(found, "gain", "gauge_height") == approx([2 / 1.1, 0.012], rel=0.005)


@pytest.mark.parametrize("wiring", [{"gain": "2 N/(mV/V)"}, {"bridge": {"amplifier_gain": 1000}}])
def test_a_shunt_finds_the_gain_of_the_electronics(tank, wiring):
    one = tank(
        flume(
            models=PILE, channels={"fx": force(**wiring)}, simulation={"sensors": {"fx": NOISY | {"gain_error": 0.03}}}
        )
    )
    assert one.results({"procedure": "calibrate_shunt"})["channels"]["fx"]["shunt_factor"]["value"] == approx(
        1 / 1.03, rel=0.002
    )


def test_a_measured_filter_is_undone_in_later_runs(serve):
    lab = serve(
        flume(
            probes=(10, 10),
            simulation={"sensors": {"wp2": {"filter": {"order": 2, "cutoff": 2.5}, "noise": "0.05 mm"}}},
        )
    )
    found = lab.run({"procedure": "calibrate_filter", "channel": "wp2", "reference": "wp1"})["results"]["channels"][
        "wp2"
    ]
    assert found["delay"]["value"] == approx(np.sqrt(2) / (2 * np.pi * 2.5), rel=0.02)
    assert found["gain_ratio"] == approx([1 / np.sqrt(1 + (f / 2.5) ** 4) for f in found["frequency"]], rel=0.003)
    with lab.service.record(lab.run(regular(frequency=1.2))["id"]) as record:
        data = samples(record)
    assert phasor(data["time"], data["wp2"], 1.2) / phasor(data["time"], data["wp1"], 1.2) == approx(1, abs=0.003)


def test_a_calibration_serves_later_runs_goes_stale_and_can_be_applied_to_earlier_ones(serve):
    rig = flume(probes=(10,), simulation={"sensors": {"wp1": {"gain_error": 0.25, "noise": "0.1 mm"}}})
    rig["channels"]["wp1"]["valid_for"] = "1 ms"
    lab = serve(rig)

    def height(run):
        return run["results"]["channels"]["wp1"]["height"]["value"]

    before = lab.run(regular())
    lab.run({"procedure": "calibrate_probes"})
    after = lab.run(regular())
    assert height(before) / height(after) == approx(1.25, rel=0.005)
    assert "stale" in after["warnings"][0]
    assert "calibration" in after["results"]["channels"]["wp1"]["budget"]["height"]
    assert [(one["subject"], one["stale"], one["in_force"]) for one in lab.json("GET", "/calibrations")] == [
        ("wp1", True, True)
    ]

    assert height(lab.json("POST", f"/runs/{before['id']}/reanalyse")) == approx(height(after), rel=0.005)
    assert height(lab.json("GET", f"/runs/{before['id']}/analyses")[0]) == height(before)
    old, new = (
        np.loadtxt(lab.get("/runs/1/data", params={"calibration": c}).text.splitlines()[1:], delimiter=",")
        for c in ("recorded", "current")
    )
    assert old[:, 2] == approx(1.25 * new[:, 2], rel=0.005)
    assert lab.service.store.calibrations.of_rig("test-flume", real=True) == []

    lab.server.close()
    rig["channels"]["wp1"]["input"] = "ai7"
    assert "changed in the rig file" in serve(rig).json("POST", "/runs/preview", regular())["warnings"][0]


def test_a_person_answers_prompts_over_rest_and_may_give_the_real_value(serve):
    lab = serve(flume(probes=(10,), simulation={"operator": "prompted"}))
    number = lab.submit({"procedure": "calibrate_probes", "levels": [-0.01, 0, 0.01], "reading": 1})
    texts = []
    for value in ("20 mm", None, "20 mm", None, "20 mm", None):
        prompt = wait_until(
            lambda: (p := (lab.json("GET", "/state")["progress"] or {}).get("prompt")) and p["text"] not in texts and p
        )
        assert lab.post(f"/prompts/{prompt['id'] + 1}/answer").status_code == 409
        lab.json("POST", f"/prompts/{prompt['id']}/answer", {"value": value})
        texts.append(prompt["text"])
    assert texts[0] == "Step 1 of 5: set wp1 10 mm higher than the working level."
    assert gain(lab.finished(number)["results"], "wp1") == approx(0.04, rel=1e-4)


def test_hysteresis_is_the_gap_between_up_and_down():
    assert fit_line(
        reading=[0, 1, 2, 3, 4, 3.1, 2.2, 1.1, 0], reference=[0, 1, 2, 3, 4, 3, 2, 1, 0]
    ).hysteresis == approx(0.2, rel=0.02)


def test_chens_cylinder(cli):
    found = cli(
        "analyse",
        "calibration",
        PUBLISHED / "chen-cylinder-calibration.csv",
        "--reading",
        "strain",
        "--reference",
        "load",
    )
    assert found["sensitivity"]["value"] * 1e6 * 4.4482216 * FOOT == approx(2.436, abs=0.0005)
    # Every strain is a little more than load × height gives (123 at 20 lbf and 2.5 ft), so the gauge is lower.
    assert found["gauge_height"]["value"] / FOOT == approx(-0.013, abs=0.0005)


@needs_measured
def test_the_unh_load_cell(cli):
    up, down = (MEASURED / "unh-loadcell-calibration" / f"drag_left_{way}ending.csv" for way in ("asc", "desc"))
    columns = ("--reading", "mean_volts_per_volt", "--reference", "mean_force_newtons")
    assert values(cli("analyse", "calibration", up, *columns), "slope", "intercept", "slope_standard_error") == approx(
        [743526.1, 5.347, 803.5], rel=1e-4
    )
    assert values(cli("analyse", "calibration", up, "--also", down, *columns), "slope", "intercept") == approx(
        [742830.3, 2.374], rel=2e-4
    )
