"""The ways in which the paddle's command comes to rest."""

import numpy as np
import pytest
from pytest import approx

from controller.engine.motion.command import Command, OpenLoop
from daq.rig.wavemaker import Limits
from hydro.motion import Motion, regular_motion

LIMITS = Limits(position=0.2, speed=0.8, acceleration=5)
RATE = 200


def playing(motion, seconds, frequency=None):
    command = Command(LIMITS, RATE, 0.0)
    command.play(OpenLoop(motion), frequency=frequency)
    return command, np.concatenate([command.block(10) for _ in range(round(seconds * RATE / 10))])


def sine(amplitude, frequency, ramp=2.0):
    return regular_motion(amplitude=amplitude, frequency=frequency, duration=100, ramp=ramp)


def to_rest(command, before):
    """Return the last two samples of a path and all that follows, having checked that it rests from where it says."""
    rest = np.concatenate([before[-2:], command.block(command.rests_from - command.count)])
    assert (command.block(50) == rest[-1]).all()
    assert np.abs(np.diff(rest, 2)).max() * RATE**2 <= 5
    assert not command.refused
    return rest


def speeds(path):
    return np.abs(np.diff(path)) * RATE


def test_the_command_holds_its_place_with_no_source_and_after_braking():
    command = Command(LIMITS, RATE, 0.03)
    command.halt()
    assert (command.rests_from, command.block(3).tolist()) == (0, [0.03] * 3)
    command, _ = playing(sine(0.1, 0.5), 4)
    command.halt()
    braked = command.block(100)
    assert np.diff(braked).min() == 0 < np.diff(braked)[1]


def test_a_source_is_played_from_its_start_to_its_end_with_time_zero_where_it_was_promised():
    command = Command(LIMITS, RATE, 0.0)
    assert (command.block(7).tolist(), command.rests_from, command.refused) == ([0] * 7, 0, False)
    motion = Motion(-0.5, 1.5, lambda time: 0.01 * np.cos(np.pi * (time - 0.5) / 2) ** 4)
    origin = command.play(OpenLoop(motion))
    assert (origin, command.rests_from) == (approx((7 + 1 + 100) / RATE), 7 + 1 + 400 + 1)
    played = np.concatenate([command.block(1) for _ in range(410)])
    assert played == approx(motion.position(np.arange(7, 417) / RATE - origin), abs=1e-12)
    command.stop()
    command.halt()
    assert command.rests_from == 409


@pytest.mark.parametrize(
    ("target", "speed", "acceleration", "takes"),
    [(0.13, 0.1, 1, 15 / 8), (-0.07, 1, 0.1, (10 / 3**0.5) ** 0.5), (0.031, 0.1, 1, 0.3), (0.03, 0.1, 1, 0)],
)
def test_a_move_takes_the_time_that_its_speed_and_acceleration_allow(target, speed, acceleration, takes):
    command = Command(LIMITS, RATE, 0.03)
    command.go_to(target, speed=speed, acceleration=acceleration)
    assert command.rests_from / RATE == approx(takes + 0.012, abs=0.003)
    assert (to_rest(command, [0.03, 0.03])[-1], command.position) == approx((target, target))


@pytest.mark.parametrize(("frequency", "lasts"), [(0.5, 4), (0.2, 6), (2.5, 1)])
@pytest.mark.parametrize("phase", [0, 0.25, 0.6])
def test_a_stop_fades_the_waves_out_over_two_periods(frequency, lasts, phase):
    amplitude = 0.01 / frequency
    command, before = playing(sine(amplitude, frequency), 10 + phase / frequency, frequency)
    command.stop()
    after = to_rest(command, before)[2:]
    share = np.minimum(np.arange(1, after.size + 1) / RATE / lasts, 1)
    fade = 1 - 10 * share**3 + 15 * share**4 - 6 * share**5
    waves = amplitude * np.sin(2 * np.pi * frequency * (before.size - 1 + np.arange(after.size)) / RATE)
    assert (after, after.size / RATE) == (approx(waves * fade, abs=1e-9), approx(lasts + 0.01))


@pytest.mark.parametrize("moment", [0.3, 0.7, 1.1, 1.6, 2.2, 2.9])
def test_a_stop_while_the_waves_grow_lets_them_grow_no_further(moment):
    command, before = playing(sine(0.1, 0.5, ramp=6), moment, 0.5)
    command.stop()
    after = to_rest(command, before)
    assert speeds(after).max() <= 1.05 * speeds(before).max()
    assert np.abs(after).max() <= 1.05 * np.abs(before).max()
    assert after[-1] == approx(0, abs=1e-12)


def test_waves_too_near_a_limit_to_fade_are_braked_and_taken_home_gently():
    amplitude = 4.99 / (2 * np.pi * 2) ** 2
    command, before = playing(sine(amplitude, 2, ramp=20), 30.1, 1.0)  # a sea's peak is slower than its fastest waves
    command.stop()
    after = to_rest(command, before)
    assert after[-1] == approx(0, abs=1e-12)
    assert np.abs(after).max() <= amplitude
    assert np.abs(np.diff(after[after.size // 3 :], 2)).max() * RATE**2 == approx(5 / 4, rel=0.01)


def test_a_stop_does_not_creep_home_for_long():
    creeping = Motion(0, 100, lambda time: 0.1 * (1 - np.cos(np.pi * time / 100)) / 2)
    command, before = playing(creeping, 50, 0.5)
    command.stop()
    assert to_rest(command, before)[-1] == approx(0.05, abs=1e-4)


@pytest.mark.parametrize("frequency", [None, 0.5])
def test_a_stop_leaves_a_resting_paddle_at_rest(frequency):
    command, before = playing(Motion(0, 9, lambda time: 0.01 * np.clip(time - 3, 0, 1) ** 3), 2.9, frequency)
    command.stop()
    assert not to_rest(command, before).any()


@pytest.mark.parametrize("order", ["stop", "halt"])
@pytest.mark.parametrize("moment", [4, 5])
def test_a_given_path_is_braked_at_the_limit(order, moment):
    command, before = playing(sine(0.1, 0.5), moment)
    getattr(command, order)()
    after, speed = to_rest(command, before), (before[-1] - before[-2]) * RATE
    assert after[-1] - before[-1] == approx(np.sign(speed) * speed**2 / 10 - speed / RATE / 2, rel=0.01)
    assert np.abs(np.diff(after, 2)).max() * RATE**2 == approx(5, rel=1e-5)


def test_a_second_stop_changes_nothing_and_a_halt_cuts_the_fade_short():
    command, before = playing(sine(0.1, 0.5), 4, 0.5)
    command.stop()
    before, rests = command.block(3), command.rests_from
    command.stop()
    assert command.rests_from == rests
    command.halt()
    assert to_rest(command, before).size / RATE == approx(0.1 * np.pi / 5 + 0.02, abs=0.01)


class Runaway:
    start, end = 0.0, 100.0

    def block(self, time):
        return 0.05 * time**2 * (time > 0) + 0.1 * (time[0] > 0.5)


def test_a_source_is_braked_if_it_steps():
    command = Command(LIMITS, RATE, 0.0)
    command.play(Runaway())
    path = np.concatenate([command.block(RATE), command.block(RATE)])
    assert command.refused
    assert np.abs(np.diff(path, 2)).max() * RATE**2 <= 5
    assert path[-1] == path[-2] < 0.052


@pytest.mark.parametrize(("share", "refused"), [(1.0005, False), (1.002, True)])
def test_only_rounding_may_pass_a_limit(share, refused):
    assert playing(sine(0.2 * share, 0.25), 8)[0].refused is refused
