"""The real driver against the simulated drive, on virtual time. A count is 0.01 mm."""

import pytest
from pytest import approx

from drivers import DeviceError
from tests.drivers.cia402_bench import COUNTER, at_a_desk

BRISK = {"speed": 100_000, "acceleration": 100_000}
"""1 m/s and 1 m/s², so that it brakes in 1 s and 0.5 m."""
FAR = 2_000_000
AWAY = {"tracks": {"carriage": {"position": 4}}}
EITHER_HEARTBEAT = pytest.mark.parametrize("heartbeat", [{}, {"heartbeat": COUNTER}])


@pytest.fixture
def desk():
    with at_a_desk() as made:
        yield made


def cruising(desk):
    axis = desk.axis()
    axis.move(FAR, **BRISK)
    assert desk.follow(axis, 1.2)
    assert desk.speed == approx(1)
    return axis


def stand_by(desk, seconds):
    for _ in range(round(seconds / 0.05)):
        desk.device.keep_alive()
        desk.wait(timeout=0.05)


def searching(desk):
    desk.device = desk.connect()
    search = desk.device.open_homing("axis")
    search.start(speed=25_000, acceleration=100_000)
    return search


def test_a_move_goes_through_the_profiles_words_and_takes_the_time_of_its_trapezoid(desk):
    axis = desk.axis()
    assert (desk.writes, desk.carriage.powered) == ([], False)
    axis.move(200_000, **BRISK)
    began = desk.now
    assert desk.control_words == [0x00, 0x06, 0x07, 0x0F, 0x3F, 0x0F]
    assert not desk.follow(axis)
    assert (desk.position, axis.position(), desk.now - began) == (approx(2), 200_000, approx(2 / 1 + 1 / 1, abs=0.07))
    axis.move(-50_000, **BRISK)
    assert not desk.follow(axis)
    assert (desk.position, desk.control_words[6:]) == (approx(-0.5), [0x3F, 0x0F])


def test_the_rigs_units_and_word_order_reach_the_registers():
    with at_a_desk(word_order="low_first", units={"position": 0.25, "speed": 1, "ramp": 1000}) as desk:
        axis = desk.axis()
        axis.move(100_000, speed=70_000.9, acceleration=200_000)
        written = {address: words for _, address, words in desk.writes}
        assert (written[22], written[24]) == ((0x1A80, 0x0006), (0x1170, 0x0001))  # 400,000 and 70,000
        assert written[26] == written[28] == written[30] == (200, 0)
        assert not desk.follow(axis)
        assert (desk.position, axis.position()) == (approx(1), 100_000)


def test_the_soft_limits_lie_just_outside_the_travel(desk):
    desk.axis().move(10, **BRISK)
    assert (desk.drive.objects[0x607D_01], desk.drive.objects[0x607D_02]) == (-112_001, 2_312_001)


@pytest.mark.parametrize(
    ("units", "move", "said"),
    [
        ({"speed": 1e-5}, BRISK, r"speed would be 1e\+10 .* 32 bits"),
        ({"ramp": 1e-5}, BRISK, "acceleration would be .* 32 bits"),
        ({}, BRISK | {"speed": 9}, "speed would be 0.9 of its units"),
        ({}, BRISK | {"speed": 495.1}, "speed would be 49.51 of its units"),
        ({}, BRISK | {"acceleration": 150}, "acceleration would be 1.5 of its units"),
    ],
)
def test_a_move_that_the_registers_cannot_hold_is_refused_before_any_write(units, move, said):
    with at_a_desk(units=units) as desk:
        with pytest.raises(DeviceError, match=said):
            desk.axis().move(1000, **move)
        assert desk.writes == []


def test_a_travel_beyond_32_bits_is_refused_on_opening():
    with at_a_desk(units={"position": 0.001}) as desk, pytest.raises(DeviceError, match=r"position .* 32 bits"):
        desk.axis()


def test_a_ramp_that_the_drive_clips_is_refused_before_it_is_enabled(desk):
    desk.on_request = lambda: desk.drive.objects.update({0x6085: min(desk.drive.objects[0x6085], 400)})
    with pytest.raises(DeviceError, match="holds 400 as its quick_stop_ramp, though 1000"):
        desk.axis().move(FAR, **BRISK)
    assert desk.control_words == []


@pytest.mark.parametrize("left", ["set-point bit", "halted move", "held quick stop"])
def test_nothing_that_another_program_left_starts_a_move(desk, left):
    drive = desk.drive
    drive.objects |= {0x6060: 1, 0x605A: 6, 0x607A: -90_000, 0x6081: 5000}
    words = {"set-point bit": (0x16, 0x17), "halted move": (6, 7, 0x10F, 0x11F), "held quick stop": (6, 7, 0xF, 0x12)}
    for word in words[left]:
        drive.write(0x6040, word)
        desk.wait(timeout=0.05)
    lowest, targets = [], []
    desk.on_request = lambda: (
        lowest.append(desk.position) or (drive.state == "switched on" and targets.append(drive.objects[0x607A]))
    )
    axis = desk.axis()
    axis.move(10_000, **BRISK)
    assert not desk.follow(axis)
    assert (min(lowest), desk.position, targets[-1]) == (0, approx(0.1), 0)


def test_the_last_moves_target_reached_is_not_believed(desk):
    axis = desk.axis()
    axis.move(FAR, **BRISK)
    assert desk.drive.read(0x6041) & 0x400
    assert axis.is_moving()


def test_a_set_point_that_is_never_acknowledged_is_taken_back(desk, monkeypatch):
    monkeypatch.setattr(desk.drive, "_take_set_point", lambda: None)
    with pytest.raises(DeviceError, match="did not acknowledge the set-point"):
        desk.axis().move(FAR, **BRISK)
    assert (desk.control_words[-2:], desk.now) == ([0x3F, 0x02], approx(1.5, abs=0.03))


def test_a_move_whose_last_reply_is_lost_counts_as_moving_until_it_is_stopped(desk):
    axis = desk.axis()
    desk.on_request = lambda: desk.drive.read(0x6041) & 0x1000 and not desk.speed and desk.inject("lost_frame")
    with pytest.raises(DeviceError, match="late or lost"):
        axis.move(FAR, **BRISK)
    desk.on_request = lambda: None
    desk.inject("clear")
    assert axis.is_moving()
    axis.stop()
    assert (desk.follow(axis), desk.speed, desk.position < 1) == (False, 0, True)


@pytest.mark.parametrize("option", [1, 2, 5, 6])
def test_a_stop_brakes_at_the_moves_acceleration_and_the_next_move_does_not_resume_it(desk, option):
    desk.drive.objects[0x605A] = option
    axis = cruising(desk)
    start = desk.position
    axis.stop()
    assert not desk.follow(axis)
    assert (desk.position - start, desk.speed, desk.carriage.powered) == (approx(0.5), 0, option > 4)
    axis.move(0, **BRISK)
    assert desk.speed <= 0
    assert (desk.follow(axis), desk.position) == (False, approx(0))


@pytest.mark.parametrize("kind", ["move", "search"])
def test_a_stop_after_any_request_of_a_start_wins(kind):
    def attempt(stop_after):
        with at_a_desk(simulation=AWAY) as desk:
            axis = desk.axis() if kind == "move" else desk.connect().open_homing("axis")
            requests = []

            def count():
                requests.append(None)
                if len(requests) == stop_after:
                    desk.spawn(axis.stop)
                    desk.run_ready()

            desk.on_request = count
            axis.move(FAR, **BRISK) if kind == "move" else axis.start(**BRISK)
            if stop_after is not None:
                desk.run_ready()
                assert desk.control_words[-1] == 0x02
                assert (desk.follow(axis, 1), desk.position) == (False, approx(1, abs=0.001))
            return len(requests)

    requests = attempt(None)
    assert requests > 30
    for number in range(1, requests + 1):
        attempt(number)


def test_a_stop_does_not_wait_for_a_reply_that_is_overdue(desk):
    axis, errors = cruising(desk), []

    def failing(call):
        with pytest.raises(DeviceError, match="in time") as error:
            call()
        errors.append(error)

    desk.inject("late_reply")
    desk.spawn(lambda: failing(axis.is_moving))
    desk.wait(timeout=0.1)
    start = desk.position
    failing(axis.stop)
    desk.wait(timeout=1.2)
    assert (desk.position - start, len(errors)) == (approx(0.5), 2)
    assert axis.position() == round(desk.position * 1e5)


@EITHER_HEARTBEAT
def test_a_move_that_nobody_follows_is_stopped_by_the_drive_and_the_next_resets_that(heartbeat):
    with at_a_desk(**heartbeat) as desk:
        axis = cruising(desk)
        start = desk.position
        stand_by(desk, 2.5)
        assert (desk.speed, desk.drive.state) == (0, "fault")
        assert 1.25 < desk.position - start < 1 + 0.5 + 0.02
        with pytest.raises(DeviceError, match=r"fault 0x(8130|ff01), since no heartbeat came in time \(1 s\)"):
            axis.is_moving()
        axis = desk.axis()
        axis.move(0, **BRISK)
        assert (desk.follow(axis), desk.position) == (False, approx(0))


@EITHER_HEARTBEAT
def test_the_motor_holds_between_moves_and_is_switched_off_on_closing(heartbeat):
    with at_a_desk(**heartbeat) as desk:
        axis = desk.axis()
        axis.move(1000, **BRISK)
        desk.follow(axis)
        stand_by(desk, 5)
        assert desk.drive.state == "enabled"
        desk.device.close()
        desk.wait(timeout=2)
        assert desk.drive.state == "disabled"


@pytest.mark.parametrize("before", ["cruising", "braking", "stopped"])
def test_closing_lets_no_axis_coast_and_switches_off_one_that_a_quick_stop_holds(desk, before):
    desk.drive.objects[0x605A] = 6
    axis = cruising(desk)
    start = desk.position
    if before != "cruising":
        axis.stop()
        desk.follow(axis, 0.3 if before == "braking" else 2)
    desk.device.close()
    assert desk.carriage.powered == (before != "stopped")
    desk.wait(timeout=2)
    assert desk.position - start == approx(0.5)


def test_the_counter_stays_within_a_signed_register():
    with at_a_desk(heartbeat=COUNTER) as desk:
        desk.axis()
        desk.device._objects._beats = 32_766
        stand_by(desk, 0.6)
        assert [words for _, address, words in desk.writes if address == 51] == [(32_767,), (1,), (2,)]


def test_a_motor_that_lets_go_between_moves_is_reported_once(desk):
    axis = desk.axis()
    axis.move(1000, **BRISK)
    desk.follow(axis)
    desk.drive.trip(0x4310)
    with pytest.raises(DeviceError, match="fault 0x4310"):
        stand_by(desk, 0.3)
    stand_by(desk, 1)


@pytest.mark.parametrize(
    ("mishap", "said", "run_on"),
    [
        (lambda desk: desk.inject("limit_switch"), "limit switch", 0.5),
        (lambda desk: desk.drive.trip(0x2310), "tripped with fault 0x2310", 0.5),
        (lambda desk: desk.drive.write(0x6040, 0x02), "stopped by itself; its state is 'quick stop'", 0.5),
        (lambda desk: desk.drive.write(0x6040, 0x00), "its state is 'switch on disabled'", 5),
        (lambda desk: desk.drive.power_up(), "stopped by itself", 5),
    ],
)
def test_a_move_that_is_cut_short_is_named_once_and_followed_to_rest(desk, mishap, said, run_on):
    axis = cruising(desk)
    start = desk.position
    mishap(desk)
    with pytest.raises(DeviceError, match=said):
        desk.follow(axis, 0.1)
    assert not desk.follow(axis)
    assert (desk.speed, desk.position - start) == (0, approx(run_on, abs=0.02))


def test_a_following_error_is_named_and_stopped(desk, monkeypatch):
    axis, status = cruising(desk), desk.drive._status
    monkeypatch.setattr(desk.drive, "_status", lambda: status() | 0x2000)
    with pytest.raises(DeviceError, match="does not follow"):
        axis.is_moving()
    assert desk.drive.state == "quick stop"


def test_a_zero_that_is_lost_in_a_move_is_named(desk):
    axis = desk.axis()
    axis.move(1000, **BRISK)
    desk.drive.is_homed = False
    with pytest.raises(DeviceError, match="lost its zero"):
        desk.follow(axis)


def test_the_loss_of_remote_control_is_named_and_the_axis_is_not_taken_to_be_at_rest(desk):
    axis = cruising(desk)
    desk.drive.is_remote = False
    with pytest.raises(DeviceError, match="not under remote control"):
        axis.is_moving()
    axis.stop()
    assert (desk.follow(axis), desk.position) == (False, approx(20))


def test_an_axis_can_leave_a_limit_switch_but_go_no_further_onto_it(desk):
    axis = cruising(desk)
    desk.inject("limit_switch")
    with pytest.raises(DeviceError, match="limit switch"):
        desk.follow(axis)
    desk.follow(axis)
    start = desk.position
    axis.move(FAR, **BRISK)
    with pytest.raises(DeviceError, match="limit switch"):
        desk.follow(axis)
    assert desk.position == start
    axis.move(0, **BRISK)
    assert (desk.follow(axis), desk.position) == (False, approx(0))


def test_a_drive_that_is_found_moving_is_stopped_and_no_move_begins_meanwhile(desk):
    cruising(desk)
    start, axis = desk.position, desk.axis()
    with pytest.raises(DeviceError, match="still moving"):
        axis.move(0, **BRISK)
    with pytest.raises(DeviceError, match="still moving"):
        desk.device.switch_off("axis")
    assert (desk.follow(axis), desk.position - start, desk.carriage.powered) == (False, approx(0.5), False)


def test_one_whose_quick_stop_would_coast_is_halted_and_refused(desk):
    cruising(desk)
    start, desk.drive.objects[0x605A] = desk.position, 0
    with pytest.raises(DeviceError, match="coast"):
        desk.axis()
    desk.wait(timeout=3)
    assert desk.position - start == approx(0.5)


def test_a_fault_is_reset_only_if_the_rig_allows_it_and_only_by_a_move():
    with at_a_desk(resettable_faults=[0x3220]) as desk:
        desk.drive.trip(0x3220)
        axis = desk.axis()
        assert desk.drive.state == "fault"
        axis.move(1000, **BRISK)
        assert (desk.follow(axis), desk.control_words[:3]) == (False, [0x00, 0x80, 0x06])
        desk.device.switch_off("axis")
        desk.drive.trip(0x2310)
        for call in (lambda: axis.move(0, **BRISK), desk.axis):
            with pytest.raises(DeviceError, match=r"fault 0x2310. Find the cause"):
                call()
        assert desk.drive.state == "fault"


def test_a_drive_without_its_supply_is_named_within_the_engines_patience(desk):
    desk.inject("emergency_stop")
    with pytest.raises(DeviceError, match=r"reach the state 'switched on' in time; its state is 'ready'.*emergency"):
        desk.axis().move(FAR, **BRISK)
    assert desk.now < 2
    desk.inject("clear")
    desk.wait(timeout=0.5)
    assert desk.drive.state == "disabled"


def test_a_motor_that_stays_on_is_not_taken_to_be_switched_off(desk):
    axis = desk.axis()
    axis.move(1000, **BRISK)
    desk.follow(axis)
    desk.drive.write = lambda index, value: None
    with pytest.raises(DeviceError, match="did not switch its motor off"):
        desk.device.switch_off("axis")


@pytest.mark.parametrize("flag", [{}, {"flag_register": 60, "flag_bit": 0}])
def test_an_axis_moves_only_between_its_homing_and_the_drives_next_power_up(flag):
    with at_a_desk(homed=False, simulation=AWAY, homing=flag) as desk:
        axis = desk.axis()
        with pytest.raises(DeviceError, match="not been homed"):
            axis.move(0, **BRISK)
        search = desk.device.open_homing("axis")
        search.start(speed=25_000, acceleration=100_000)
        began = desk.now
        assert not desk.follow(search)
        assert (desk.position, desk.now - began) == (0, approx(1 / 0.25 + 0.25 / 1, abs=0.1))
        assert (desk.drive.objects[0x6098], desk.drive.objects[0x6099_02]) == (19, 625)
        axis.move(5000, **BRISK)
        assert (desk.follow(axis), desk.position) == (False, approx(0.05))
        desk.drive.power_up()
        assert not desk.device.is_homed("axis")


def test_an_earlier_searchs_success_is_not_believed_and_a_stopped_one_leaves_no_zero():
    with at_a_desk() as desk:
        assert not desk.follow(searching(desk))
        axis = desk.axis()
        axis.move(50_000, **BRISK)
        desk.follow(axis)
        search = searching(desk)
        assert desk.drive.read(0x6041) & 0x1400 == 0x1400
        assert desk.follow(search, 0.5)
        search.stop()
        assert (desk.follow(search), desk.device.is_homed("axis")) == (False, False)


@pytest.mark.parametrize(
    ("method", "mishap", "said"),
    [
        (19, lambda desk: desk.inject("limit_switch"), "homing has failed on a limit switch"),
        (15, lambda desk: None, "homing has failed. .* method 15"),
        (19, lambda desk: desk.drive.write(0x6040, 0x0F), "ended without finding the home switch"),
        (19, lambda desk: setattr(desk.server, "_homing", None), "its flag is not set"),
    ],
)
def test_a_search_that_fails_is_named(method, mishap, said):
    with at_a_desk(homed=False, simulation=AWAY, homing={"method": method}) as desk:
        search = searching(desk)
        desk.wait(timeout=0.2)
        mishap(desk)
        with pytest.raises(DeviceError, match=said):
            desk.follow(search)
        assert (desk.follow(search), desk.device.is_homed("axis")) == (False, False)


def test_an_absolute_axis_is_never_homed():
    with at_a_desk(homed=False, simulation=AWAY, homing=None, absolute=True) as desk:
        assert (desk.axis().position(), desk.device.is_homed("axis")) == (100_000, True)
        with pytest.raises(DeviceError, match="absolute"):
            desk.device.open_homing("axis")


@pytest.mark.parametrize(("speed", "ramp", "fastest"), [(10, 1, 1.0), (1.5, 1, 0.61), (1, 4, 0.41)])
def test_a_drive_whose_units_are_not_the_rigs_is_stopped_as_too_fast(desk, speed, ramp, fastest):
    desk.drive._speed_step *= speed
    desk.drive._ramp_step *= ramp
    axis = desk.axis()
    axis.move(FAR, speed=40_000, acceleration=100_000 if ramp == 1 else 20_000)
    with pytest.raises(DeviceError, match=r"times as fast as it was told to\. Check the option units"):
        desk.follow(axis, 1.5)
    assert desk.speed < fastest
    assert (desk.follow(axis), desk.speed) == (False, 0)


def test_a_search_that_is_too_fast_is_stopped_too():
    with at_a_desk(homed=False, simulation=AWAY) as desk:
        desk.drive._speed_step *= 3
        with pytest.raises(DeviceError, match="times as fast"):
            desk.follow(searching(desk), 1.5)


def test_a_cable_that_is_pulled_just_before_the_speed_is_checked_is_named_after_one_time_out(desk):
    axis = cruising(desk)
    desk.wait(timeout=0.2)
    desk.on_request, began = lambda: desk.inject("pulled_cable"), desk.now
    with pytest.raises(DeviceError, match=r"read position .* cable"):
        axis.is_moving()
    assert desk.now - began < 1
