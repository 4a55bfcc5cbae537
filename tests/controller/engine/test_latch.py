"""The stop latch, and the tasks that trip it."""

from pytest import approx

from controller.engine.safety.latch import GuardError, Level, StopLatch
from tests.controller.engine.devices import CARD, Flaky


def test_the_latch_only_rises_and_keeps_each_more_urgent_cause():
    latch = StopLatch()
    assert (latch.level, latch.problems, latch.is_orphaned) == (Level.CLEAR, [], False)
    for text, level in (("a", Level.STOP), ("b", Level.STOP), ("c", Level.EMERGENCY), ("d", Level.HALT)):
        latch.trip(GuardError(text, level))
    latch.request(Level.STOP)
    assert (latch.level, [str(one) for one in latch.problems]) == (Level.EMERGENCY, ["a", "c"])


def test_a_new_run_clears_a_stop_but_not_a_halt_nor_the_loss_of_the_service():
    stopped, halted, orphaned = StopLatch(), StopLatch(), StopLatch()
    stopped.trip(GuardError("a guard"))
    halted.request(Level.HALT)
    orphaned.orphan()
    for latch in (stopped, halted, orphaned):
        latch.begin_run()
    assert (stopped.level, stopped.problems, halted.level, orphaned.level) == (Level.CLEAR, [], Level.HALT, Level.STOP)


def test_a_reset_clears_only_the_halts_that_came_before_it():
    latch = StopLatch()
    latch.request(Level.HALT)
    known = latch.halts
    latch.request(Level.STOP)
    latch.trip(GuardError("a guard", Level.EMERGENCY))
    latch.reset(known)
    assert (latch.level, latch.problems) == (Level.STOP, [])
    latch.request(Level.HALT)
    latch.reset(known)
    assert (latch.level, latch.halts) == (Level.HALT, 2)


def started(bench, interval=0.1, *level):
    device = Flaky(bench)
    return device, bench.tasks.start("card", lambda: device.call("step"), interval, *level)


def test_a_failed_step_trips_the_latch_is_tried_again_at_once_and_goes_on(bench):
    device, task = started(bench)
    bench.wait(0.25)
    assert (task.failing_for, task.last_error, bench.latch.level) == (0, None, Level.CLEAR)
    device.spoil("step")
    bench.wait(0.2)
    assert device.times_of("step") == approx([100, 100.1, 100.2, 100.3, 100.4])
    assert (bench.latch.level, bench.causes, task.failing_for) == (Level.STOP, [f"{CARD}step failed."], 0)
    assert task.last_error is bench.latch.problems[0]


def test_a_step_that_keeps_failing_is_repeated_at_its_pace_and_timed(bench):
    device, task = started(bench, 0.1, Level.HALT)
    device.spoil("step", times=12)
    bench.wait(1.05)
    assert (task.failing_for, bench.latch.level) == (approx(1.05), Level.HALT)
    bench.wait(0.1)
    assert (device.times_of("step"), task.failing_for) == (approx([101.1]), 0)


def test_a_step_that_hangs_trips_the_latch_after_two_seconds_and_holds_up_no_other(bench):
    (other, _), (device, _) = started(bench), started(bench)
    bench.wait(3)
    device.spoil("step", times=2, hang=1.8, fails=False)
    bench.wait(4)
    assert bench.causes == []
    device.spoil("step", hang=10)
    assert bench.time_until(lambda: bench.causes) == approx(2.1, abs=0.11)
    assert bench.causes == [f"{CARD}it has not answered for 2 s. Check its cable and power."]
    assert len(other.calls) > 89


def test_a_frozen_computer_is_not_blamed_on_a_device(bench):
    device, _ = started(bench)
    device.spoil("step", hang=30.5, fails=False)
    bench.wait(0.1)
    bench.scheduler.now += 30
    bench.wait(1)
    assert bench.causes == []


def test_closing_waits_a_second_for_a_step_whose_failure_then_no_longer_counts(bench):
    (device, task), (other, _), (quick, brief) = started(bench), started(bench), started(bench)
    device.spoil("step", hang=3)
    quick.spoil("step", hang=0.3, fails=False)
    bench.wait(0)
    closing = bench.scheduler.spawn(lambda: bench.tasks.close(brief))
    assert bench.time_until(lambda: closing.dead) == approx(0.3, abs=0.011)
    closing = bench.scheduler.spawn(lambda: bench.tasks.close(task))
    assert bench.time_until(lambda: closing.dead) == approx(1, abs=0.011)
    bench.wait(3)
    assert (bench.causes, device.calls, len(quick.calls)) == ([], [], 1)
    count = len(other.calls)
    bench.tasks.close_all()
    bench.wait(1)
    assert len(other.calls) == count > 40
