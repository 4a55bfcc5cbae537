"""The drives of the tracks, the eccentric and the search for home."""

import math

import pytest
from pytest import approx

from controller.engine.motion.eccentric import EccentricDrive
from controller.engine.motion.homing import HomingDrive
from controller.engine.motion.tracks import TrackDrive
from controller.engine.safety.latch import Level
from controller.planning.moves import Move
from daq.rig.rig import Track
from daq.rig.wavemaker import Eccentric
from tests.controller.engine.devices import CARD, Machine

TRACK = Track(device="card", axis="B", gain="-2 mm/count", start=2, end=12, home=4, speed=1, acceleration=0.5)
MOVE = Move("carriage", 4, 10, 0.8, 0.4)
EVERY_KIND = pytest.mark.parametrize("kind", ["track", "eccentric", "homing"])


def opened(bench, kind):
    """Return a device, its drive, whose longest braking is 2 s, and a function that sets it going."""
    machine = Machine(bench)
    if kind == "homing":
        drive = HomingDrive(bench.tasks, "card", machine, MOVE, 0.002)
        return machine, drive, drive.search
    if kind == "track":
        drive = TrackDrive(bench.tasks, "carriage", TRACK, machine)
        drive.open()
        return machine, drive, lambda: drive.move(MOVE)
    drive = EccentricDrive(bench.tasks, bench.rig.wavemaker, Eccentric(gear_ratio=20, ramp=2), machine)
    drive.open()
    return machine, drive, lambda: drive.turn(frequency=0.5, stroke=0.04)


def moving(bench, kind):
    machine, drive, go = opened(bench, kind)
    go()
    bench.wait(1.01)
    return machine, drive


@pytest.mark.parametrize(
    ("kind", "name", "told"),
    [("track", "carriage", (-3000, 400, 200)), ("eccentric", "paddle", (10,)), ("homing", "carriage", (400, 200))],
)
def test_an_axis_is_started_once_in_its_devices_units_and_followed_to_rest(bench, kind, name, told):
    machine, drive, go = opened(bench, kind)
    bench.wait(0.3)
    assert (drive.at_rest, machine.times_of("is_moving"), drive.name, drive.device) == (True, [], name, "card")
    go()
    assert not drive.at_rest
    bench.wait(10)
    assert [call[2:] for call in machine.calls if call[1] == "move"] == [approx(told)]
    assert (drive.at_rest, drive.needs_enable(), drive.is_lost) == (False, True, False)
    machine.arrive(-3000)
    assert bench.time_until(lambda: drive.at_rest) <= 0.101
    assert (machine.times_of("stop"), bench.causes, drive.needs_enable()) == ([], [], True)


@EVERY_KIND
def test_an_axis_is_not_started_once_the_latch_is_raised(bench, kind):
    machine, drive, go = opened(bench, kind)
    go()
    bench.latch.request(Level.STOP)
    bench.wait(0.5)
    assert (machine.times_of("move"), machine.times_of("stop"), drive.at_rest) == ([], [], True)


@EVERY_KIND
def test_a_stop_is_sent_at_once_and_repeated_until_rest_is_read_back(bench, kind):
    machine, drive = moving(bench, kind)
    bench.latch.request(Level.STOP)
    bench.wait(0.4)
    assert (drive.at_rest, drive.needs_enable()) == (False, True)
    bench.wait(10)
    assert machine.times_of("stop")[:2] == approx([101.02, 101.28])
    assert machine.times_of("stop")[-1] < 101.65
    assert (drive.at_rest, drive.needs_enable(), drive.is_lost, bench.causes) == (True, False, False, [])


@EVERY_KIND
def test_a_stop_does_not_wait_for_a_poll_that_hangs(bench, kind):
    machine, drive = moving(bench, kind)
    machine.spoil("is_moving", hang=1.5)
    bench.wait(0.2)
    bench.latch.request(Level.STOP)
    assert bench.time_until(lambda: machine.times_of("stop")) <= 0.021
    assert bench.time_until(lambda: drive.at_rest) > 1


@pytest.mark.parametrize(("kind", "level"), [("track", Level.STOP), ("eccentric", Level.HALT), ("homing", Level.HALT)])
@pytest.mark.parametrize("method", ["move", "is_moving"])
def test_a_call_that_fails_stops_the_axis_even_if_it_seems_at_rest(bench, kind, level, method):
    machine, drive, go = opened(bench, kind)
    machine.spoil(method, acts=None if method == "move" else 0)
    go()
    bench.wait(1)
    assert (bench.latch.level, bench.causes) == (level, [f"{CARD}{method} failed."])
    assert (machine.times_of("stop")[0], drive.at_rest) == (approx(100, abs=0.021), True)


def test_a_change_of_speed_that_comes_after_a_stop_does_not_make_a_turning_motor_count_as_at_rest(bench):
    machine, drive = moving(bench, "eccentric")
    machine.obeys = False
    bench.latch.request(Level.STOP)
    drive.turn(frequency=0.6, stroke=0.04)
    bench.wait(1)
    assert (drive.at_rest, len(machine.times_of("move")), machine.times_of("stop")[-1] > 101.7) == (False, 1, True)


def test_a_start_that_lands_after_the_stop_is_stopped_again_at_once(bench):
    machine, drive, go = opened(bench, "track")
    machine.spoil("move", hang=0.31, fails=False)
    go()
    bench.wait(0.1)
    bench.latch.request(Level.STOP)
    bench.time_until(lambda: drive.at_rest)
    assert machine.times_of("stop")[:2] == approx([100.12, 100.32])


@EVERY_KIND
def test_an_axis_that_a_stop_cannot_reach_loses_its_enable_after_a_second(bench, kind):
    machine, drive = moving(bench, kind)
    machine.spoil("stop", times=math.inf)
    bench.latch.request(Level.STOP)
    assert bench.time_until(lambda: not drive.needs_enable()) == approx(1, abs=0.03)
    assert bench.causes == [f"{CARD}stop failed."]
    assert bench.latch.level == (Level.STOP if kind == "track" else Level.HALT)
    machine.spoil("stop", times=0)
    assert bench.time_until(lambda: drive.at_rest) < 0.65


@EVERY_KIND
def test_an_axis_that_ignores_its_stop_loses_its_enable_and_is_then_lost(bench, kind):
    machine, drive = moving(bench, kind)
    machine.obeys = False
    bench.latch.request(Level.STOP)
    assert bench.time_until(lambda: not drive.needs_enable()) == approx(1.5 * 2 + 2, abs=0.03)
    assert bench.time_until(lambda: drive.is_lost) == approx(5, abs=0.03)


def test_an_axis_that_cannot_be_asked_is_never_at_rest_and_is_lost_after_five_seconds(bench):
    machine, drive = moving(bench, "track")
    machine.spoil("is_moving", times=math.inf)
    assert bench.time_until(lambda: drive.is_lost) == approx(5.05, abs=0.02)
    assert not drive.at_rest


def test_a_halt_turns_an_eccentrics_stop_into_its_emergency_ramp_at_once(bench):
    machine, _ = moving(bench, "eccentric")
    bench.latch.request(Level.STOP)
    bench.wait(0.1)
    bench.latch.request(Level.HALT)
    bench.wait(0.03)
    assert [call[2] for call in machine.calls if call[1] == "stop"] == [False, True]


@pytest.mark.parametrize("kind", ["track", "eccentric"])
def test_an_axis_that_is_found_moving_is_stopped_and_can_be_used_again(bench, kind):
    machine, drive, go = opened(bench, kind)
    drive.stop_if_moving()
    assert drive.at_rest
    machine.set_going()
    drive.stop_if_moving()
    assert bench.time_until(lambda: drive.at_rest) == approx(0.55, abs=0.06)
    go()
    bench.wait(2)
    assert (machine.is_moving(), bench.latch.level) == (True, Level.CLEAR)


def test_a_track_is_given_its_travel_and_has_no_place_until_it_is_homed(bench):
    machine, drive, _ = opened(bench, "track")
    machine.count = -500
    drive.open()
    assert (drive.x, machine.calls[0][1:], machine.calls[1][1:]) == (5, ("open", "B", -4000, 1000), ("is_homed", "B"))
    machine.homed = False
    drive.open()
    drive.stop_if_moving()
    assert drive.x is None


def test_a_track_logs_its_place_at_the_middle_of_each_reading(bench):
    (machine, drive, go), log = opened(bench, "track"), []
    drive.on_position = lambda *reading: log.append(reading)
    machine.spoil("position", hang=0.1, fails=False)
    go()
    bench.wait(0.12)
    machine.count = -250
    bench.wait(0.03)
    assert log == [approx((100.05, 4)), approx((100.1, 4)), approx((100.15, 4.5))]


@pytest.mark.parametrize(
    ("count", "causes"), [(-2999.1, []), (-2990, ["the carriage stopped 20 mm short of its target."])]
)
def test_a_track_that_stops_short_ends_the_run(bench, count, causes):
    machine, drive = moving(bench, "track")
    machine.arrive(count)
    bench.time_until(lambda: drive.at_rest)
    assert bench.causes == [CARD + cause for cause in causes]


def test_an_eccentric_must_travel_only_while_it_is_at_speed(bench):
    machine, drive, go = opened(bench, "eccentric")
    assert machine.calls[0][1:] == ("open", "ao0")
    assert drive.least_travel(200, 210) == 0
    go()
    bench.wait(2)
    go()
    assert drive.least_travel(102.9, 110) == 0
    # About its crest, a sine covers one amplitude in half a period and two in a whole one.
    assert [drive.least_travel(103, end) for end in (104, 105, 106.5)] == approx([0.04, 0.08, 0.08])
    drive.stop()
    assert drive.least_travel(103, 105) == 0
    bench.wait(1)
    assert drive.least_travel(103, 105) == 0
    drive.open()
    go()
    assert drive.least_travel(105, 107) == 0
