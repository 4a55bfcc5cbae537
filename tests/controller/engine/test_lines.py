import math

import pytest
from pytest import approx

from controller.engine.safety.latch import GuardError, Level
from controller.engine.safety.lines import EnableLine, watch_emergency_stop
from daq.rig.lines import Line as Wire
from tests.controller.engine.devices import CARD, Line

WIRE = Wire(device="card", line="port0/line1")


def test_a_low_stop_line_is_an_emergency_within_a_twentieth_of_a_second(bench):
    line = Line(bench)
    line.level = True
    watch_emergency_stop(bench.tasks, WIRE, line)
    bench.wait(1)
    line.level = False
    assert 0 < bench.time_until(lambda: bench.causes) <= 0.051
    assert bench.causes == [f"{CARD}the emergency stop is pressed (port0/line1 is low)."]
    assert (bench.latch.level, line.calls[0][2]) == (Level.EMERGENCY, "port0/line1")


def test_a_stop_line_that_cannot_be_read_refuses_the_connection_or_halts(bench):
    line = Line(bench)
    line.level = True
    line.spoil("read")
    with pytest.raises(GuardError, match=r"^card .* read failed"):
        watch_emergency_stop(bench.tasks, WIRE, line)
    watch_emergency_stop(bench.tasks, WIRE, line)
    line.spoil("read")
    bench.wait(0.1)
    assert (bench.latch.level, bench.causes) == (Level.HALT, [f"{CARD}read failed."])


@pytest.fixture
def line(bench):
    made = Line(bench)
    made.enable, made.is_needed = EnableLine(bench.tasks, WIRE, made), True
    made.hold = lambda: made.enable.hold_while(lambda: made.is_needed)
    return made


def shown(line):
    return line.level, line.enable.is_high, line.enable.is_low


def test_the_enable_line_is_held_up_only_until_it_is_first_not_needed(bench, line):
    bench.wait(0.5)
    assert (shown(line), line.calls) == ((False, False, True), [])
    line.hold()
    bench.wait(1)
    assert (shown(line), len(line.calls)) == ((True, True, False), 10)
    line.is_needed = False
    assert bench.time_until(lambda: not line.level) <= 0.021
    line.is_needed = True
    bench.wait(1)
    assert (shown(line), len(line.times_of("drop")), line.enable.has_failed) == ((False, False, True), 1, False)


@pytest.mark.parametrize(("level", "stays"), [(Level.STOP, True), (Level.HALT, True), (Level.EMERGENCY, False)])
def test_the_enable_line_stays_up_for_braking_unless_in_an_emergency(bench, line, level, stays):
    line.hold()
    bench.wait(0.5)
    bench.latch.request(level)
    bench.wait(0.03)
    assert line.level == stays


def test_the_enable_line_is_not_raised_after_a_stop(bench, line):
    bench.latch.request(Level.STOP)
    line.hold()
    bench.wait(1)
    assert line.calls == []


def test_a_raise_that_hangs_does_not_hold_up_the_drop_and_is_undone_when_it_lands(bench, line):
    line.hold()
    bench.wait(0.5)
    line.spoil("raise", hang=1, fails=False)
    bench.wait(0.2)
    line.enable.release()
    bench.wait(0.03)
    assert shown(line) == (False, False, False)
    bench.wait(1)
    assert (shown(line), line.times_of("raise")[-1]) == ((False, False, True), approx(101.6))


def test_a_raise_that_lands_after_it_timed_out_is_undone(bench, line):
    line.spoil("raise", hang=1.5, acts=2.5)
    line.hold()
    assert bench.time_until(lambda: bench.causes) == approx(1.5)
    assert (bench.latch.level, line.enable.has_failed) == (Level.HALT, True)
    assert bench.time_until(lambda: line.enable.is_low) == approx(2, abs=0.03)
    assert (line.level, line.times_of("raise")) == (False, approx([102.5]))


@pytest.mark.parametrize(("method", "hang"), [("drop", 0), ("raise", 60)])
def test_a_line_that_cannot_be_set_is_lost_after_five_seconds(bench, line, method, hang):
    line.hold()
    bench.wait(0.55)
    line.spoil(method, times=math.inf, hang=hang)
    bench.wait(0.05)
    line.enable.release()
    assert bench.time_until(lambda: line.enable.is_lost) == approx(5, abs=0.05)
    assert (bench.latch.level, line.enable.is_low, bench.causes[0].startswith(CARD)) == (Level.HALT, False, True)
