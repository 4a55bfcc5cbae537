import numpy as np
import pytest
from pytest import approx

from controller.engine.acquisition.alignment import Alignment
from controller.engine.motion.write_ahead import WriteAhead
from controller.procedures import analyse_record
from controller.rig.loading import load_rig
from tests.support import flume, regular, samples

LINES = {
    "wavemaker": {"enable": {"device": "card", "line": "port0/line0"}},
    "emergency_stop": {"device": "card", "line": "port0/line1"},
}
LONG = regular(0.1, 0.6, start=0, duration=600)


def test_the_classic_scan_is_128_points_free_of_hum(tank):
    spec = regular(frequency=0.586, scan={"points": 128, "interval": 0.08, "whole_cycles": True})
    data = samples(tank(flume(simulation={"sensors": {"wp1": {"hum": "10 mm"}}, "mains": 60})).run(spec))
    lines = np.abs(np.fft.rfft(data["wp1"])) / 64
    assert np.diff(data["time"]) == approx(np.full(127, 0.08))
    assert lines[6] == approx(0.02, rel=0.02)
    assert np.delete(lines, [0, 6, 12]).max() < 2e-5


def test_a_random_sea_has_the_height_that_was_asked_for(tank):
    spec = {"wave": {"kind": "pm", "hm0": 0.05, "peak_period": 1.5, "seed": 4}, "scan": {"rate": 25, "duration": 900}}
    assert 4 * tank(flume(width=20)).run(spec).scan("wp1").std() == approx(0.05, rel=0.03)


def test_stop_ramps_down_to_zero_and_keeps_the_samples(tank):
    one = tank(flume(**LINES))
    one.at(20, one.stop)
    record = one.run(LONG)
    paddle = samples(record, "all")["paddle"]
    assert (one.outcome.status, one.state, paddle[-1]) == ("stopped", "idle", 0)
    assert np.abs(np.diff(paddle, 2)).max() * 400**2 < 1.0
    assert 15 < record.windows[0].end < 25
    assert not one.bench.twin.servo.enabled


def test_halt_brakes_at_the_limit_and_the_next_run_comes_home_gently(tank):
    one = tank(flume(**LINES))
    one.at(21, one.halt)
    paddle = samples(one.run(LONG), "all")["paddle"]
    assert (one.outcome.status, one.state, one.bench.twin.servo.enabled) == ("stopped", "halted", False)
    assert np.abs(np.diff(paddle, 2)).max() * 400**2 == approx(5, rel=1e-4)
    assert abs(paddle[-1]) > 0.005
    one.reset()
    one.at(2.5, one.stop)
    homing = samples(one.run(LONG), "all")["paddle"]
    assert (homing[0], homing[-1]) == approx((paddle[-1], 0), abs=1e-9)
    assert np.abs(np.diff(homing)).max() * 400 <= 0.081


@pytest.mark.parametrize(
    ("fault", "said", "state"),
    [
        ("stuck_paddle", "following error", "halted"),
        ("emergency_stop", "emergency stop", "halted"),
        ("underflow", "underflow", "halted"),
        ("overrun", "overran", "idle"),
        ("lost_frame", "1 sample was lost", "idle"),
        ("late_reply", "no reply came in time", "halted"),
        ("pulled_cable", "link is lost", "fault"),
    ],
)
def test_a_fault_fails_the_run_by_name_and_leaves_the_paddle_at_rest(tank, fault, said, state):
    one = tank(flume(**LINES, simulation={"faults": [{"kind": fault, "after": 10}]}))
    record = one.run(LONG)
    assert (one.outcome.status, one.state) == ("failed", state)
    assert one.outcome.error.startswith("card (NI-DAQmx): ")
    assert said in one.outcome.error
    assert record.whole.end > 8
    twin = one.bench.twin
    assert twin.now < 30
    twin.advance(twin.now + 3)
    assert np.ptp(twin.servo.position(twin.now - np.linspace(0, 1))) == 0


def test_a_tolerated_loss_is_flagged_and_the_run_goes_on(tank):
    rig = flume(simulation={"faults": [{"kind": "garbled_frame", "after": 15}]})
    rig["devices"]["card"]["tolerated_loss"] = 3
    one = tank(rig)
    assert one.results(regular(start=12))["channels"]["wp1"]["height"]["value"] == approx(0.04, rel=0.05)
    assert np.isnan(one.records[0].scan("wp1")).sum() in (1, 2)
    assert "1 sample is missing" in one.found.warnings[0]


def test_clipping_is_flagged_and_an_overload_ends_the_run(tank):
    rig = flume()
    rig["channels"]["wp1"]["range"] = "0.5 V"
    record = tank(rig).run(regular(start=12))
    assert any(text.startswith("wp1:") and "clipped" in text for text in analyse_record(record).warnings)
    rig["channels"]["wp2"]["overload"] = "15 mm"
    one = tank(rig)
    assert samples(one.run(LONG), "all")["paddle"][-1] == 0
    assert one.outcome.error.startswith("wp2 is overloaded")


def test_a_failing_device_does_not_keep_clean_up_from_the_others(tank):
    one = tank(load_rig("wedge-flume"))
    one.at(110, lambda: one.bench.inject({"kind": "pulled_cable", "device": "motion"}))
    record = one.run(regular(0.03, 0.586, procedure="waveform"))
    assert (one.state, one.bench.twin.servo.enabled) == ("fault", False)
    assert "Clean-up failed" in one.outcome.error or one.outcome.error.startswith("motion (Galil")
    assert abs(samples(record, "all")["paddle"][-1]) < 1e-4


def test_an_eccentric_is_trimmed_to_a_fifth_of_a_percent(tank):
    one = tank(load_rig("wave-channel"))
    data = samples(one.run(regular(0.1, 0.7, duration=30)))
    rising = np.flatnonzero((data["paddle"][:-1] < 0) & (data["paddle"][1:] >= 0))
    assert (rising.size - 1) / np.ptp(data["time"][rising]) == approx(0.7, rel=0.002)
    assert one.records[0].facts["findings"]["trimmed_frequencies"][0] == approx(0.7 * 0.97, rel=0.002)
    assert one.bench.twin.crank.speed == 0


def test_alignment_finds_a_clocks_start_and_drift_from_late_arrivals():
    random, alignment = np.random.default_rng(1), Alignment(earliest=99.99, latest=100.02)
    for taken in np.arange(0.1, 120, 0.1):
        alignment.observe(taken, 100 + taken * (1 + 80e-6) + random.exponential(0.005))
    found = alignment.estimate()
    assert (found.start, found.drift) == (approx(100, abs=3e-4), approx(80e-6, abs=3e-6))
    assert found.u95 == approx(0.01, abs=3e-4)


def test_the_command_is_written_further_ahead_only_while_the_computer_is_slow():
    free, fixed = WriteAhead(None), WriteAhead(0.25)
    free.note(0.1, now=0)
    assert (free.at(0), free.flags(0)) == (0.35, [])
    for lead in (free, fixed):
        lead.note(0.3, now=10)
    assert (free.at(10), free.flags(10)) == (approx(0.9), ["slow computer: a stop begins after 0.9 s"])
    assert (fixed.at(10), fixed.flags(10)) == (0.25, [])
    free.note(60, now=20)
    assert (free.at(20), free.at(200)) == (1.5, 0.35)
