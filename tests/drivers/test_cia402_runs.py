"""Whole runs on the manual's rig, through the real driver in real time, beside the same runs on the twin."""

from contextlib import closing

import pytest
from pytest import approx

from controller.rig.loading import read_rig
from simulators.wire.bench import WireBench
from tests.drivers.bench import opened
from tests.drivers.cia402_bench import example
from tests.support import values

JOG = {"procedure": "jog", "axis": "carriage", "to": 25}
TOW = {"procedure": "tow", "speed": 0.18, "settle": 1, "scan": {"duration": 15}, "wait_for_calm": False}


def short_tank(**changes):
    """Return the rig with ramps of 4 m/s², and home near where a tow begins."""
    rig = example(**changes)
    rig["carriage"] |= {"acceleration": 4, "home": 5}
    rig["models"]["pipe"]["x"] = 5
    return rig


@pytest.mark.slow
def test_a_tow_after_homing_gives_the_same_speed_and_drag_on_the_wire(tank):
    rig = short_tank(homed=False, simulation={"tracks": {"carriage": {"position": 5.03}}})
    loaded = read_rig(rig)
    with closing(WireBench(loaded.rig, loaded.simulation)) as bench:
        one = tank(loaded, bench)
        wire = one.results(TOW)
        one.equipment.disconnect()
    assert "homing the carriage" in {progress.phase for progress in one.progress}
    twin = tank(rig).results(TOW)
    assert values(wire, "speed", "mean_force", "cd") == approx(values(twin, "speed", "mean_force", "cd"), rel=0.01)
    assert values(wire, "speed", "cd") == approx([0.18, 1.2], rel=0.01)  # the twin's drag coefficient


def strike_in_a_jog(tank, kind, fault):
    """Return the tank after a fault at 1 m/s, how far the carriage ran on, and the run's record."""
    rig = short_tank()
    with opened(rig, kind) as bench:
        one, carriage, struck = tank(rig, bench), bench.twin.movers["carriage"], []
        if kind != "wire":
            bench.clock.repeat(lambda: not setattr(bench.clock, "tick", 0.05), 0)

        def strike():
            if carriage.position(bench.twin.now) < 0.2:
                return True
            bench.inject({"kind": fault, "device": "servo"})
            struck.append(carriage.position(bench.twin.now))
            return False

        bench.clock.repeat(strike, 0.05)
        record = one.run(JOG)
        assert (one.outcome.status, carriage.is_moving(bench.twin.now)) == ("failed", False)
        one.equipment.disconnect()
    return one, carriage.position(bench.twin.now) - struck[0], record


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "said", "state", "seconds"),
    [
        ("garbled_frame", "garbled", "idle", 0.1),
        ("lost_frame", "late or lost", "idle", 0.9),
        ("late_reply", "late or lost", "idle", 0.9),
        ("pulled_cable", "cable", "fault", 1.0),
        ("limit_switch", "limit switch", "idle", 0.0),
        ("emergency_stop", "emergency stop", "halted", 0.0),
    ],
)
def test_each_fault_ends_at_rest_with_its_samples_and_its_cause(tank, fault, said, state, seconds):
    one, run_on, record = strike_in_a_jog(tank, "wire", fault)
    assert (one.state, said in one.outcome.error) == (state, True), one.outcome.error
    assert one.outcome.error.startswith("servo (CiA 402 drive): ") or fault == "emergency_stop"
    assert run_on < 1 * (seconds + 0.4) + 1**2 / (2 * 4)  # 0.4 s is for a busy computer
    assert record.whole.end - record.whole.start > 0.3


def test_the_in_process_drive_also_brakes_by_itself_when_its_cable_is_pulled(tank):
    one, run_on, _ = strike_in_a_jog(tank, "virtual", "pulled_cable")
    assert (one.state, run_on < 1 * 1.0 + 1**2 / (2 * 4)) == ("fault", True)
