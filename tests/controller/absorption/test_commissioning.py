"""The sweep finds what the twin was set to, and the queue makes it when it must."""

import numpy as np
import pytest
from pytest import approx

from daq.records.record import Record
from hydro.absorption.identification import identify, sweep_motion
from hydro.absorption.model import Flume, Probe
from hydro.paddle import Paddle
from store.archive import Archive
from tests.absorbing import commission, walled, waves_at_paddle
from tests.support import k_of, piston_ratio, regular, values

WAVES = regular(0.03, 0.5, duration=20, wait_for_calm=False)


def test_the_sweep_finds_the_servo_and_each_probe_between_two_walls(tank):
    sensors = {"a1": {"gain_error": 0.08}, "a2": {"gain_error": -0.02, "delay": 0.02}, "a3": {"gain_error": 0}}
    found = commission(tank(walled(servo={"lag": 0.06}, sensors=sensors, efficiency=0.9)))
    assert found.servo_lag.value == approx(0.06, abs=0.001)
    assert [one.gain.value for one in found.probes.values()] == approx([0.972, 0.882, 0.9], abs=0.01)
    assert [one.delay.value for one in found.probes.values()] == approx([0, 0.02, 0], abs=0.003)


def test_a_probe_that_is_out_of_place_is_found_from_waves_of_the_closed_form():
    paddle, band, true = Paddle(kind="piston", depth=0.7), (0.2, 1.2), np.array([3.0, 3.74, 4.0])
    motion = sweep_motion(paddle=paddle, band=band, rest=7.0, most=(1, 1, 1)).position(np.arange(4096) / 10)
    k = np.array([k_of(f, 0.7) for f in np.fft.rfftfreq(4096, 0.1)[1:]])
    made = 1j * piston_ratio(np.minimum(0.7 * k, 20)) * np.fft.rfft(motion)[1:]
    echo = 0.6 * np.exp(-30j * k) * made / (1 - 0.6 * np.exp(-30j * k))
    seen = np.fft.irfft(
        np.pad(made * np.exp(-1j * np.outer(true, k)) + 2 * echo * np.cos(np.outer(true, k)), ((0, 0), (1, 0)))
    )
    flume = Flume(paddle=paddle, probes=(Probe(3.0), Probe(3.7), Probe(4.0)), length=15, width=1e3, viscosity=1e-12)
    found = identify(flume, seen[:, :1000], motion[:1000], rate=10, band=band)
    assert found.flume.positions == approx(true, abs=0.003)


@pytest.mark.parametrize(
    ("flaws", "fault"),
    [
        ({"gain_error": -2}, "a2 reads reversed"),
        ({"gain_error": -1}, "a2 saw next to nothing"),
        ({"offset": 0.2}, "a2 was clipped"),
    ],
)
def test_a_faulty_probe_is_named_and_nothing_is_kept(tank, flaws, fault):
    one = tank(walled(sensors={"a2": flaws}))
    assert commission(one).fault.startswith(fault)
    assert one.found.measurements == []


def test_without_a_sensor_of_the_paddle_the_command_stands_in(tank):
    rig = walled()
    del rig["channels"]["paddle"], rig["simulation"]["sensors"]["paddle"]
    one = tank(rig)
    assert commission(one).servo_lag is None
    out, _ = waves_at_paddle(one.run(WAVES), 0.5)
    assert 2 * abs(out) == approx(0.03, rel=0.03)


@pytest.mark.slow
def test_the_queue_commissions_once_for_each_depth_and_tunes_through_the_loop(serve, tmp_path):
    api = serve(walled())
    before = api.json("POST", "/runs/preview", WAVES)
    assert before["absorption"]["commissioned_by"] is None
    assert [move["text"].split(",")[0] for move in before["moves"][-2:]] == ["To commission absorption", "To absorb"]
    first = api.run(WAVES | {"wave": WAVES["wave"] | {"tune": ["height"]}})
    assert values(first["results"], "incident_height") == approx([0.03], rel=0.02)
    sweep = first["plan"]["absorption"]["commissioned_by"]
    assert api.run(WAVES)["plan"]["absorption"]["commissioned_by"] == sweep
    assert api.run(WAVES | {"depth": 0.6})["plan"]["absorption"]["commissioned_by"] > sweep
    kept = [one for one in api.json("GET", "/calibrations") if one["subject"] == "(absorption)"]
    assert [(one["in_force"], "depth" in (one["set_aside"] or "")) for one in kept] == [(True, False), (False, True)]
    replay = api.run({"wave": {"kind": "replay", "run": first["id"]}, "depth": 0.7, "wait_for_calm": False})
    assert replay["plan"]["absorption"]["commissioned_by"] == sweep
    with (
        Record(Archive(tmp_path / "data").record(first["id"])) as one,
        Record(Archive(tmp_path / "data").record(replay["id"])) as other,
    ):
        paths = [np.trim_zeros(record.command("command@planned")[2]) for record in (one, other)]
    assert paths[1] == approx(paths[0], abs=1e-9)
    heading = api.get(f"/runs/{first['id']}/data", params={"command": True}).text
    assert "command@planned [m],command@correction [m]" in heading


@pytest.mark.slow
def test_the_procedure_measures_the_whole_delay_and_the_re_reflection(serve):
    run = serve(walled()).run({"procedure": "calibrate_absorption"})
    results, absorption = run["results"], run["results"]["absorption"]
    assert results["delay"]["value"] == approx(run["plan"]["absorption"]["delay"] + 0.03, abs=0.002)
    assert absorption["frequencies"][-1] / absorption["frequencies"][0] > 5
    assert max(absorption["measured"]) < 0.1
    assert absorption["re_reflection"]["value"] < 0.05


@pytest.mark.slow
def test_a_run_whose_commissioning_fails_goes_on_flagged_and_the_procedure_itself_fails(serve):
    api = serve(walled(sensors={"a1": {"gain_error": -2}}, beach_reflection=0.1))
    run = api.run(WAVES)
    assert "a1 reads reversed" in run["results"]["absorption"]["cut_outs"][0]["cause"]
    assert run["results"]["absorption"]["correction"]["value"] == 0
    failed = api.finished(api.submit({"procedure": "calibrate_absorption"}))
    assert (failed["status"], "a1 reads reversed" in failed["error"]) == ("failed", True)
