"""Orders, restarts and failures of whole processes, through the service on virtual time."""

import pytest
from pytest import approx

from daq.errors import InputError
from tests.safety.laboratory import Laboratory, rig
from tests.safety.test_any_one_fault import tow, waves
from tests.support import k_of, piston_ratio

WAVES = waves(0.15, 0.5) | {"wait_for_calm": False, "scan": {"duration": 60, "start": 0}}
ZERO = {"procedure": "zero", "wait_for_calm": False}


def jog(to, axis="paddle"):
    return {"procedure": "jog", "axis": axis, "to": to}


@pytest.fixture
def laboratory():
    made = []
    yield lambda *drive, **more: made.append(Laboratory(rig(*drive, **more), step=0.04)) or made[-1]
    for one in made:
        one.__exit__()


def waving(lab):
    number = lab.submit(WAVES)
    lab.wait_until(lambda: lab.twin.paddle_position > 0.05)
    return number


def test_a_stop_beats_a_resume_and_a_reset_that_were_sent_before_it(laboratory):
    lab = laboratory()
    lab.stop()
    seen, number = lab.snapshot.stops, lab.submit(ZERO)
    lab.halt()
    assert (lab.snapshot.state, lab.snapshot.reason, lab.snapshot.paused) == ("halted", "Halt was pressed.", "halt")
    assert (lab.reset(seen), lab.resume(), lab.snapshot.state) == ([False], [False], "halted")
    assert (lab.reset(), lab.resume(seen)) == ([True], [False])
    lab.wait(1)
    assert (lab.service.run(number).status, lab.snapshot.stops) == ("queued", 2)
    assert (lab.resume(), lab.finished(number).status) == ([True], "completed")


def test_a_reset_waits_for_the_braking_and_loses_to_a_halt_that_comes_meanwhile(laboratory):
    lab = laboratory()
    waving(lab)
    assert (lab.reset(), lab.snapshot.state) == ([False], "running")
    lab.halt()
    beaten = lab.reset()
    assert (beaten, lab.snapshot.state) == ([], "stopping")
    lab.halt()
    granted = lab.reset()
    lab.wait_until(lambda: granted)
    assert (beaten, granted, lab.snapshot.state, lab.snapshot.paused) == ([False], [True], "idle", "halt")


def test_a_stop_ends_a_run_even_if_a_resume_follows_at_once(laboratory):
    lab = laboratory()
    first, second = waving(lab), lab.submit(ZERO)
    lab.request(lambda: (lab.service.control.stop(), lab.service.control.resume(1)))
    assert (lab.finished(second).status, lab.service.run(first).status) == ("completed", "stopped")


def test_a_failure_pauses_the_queue(laboratory):
    lab = laboratory()
    first, second = waving(lab), lab.submit(ZERO)
    lab.inject({"kind": "lost_frame"})
    assert (lab.finished(first).status, lab.service.run(second).status) == ("failed", "queued")
    assert (lab.snapshot.state, lab.snapshot.paused, lab.snapshot.run) == ("idle", "failure", None)


def test_a_run_that_was_queued_at_another_depth_waits_for_the_operators_word(laboratory):
    lab = laboratory()
    lab.stop()
    numbers = [lab.submit(WAVES | {"scan": {"duration": 1, "start": 0}}), lab.submit(waves(0.2, 0.35))]
    lab.restart(depth=0.4)
    lab.resume()
    lab.wait(2)
    first, second = map(lab.service.run, numbers)
    assert (lab.snapshot.paused, first.status, lab.twin.paddle_position) == ("change", "queued", 0)
    then, now = (150 / 2 / piston_ratio(k_of(0.5, depth) * depth) for depth in (0.7, 0.4))
    note = f"0.7 m to 0.4 m. It was planned anew, with the paddle at ±{now:.0f} mm in place of ±{then:.1f} mm."
    assert note in first.warnings[0]
    assert (
        lab.snapshot.notice == f"{first.warnings[0]} The change touches 2 runs in all. Check the queue, then resume it."
    )
    assert "It can no longer be made" in second.warnings[0]
    lab.resume()
    done = lab.finished(first.id)
    assert (done.status, done.warnings[0], lab.snapshot.notice) == ("completed", first.warnings[0], None)


@pytest.mark.parametrize(("depth", "paused"), [(0.7, None), (0.6, "change")])
def test_a_run_that_an_earlier_release_queued_is_held_only_if_its_plan_would_change(laboratory, depth, paused):
    lab = laboratory()
    lab.stop()
    run = lab.service.run(lab.submit(WAVES))
    lab.service.store.runs.change(
        run.id, plan={key: run.plan[key] for key in run.plan if key not in ("setup", "moves")}
    )
    lab.restart(depth)
    lab.resume()
    assert lab.snapshot.paused == paused


def test_the_preview_shows_every_move_with_homing_and_where_each_axis_stands(laboratory):
    lab = laboratory("controller", tracks=("carriage", "traverse"))

    def moves(spec):
        shown = lab.service.preview(spec)[0].summary.written()["moves"]
        return [(move["purpose"], move["axis"], move["origin"], move["target"]) for move in shown]

    lab.run(jog(7, "carriage"))
    assert moves(ZERO) == []
    assert moves(jog(0.1)) == [("homing", "paddle", None, 0), ("approach", "paddle", None, 0.1)]
    assert moves(tow()) == [
        ("homing", "carriage", None, 5),
        ("approach", "carriage", approx(7), 4.5),
        ("run", "carriage", 4.5, 2),
    ]
    assert [move[1::2] for move in moves(WAVES) if move[0] == "approach"] == [
        ("paddle", 0),
        ("traverse", 3),
        ("carriage", 5),
    ]
    tuned = moves(WAVES | {"wave": WAVES["wave"] | {"frequency": 1.0, "height": 0.04, "tune": ["height"]}})
    assert max(target for purpose, axis, _, target in tuned if (purpose, axis) == ("trial", "traverse")) > 3.5


def test_only_the_axes_that_a_run_moves_are_homed(laboratory):
    unhomed = {"devices": {"motion": {"homed": False}}, "servo": {"position": 0.03}}
    lab = laboratory("controller", **unhomed)
    lab.run(ZERO)
    assert (lab.twin.homed, lab.twin.paddle_position) == (set(), 0.03)
    assert lab.run(jog(0.01)).status == "completed"
    assert (lab.twin.homed, lab.twin.paddle_position) == ({("motion", "A")}, approx(0.01))


def test_nothing_is_enabled_until_the_operator_has_said_where_an_unknown_paddle_is(laboratory):
    lab = laboratory(sensor=False, operator="prompted", servo={"position": 0.05})
    number = lab.submit(jog(0.06))
    lab.wait_until(lambda: lab.prompt)
    lab.wait(3)
    with pytest.raises(InputError, match="needs the value"):
        lab.service.control.answer(lab.prompt.id, None)
    assert lab.request(lambda: lab.service.control.answer(lab.prompt.id + 1, 0.0)) == [False]
    assert not lab.twin.servo.enabled
    assert (lab.answer(), lab.prompt) == ([True], None)
    assert (lab.finished(number).status, lab.twin.paddle_position) == ("completed", approx(0.06))


def test_the_operator_vouches_for_a_sensors_offset_only_once(laboratory):
    lab = laboratory(operator="prompted", sensors={"paddle": {"offset": 0.008}})
    number = lab.submit(jog(0.06))
    lab.wait_until(lambda: lab.prompt)
    assert "Its sensor reads 8 mm" in lab.prompt.text
    lab.answer()
    lab.finished(number)
    lab.restart()
    assert lab.run(jog(0.0)).status == "completed"


@pytest.mark.parametrize(("gain", "asks"), [(0.0, True), (-1.0, True), (1.0, False)])
def test_a_sensor_that_fails_across_a_restart_is_not_believed(laboratory, gain, asks):
    lab = laboratory(operator="prompted", sensors={"paddle": {"gain_error": 0.05}})
    lab.run(jog(0.12))
    lab.twin.sensors["paddle"].direct = lambda times: gain * lab.twin.servo.position(times)
    lab.restart()
    lab.resume()
    lab.submit(jog(0.0))
    lab.wait_until(lambda: lab.prompt or lab.twin.servo.enabled)
    assert (bool(lab.prompt), lab.twin.servo.held) == (asks, approx(0.12))


def test_a_sensors_offset_is_learned_from_a_controllers_encoder(laboratory):
    lab = laboratory("controller", operator="prompted", sensors={"paddle": {"offset": 0.015}})
    assert lab.run(jog(0.05)).status == "completed"


def test_an_engine_that_dies_in_a_run_is_followed_by_one_that_makes_the_rig_safe(laboratory):
    lab = laboratory()
    number, carriage = lab.submit(tow(wave=WAVES["wave"], wait_for_calm=False)), lab.twin.movers["carriage"]
    lab.wait_until(lambda: lab.twin.servo.enabled and carriage.position(lab.now) < -0.1)
    lab.kill_engine()
    lab.wait(0.8)
    assert (carriage.is_moving(lab.now), lab.twin.servo.enabled) == (False, False)
    assert (lab.service.run(number).status, lab.snapshot.state) == ("interrupted", "fault")
    assert lab.snapshot.reason == "The engine's process ended unexpectedly. Reset to start it again."
    assert lab.run(ZERO).status == "completed"


def test_an_engine_that_dies_between_runs_is_started_again_by_a_reset(laboratory):
    lab = laboratory()
    lab.halt()
    lab.reset()
    lab.kill_engine()
    assert (lab.link.has_ended, lab.snapshot.state, lab.snapshot.paused) == (True, "fault", "failure")
    assert lab.run(ZERO).status == "completed"


def test_an_axis_that_cannot_be_reached_puts_the_rig_in_fault_and_is_stopped_when_it_can_be(laboratory):
    lab = laboratory()
    number, carriage = lab.submit(jog(27, "carriage")), lab.twin.movers["carriage"]
    lab.wait_until(lambda: carriage.position(lab.now) > 1)
    lab.inject({"kind": "pulled_cable", "device": "motion"})
    assert "the carriage could not be seen to stop" in lab.finished(number, 6).error
    assert (lab.snapshot.state, carriage.is_moving(lab.now)) == ("fault", True)
    lab.inject({"kind": "clear"})
    lab.wait(1.1)
    assert not carriage.is_moving(lab.now)


@pytest.mark.parametrize("fault", ["emergency_stop", "stuck_paddle"])
def test_the_guards_act_and_are_reported_while_the_disk_stalls(laboratory, fault):
    lab = laboratory()
    number = waving(lab)
    lab.is_disk_stalled = True
    lab.wait(3)
    assert lab.snapshot.progress.flags == ["slow disk: 3 s of samples wait in memory"]
    lab.inject({"kind": fault})
    lab.wait_until(lambda: not lab.twin.servo.enabled, 0.15 if fault == "emergency_stop" else 2)
    lab.wait_until(lambda: lab.snapshot.state == "halted", 2)
    stands = lab.twin.paddle_position
    lab.inject({"kind": "clear"})
    lab.wait(2)
    lab.is_disk_stalled = False
    assert (lab.twin.paddle_position, lab.finished(number).status) == (stands, "failed")


def test_a_disk_that_stalls_for_a_minute_ends_the_run(laboratory):
    lab = laboratory(tracks=())
    number = lab.submit(ZERO | {"procedure": "record", "scan": {"duration": 600}})
    lab.is_disk_stalled = True
    lab.wait(59)
    assert lab.snapshot.progress.phase == "scanning"
    lab.wait(2)
    lab.is_disk_stalled = False
    assert lab.finished(number).error == "the disk has taken no samples for 60 s."
