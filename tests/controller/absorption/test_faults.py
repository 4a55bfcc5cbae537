"""Whatever goes wrong, absorption ends gently, flagged, and within the limits."""

import numpy as np
import pytest
from pytest import approx

from tests.absorbing import frequency_of, peaks, waves_at_paddle
from tests.support import regular

pytestmark = pytest.mark.slow

WAVES = regular(0.04, 0.45, duration=50, start=25, wait_for_calm=False)
FAULT_AT = 45.0
SAMPLING_FROM = 0.205
"""The twin's time by which the paddle's sensor has been read."""


def with_fault(absorbing, kind, channel=None, spec=WAVES, **changes):
    """Return a tank whose run met a fault when the echo was being absorbed."""
    one = absorbing(**changes)
    one.at(4 + FAULT_AT, lambda: one.bench.inject({"kind": kind} | ({"channel": channel} if channel else {})))
    one.run(spec)
    return one


def correction(record):
    first, rate, values = record.command("command@correction")
    return (first + np.arange(values.size)) / rate, values


def flags(record, what):
    return [one for one in record.metadata.flags if one.what == what]


@pytest.mark.parametrize(
    ("kind", "cause", "within"),
    [
        ("dead_sensor", "a3 has gone dead", 0.5),
        ("clipped_sensor", "a3 is beyond its input's range", 0.05),
        ("reversed_sensor", "a3 disagrees with the other probes", 6.0),
    ],
)
def test_a_probe_that_fails_cuts_it_out(absorbing, kind, cause, within):
    one = with_fault(absorbing, kind, "a3")
    record, struck = (
        one.records[-1],
        one.bench.twin.faults.of_channel("a3")[0][0] - SAMPLING_FROM - one.progress[-1].origin,
    )
    (cut,) = flags(record, "cut-out")
    assert (one.outcome.status, cut.channels) == ("completed", ["a3"])
    assert cut.cause.startswith(cause)
    assert 0 <= cut.start - struck <= within
    time, added = correction(record)
    assert np.abs(added[time < struck]).max() > 0.01
    assert not added[time > cut.start + 6.5].any()
    assert peaks(record)[2] < 0.25
    assert one.progress[-1].absorption["cut_outs"][0]["cause"] == cut.cause


def test_a_rig_may_have_a_cut_out_stop_the_run(absorbing):
    one = with_fault(absorbing, "dead_sensor", "a1", absorption={"on_cut_out": "stop"})
    assert one.outcome.status == "failed"
    assert "a1 has gone dead" in one.outcome.error
    assert one.records[-1].command()[2][-1] == 0


@pytest.mark.parametrize(
    "sensors",
    [{"a2": {"gain_error": -2}}, {"a1": {"gain_error": -1}}, {f"a{n}": {"gain_error": -2} for n in (1, 2, 3)}],
)
def test_the_loop_never_closes_on_probes_that_were_rewired_since_commissioning(absorbing, sensors):
    record = absorbing(sensors=sensors).run(regular(0.04, 0.6, duration=40, start=0, wait_for_calm=False))
    assert not correction(record)[1].any()
    assert set(flags(record, "cut-out")[0].channels) >= set(sensors)


def test_a_drift_is_flagged_and_does_not_walk_the_paddle_away(absorbing):
    spec = regular(0.04, 0.45, duration=130, start=25, wait_for_calm=False)
    record = with_fault(absorbing, "drifting_sensor", "a2", spec).records[-1]
    assert flags(record, "drifting")[0].channels == ["a2"]
    assert record.scan("a2")[-500:].mean() > 0.05
    assert np.abs(np.convolve(correction(record)[1][::40], np.ones(200) / 200)).max() < 0.04


def test_late_samples_fade_it_out_and_it_comes_back_with_the_same_delay(absorbing):
    spec = regular(0.04, 0.45, duration=20, start=100, wait_for_calm=False)
    late, prompt = with_fault(absorbing, "late_samples", spec=spec).records[-1], absorbing().run(spec)
    (cut,) = flags(late, "cut-out")
    assert "too late" in cut.cause
    assert cut.end - cut.start == approx(6, abs=1.5)
    assert peaks(late)[2] < 0.25
    assert waves_at_paddle(late, 0.45) == approx(waves_at_paddle(prompt, 0.45), abs=3e-4)


def test_the_correction_does_not_depend_on_how_far_ahead_it_is_written_or_on_the_size_of_the_blocks(absorbing):
    quiet = {"sensors": {name: {"noise": 0} for name in ("a1", "a2", "a3", "paddle")}}
    spec, paths = regular(0.04, 0.45, duration=10, start=25, wait_for_calm=False), []
    for tick in (None, 0.07):
        one = absorbing(**quiet)
        if tick:
            one.bench.clock.tick, one.bench.clock._speed = tick, 1e9
        time, added = correction(one.run(spec))
        paths.append(added[(time > 28) & (time < 35)])
    assert np.abs(paths[0]).max() > 0.01
    assert paths[0] == approx(paths[1], abs=3e-4)


def test_a_correction_that_keeps_growing_is_cut_out_for_good(absorbing):
    """A servo that has come to lag so far pushes with the echo, and every probe is sound."""
    one = absorbing(
        servo={"lag": 0.03},
        maker={"limits": {"position": 0.2, "speed": 0.8, "acceleration": 5, "following_error": 0.15}},
    )
    servo = one.context.commissioning["servo"]
    one.context = type(one.context)(
        one.context.rig, commissioning=one.context.commissioning | {"servo": servo | {"gain": -1}}
    )
    record = one.run(regular(0.02, 0.5, duration=150, start=0, wait_for_calm=False))
    (cut,) = flags(record, "cut-out")
    assert "kept growing" in cut.cause
    time, added = correction(record)
    assert not added[time > cut.start + 6.5].any()


@pytest.mark.parametrize("limits", [{"position": 0.05}, {"speed": 0.13}, {"acceleration": 0.4}])
def test_a_correction_that_would_pass_a_limit_is_scaled_down_and_never_clipped(absorbing, limits):
    all_limits = {"position": 0.2, "speed": 0.8, "acceleration": 5} | limits
    one = absorbing(maker={"limits": all_limits})
    frequency = frequency_of(8.5 * np.pi / 20, 0.7)  # between two resonances, the correction is in phase with the path
    results = one.results(regular(0.05, frequency, duration=30, start=45, wait_for_calm=False))
    record = one.records[-1]
    assert 0.8 < peaks(record).max() <= 0.975
    assert results["absorption"]["scaled_down"]["value"] > 20
    assert any("was scaled down" in text for text in one.found.warnings)
    time, added = correction(record)
    steady = added[(time > 55) & (time < 55 + 8 / frequency)]
    lines = np.abs(np.fft.rfft(steady))
    assert lines[20:].max() < 0.03 * lines[8], "a clipped sine has harmonics"


@pytest.mark.parametrize("order", ["stop", "halt"])
def test_stop_and_halt_take_the_correction_away_too(absorbing, order):
    one = absorbing()
    one.at(4 + FAULT_AT, getattr(one, order))
    record = one.run(WAVES)
    (time, added), sent, planned = correction(record), record.command()[2], record.command("command@planned")[2]
    assert one.outcome.status == "stopped"
    moving, asked = time[1:][np.diff(sent) != 0], 4 + FAULT_AT - SAMPLING_FROM - one.progress[-1].origin
    assert moving[-1] - asked < (6 if order == "stop" else 0.9)
    assert (added[-1], peaks(record).max() <= 1) == (0, True)
    assert planned + added == approx(sent, abs=1e-12)
