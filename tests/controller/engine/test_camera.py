"""The camera line: its task on virtual time, and whole runs whose pulse is wired back into an input."""

import numpy as np
import pytest
from pytest import approx

from controller.engine.camera import Pulser
from controller.engine.safety.latch import Level
from controller.rig.loading import read_rig
from controller.rig.patching import patched
from controller.rig.setup import describe_setup
from daq.errors import InputError
from daq.records.record import Record
from daq.records.sealing import seal
from daq.rig.lines import CameraLine
from tests.controller.engine.devices import CARD, Line
from tests.filming import LAMP, Lamp, with_photocell
from tests.support import flume, regular


def pulsing(bench, **keys):
    line = Line(bench)
    return line, Pulser(bench.tasks, CameraLine(**LAMP, **keys), line, first=101.0)


@pytest.mark.parametrize(
    ("keys", "rises"),
    [
        ({}, [101, 105.1]),
        ({"at_end": False}, [101]),
        ({"every": 2}, [101, 103, 105, 105.4]),
        ({"every": 3, "at_end": False, "width": "50 ms"}, [101, 104]),
    ],
)
def test_pulses_come_at_their_moments_and_never_run_together(bench, keys, rises):
    line, pulser = pulsing(bench, **keys)
    bench.wait(5.1)
    assert not pulser.is_done
    pulser.finish()
    bench.wait(5)
    assert line.times_of("raise") == approx(rises, abs=0.025)
    widths = np.subtract(line.times_of("drop"), line.times_of("raise"))
    assert widths == approx(0.05 if "width" in keys else 0.2, abs=0.011)
    assert pulser.is_done


@pytest.mark.parametrize("level", [Level.STOP, Level.HALT, Level.EMERGENCY])
def test_a_stop_takes_the_line_low_at_once_and_for_good(bench, level):
    line, pulser = pulsing(bench, width=2, every=4)
    bench.time_until(lambda: line.level)
    bench.latch.request(level)
    assert bench.time_until(lambda: not line.level) <= 0.011
    pulser.finish()
    bench.wait(6)
    assert len(line.times_of("raise")) == 1


def test_a_rise_that_fails_but_takes_effect_ends_the_run_and_is_undone(bench):
    line, pulser = pulsing(bench)
    line.spoil("raise", acts=0)
    line.spoil("drop", times=3)
    bench.wait(1.2)
    assert (bench.causes, line.level, pulser.rises) == ([f"{CARD}raise failed."], False, [])


def test_a_slow_call_is_timed_from_before_it_to_after_it(bench):
    line, pulser = pulsing(bench)
    line.spoil("raise", hang=0.3, fails=False)
    bench.wait(2)
    assert pulser.rises == [approx((101, 101.3), abs=0.011)]


def test_the_record_places_each_pulse_where_a_photocell_saw_it(tank):
    one = tank(with_photocell(flume(camera=LAMP | {"every": "2.5 s"})))
    lamp = Lamp(one.bench.twin)
    record = one.run(regular(start=2, duration=4, wait_for_calm=False))
    pulses, (samples, times) = record.metadata.pulses, lamp.seen_in(record)
    assert [pulse.time for pulse in pulses[:3]] == approx([0, 2.5, 5], abs=1e-6)
    assert 6 <= pulses[3].time < 6.01
    assert [pulse.sample for pulse in pulses] == approx(samples, abs=1)
    assert [pulse.time for pulse in pulses] == approx(times, abs=1 / 400 + 1e-6)
    assert (one.outcome.status, lamp.is_lit) == ("completed", False)


def test_a_run_that_waits_for_another_controller_pulses_at_its_trigger(tank):
    rig = flume(camera=LAMP, start_trigger={"device": "card", "line": "port0/line2", "source": "outside"})
    del rig["wavemaker"], rig["channels"]["paddle"]
    one = tank(with_photocell(rig))
    lamp = Lamp(one.bench.twin)
    record = one.run({"scan": {"start": "trigger", "duration": 2}, "wait_for_calm": False})
    times = [pulse.time for pulse in record.metadata.pulses]
    assert (times, times) == (approx([0, 2], abs=0.02), approx(lamp.seen_in(record)[1], abs=1 / 400 + 1e-6))


@pytest.mark.parametrize("end", ["stop", "halt", "overrun"])
def test_a_run_that_is_cut_short_keeps_its_pulse_and_leaves_the_line_low(tank, end):
    one = tank(with_photocell(flume(camera=LAMP | {"width": "10 s"})))
    lamp = Lamp(one.bench.twin)
    cut = getattr(one, end, lambda: one.bench.inject({"kind": end, "device": "card"}))
    one.bench.clock.repeat(lambda: not lamp.is_lit or bool(cut()), 0.05)
    record = one.run(regular(start=2, duration=20, wait_for_calm=False))
    rise, fall = lamp.edges
    assert one.outcome.status == ("failed" if end == "overrun" else "stopped")
    assert (fall - rise < 2.5, [pulse.time for pulse in record.metadata.pulses]) == (True, [approx(0, abs=1e-6)])


def test_a_journal_that_a_crash_cut_short_keeps_the_pulses_until_then(tank, tmp_path):
    journal = tank(flume(camera=LAMP)).attempt(regular(start=2, duration=8, wait_for_calm=False))
    journal.write_bytes(journal.read_bytes()[: journal.stat().st_size * 6 // 10])
    assert seal(journal, tmp_path / "cut.nc")
    with Record(tmp_path / "cut.nc") as record:
        assert [pulse.time for pulse in record.metadata.pulses] == [approx(0, abs=1e-6)]


def test_the_line_is_no_part_of_the_set_up():
    plain, filmed = read_rig(flume()), read_rig(flume(camera=LAMP))
    assert describe_setup(filmed.rig) == describe_setup(plain.rig)
    assert "camera" not in plain.rig.written()
    with pytest.raises(InputError, match="only in the rig file"):
        patched(filmed, {"camera": {"line": "port0/line5"}})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"width": "1 ms"}, "from 10 ms"),
        ({"width": 2, "every": 3}, "at least 4 s apart"),
        ({"every": 0.5}, "least 1 s"),
    ],
)
def test_pulses_that_a_computer_cannot_time_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        read_rig(flume(camera=LAMP | keys))
