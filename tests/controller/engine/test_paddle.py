"""A streamed paddle and its feeder, judged by what the device plays."""

import math

import numpy as np
import pytest
from pytest import approx

from controller.engine.motion.paddle import StreamedPaddle
from controller.engine.motion.write_ahead import WriteAhead
from controller.engine.safety.latch import Level
from controller.planning.moves import Move
from daq.rig.lines import Line
from hydro.motion import Motion, regular_motion
from tests.controller.engine.devices import CARD, CardOutput, ControllerOutput, Output

WAVES = regular_motion(amplitude=0.1, frequency=0.5, duration=60, ramp=1)
GAIN = 0.02
HANGING = f"{CARD}no reply came in time to a write of the paddle's command."


def opened(bench, kind=CardOutput, *, position=0.0, ahead=None, enable=True, measure=lambda: None):
    line = Line(device="card", line="port0/line0") if enable else None
    rig = bench.rig.model_copy(update={"wavemaker": bench.rig.wavemaker.model_copy(update={"enable": line})})
    output = kind(bench)
    output.journal, output.ahead = [], WriteAhead(ahead)
    paddle = StreamedPaddle(
        bench.tasks, rig, output, output.ahead,
        position=position, on_command=lambda rows: output.journal.extend(rows[0]), measure=measure,
    )  # fmt: skip
    paddle.fill()
    return output, paddle


def started(bench, *arguments, **options):
    output, paddle = opened(bench, *arguments, **options)
    output.start()
    paddle.feeder.begin()
    return output, paddle


def waving(bench, *arguments, seconds=3.6, **options):
    """The paddle is at its fastest a third of a second later."""
    output, paddle = started(bench, *arguments, **options)
    output.origin = paddle.play(WAVES, 0.5)
    bench.wait(seconds + output.origin)
    return output, paddle


def hardest(output):
    return np.abs(np.diff(output.path * GAIN, 2)).max() * 100**2


def left_the_plan(output):
    """Return the time at which the device first played anything but the waves."""
    planned = WAVES.position(np.arange(output.path.size) / 100 - output.origin)
    return output.began + np.flatnonzero(np.abs(output.path * GAIN - planned) > 1e-9)[0] / 100


def stopped_moving(output):
    return output.began + (np.flatnonzero(np.diff(output.path))[-1] + 1) / 100


def test_the_output_takes_up_the_paddles_position_before_it_counts_as_started(bench):
    output, paddle = opened(bench, position=0.05)
    assert (output.values, paddle.position, paddle.at_rest) == (approx([2.5] * 35), 0.05, True)
    assert paddle.commanded(np.array([-1.0, 0.2])) == approx([0.05, 0.05])
    paddle.feeder.begin()
    bench.wait(1)
    assert (paddle.is_started, len(output.values), paddle.needs_enable(), bench.causes) == (False, 35, True, [])
    output.start()
    assert bench.time_until(lambda: paddle.is_started) <= 0.041
    assert (paddle.device, paddle.output) == ("card", output)


def test_the_planned_path_is_played_journaled_and_remembered_a_write_ahead_early(bench):
    output, paddle = waving(bench, seconds=12)
    times = np.arange(len(output.values)) / 100
    assert np.array(output.values) * GAIN == approx(WAVES.position(times - output.origin), abs=1e-12)
    assert output.journal == approx(np.array(output.values) * GAIN)
    assert paddle.commanded(times[-990:] + 0.001) == approx(output.journal[-990:])
    assert paddle.commanded(np.array([99.0])) == output.journal[-1]
    assert len(output.values) - output.due == approx(35, abs=4)
    assert paddle.feeder.least_margin == approx(0.31, abs=0.011)
    assert (paddle.at_rest, paddle.is_lost, paddle.feeder.is_broken, bench.causes) == (False, False, False, [])


def test_the_write_ahead_follows_a_device_whose_clock_runs_fast(bench):
    output, _ = waving(bench)
    for _ in range(20):
        output.began -= 0.02
        bench.wait(0.2)
    assert (len(output.values) - output.due, bench.causes) == (approx(35, abs=4), [])


def test_only_the_last_seconds_of_the_command_are_remembered(bench):
    output, paddle = waving(bench, seconds=12)
    assert paddle.commanded(np.array([0.0]))[0] in output.journal[-1010:-1000]


def test_an_output_that_never_started_needs_no_enable_after_a_stop(bench):
    _, paddle = opened(bench)
    paddle.feeder.begin()
    bench.latch.request(Level.STOP)
    assert (paddle.needs_enable(), paddle.measured_at_rest) == (False, None)


@pytest.mark.parametrize(("kind", "noticed"), [(CardOutput, 0.22), (ControllerOutput, 0.26)])
def test_a_write_that_hangs_is_given_as_long_as_the_buffer_allows(bench, kind, noticed):
    output, _ = waving(bench, kind, seconds=3.64)  # the last write, at the last step, left 0.35 s
    output.spoil("write", hang=1.5)
    assert bench.time_until(lambda: bench.causes) == approx(noticed, abs=0.001)


def test_a_slow_link_that_is_catching_up_is_not_taken_for_a_hanging_write(bench):
    output, _ = waving(bench, ControllerOutput, seconds=3.64, ahead=0.35)
    bench.clock.is_shared, write = False, output.write
    output.write = lambda values: (write(values), bench.clock.sleep(0.005 * len(values)))
    bench.scheduler.now += 0.26
    bench.wait(1)
    assert (bench.causes, len(output.values) - output.due) == ([], approx(33, abs=5))


def test_failed_writes_do_not_put_the_braking_off(bench):
    output, _ = waving(bench)
    output.spoil("write", times=4)
    failed = bench.clock.now() + bench.time_until(lambda: bench.causes)
    bench.wait(0.1)
    assert len(output.values) - output.due <= 35
    bench.wait(1)
    assert left_the_plan(output) - failed == approx(0.35, abs=0.02)


def test_a_move_arrives_within_its_speed_and_is_at_rest_only_once_it_has_been_played(bench):
    output, paddle = started(bench, position=0.05)
    paddle.move(Move("paddle", None, -0.03, 0.1, 0.25))
    assert bench.time_until(lambda: paddle.at_rest) == approx(0.35 + 15 / 8 * 0.08 / 0.1, abs=0.06)
    assert (output.path[-1] * GAIN, np.abs(np.diff(output.path)).max() * GAIN * 100) == approx((-0.03, 0.1), rel=1e-3)


def test_nothing_is_played_once_the_latch_is_raised(bench):
    output, paddle = started(bench)
    bench.latch.request(Level.STOP)
    bench.wait(0.1)
    paddle.move(Move("paddle", None, 0.1, 0.1, 0.25))
    assert paddle.play(WAVES, 0.5) == 0
    bench.wait(2)
    assert (output.path.any(), paddle.needs_enable()) == (False, False)


@pytest.mark.parametrize(("level", "lasts"), [(Level.STOP, 4.0), (Level.HALT, 0.1 * np.pi / 5)])
def test_an_order_begins_after_the_write_ahead_and_the_drive_is_kept_until_it_has_settled(bench, level, lasts):
    output, paddle = waving(bench, measure=lambda: 0.007)
    ordered = bench.clock.now()
    bench.latch.request(level)
    disabled = ordered + bench.time_until(lambda: not paddle.needs_enable())
    assert left_the_plan(output) - ordered == approx(0.35, abs=0.045)
    assert stopped_moving(output) - left_the_plan(output) == approx(lasts, abs=0.02)
    assert disabled - stopped_moving(output) == approx(0.34, abs=0.04)
    assert (paddle.at_rest, paddle.measured_at_rest, output.path[-1] == 0) == (True, 0.007, level is Level.STOP)
    assert hardest(output) <= 5


def test_a_halt_cuts_a_ramp_down_short(bench):
    output, paddle = waving(bench)
    bench.latch.request(Level.STOP)
    bench.wait(0.1)
    bench.latch.request(Level.HALT)
    assert bench.time_until(lambda: paddle.at_rest) == approx(0.35 + 0.06 + 0.32, abs=0.05)
    assert hardest(output) == approx(5, rel=1e-3)


@pytest.mark.parametrize(
    ("method", "mishap"),
    [
        ("played", {}),
        ("played", {"hang": 1.5}),
        ("write", {}),
        ("write", {"acts": 0}),
        ("write", {"hang": 1.5}),
        ("write", {"hang": 1.5, "acts": 0}),
    ],
)
def test_one_call_that_fails_or_hangs_ends_in_braking_at_the_limit(bench, method, mishap):
    output, paddle = waving(bench, seconds=3.6 - mishap.get("hang", 0) * (method == "played"))
    output.spoil(method, **mishap)
    bench.wait(3)
    said = HANGING if method == "write" and "hang" in mishap else f"{CARD}{method} failed."
    assert (bench.latch.level, bench.causes, paddle.at_rest) == (Level.HALT, [said], True)
    assert (output.has_starved, paddle.feeder.is_broken, paddle.needs_enable()) == (False, False, False)
    assert hardest(output) == approx(5, rel=1e-3)
    assert output.journal == approx(np.array(output.values) * GAIN)


def test_a_write_that_was_taken_in_part_is_completed(bench):
    output, _ = waving(bench)
    whole = output.write
    output.spoil("write", acts=0)
    output.write = lambda values: (delattr(output, "write"), whole(values[:1]))
    bench.wait(2)
    assert (hardest(output), output.journal) == (approx(5, rel=1e-3), approx(np.array(output.values) * GAIN))


@pytest.mark.parametrize(("ahead", "lands"), [(None, 0.6), (None, 2.0), (2.0, 2.0)])
def test_a_write_that_lands_after_it_was_made_good_is_never_played(bench, ahead, lands):
    output, paddle = waving(bench, ahead=ahead)
    output.spoil("write", hang=1.5, acts=lands)
    bench.wait(6)
    assert (paddle.feeder.is_broken, paddle.at_rest, paddle.needs_enable()) == (True, True, False)
    assert (hardest(output), output.has_starved) == (approx(5, rel=1e-3), False)


@pytest.mark.parametrize("stalled", [["write"], ["played"], ["write", "played", "accepted"]])
def test_a_stall_that_the_buffer_outlasts_ends_nothing(bench, stalled):
    output, _ = waving(bench)
    for method in stalled:
        output.spoil(method, hang={"write": 0.15, "played": 1.9}[method] if len(stalled) == 1 else 0.26, fails=False)
    bench.wait(3)
    assert (bench.causes, output.has_starved) == ([], False)
    assert len(output.values) - output.due == approx(35, abs=4)


@pytest.mark.parametrize(("method", "stall"), [("write", 0.12), ("played", 0.2)])
def test_a_stall_on_the_wall_clock_lengthens_the_write_ahead(bench, method, stall):
    output, _ = waving(bench)
    bench.clock.is_shared = False
    output.spoil(method, hang=stall, fails=False)
    bench.wait(0.5)
    seen = stall + 0.04 * (method == "write")
    assert output.ahead.at(bench.clock.now()) == approx(3 * seen, rel=0.02)


@pytest.mark.parametrize("hang", [0, 1.5])
def test_a_controller_is_told_to_brake_by_itself_before_it_runs_out(bench, hang):
    output, paddle = waving(bench, ControllerOutput)
    assert output.braking == approx(5 / GAIN)
    output.spoil("write", hang=hang)
    assert bench.time_until(lambda: output.times_of("close")) == approx(0.25 if hang else 0.03, abs=0.03)
    assert (output.has_starved, paddle.feeder.is_broken, bench.latch.level) == (False, True, Level.HALT)
    assert bench.time_until(lambda: paddle.at_rest) == approx(0.8 / 5, abs=0.011)
    assert bench.time_until(lambda: not paddle.needs_enable()) == approx(0.3, abs=0.011)
    bench.wait(2)
    assert len(output.times_of("close")) == 1


def test_an_output_that_cannot_count_is_closed_after_a_failed_write(bench):
    output, paddle = waving(bench, Output)
    output.spoil("write")
    output.spoil("close", times=5)
    assert bench.time_until(lambda: paddle.at_rest) == approx(0.12, abs=0.03)
    assert (paddle.feeder.closed_at, paddle.is_lost) == (output.ended, False)


def test_a_device_that_is_gone_loses_its_enable_as_it_runs_out_and_is_then_lost(bench):
    output, paddle = waving(bench)
    for method in ("write", "played", "accepted", "close"):
        output.spoil(method, times=math.inf)
    assert bench.time_until(lambda: not paddle.needs_enable()) == approx(0.35 + 0.3, abs=0.045)
    assert bench.time_until(lambda: paddle.is_lost) == approx(5 - 0.3, abs=0.03)
    assert (paddle.at_rest, paddle.feeder.is_broken) == (False, True)


def test_an_output_that_ran_dry_is_closed(bench):
    output, paddle = waving(bench)
    del output.values[output.due :]
    assert bench.time_until(lambda: paddle.at_rest) < 0.4
    assert (bench.causes, paddle.feeder.is_broken) == ([f"{CARD}underflow."], True)


def test_an_output_that_cannot_say_where_it_is_is_braked_and_then_closed(bench):
    output, paddle = waving(bench)
    output.spoil("played", times=math.inf)
    assert bench.time_until(lambda: paddle.at_rest) == approx(2.05, abs=0.05)
    assert hardest(output) == approx(5, rel=1e-3)


def test_an_output_whose_clock_stops_halts_the_rig(bench):
    output, _ = waving(bench)
    output.ended = bench.clock.now()
    assert bench.time_until(lambda: bench.causes) == approx(0.55, abs=0.045)
    assert (bench.causes, bench.latch.level) == ([f"{CARD}its output has stopped playing."], Level.HALT)


def test_closing_at_rest_leaves_it_at_rest_and_a_reading_that_it_spoils_is_no_fault(bench):
    output, paddle = waving(bench, ControllerOutput)
    bench.latch.request(Level.HALT)
    bench.time_until(lambda: paddle.at_rest)
    output.spoil("played", hang=0.2)
    bench.wait(0.05)
    paddle.feeder.close()
    bench.wait(0.02)
    count = len(output.calls)
    assert (paddle.at_rest, output.calls[-1][1]) == (True, "close")
    bench.wait(1)
    assert (bench.causes, len(output.calls), paddle.feeder.is_broken) == ([], count, False)


def test_a_motion_that_would_pass_a_limit_is_braked_and_halts_the_rig(bench):
    output, paddle = started(bench)
    paddle.play(Motion(0, 10, lambda time: 0.01 * time**2), None)
    bench.wait(6)
    assert bench.causes == ["the paddle's command was about to pass a limit, and was braked."]
    assert (bench.latch.level, output.path.max() * GAIN) == (Level.HALT, approx(0.198, abs=0.003))


@pytest.mark.parametrize(
    ("level", "enable", "measured", "ends"),
    [
        (Level.EMERGENCY, False, -0.15, -0.15),
        (Level.EMERGENCY, False, 0.053, 0.053),
        (Level.EMERGENCY, False, 0.051, 0.05),
        (Level.EMERGENCY, False, -0.21, 0.05),
        (Level.EMERGENCY, False, None, 0.05),
        (Level.EMERGENCY, True, -0.15, 0.05),
        (Level.HALT, False, -0.15, 0.05),
    ],
)
def test_without_an_enable_line_the_command_meets_a_paddle_that_lost_its_torque(bench, level, enable, measured, ends):
    output, _ = started(bench, position=0.05, enable=enable, measure=lambda: measured)
    bench.wait(1)
    bench.latch.request(level)
    bench.wait(1.2)
    assert output.path[-1] * GAIN == approx(ends)
    assert hardest(output) <= 2.5
